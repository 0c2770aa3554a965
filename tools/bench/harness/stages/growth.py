"""`zipf` at four sizes, each streamed from the generator with the same budget."""

import json
import os
import statistics
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..lab import Lab, Query, as_csv
from ..plan import AREAS
from ..process import output, seconds, words
from ..results import Json, agree
from .workloads import compare, rehearsal

BUDGET_MIB = 4096
DISK_A_POINT = 48
# Few enough that the lists of one area fit in memory at the largest size.
QUERIES = 40
CHECKED = 5
WARM_TRIES = 4


def smaller(lab: Lab) -> Json:
    index, sizes = lab.scratch / "growth.cdx", []
    for points in (lab.scale.points // 100, lab.scale.points // 10, lab.scale.points):
        built = lab.build_streamed("zipf", points, index, "--memory", BUDGET_MIB)
        _check_answers(lab, index, points)
        sizes.append({"build": built} | _time_queries(lab, index))
    return {"sizes": sizes}


def build(lab: Lab) -> Json:
    points = 10 * lab.scale.points
    lab.billion.unlink(missing_ok=True)
    for stage in ("warm", "cold", "limited", "check", "peer"):
        lab.results.discard(f"billion.{stage}")
    lab.require_disk(DISK_A_POINT * points)
    return lab.build_streamed("zipf", points, lab.billion, "--memory", BUDGET_MIB)


def billion(lab: Lab) -> Path:
    if not lab.billion.exists():
        raise FileNotFoundError(f"{lab.billion} is missing; run billion.build first")
    return lab.billion


def warm(lab: Lab) -> Json:
    return {"points": 10 * lab.scale.points} | _time_queries(lab, billion(lab))


def peer(lab: Lab) -> Json:
    """ClickHouse on the largest size, loaded from the generator through a named pipe."""
    points, pipe = 10 * lab.scale.points, lab.scratch / "rows"
    lab.require_disk(24 * points)
    os.mkfifo(pipe)
    timed, spare = lab.shares("zipf")
    areas = [
        {"queries": queries[:QUERIES], "at_least": lab.scale.peer_queries, "seconds": limit}
        for queries, limit in zip(timed, lab.scale.peer_seconds, strict=True)
    ]
    job = {"parquet": str(pipe), "columns": 2, "points": points, "loads": ["merged blocks"]}
    job |= {"folder": str(lab.scratch / "peer"), "rehearsal": rehearsal(spare), "areas": areas}
    feed = ["sh", "-c", 'exec "$@" > "$0"', pipe, *lab.raw_rows("zipf", points)]
    with subprocess.Popen(words(feed)) as rows:
        try:
            result = dict(json.loads(output(lab.module("peers.clickhouse"), json.dumps(job))))
        finally:
            rows.kill()
    compare("colordex and ClickHouse", lab.results.load("billion.warm"), result)
    return result


def check(lab: Lab) -> Json:
    """The two checks run side by side, so `verify` has not the machine to itself."""
    index = billion(lab)
    with ThreadPoolExecutor() as pool:
        verified = pool.submit(seconds, [lab.idxtool, "verify", index])
        answers = _check_answers(lab, index, 10 * lab.scale.points)
        return {"answers": answers, "verify_seconds": verified.result()}


def _check_answers(lab: Lab, index: Path, points: int) -> int:
    queries = [query for area in AREAS for query in lab.queries(area, CHECKED)]
    expected = lab.oracle("zipf", points, queries)
    ours = output([lab.idxtool, "distinct", index, "--queries", "-"], as_csv(queries))
    answers = [int(line) for line in ours.split()]
    return agree(f"the index of {points} points and the oracle", answers, expected)


def _time_queries(lab: Lab, index: Path) -> Json:
    count = min(QUERIES, lab.scale.queries)
    areas = [_time_warm(lab, index, lab.queries(area, count)) for area in AREAS]
    opens = [lab.measure("distinct", index, [])["open_ms"] for _ in range(21)]
    return {"areas": areas, "open_ms": statistics.median(opens)}


def _time_warm(lab: Lab, index: Path, queries: list[Query]) -> Json:
    """The largest index exceeds the memory, so a first round may lose pages before the second."""
    for _ in range(WARM_TRIES):
        run = lab.measure("distinct", index, queries)
        if not run["disk_bytes"]:
            return run
    raise OSError(f"the queries still read {run['disk_bytes']} bytes of {index} from disk")
