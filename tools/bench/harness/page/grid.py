"""The tables of the grid, and of what does not depend on the layout."""

from collections.abc import Iterator
from statistics import fmean, geometric_mean, median

from ..plan import AREAS, PEERS, WORKLOADS
from ..results import Json, Results, speedup
from . import contests
from .contests import a_point
from .markdown import AREA_NAMES, mib, number, percent, power, table, times

Row = list[str]


def leads(results: Results) -> str:
    return contests.leads(contests.load(results, WORKLOADS))


def zipf(results: Results) -> str:
    return contests.milliseconds(contests.load(results, ["zipf"]))


def builds(results: Results) -> str:
    found = contests.load(results, WORKLOADS)
    more = {
        "cores busy": [
            number(it.ours["build"]["cpu_seconds"] / it.ours["build"]["seconds"]) for it in found
        ],
        "peak disk over the index": [
            times(it.ours["build"]["peak_disk"] / it.ours["build"]["bytes"]) for it in found
        ],
    }
    return contests.builds(found, more)


def release_1(results: Results) -> str:
    rows = []
    for name in WORKLOADS:
        if result := results.load(f"{name}.release-1"):
            today, old_file = (
                [old / new for old, new in zip(result["release 1"], result[side], strict=True)]
                for side in ("today", "its file")
            )
            old, new = result["bytes"]
            size = "the same bytes" if result["same_bytes"] else times(new / old)
            means = [f"**{times(geometric_mean(today))}**", times(geometric_mean(old_file))]
            rows.append([f"`{name}`", *map(times, today), *means, size])
    return table(["workload", *AREA_NAMES, "geometric mean", "on its own file", "size"], rows)


def commands(results: Results) -> str:
    result, rows = results.load("commands"), []
    for name, answer in result.get("grid", {}).items():
        peers = [result[peer][name]["seconds"] for peer in PEERS]
        ours = [result[layout][name]["seconds"] for layout in ("grid", "kd")]
        leads = [f"{times(min(peers) / own)} ({number(1000 * own)} ms)" for own in ours]
        rows.append(
            [f"`{name}`", f"{answer['digest'][0]:,}", *leads, *(number(1000 * it) for it in peers)]
        )
    return table(["command", "rows", "`grid`", "`kd`", *(f"{peer}, ms" for peer in PEERS)], rows)


def billion(results: Results) -> str:
    ours, theirs = results.load("billion.warm"), results.load("billion.peer")
    if not (ours and theirs):
        return ""
    pairs = [
        (own["ms"], peer["ms"]) for own, peer in zip(ours["areas"], theirs["areas"], strict=True)
    ]
    leads = [speedup(own, peer) for own, peer in pairs]
    rows = [
        ["ClickHouse, ms", *(number(fmean(peer)) for _, peer in pairs), ""],
        ["lead", *map(times, leads), f"**{times(geometric_mean(leads))}**"],
    ]
    return table([f"{power(ours['points'])} points", *AREA_NAMES, "geometric mean"], rows)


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


def passes(results: Results) -> str:
    if not (sizes := results.load("growth").get("sizes")):
        return ""
    build = sizes[-1]["build"]
    rows = [[name, number(wall), number(cpu / wall)] for name, wall, cpu in build["passes"]]
    return table([f"pass, at {power(build['points'])} points", "seconds", "cores busy"], rows)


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
    for name, at in (("medium", 2), ("light", 3)):
        if "scanned" in (area := results.load(f"{name}.index").get("areas", [{}] * 5)[at]):
            where, each = f"`{name}` at {AREA_NAMES[at]}", 1e6 * area["scan_ms"] / area["scanned"]
            yield [f"a scan of {where}", f"{number(each)} ns a point", ""]
            one = f"one thread {micros(fmean(area['ms']))}"
            yield [f"one query on all cores, {where}", micros(area["shared_ms"]), one]
    if result := results.load("listing"):
        slowest = max(it["process_ms"] for it in result["limits"])
        largest = max(it["peak_rss"] for it in result["limits"])
        yield ["`--limit 10`, at worst", f"{number(slowest)} ms, {mib(largest)} MiB of RSS", ""]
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


CONTESTS = " ".join(f"{name}.index {name}.peers" for name in WORKLOADS)
TABLES = {
    "leads": (leads, CONTESTS),
    "zipf": (zipf, "zipf.index zipf.peers"),
    "builds": (builds, CONTESTS),
    "release-1": (release_1, "*.release-1"),
    "commands": (commands, "commands visits.peers"),
    "billion": (billion, "billion.warm billion.peer"),
    "growth": (growth, "growth billion.build billion.warm"),
    "passes": (passes, "growth"),
    "out-of-core": (out_of_core, "billion.cold billion.limited"),
    "others": (others, "ranks one-axis within colors listing scaling memory"),
    "csv": (csv, "csv"),
}
