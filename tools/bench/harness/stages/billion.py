"""Ten times the points, from the generator: `events` and `visits` on kd, and `zipf` on the grid."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..lab import SPARE, Lab, Query
from ..plan import EVENTS, MIB, SHARES, VISITS_3, Table
from ..process import seconds, words
from ..results import Json, agree
from .counts import compare, peer_areas, rehearsal
from .out_of_core import COLD_QUERIES, GRID, ask_cold, grid

ZIPF = Table("zipf", 2)
KD_BUDGET_MIB = 2048
GRID_BUDGET_MIB = 4096
# The queries of each share that the oracle answers too.
CHECKED = 5


def events(lab: Lab) -> Json:
    """The oracle answers one window of each kind."""
    points = 10 * lab.scale.points
    index = lab.scratch / "events.cdx"
    lab.require_disk(36 * points)
    built = lab.build_streamed(EVENTS, points, index, KD_BUDGET_MIB)
    windows = lab.windows(points)
    times = lab.measure_groups(index, windows, EVENTS)
    checks = _check(lab, index, EVENTS, [some[0] for some in windows])
    return checks | {"build": built | {"budget": KD_BUDGET_MIB * MIB}, "windows": times}


def kd(lab: Lab) -> Json:
    points = 10 * lab.scale.points
    index = lab.scratch / "kd.cdx"
    lab.require_disk(36 * points)
    built = lab.build_streamed(VISITS_3, points, index, KD_BUDGET_MIB)
    boxes = lab.draw_boxes(VISITS_3, points, COLD_QUERIES)
    checks = _check(lab, index, VISITS_3, [box for some in boxes for box in some[:CHECKED]])
    areas = [lab.measure("distinct", index, some) for some in boxes]
    at = SHARES.index(0.01)
    cold = [ask_cold(lab, index, box) for box in boxes[at]]
    agree("cold and warm", [run["answer"] for run in cold], areas[at]["answers"])
    return checks | {"build": built | {"budget": KD_BUDGET_MIB * MIB}, "areas": areas, "cold": cold}


def build(lab: Lab) -> Json:
    points = 10 * lab.scale.points
    (lab.work / GRID).unlink(missing_ok=True)
    for stage in ("warm", "cold", "limited", "check", "peer"):
        lab.results.discard(f"billion.{stage}")
    lab.require_disk(48 * points)
    return lab.build_streamed(ZIPF, points, lab.work / GRID, GRID_BUDGET_MIB)


def warm(lab: Lab) -> Json:
    return {"areas": [lab.measure_warm(grid(lab), queries, ZIPF) for queries in _rectangles(lab)]}


def check(lab: Lab) -> Json:
    return _check(lab, grid(lab), ZIPF, [it for some in _rectangles(lab) for it in some[:CHECKED]])


def peer(lab: Lab) -> Json:
    """ClickHouse on the grid's rows, loaded from the generator through a named pipe."""
    ours = lab.result("billion.warm")
    points = 10 * lab.scale.points
    lab.require_disk(24 * points)
    pipe = lab.scratch / "rows"
    os.mkfifo(pipe)
    job = {
        "parquet": str(pipe),
        "points": points,
        "axes": ZIPF.axes,
        "load": "merged blocks",
        "rehearsal": rehearsal([lab.rectangles(share, SPARE, seed=2) for share in SHARES]),
        "areas": peer_areas(lab, _rectangles(lab)),
    }
    feed = ["sh", "-c", 'exec "$@" > "$0"', pipe, *lab.raw_rows(ZIPF, points)]
    with subprocess.Popen(words(feed)) as rows:
        try:
            result = lab.ask_peer("clickhouse", job)
        finally:
            rows.kill()
    compare("colordex and ClickHouse", ours, result)
    return result


def _rectangles(lab: Lab) -> list[list[Query]]:
    return [lab.rectangles(share, lab.scale.queries) for share in SHARES]


def _check(lab: Lab, index: Path, table: Table, queries: list[Query]) -> Json:
    """`verify` and the oracle run side by side, so neither has the machine to itself."""
    with ThreadPoolExecutor() as pool:
        verified = pool.submit(seconds, [lab.idxtool, "verify", index])
        expected = lab.oracle(table, 10 * lab.scale.points, queries)
    ours = lab.measure("distinct", index, queries, "--first-round", columns=table.columns)[
        "answers"
    ]
    return {
        "verify_seconds": verified.result(),
        "answers": agree("the index and the oracle", ours, expected),
    }
