"""The tables of whole commands, shapes, additions, text, the server and SQL."""

from statistics import fmean, median

from ..plan import ADDED_TO, LAYOUTS, PEERS, VISITS_2
from ..results import Results, speedup
from .markdown import SHARE_NAMES, a_point, mib, number, prose, table, with_lead

SHAPES = {"polygon": "a polygon", "circle": "a circle", "top": "`colors --top 10`"}
TEXT_INDEXES = {"text.plain": "all files", "text.dated": "half of the days"}
PATTERNS = {
    "ten": "4 bytes, 5 to 20 times",
    "thousand": "about 1,000 times",
    "million": "over 500,000 times",
    "long": "24 bytes",
}


def commands(results: Results) -> str:
    result = results.load("commands")
    layouts = LAYOUTS[VISITS_2]
    rows = []
    for name, answer in result.get("DuckDB", {}).items():
        peers = [1000 * result[peer][name]["seconds"] for peer in PEERS]
        ours = [1000 * result[layout][name]["seconds"] for layout in layouts]
        cells = [with_lead([own], min(peers) / own) for own in ours]
        rows.append([f"`{name}`", f"{answer['digest'][0]:,}", *cells, *map(number, peers)])
    return table(["command", "rows", *(f"`{layout}`" for layout in layouts), *PEERS], rows)


def shapes(results: Results) -> str:
    if not (result := results.load("shapes")):
        return ""
    rows = []
    for name, words in SHAPES.items():
        both = zip(result["kd"][name], result["ClickHouse"][name], strict=True)
        cells = [with_lead(ours["ms"], speedup(ours["ms"], theirs["ms"])) for ours, theirs in both]
        rows.append([words, *cells])
    return table(["", *SHARE_NAMES], rows)


def additions(results: Results) -> str:
    rows = []
    for source, layout in ADDED_TO.items():
        if result := results.load(f"add.{source.name}"):
            seconds = [number(result[side]["seconds"]) for side in ("add", "build", *PEERS)]
            rows.append([f"`{layout}`", source.axes, *seconds, mib(result["add"]["peak_rss"])])
    peers = [f"{peer}, s" for peer in PEERS]
    return table(["layout", "axes", "`add`, s", "`build`, s", *peers, "peak RSS, MiB"], rows)


def text(results: Results) -> str:
    rows = []
    for stage, words in TEXT_INDEXES.items():
        if not (result := results.load(stage)):
            continue
        cells = dict.fromkeys(PATTERNS, "")
        for kind, ours in result["ours"].items():
            lead = min(speedup(ours["ms"], runs[kind]["ms"]) for runs in result["peers"].values())
            cells[kind] = with_lead(ours["ms"], lead)
        build = result["build"]
        rows.append([words, *cells.values(), number(build["seconds"]), a_point(build)])
        for peer, runs in result["peers"].items():
            means = [number(fmean(runs[it]["ms"])) if it in runs else "" for it in PATTERNS]
            rows.append([f"the same in {peer}", *means, "", ""])
    return table(["", *PATTERNS.values(), "build, s", "bytes a byte"], rows)


def server(results: Results) -> str:
    sentences = []
    if api := results.load("serve.api"):
        served = api["served"]
        sentences.append(
            f"With 64 connections the server answers {number(served['rate'])} queries a second, of all five"
            f" shares, where `--queries` answers {number(api['batch_rate'])}. The median request"
            f" then waits {number(served['median_ms'])} ms, and 99% wait at most"
            f" {number(served['p99_ms'])} ms."
        )
    if page := results.load("serve.page"):
        first, *later = page["first_picture_ms"]
        sentences.append(
            f"The page shows its first picture after {number(first)} ms in a new browser, and"
            f" after {number(median(later))} ms on later visits."
        )
    return prose(" ".join(sentences))


def sql(results: Results) -> str:
    if not (result := results.load("sql")):
        return ""
    extension, queries, join = (
        number(1000 * result[side]["seconds"] / result[side]["boxes"])
        for side in ("extension", "queries", "join")
    )
    return prose(
        f"A table of {result['extension']['boxes']:,} boxes takes {extension} ms a box through the"
        f" DuckDB extension, and {queries} ms through `--queries`. DuckDB's own range join, on"
        f" {result['join']['boxes']} of the boxes, takes {join} ms a box."
    )
