"""The tables that set a dashboard's questions beside ClickHouse's scan and its bitmaps."""

from dataclasses import dataclass
from itertools import product
from statistics import fmean, geometric_mean

from ..plan import METHODS, TIME_ALONE, WINDOW_DAYS, WINDOW_FILTERS, WINDOW_STARTS, WINDOWS
from ..results import Json, Results
from .markdown import SHARE_NAMES, a_point, mib, number, paragraphs, prose, table, times, with_lead

DAY_NAMES = ["1 day" if days == 1 else f"{days} days" for days in WINDOW_DAYS]


@dataclass(frozen=True)
class Kind:
    """The mean milliseconds of one kind of window, on the queries that all sides ran."""

    ours: float
    # By method, of those that apply.
    theirs: dict[str, float]

    @property
    def lead(self) -> float:
        return min(self.theirs.values()) / self.ours

    @property
    def cell(self) -> str:
        """It has a star if the bitmaps were faster than the scan."""
        star = "\\*" if min(self.theirs.values()) < self.theirs["scan"] else ""
        return with_lead([self.ours], self.lead) + star


def _kinds(result: Json) -> list[Kind]:
    kinds = []
    for at, ours in enumerate(result["windows"]):
        runs = {method: run["ms"] for method in METHODS if (run := result[method]["windows"][at])}
        theirs = {method: fmean(some) for method, some in runs.items()}
        kinds.append(Kind(fmean(ours["ms"][: len(runs["scan"])]), theirs))
    return kinds


def _events(results: Results) -> Json:
    """Both sides in one result, as the other stages have them."""
    ours = results.load("events.index")
    peer = results.load("events.peer")
    return ours | peer if ours and peer else {}


def windows(results: Results) -> str:
    if not (result := _events(results)):
        return ""
    kinds = dict(zip(WINDOWS, _kinds(result), strict=True))
    rows = [
        [f"{words}, from {start}", *(kinds[words, start, days].cell for days in WINDOW_DAYS)]
        for words, start in product(WINDOW_FILTERS, WINDOW_STARTS)
    ]
    return paragraphs(table(["window", *DAY_NAMES], rows), prose(_summary(result)))


def _summary(result: Json) -> str:
    leads = [kind.lead for kind in _kinds(result)]
    build = result["build"]
    scan, bitmaps = (result[method]["load"] | {"points": build["points"]} for method in METHODS)
    return (
        f"The lead is **{times(geometric_mean(leads))}** in the geometric mean, and"
        f" {times(min(leads))} at least. The index takes {a_point(build)} bytes a point, and is"
        f" built from Parquet in {number(build['seconds'])} s and {mib(build['peak_rss'])} MiB."
        f" ClickHouse's table takes {a_point(scan)} bytes and {number(scan['seconds'])} s, and its"
        f" bitmaps another {a_point(bitmaps)} bytes and {number(bitmaps['seconds'])} s."
    )


def with_commands(results: Results) -> dict[str, Json]:
    """The results that have whole commands, by what their colors are."""
    found = {"users": _events(results), "players": results.load("football")}
    return {colors: result for colors, result in found.items() if result}


def commands(results: Results) -> str:
    rows = []
    for colors, result in with_commands(results).items():
        for name, answer in result["commands"].items():
            ours = 1000 * answer["seconds"]
            theirs = [1000 * result[method]["commands"][name]["seconds"] for method in METHODS]
            cells = [with_lead([ms], ms / ours) for ms in theirs]
            rows.append([f"{colors} {name}", f"{answer['digest'][0]:,}", number(ours), *cells])
    return table(["", "rows", "colordex", *(f"ClickHouse's {it}" for it in METHODS)], rows)


def time_alone(results: Results) -> str:
    rows = []
    for source in TIME_ALONE:
        if result := results.load(f"time.{source.name}"):
            cells = [kind.cell for kind in _kinds(result)]
            rows.append([f"`{source.workload}`", *cells, a_point(result["index"])])
    return table(["time alone", *SHARE_NAMES, "bytes a point"], rows)


def headline(results: Results) -> str:
    """A table for each filter, of windows from midnight, and then the bins."""
    if not (result := _events(results)):
        return ""
    kinds = dict(zip(WINDOWS, _kinds(result), strict=True))
    parts = [f"`events`, {result['build']['colors']:,} users; mean ms:"]
    for words in WINDOW_FILTERS:
        some = [kinds[words, WINDOW_STARTS[0], days] for days in WINDOW_DAYS]
        rows = [["colordex, one thread", *(number(kind.ours) for kind in some)]]
        for method in METHODS:
            means = [number(kind.theirs[method]) for kind in some]
            rows.append([f"ClickHouse's {method}, all cores", *means])
        parts.append(table([f"a window {words}", *DAY_NAMES], rows))
    return paragraphs(*parts, prose(_summary(result)), commands(results))
