"""The tables that set a layout beside ClickHouse and DuckDB."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean, geometric_mean

from ..plan import PEERS
from ..results import Json, Results, speedup
from .markdown import AREA_NAMES, mib, number, paragraphs, table, times


@dataclass(frozen=True)
class Contest:
    name: str
    ours: Json
    peers: Json

    def common(self, at: int) -> list[list[float]]:
        """Our times and each peer's, on the queries of one share that all ran."""
        sides = [it["areas"][at]["ms"] for it in (self.ours, *map(self.peers.__getitem__, PEERS))]
        return [side[: min(map(len, sides))] for side in sides]


def load(results: Results, names: Iterable[str], prefix: str = "") -> list[Contest]:
    """The workloads for which both stages have run."""
    found = (
        Contest(name, results.load(f"{prefix}{name}.index"), results.load(f"{prefix}{name}.peers"))
        for name in names
    )
    return [it for it in found if it.ours and it.ours["points"] == it.peers.get("points")]


def a_point(build: Json, figure: str = "bytes") -> str:
    return number(build[figure] / build["points"])


def leads(contests: list[Contest]) -> str:
    """How many times faster we are than the faster peer, and how often it is the other way."""
    rows, lost, total = [], 0, 0
    for contest in contests:
        cells, ratios = [], []
        for ours, *peers in map(contest.common, range(len(AREA_NAMES))):
            ratios.append(min(speedup(ours, theirs) for theirs in peers))
            cells.append(f"{times(ratios[-1])} ({number(fmean(ours))} ms)")
            lost += sum(min(theirs) < own for own, *theirs in zip(ours, *peers, strict=True))
            total += len(ours)
        rows.append([f"`{contest.name}`", *cells, f"**{times(geometric_mean(ratios))}**"])
    wins = f"A peer was faster on {lost:,} of the {total:,} queries that all ran." if rows else ""
    return paragraphs(table(["workload", *AREA_NAMES, "geometric mean"], rows), wins)


def milliseconds(contests: list[Contest]) -> str:
    rows = [
        [f"`{contest.name}`", side]
        + [number(fmean(contest.common(at)[place])) for at in range(len(AREA_NAMES))]
        for contest in contests
        for place, side in enumerate(("colordex", *PEERS))
    ]
    return table(["mean, ms", "", *AREA_NAMES], rows, left=2)


def builds(contests: list[Contest], more: dict[str, list[str]]) -> str:
    """`more` has any further columns."""
    rows = []
    for at, contest in enumerate(contests):
        build = contest.ours["build"]
        house, duck = (contest.peers[peer]["load"] for peer in PEERS)
        rows.append(
            [f"`{contest.name}`", f"{build['colors']:,}", number(build["seconds"])]
            + [times(build["seconds"] / load["seconds"]) for load in (house, duck)]
            + [mib(build["peak_rss"]), a_point(build), *(cells[at] for cells in more.values())]
        )
    head = ["workload", "colors", "build, s", *(f"over {peer}'s load" for peer in PEERS)]
    return table([*head, "peak RSS, MiB", "bytes a point", *more], rows)
