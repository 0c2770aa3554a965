"""The tables that set each layout beside ClickHouse and DuckDB, and the README's figures."""

from dataclasses import dataclass
from statistics import fmean, geometric_mean

from ..plan import LAYOUTS, PEERS, SHARES, Table
from ..results import Json, Results, speedup
from .markdown import SHARE_NAMES, a_point, mib, number, paragraphs, prose, table, times, with_lead


@dataclass(frozen=True)
class Comparison:
    """The result of one stage `counts`. A side is a layout or a peer."""

    table: Table
    result: Json

    @property
    def title(self) -> str:
        return f"`{self.table.workload}`, {self.table.axes}"

    @property
    def layouts(self) -> tuple[str, ...]:
        return LAYOUTS[self.table]

    def times(self, side: str) -> list[list[float]]:
        """For each share, the milliseconds of the queries that all sides ran."""
        ours = self.result[side]["areas"]
        shortest = self.result["DuckDB"]["areas"]
        return [own["ms"][: len(other["ms"])] for own, other in zip(ours, shortest, strict=True)]

    def leads(self, layout: str) -> list[float]:
        """For each share, how many times faster the layout is than the faster peer."""
        sides = zip(self.times(layout), *map(self.times, PEERS), strict=True)
        return [min(speedup(ours, theirs) for theirs in peers) for ours, *peers in sides]

    def losses(self, layout: str) -> list[bool]:
        """For each query, whether a peer was faster."""
        sides = [[ms for some in self.times(side) for ms in some] for side in (layout, *PEERS)]
        return [min(peers) < ours for ours, *peers in zip(*sides, strict=True)]

    def means(self, side: str) -> list[str]:
        return [number(fmean(some)) for some in self.times(side)]


def _load(results: Results) -> list[Comparison]:
    found = (Comparison(table, results.load(f"counts.{table.name}")) for table in LAYOUTS)
    return [it for it in found if it.result]


def queries(results: Results) -> str:
    rows = []
    losses = []
    for it in _load(results):
        for layout in it.layouts:
            leads = it.leads(layout)
            cells = map(with_lead, it.times(layout), leads)
            rows.append([it.title, f"`{layout}`", *cells, f"**{times(geometric_mean(leads))}**"])
            losses += it.losses(layout)
    if not rows:
        return ""
    return paragraphs(
        table(["workload, axes", "layout", *SHARE_NAMES, "geometric mean"], rows, left=2),
        f"A peer was faster in {sum(losses):,} of these {len(losses):,} queries.",
    )


def builds(results: Results) -> str:
    rows = []
    for it in _load(results):
        loads = [number(it.result[peer]["load"]["seconds"]) for peer in PEERS]
        for layout in it.layouts:
            build = it.result[layout]["build"]
            table_size = number(it.result["ClickHouse"]["load"]["bytes"] / build["points"])
            rows.append(
                [it.title, f"`{layout}`", number(build["seconds"]), *loads]
                + [mib(build["peak_rss"]), a_point(build), table_size]
            )
    head = ["workload, axes", "layout", "build, s", *(f"{peer}, s" for peer in PEERS)]
    return table([*head, "peak RSS, MiB", "bytes a point", "in ClickHouse"], rows, left=2)


def headline(results: Results) -> str:
    """A table and a sentence for each layout on each workload, of which the README takes some."""
    parts = []
    for it in _load(results):
        rows = [[f"colordex (`{layout}`), one thread", *it.means(layout)] for layout in it.layouts]
        rows += [[f"{peer}, all cores", *it.means(peer)] for peer in PEERS]
        colors = it.result[it.layouts[0]]["build"]["colors"]
        parts.append(f"`{it.table.workload}`, axes: {it.table.axes}, {colors:,} colors; mean ms:")
        parts.append(table(["share of the points", *SHARE_NAMES], rows))
        for layout in it.layouts:
            build = it.result[layout]["build"]
            over_load = build["seconds"] / it.result["ClickHouse"]["load"]["seconds"]
            sentence = (
                f"In the geometric mean of the {len(SHARES)} shares, `{layout}` is"
                f" {number(geometric_mean(it.leads(layout)))} times as fast as the faster peer."
                f" It takes {a_point(build)} bytes a row, and builds in"
                f" {number(build['seconds'])} s, or {number(over_load)} times ClickHouse's load."
            )
            parts.append(prose(sentence))
    return paragraphs(*parts)
