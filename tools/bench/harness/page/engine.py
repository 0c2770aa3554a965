"""The tables of growth, memory, scaling and the other queries."""

from collections.abc import Callable
from functools import partial
from statistics import fmean, median

from ..results import Results, summarize
from . import figures
from .figures import a_point
from .text import AREA_NAMES, mib, number, paragraphs, percent, power, table, times


def micros(milliseconds: float) -> str:
    return number(1000 * milliseconds)


def growth(results: Results) -> str:
    builds, queries, notes = [], [], []
    for size in figures.growth(results):
        build, points = size["build"], power(size["build"]["points"])
        builds.append(
            [points, number(build["seconds"]), number(1e9 * a_point(build, "seconds"))]
            + [mib(build["peak_rss"]), number(a_point(build, "peak_disk"))]
            + [number(a_point(build, "bytes")), micros(size["open_ms"])]
        )
        cells = (summarize(area["ms"]).values() for area in size["areas"])
        queries.append([points, *(" / ".join(map(number, cell)) for cell in cells)])
        if read := sum(area["disk_bytes"] or 0 for area in size["areas"]):
            notes.append(f"At {points} the timed rounds read {mib(read)} MiB from disk.")
    head = ["points", "build, s", "ns a point", "peak RSS, MiB"]
    head += ["peak disk, bytes a point", "index, bytes a point", "open, µs"]
    return paragraphs(
        table(head, builds),
        table(["median / mean / slowest, ms", *AREA_NAMES], queries),
        " ".join(notes),
    )


def cold(results: Results) -> str:
    result, rows = results.load("billion.cold"), []
    for area, runs in zip(AREA_NAMES, result.get("areas", []), strict=False):
        sizes, reads = [run["bytes"] for run in runs], figures.device_reads(runs)
        rows.append(
            [area, number(median(run["ms"] for run in runs))]
            + [number(fmean(sizes) / 2**20)]
            + [f"{number(100 * it / result['bytes'])}%" for it in (fmean(sizes), max(sizes))]
            + ([number(reads[0]), number(reads[1] / 1024)] if reads else ["", ""])
        )
    head = ["area", "median, ms", "read, MiB", "share of the file", "greatest share"]
    return table([*head, "device reads", "KiB a read"], rows)


def limited(results: Results) -> str:
    result = results.load("billion.limited")
    if "limit" not in result:
        return f"Not measured: {result['not_measured']}." if result else ""
    sizes = f"The file has {mib(result['bytes'])} MiB and the limit is {mib(result['limit'])} MiB."
    if "killed" in result:
        return f"{sizes} The process was killed."
    rows = [
        [area, len(run["ms"]), *map(number, summarize(run["ms"]).values())]
        for area, run in zip(AREA_NAMES, result["areas"], strict=True)
    ]
    return paragraphs(
        f"{sizes} The process read {mib(result['disk_bytes'] or 0)} MiB from disk,"
        f" at a peak RSS of {mib(result['peak_rss'])} MiB.",
        table(["area", "queries", "median, ms", "mean, ms", "slowest, ms"], rows),
    )


def memory(results: Results) -> str:
    rows = [
        [f"`{it['workload']}`", power(it["points"]), mib(it["budget"])]
        + [mib(it["peak_rss"]), number(it["seconds"]), number(a_point(it, "peak_disk"))]
        for it in figures.tight_builds(results)
    ]
    head = ["workload", "points", "`--memory`, MiB", "peak RSS, MiB", "build, s"]
    return table([*head, "peak disk, bytes a point"], rows)


def scaling(results: Results) -> str:
    if not (result := results.load("scaling")):
        return ""
    rates, pages = result["rates"], result["pages"]
    rows = [[name, number(rate), times(rate / rates["one thread"])] for name, rate in rates.items()]
    return paragraphs(
        table([f"{result['queries']:,} queries", "queries a second", "ratio"], rows),
        f"Two processes map {mib(pages['Rss'])} MiB of the file between them (RSS),"
        f" in {mib(pages['Pss'])} MiB of memory (PSS).",
    )


def ranks(results: Results) -> str:
    result, rows = results.load("ranks"), []
    for name, run in result.get("counts", {}).items():
        bits = number(figures.bits_over_n_lg_n(result, name)) if run["bytes"] else ""
        rows.append([name, *map(micros, run["mean_ms"]), bits])
    return table(["mean, µs", *AREA_NAMES, "bits over n lg n"], rows)


def one_axis(results: Results) -> str:
    if not (result := results.load("one-axis")):
        return ""
    rows = [
        [percent(it["share"]), micros(it["distinct"]), micros(it["plane_count"])]
        + [times(it["distinct"] / it["plane_count"]), micros(it["line_count"])]
        for it in result["windows"]
    ]
    head = ["share of the points", "`distinct`, one axis, µs", "`count`, two axes, µs"]
    return paragraphs(
        table([*head, "ratio", "`count`, one axis, µs"], rows),
        f"The index of one axis takes {number(a_point(result['build'], 'bytes'))} bytes"
        f" a point, and {number(result['build']['seconds'])} s to build.",
    )


def listing(results: Results) -> str:
    if not (result := results.load("listing")):
        return ""
    rows = [
        [f"`{it['listing']}`", it["rectangle"], number(it["process_ms"])]
        + [number(it["ms"]), mib(it["peak_rss"])]
        for it in sorted(result["limits"], key=lambda it: it["listing"])
    ]
    head = ["first 10", "rectangle", "`idxtool`, ms", "library, ms", "peak RSS, MiB"]
    return paragraphs(
        table(head, rows, left=2),
        f"At 1% area the library lists {number(result['library_rate'] / 1e6)} million"
        f" points a second, and `idxtool points` prints"
        f" {number(result['csv_rate'] / 1e6)} million a second as CSV.",
    )


def contest(stage: str, ours: str, other: str, results: Results) -> str:
    if not (result := results.load(stage)):
        return ""
    rows = [
        [ours, *map(micros, result["ours"].values())],
        [other, *map(micros, result["other"].values())],
    ]
    head = ["median, µs", "mean, µs", "99th percentile, µs"]
    return table([f"{result['queries']} queries", *head], rows)


def csv(results: Results) -> str:
    if not (result := results.load("csv")):
        return ""
    readers = {
        "colordex": result["seconds"],
        "DuckDB, color as text": result["DuckDB"]["text_seconds"],
        "DuckDB, color as an integer": result["DuckDB"]["integer_seconds"],
    }
    rows = [
        [name, number(seconds), number(result["bytes"] / seconds / 1e6)]
        for name, seconds in readers.items()
    ]
    return table([f"{power(result['points'])} rows", "seconds", "MB a second"], rows)


TABLES: dict[str, Callable[[Results], str]] = {
    "growth": growth,
    "cold": cold,
    "limited": limited,
    "memory": memory,
    "scaling": scaling,
    "ranks": ranks,
    "one-axis": one_axis,
    "listing": listing,
    "colors": partial(contest, "colors", "`colors`", "the scan"),
    "within": partial(contest, "within", "`--within 5%`", "exact"),
    "csv": csv,
}
