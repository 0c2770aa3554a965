"""One workload: the peers' loads and queries, and our build and queries.

Whichever of the two stages runs last compares the answers.
"""

import json
import os
from statistics import fmean

from ..lab import Lab, Query, file_name
from ..plan import AREAS
from ..process import output
from ..results import Json, agree
from . import commands

SCANS = 10
# A bound on a round of one area, which matters only where a query takes over 25 ms.
SECONDS = 5


def peers(workload: str, lab: Lab) -> Json:
    timed, spare = lab.shares(workload)
    job = {
        "parquet": str(lab.parquet(workload)),
        "columns": 2,
        "loads": clickhouse_loads(lab, f"{workload}.peers", first="zipf.peers"),
        "rehearsal": rehearsal(spare),
        "questions": commands.of_the_plane(lab) if workload == commands.WORKLOAD else {},
    }
    result = ask_peers(lab, job, timed)
    if ours := saved(lab, f"{workload}.index"):
        compare("colordex and the peers", ours, result["ClickHouse"])
    return result


def rehearsal(spare: list[list[Query]]) -> list[list[Query]]:
    return [spare[0], spare[2][:2]]


def ask_peers(lab: Lab, job: Json, queries: list[list[Query]]) -> Json:
    """ClickHouse runs the queries that DuckDB had time for."""
    scale = lab.scale
    areas: list[Json] = [
        {"queries": some, "at_least": scale.peer_queries, "seconds": seconds}
        for some, seconds in zip(queries, scale.peer_seconds, strict=True)
    ]
    job = job | {"points": scale.points, "folder": str(lab.scratch / "peer"), "areas": areas}
    duckdb = json.loads(output(lab.module("peers.duck"), json.dumps(job)))
    for area, done in zip(areas, duckdb["areas"], strict=True):
        area.update(at_least=len(done["ms"]), seconds=0)
    clickhouse = json.loads(output(lab.module("peers.clickhouse"), json.dumps(job)))
    compare("DuckDB and ClickHouse", duckdb, clickhouse)
    return {"points": scale.points, "ClickHouse": clickhouse, "DuckDB": duckdb}


def clickhouse_loads(lab: Lab, stage: str, first: str) -> list[str]:
    """The `first` stage tries both ways to load, and the others take its faster one."""
    tried = saved(lab, first)
    if stage == first or not tried:
        # The way that takes less memory is first, so that each has its own peak.
        return ["merged blocks", "one block"]
    return [tried["ClickHouse"]["load"]["method"]]


def index(workload: str, lab: Lab) -> Json:
    path = lab.work / file_name(workload, 2, "cdx")
    build = lab.build_from(lab.parquet(workload), path)
    theirs = saved(lab, f"{workload}.peers").get("ClickHouse")
    areas = []
    for area, queries in zip(AREAS, lab.shares(workload)[0], strict=True):
        ours = lab.measure("distinct", path, queries, "--seconds", SECONDS)
        shared = lab.measure("distinct", path, queries, "--threads", os.cpu_count())
        agree(f"one thread and all at {area}", ours["answers"], shared["answers"])
        scan = lab.measure("scan", path, queries[:SCANS], "--seconds", SECONDS / 2)
        agree(f"the index and its scan at {area}", ours["answers"], scan["answers"])
        points = sum(lab.measure("count", path, queries[: len(scan["ms"])])["answers"])
        more = {"shared_ms": fmean(shared["ms"]), "scan_ms": sum(scan["ms"]), "scanned": points}
        areas.append(ours | more)
    result = {"points": lab.scale.points, "build": build, "areas": areas}
    if theirs:
        compare("colordex and the peers", result, theirs)
    return result


def saved(lab: Lab, stage: str) -> Json:
    result = lab.results.load(stage)
    return result if result.get("points") == lab.scale.points else {}


def compare(what: str, first: Json, second: Json) -> None:
    for area, one, other in zip(AREAS, first["areas"], second["areas"], strict=True):
        agree(f"{what} at {area}", one["answers"], other["answers"])
