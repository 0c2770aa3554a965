"""The tables of shapes, of the commonest colors, and of additions."""

from statistics import fmean

from ..results import Results, speedup
from ..stages import additions
from .markdown import AREA_NAMES, mib, number, power, table, times

ROWS = [
    ("box", "kd", "the polygon's box"),
    ("polygon", "kd", "a polygon"),
    ("polygon", "grid", "a polygon"),
    ("circle", "kd", "a circle"),
    ("top", "kd", "`--top 10`"),
    ("top", "grid", "`--top 10`"),
]


def leads(results: Results) -> str:
    if not (result := results.load("shapes")):
        return ""
    rows = []
    for name, layout, words in ROWS:
        both = zip(result[layout][name], result["ClickHouse"][name], strict=True)
        cells = [
            f"{times(speedup(ours['ms'], theirs['ms']))} ({number(fmean(ours['ms']))} ms)"
            for ours, theirs in both
        ]
        rows.append([words, f"`{layout}`", *cells])
    both = zip(result["kd"]["box"], result["kd"]["polygon"], strict=True)
    costs = [times(speedup(box["ms"], polygon["ms"])) for box, polygon in both]
    return table(["", "", *AREA_NAMES], [*rows, ["a polygon over its box", "`kd`", *costs]], left=2)


def vertices(results: Results) -> str:
    runs = results.load("shapes").get("vertices", {})
    rows = [
        [words, *(number(fmean(run[figure])) for run in runs.values())]
        for words, figure in (
            ("a query, ms", "ms"),
            ("checking and indexing, once, ms", "shape_ms"),
        )
    ]
    return table(["vertices", *(power(int(count)) for count in runs)], rows if runs else [])


def added(results: Results) -> str:
    rows = []
    for name in additions.CASES:
        if result := results.load(f"add.{name}"):
            add, fresh = result["add"], result["fresh"]
            rows.append(
                [f"`{name}`".replace("-text`", "`, text colors"), power(result["points"])]
                + [number(add["seconds"]), number(fresh["seconds"])]
                + [times(add["seconds"] / fresh["seconds"]), mib(add["peak_rss"])]
            )
    return table(["layout", "points", "`add`, s", "`build`, s", "ratio", "peak RSS, MiB"], rows)


TABLES = {"shapes": (leads, "shapes"), "vertices": (vertices, "shapes"), "add": (added, "add")}
