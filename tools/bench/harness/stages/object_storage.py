"""Counts on an S3 server that answers 30 ms late, beside ClickHouse on Parquet from that server."""

import json
import shutil
import subprocess
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from .. import distance, minio
from ..dashboard import Question, midnight
from ..lab import Lab
from ..peers import inside
from ..plan import AXES, EVENTS, SHARES, VISITS_3, Table
from ..process import Command, words
from ..results import Json, agree
from .dashboards import EVENTS_LOG, kept_events_index

INDEX = f"s3://{minio.BUCKET}/index.cdx"
CUBE = "mortonEncode(bitShiftRight(x, 11), bitShiftRight(y, 11), bitShiftRight(t, 11))"
# The orders of the Parquet files, each with the rows of a group. The best for the first query counts.
ORDERS = {
    EVENTS: [("time", 1 << 20), ("toDate(time), user", 1 << 20)],
    VISITS_3: [(CUBE, 1 << 17), (CUBE, 1 << 20)],
}


@dataclass(frozen=True)
class Count:
    flags: list[str]
    where: str


def events(lab: Lab) -> Json:
    counts = []
    for month in range(1, 1 + lab.scale.remote_queries):
        start = midnight(2025, month, 1)
        end = midnight(2025, month + 1, 1)
        flags = Question((start, end)).words(EVENTS_LOG)[1:]
        counts.append(Count(flags, f"time >= toDateTime({start}) AND time < toDateTime({end})"))
    return _compare(lab, EVENTS, kept_events_index(lab), counts)


def visits(lab: Lab) -> Json:
    counts = []
    for box in lab.boxes(VISITS_3)[SHARES.index(0.01)][: lab.scale.remote_queries]:
        ranges = zip(AXES, box[::2], box[1::2], strict=True)
        counts.append(
            Count([f"--where={it}={low}..{high}" for it, low, high in ranges], inside(box))
        )
    return _compare(lab, VISITS_3, lab.index(VISITS_3, "kd"), counts)


def _compare(lab: Lab, table: Table, index: Path, counts: list[Count]) -> Json:
    with minio.serve(lab.scratch / "minio") as server:
        _run(lab, server, [lab.idxtool, "copy", index, INDEX])
        ours = [_ask_colordex(lab, server, count) for count in counts]

        trials = {}
        for number, (order, group) in enumerate(ORDERS[table][: lab.scale.remote_queries]):
            job = {"source": str(lab.parquet(table)), "order": order, "group": group}
            _peer(lab, server, number, job)
            trials[number] = _ask_clickhouse(lab, server, number, table, counts[0])
        best = min(trials, key=lambda number: trials[number]["cold"]["ms"])
        theirs = [
            trials[best],
            *(_ask_clickhouse(lab, server, best, table, it) for it in counts[1:]),
        ]
    agree("colordex and ClickHouse", *([it["answer"] for it in side] for side in (ours, theirs)))
    return {
        "bytes": index.stat().st_size,
        "order": ORDERS[table][best],
        "colordex": ours,
        "ClickHouse": theirs,
    }


def _ask_colordex(lab: Lab, server: minio.Server, count: Count) -> Json:
    """Whole commands, from an empty cache and again: once to count traffic, and once for time."""
    result: Json = {"cold": {}, "again": {}}
    answers = []
    for in_waves in (True, False):
        shutil.rmtree(lab.scratch / "cache", ignore_errors=True)
        for figures in result.values():
            with distance.proxy(server.port, in_waves) as proxy:
                command = [lab.idxtool, "distinct", INDEX, *count.flags]
                start = time.perf_counter()
                answers.append(int(_run(lab, replace(server, port=proxy.port), command)))
                milliseconds = 1000 * (time.perf_counter() - start)
            figures.update(asdict(proxy.traffic) if in_waves else {"ms": milliseconds})
    agree("colordex, from the server and from its cache", answers, answers[1:])
    return result | {"answer": answers[0]}


def _ask_clickhouse(lab: Lab, server: minio.Server, file: int, table: Table, count: Count) -> Json:
    """Statements in a running process. Its traffic is that of the first."""
    job = {"color": table.color, "where": count.where}
    with distance.proxy(server.port, in_waves=False) as once:
        _peer(lab, replace(server, port=once.port), file, job | {"times": 1})
    with distance.proxy(server.port, in_waves=False) as twice:
        run = _peer(lab, replace(server, port=twice.port), file, job | {"times": 2})
    first = {"requests": once.traffic.requests, "bytes": once.traffic.bytes}
    second = {name: max(0, getattr(twice.traffic, name) - first[name]) for name in first}
    return {
        "answer": run["answers"][0],
        "cold": first | {"ms": run["ms"][0]},
        "again": second | {"ms": run["ms"][1]},
    }


def _peer(lab: Lab, server: minio.Server, file: int, job: Json) -> Json:
    job = job | {
        "folder": str(lab.scratch / "peer"),
        "url": f"http://{minio.HOST}:{server.port}/{minio.BUCKET}/{file}.parquet",
        "key": server.key,
        "secret": server.secret,
    }
    return dict(json.loads(_run(lab, server, lab.module("peers.remote"), json.dumps(job))))


def _run(lab: Lab, server: minio.Server, command: Command, stdin: str = "") -> str:
    environment = server.environment() | {"COLORDEX_CACHE": str(lab.scratch / "cache")}
    return subprocess.check_output(words(command), input=stdin, env=environment, text=True)
