"""The tables of the eight workloads, beside ClickHouse and DuckDB."""

from collections.abc import Iterator
from statistics import fmean, geometric_mean

from ..results import Results, speedup, summarize
from ..stages import STAGES
from ..stages.workloads import PEERS
from . import figures
from .figures import a_point, contests, indexes
from .text import AREA_NAMES, mib, number, paragraphs, power, table, times


def leads(results: Results) -> str:
    rows = []
    for name, contest in contests(results).items():
        ratios = figures.leads(*contest)
        mean = times(geometric_mean(ratios))
        rows.append([f"`{name}`", *map(times, ratios), f"**{mean}**"])
    return table(["workload", *AREA_NAMES, "geometric mean"], rows)


def latencies(results: Results) -> str:
    rows = [
        [f"`{name}`", area, len(run["ms"]), *map(number, summarize(run["ms"]).values())]
        + [times(speedup(run["ms"], run["scan_ms"]))]
        for name, ours in indexes(results).items()
        for area, run in zip(AREA_NAMES, ours["areas"], strict=True)
    ]
    head = ["queries", "median, ms", "mean, ms", "99th percentile, ms", "over the scan"]
    return table(["workload", "area", *head], rows)


def common(results: Results) -> str:
    rows = []
    for name, (ours, peers) in contests(results).items():
        for at, run in enumerate(ours["areas"]):
            sides = [run["ms"], run["scan_ms"]]
            sides += [peers[peer]["areas"][at]["ms"] for peer in PEERS]
            count = min(len(run["ms"]), len(sides[-1]))
            means = [number(fmean(side[:count])) if len(side) >= count else "" for side in sides]
            rows.append([f"`{name}`", AREA_NAMES[at], count, *means])
    head = [f"{side}, ms" for side in ("colordex", "its scan", *PEERS)]
    return table(["workload", "area", "common queries", *head], rows)


def builds(results: Results) -> str:
    rows = []
    for name, ours in indexes(results).items():
        build = ours["build"]
        rows.append(
            [f"`{name}`", power(build["points"]), f"{build['colors']:,}"]
            + [number(build["seconds"]), mib(build["peak_rss"])]
            + [number(a_point(build, figure)) for figure in ("peak_disk", "bytes")]
        )
    head = ["workload", "points", "colors", "build, s", "peak RSS, MiB"]
    return table([*head, "peak disk, bytes a point", "index, bytes a point"], rows)


def loads(results: Results) -> str:
    rows, ways = [], ""
    for name, (ours, peers) in contests(results).items():
        house, duck = (peers[peer]["load"] for peer in PEERS)
        seconds = ours["build"]["seconds"]
        rows.append(
            [f"`{name}`", number(seconds), number(house["seconds"])]
            + [times(seconds / house["seconds"]), number(house["insert_seconds"])]
            + [mib(house["peak_rss"]), number(duck["seconds"]), mib(duck["peak_rss"])]
        )
        if name == "zipf":
            ways = "ClickHouse's two ways to load `zipf`: " + "; ".join(
                f"{load['method']}, {number(load['seconds'])} s"
                f" (the INSERT alone {number(load['insert_seconds'])} s)"
                for load in peers["ClickHouse"]["loads"]
            )
    head = ["workload", "colordex, s", "ClickHouse, s", "ratio", "its INSERT alone, s"]
    head += ["its peak RSS, MiB", "DuckDB, s", "its peak RSS, MiB"]
    return paragraphs(table(head, rows), ways and f"{ways}.")


def segments(results: Results) -> str:
    built = {name: ours["build"] for name, ours in indexes(results).items()}
    kinds = dict.fromkeys(kind for it in built.values() for kind in it["segments"])
    rows = [
        [f"`{kind}`"]
        + [f"{it['segments'].get(kind, 0) / it['points']:.2f}" for it in built.values()]
        for kind in kinds
    ]
    total = ["whole file", *(f"{a_point(it, 'bytes'):.2f}" for it in built.values())]
    head = ["segment", *(f"`{name}`" for name in built)]
    return table(head, [*rows, total] if rows else [])


def peer_wins(results: Results) -> str:
    return "\n".join(f"- {line}" for line in _peer_wins(results))


def _peer_wins(results: Results) -> Iterator[str]:
    pairs = contests(results)
    if pairs:
        yield from _query_wins(results)
    for peer in PEERS:
        ratios = {
            name: ours["build"]["seconds"] / peers[peer]["load"]["seconds"]
            for name, (ours, peers) in pairs.items()
        }
        if wins := _ahead(ratios):
            yield f"{peer} loads faster than colordex builds: {wins}."
    ratios = {
        name: ours["build"]["bytes"] / peers["ClickHouse"]["load"]["bytes"]
        for name, (ours, peers) in pairs.items()
    }
    if wins := _ahead(ratios):
        yield f"ClickHouse's table is smaller, even uncompressed: {wins}."
    if (ranks := results.load("ranks")) and (cost := figures.count_cost(ranks)) > 1:
        yield f"The faster wavelet crate counts points {times(cost)} as fast, in memory."
    if (csv := results.load("csv")) and (cost := figures.csv_cost(csv)) > 1:
        yield f"DuckDB reads CSV {times(cost)} as fast."


def _query_wins(results: Results) -> Iterator[str]:
    lost, total = 0, 0
    for name, (ours, peers) in contests(results).items():
        for at, lead in enumerate(figures.leads(ours, peers)):
            if lead < 1:
                yield f"A peer is {times(1 / lead)} as fast on `{name}` at {AREA_NAMES[at]}."
            sides = [peers[peer]["areas"][at]["ms"] for peer in PEERS]
            for own, *theirs in zip(ours["areas"][at]["ms"], *sides, strict=False):
                lost, total = lost + (min(theirs) < own), total + 1
    yield f"A peer was faster on {lost:,} of the {total:,} common queries."


def _ahead(ratios: dict[str, float]) -> str:
    return ", ".join(f"`{name}` {times(it)}" for name, it in ratios.items() if it > 1)


def machine(results: Results) -> str:
    runs = [result["run"] for name in STAGES if (result := results.load(name))]
    rows = list(results.load("machine").items())
    if runs:
        builds = sorted({f"{run['commit']} ({run['profile']})" for run in runs})
        rows.append(("colordex", ", ".join(builds)))
        rows.append(("Date", ", ".join(sorted({run["date"][:10] for run in runs}))))
    return table(["item", "value"], rows, left=2)


TABLES = {
    "leads": leads,
    "latencies": latencies,
    "common": common,
    "builds": builds,
    "loads": loads,
    "segments": segments,
    "peer-wins": peer_wins,
    "machine": machine,
}
