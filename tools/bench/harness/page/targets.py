"""Every target, with what was measured. A target whose stage has not run says so."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import geometric_mean

from ..plan import AREAS, MIB, WORKLOADS
from ..results import Json, Results, speedup
from . import figures
from .figures import a_point
from .text import number, percent, table


@dataclass(frozen=True)
class Target:
    what: str
    measured: float | None
    least: float | None = None
    most: float | None = None
    unit: str = "×"

    def row(self) -> list[str]:
        goal = f"≥ {self.least:g}" if self.most is None else f"≤ {self.most:g}"
        if self.measured is None:
            return [self.what, goal + self.unit, "", "not measured"]
        met = (self.least or 0) <= self.measured <= (self.most or math.inf)
        value = str(self.measured) if isinstance(self.measured, int) else number(self.measured)
        return [
            self.what,
            goal + self.unit,
            value + self.unit,
            "met" if met else "**missed**",
        ]


def _of(result: Json, figure: Callable[[Json], float | None]) -> float | None:
    return figure(result) if result and "not_measured" not in result else None


def _queries(results: Results) -> Iterator[Target]:
    leads = {name: figures.leads(*it) for name, it in figures.contests(results).items()}
    for name in WORKLOADS:
        mean = geometric_mean(leads[name]) if name in leads else None
        goal = {"zipf": 150, "light": 75}.get(name, 40)
        yield Target(f"`{name}`: lead over the faster peer", mean, least=goal)
    for name in ("zipf", "light"):
        worst = min(leads.get(name, []), default=None)
        yield Target(f"`{name}`: that lead at its worst area", worst, least=25)
    areas = dict(zip(AREAS, results.load("zipf.index").get("areas", []), strict=False))
    for area, goal in ((0.1, 15), (0.5, 40)):
        lead = _of(areas.get(area, {}), lambda it: speedup(it["ms"], it["scan_ms"]))
        yield Target(f"`zipf`: lead over the scan at {percent(area)}", lead, least=goal)


def _builds(results: Results) -> Iterator[Target]:
    contests, indexes = figures.contests(results), figures.indexes(results)
    costs = {
        name: ours["build"]["seconds"] / peers["ClickHouse"]["load"]["seconds"]
        for name, (ours, peers) in contests.items()
    }
    what = "Build time over ClickHouse's sorted load"
    yield Target(f"{what}, `zipf`", costs.get("zipf"), most=3)
    yield Target(*_worst(what, costs), most=3)

    sizes = {name: a_point(it["build"], "bytes") for name, it in indexes.items()}
    for name in ("zipf", "light"):
        yield Target(f"Size a point, `{name}`", sizes.get(name), most=30, unit=" bytes")
    yield Target(*_worst("Size a point", sizes), most=40, unit=" bytes")

    for stage, what, budget in (
        ("zipf", "`zipf`", 512),
        ("unique", "`unique`", 512),
        ("small", "both with 12% of the points", 128),
    ):
        builds = results.load(f"memory.{stage}").get("builds", [])
        peak = max((build["peak_rss"] / MIB for build in builds), default=None)
        what = f"Peak RSS with `--memory {budget}MiB`, {what}, and the same bytes"
        yield Target(what, peak, most=budget + 64, unit=" MiB")
    cost = _of(results.load("csv"), figures.csv_cost)
    yield Target("Time to read CSV over DuckDB's", cost, most=2)


def _worst(what: str, values: dict[str, float]) -> tuple[str, float | None]:
    if not values:
        return f"{what}, worst workload", None
    name = max(values, key=values.__getitem__)
    return f"{what}, worst of {len(values)} workloads (`{name}`)", values[name]


def _growth(results: Results) -> Iterator[Target]:
    sizes = figures.growth(results)
    step = opening = slowdown = None
    if len(sizes) == 4:
        halves = [size["areas"][-1]["ms"] for size in sizes]
        step = max(speedup(small, large) for small, large in pairwise(halves))
        opening = sizes[-1]["open_ms"] / sizes[0]["open_ms"]
        before, after = (a_point(size["build"], "seconds") for size in sizes[-2:])
        slowdown = after / before
    yield Target("Query time at 50% for ten times the points, worst step", step, most=7)
    yield Target("Time to open, largest index over smallest", opening, most=2)
    yield Target("Largest index: build time a point over a tenth's", slowdown, most=1.5)
    disk = _of(results.load("billion.build"), lambda it: a_point(it, "peak_disk"))
    yield Target("Largest index: peak disk a point", disk, most=48, unit=" bytes")
    checked = results.load("billion.check").get("answers")
    what = "Largest index: verified, and answers equal to an independent pass"
    yield Target(what, checked, least=20, unit="")


def _out_of_core(results: Results) -> Iterator[Target]:
    cold = results.load("billion.cold")
    runs = cold["areas"][AREAS.index(0.1)] if cold else []
    # Nothing is read where the file system keeps its files in memory.
    share = max((100 * run["bytes"] / cold["bytes"] for run in runs), default=0) or None
    what = "Cold query at 10%"
    yield Target(f"{what}: greatest share of the file read", share, most=0.5, unit="%")
    reads = figures.device_reads(runs)
    size = reads[1] / 1024 if reads else None
    yield Target(f"{what}: mean size of a read", size, least=64, unit=" KiB")
    ratio = _of(
        results.load("billion.limited"),
        lambda it: 0 if "killed" in it else it["bytes"] / it["limit"],
    )
    yield Target("Size of the file over the memory that queries ran in", ratio, least=10)

    scaling = results.load("scaling")
    for name in ("two threads", "two processes"):
        gain = scaling["rates"][name] / scaling["rates"]["one thread"] if scaling else None
        yield Target(f"Queries a second on {name} over one", gain, least=1.7)
    pages = scaling.get("pages", {})
    shared = pages["Rss"] / pages["Pss"] if pages.get("Pss") else None
    yield Target("Two processes share the file's pages: RSS over PSS", shared, least=1.8)


def _questions(results: Results) -> Iterator[Target]:
    ranks = results.load("ranks")
    what = "Time of `count` in rank space over the faster of qwt and vers-vecs"
    yield Target(what, _of(ranks, figures.count_cost), most=1.5)
    bits = _of(ranks, lambda it: figures.bits_over_n_lg_n(it, "colordex"))
    yield Target("Bits of the range tree over n lg n", bits, most=1.15)

    windows = results.load("one-axis").get("windows", [])
    cost = max((it["distinct"] / it["plane_count"] for it in windows), default=None)
    yield Target("Time of `distinct` on one axis over `count` on two, worst", cost, most=2)

    lead = results.load("colors").get("speedup")
    yield Target("`colors` on `few` at 50%: lead over the scan", lead, least=50)
    limits = results.load("listing").get("limits", [])
    slowest = max((it["process_ms"] for it in limits), default=None)
    yield Target("`--limit 10`: slowest process", slowest, most=50, unit=" ms")
    largest = max((it["peak_rss"] / MIB for it in limits), default=None)
    yield Target("`--limit 10`: greatest RSS", largest, most=64, unit=" MiB")
    lead = results.load("within").get("speedup")
    yield Target("`--within 5%` on `light` at 50%: lead over exact", lead, least=100)


def tabulate(results: Results) -> str:
    groups = (_queries, _builds, _growth, _out_of_core, _questions)
    rows = [target.row() for group in groups for target in group(results)]
    return table(["figure", "target", "measured", "result"], rows)
