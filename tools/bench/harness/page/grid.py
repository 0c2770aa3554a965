"""The tables of the grid, and of what does not depend on the layout."""

from collections.abc import Iterator
from statistics import fmean, median

from ..plan import AREAS, WORKLOADS
from ..results import Json, Results
from . import contests
from .contests import a_point
from .markdown import AREA_NAMES, mib, number, percent, power, table, times

Row = list[str]


def leads(results: Results) -> str:
    return contests.leads(contests.load(results, WORKLOADS))


def zipf(results: Results) -> str:
    return contests.milliseconds(contests.load(results, ["zipf"]))


def builds(results: Results) -> str:
    return contests.builds(contests.load(results, WORKLOADS), {})


def growth(results: Results) -> str:
    sizes = list(results.load("growth").get("sizes", []))
    if (build := results.load("billion.build")) and (warm := results.load("billion.warm")):
        sizes.append({"build": build} | warm)
    rows = [
        [power(it["build"]["points"]), number(it["build"]["seconds"])]
        + [mib(it["build"]["peak_rss"]), a_point(it["build"], "peak_disk"), a_point(it["build"])]
        + [number(fmean(area["ms"])) for area in it["areas"]]
        for it in sizes
    ]
    head = ["points", "build, s", "peak RSS, MiB", "peak disk, bytes a point", "bytes a point"]
    return table([*head, *(f"{area}, ms" for area in AREA_NAMES)], rows)


def out_of_core(results: Results) -> str:
    rows = []
    if cold := results.load("billion.cold"):
        shares = (max(run["bytes"] for run in runs) / cold["bytes"] for runs in cold["areas"])
        rows.append(["cold: median, ms", *map(_median_ms, cold["areas"])])
        rows.append(["cold: most of the file read", *(f"{number(100 * it)}%" for it in shares)])
    if areas := (limited := results.load("billion.limited")).get("areas"):
        label = f"in {mib(limited['limit'])} MiB of memory: median, ms"
        rows.append([label, *(number(median(area["ms"])) for area in areas)])
    return table(["", *AREA_NAMES], rows)


def _median_ms(runs: list[Json]) -> str:
    return number(median(run["ms"] for run in runs))


def _others(results: Results) -> Iterator[Row]:
    def micros(milliseconds: float) -> str:
        return f"{number(1000 * milliseconds)} µs"

    if result := results.load("ranks"):
        means = {name: micros(fmean(it["mean_ms"])) for name, it in result["counts"].items()}
        yield ["`count`", means["colordex, from values"], ""]
        crates = ", ".join(f"{name} {means[name]}" for name in ("qwt", "vers-vecs"))
        yield ["`count`, given ranks", means["colordex"], crates]
    if result := results.load("one-axis"):
        mean, size = fmean(it["distinct"] for it in result["windows"]), a_point(result["build"])
        yield [f"`distinct` on one axis, at {size} bytes a point", micros(mean), ""]
    for stage, what, other in (
        ("within", "`--within 5%` on `light`", "exact"),
        ("colors", "`colors` on `few`", "a scan"),
    ):
        if result := results.load(stage):
            ours, theirs = (micros(result[side]["mean"]) for side in ("ours", "other"))
            yield [f"{what} at {percent(AREAS[-1])}", ours, f"{other} {theirs}"]
    if result := results.load("listing"):
        slowest = max(it["process_ms"] for it in result["limits"])
        largest = max(it["peak_rss"] for it in result["limits"])
        yield ["`--limit 10`, at worst", f"{number(slowest)} ms, {mib(largest)} MiB of RSS", ""]
        yield ["`points` as CSV", f"{number(result['csv_rate'] / 1e6)} million a second", ""]
    if result := results.load("scaling"):
        one = result["rates"].pop("one thread")
        two = ", ".join(f"{name} {times(rate / one)}" for name, rate in result["rates"].items())
        yield ["`--queries`, one thread", f"{number(one)} a second", two]
    for stage in ("zipf", "unique", "small"):
        for it in results.load(f"memory.{stage}").get("builds", []):
            what = f"{power(it['points'])} of `{it['workload']}` in {mib(it['budget'])} MiB"
            yield [what, f"{number(it['seconds'])} s, {mib(it['peak_rss'])} MiB of RSS", ""]


def others(results: Results) -> str:
    return table(["", "colordex", "beside"], _others(results), left=3)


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


CONTESTS = " ".join(WORKLOADS)
TABLES = {
    "leads": (leads, CONTESTS),
    "zipf": (zipf, "zipf"),
    "builds": (builds, CONTESTS),
    "growth": (growth, "growth billion.build billion.warm"),
    "out-of-core": (out_of_core, "billion.cold billion.limited"),
    "others": (others, "ranks one-axis within colors listing scaling memory"),
    "csv": (csv, "csv"),
}
