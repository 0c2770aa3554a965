"""The other queries: counts of points, one axis, listings and bounds."""

import json
import statistics

from .. import process
from ..lab import Lab
from ..plan import AREAS
from ..results import Json, MismatchError, agree, speedup, summarize

WINDOWS = (0.000001, 0.0001, 0.01, 0.1, 0.5, 0.9)
SIDE = 2**32 - 1
RECTANGLES = {
    "whole plane": [0, SIDE, 0, SIDE],
    "50%": [SIDE // 7, SIDE // 7 * 6, SIDE // 7, SIDE // 7 * 6],
    "0.01%": [SIDE // 3, SIDE // 3 + SIDE // 100, SIDE // 3, SIDE // 3 + SIDE // 100],
    "thin, across x": [0, SIDE, SIDE // 3, SIDE // 3 + SIDE // 10**6],
    "thin, across y": [SIDE // 3, SIDE // 3 + SIDE // 10**6, 0, SIDE],
}


def ranks(lab: Lab) -> Json:
    index, file = lab.index("zipf"), lab.scratch / "queries.json"
    points, count = lab.scale.points, lab.scale.quick_queries
    queries = [query for area in AREAS for query in lab.queries(area, count)]
    file.write_text(json.dumps(queries))
    peers = json.loads(process.pipe(lab.raw_rows("zipf", points), [lab.wavelets, file]))

    ours = lab.measure("count-ranks", index, peers["ranks"])
    about = json.loads(process.output([lab.idxtool, "inspect", index, "--json"]))
    (tree,) = (it for it in about["segments"] if it["kind"] == "range-tree")
    runs = {
        "colordex": ours | {"bytes": tree["length"]},
        **peers["peers"],
        "colordex, from values": lab.measure("count", index, queries),
    }
    counts = {}
    for name, run in runs.items():
        agree(f"counts of colordex and {name}", ours["answers"], run["answers"])
        starts = range(0, len(queries), count)
        means = [statistics.fmean(run["ms"][at : at + count]) for at in starts]
        counts[name] = {"mean_ms": means, "bytes": run.get("bytes")}
    return {"points": points, "counts": counts}


def one_axis(lab: Lab) -> Json:
    plane, line = lab.index("zipf"), lab.scratch / "line.cdx"
    build = lab.build_streamed("zipf", lab.scale.points, line, "--columns", 1)
    windows, checked, answers = [], [], []
    for share in WINDOWS:
        spans = lab.queries(share, lab.scale.quick_queries, "--windows")
        boxes = lab.queries(share, lab.scale.quick_queries)
        runs = {
            "distinct": lab.measure("distinct", line, spans),
            "line_count": lab.measure("count", line, spans),
            "plane_count": lab.measure("count", plane, boxes),
        }
        checked += spans[:5]
        answers += runs["distinct"]["answers"][:5]
        means = {name: statistics.fmean(run["ms"]) for name, run in runs.items()}
        windows.append({"share": share} | means)
    agree("one axis and the oracle", answers, lab.oracle("zipf", lab.scale.points, checked))
    return {"build": build, "windows": windows}


def listing(lab: Lab) -> Json:
    index = lab.index("zipf")
    limits = []
    for name, query in RECTANGLES.items():
        sides = "--x={}..{} --y={}..{}".format(*query).split()
        for what, total in (("colors", "distinct"), ("points", "count")):
            command = [lab.idxtool, what, index, *sides, "--limit", 10]
            seconds = statistics.median(process.seconds(command) for _ in range(5))
            run = lab.measure(what, index, [query], "--limit", 10, "--first-round")
            (size,) = lab.measure(total, index, [query], "--first-round")["answers"]
            agree(f"the first {what} of {name}", run["answers"], [min(size, 10)])
            limits.append(
                {"rectangle": name, "listing": what, "process_ms": 1000 * seconds}
                | {"ms": run["ms"][0], "peak_rss": run["peak_rss"]}
            )
    return {"limits": limits}


def colors(lab: Lab) -> Json:
    index, queries = lab.index("few"), lab.queries(0.5, lab.scale.queries)
    ours = lab.measure("colors", index, queries, "--seconds", 3)
    scan = lab.measure("scan", index, queries[:20])
    agree("colors listed and scanned", ours["answers"], scan["answers"])
    return _contest(ours, scan)


def within(lab: Lab) -> Json:
    """So many bounds are asked for that the first have left the processor's cache."""
    index, queries = lab.index("light"), lab.queries(0.5, 5 * lab.scale.quick_queries)
    ours = lab.measure("within", index, queries, "--seconds", 3)
    exact = lab.measure("distinct", index, queries[: lab.scale.queries])
    for (low, high), answer in zip(ours["answers"], exact["answers"], strict=False):
        if not (low <= answer <= high and 100 * high <= 105 * low):
            raise MismatchError(f"{low}..{high} are not 5% bounds on {answer}")
    return _contest(ours, exact)


def _contest(ours: Json, slower: Json) -> Json:
    common = min(len(ours["ms"]), len(slower["ms"]))
    return {
        "queries": common,
        "ours": summarize(ours["ms"][:common]),
        "other": summarize(slower["ms"][:common]),
        "speedup": speedup(ours["ms"], slower["ms"]),
    }
