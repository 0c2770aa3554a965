"""Measures the structures, draws them, and writes the figures into docs/papers.md.

`all` does everything, `times` measures only the times again, and `draw` measures nothing.
"""

import argparse
import json
import re
import subprocess
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import log2
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PAGE = ROOT / "docs/papers.md"
COUNTS = HERE / "results/counts.jsonl"
TIMES = HERE / "results/times.jsonl"

Run = dict[str, Any]

PRODUCT = {"grid": "#000000", "line": "#000000", "kd": "#888888"}
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")

# What each family's pictures show, and against what.
PANELS = (
    ("bytes a point", "points"),
    ("reads", "points"),
    ("pages", "points"),
    ("reads", "answer"),
    ("pages", "answer"),
)

# Its builds alone take a minute, and its structures are far from the product.
UNTIMED = "boxes in 3D"

# The axes and the bounded sides of the queries that Kaplan et al.'s structures answer.
SHAPES = {
    "quadrants": (2, 2),
    "octants": (3, 3),
    "intervals": (1, 2),
    "three-sided": (2, 3),
    "rectangles": (2, 4),
    "boxes in 3D": (3, 6),
}

# The counts of pieces that are drawn apart, and their bounds.
DECOMPOSITIONS: dict[str, Callable[[float], float]] = {
    "worst case, 4D": lambda n: n**2,
    "random orthants, 4D": lambda n: log2(n) ** 3,
    "random boxes, 1D": lambda n: n,
    "random boxes, 2D": lambda n: n * log2(n),
    "random boxes, 3D": lambda n: n * log2(n) ** 2,
}

# The family that a row of the page's first table quotes, by the row's first cell and structure.
QUOTED = {
    "Kaplan 2.2, 2.3, 3.3": ("Kaplan 2.3", "quadrants"),
    "Kaplan 2.4, 2.5, 3.4": ("Kaplan 2.5", "rectangles"),
    "Kaplan 2.6": ("Kaplan 2.6", "rectangles"),
    "Kaplan 4.1": ("Kaplan 4.1", "rectangles"),
    "Kaplan 4.3": ("Kaplan 4.3", "boxes in 3D"),
    "Kaplan 4.4": ("Kaplan 4.4", "boxes in 3D"),
    "Kaplan 4.5": ("Kaplan 4.5", "boxes in 3D"),
    "Nekrich 2.1 to 2.3, 6.1": ("Nekrich 2.3", "three-sided lists"),
    "Nekrich 3.1, 4.2, 5.1": ("Nekrich 5.1", "three-sided lists"),
    "Nekrich 4.1, 5.2": ("Nekrich 5.2", "three-sided lists"),
    "Nekrich 5.3": ("Nekrich 5.3", "lists in rectangles"),
    "Nekrich 5.4": ("Nekrich 5.4", "lists in rectangles"),
    "Nekrich 6.2 to 6.4": ("Nekrich 6.4", "three-sided lists"),
    "Nekrich 7.1": ("Nekrich 7.1", "three-sided estimates"),
    "Nekrich 7.2": ("Nekrich 7.2", "three-sided points"),
    "Nekrich 8.1, 8.2": ("Nekrich 8.2", "three-sided points"),
    "Nekrich 8.3": ("Nekrich 8.3", "three-sided points"),
    "Nekrich 9.1": ("Nekrich 9.1", "intervals"),
    "Nekrich 9.2": ("Nekrich 9.2", "estimates in intervals"),
}


@dataclass
class Bound:
    """A theorem's words a point and its work, in reads or pages, without their constants."""

    size: float
    work: float
    unit: str = "reads"


def bound(run: Run, answer: float) -> Bound:
    n = run["points"]
    lg = log2(n)
    lg_lg = log2(lg)
    if run["name"].startswith("Kaplan"):
        d, sides = SHAPES[run["family"]]
        on_random_points = Bound(lg ** (d + sides - 2), lg ** (sides - 1))
        return {
            "2.6": Bound(n ** (d - 1) * lg ** (2 * d - 2), lg ** (2 * d - 2)),
            "4.1": Bound(lg**6, n**0.5 * lg**7),
            "4.3": Bound(n ** ((d - 1) / 2) * lg ** (2 * d - 1), n**0.5 * lg**d),
            "4.4": Bound(n ** (d - 2) * lg ** (4 * d - 2), n**0.5 * lg ** (4 * d - 1)),
            "4.5": Bound(lg ** (d - 1), n ** (1 - 0.5 / d) * lg ** (d - 1)),
        }.get(run["name"].split()[1], on_random_points)
    blocks = answer / 256
    levels = lg if run["family"] == "lists in rectangles" else 1
    optimal = Bound(levels * lg_lg * log2(lg_lg), 1 + blocks, "pages")
    smaller = Bound(levels * lg_lg, lg_lg**0.5 + blocks, "pages")
    return {
        "2.3": Bound(1, (n / 256) ** 0.25 + blocks, "pages"),
        "5.1": optimal,
        "5.2": smaller,
        "5.3": optimal,
        "5.4": smaller,
        "6.4": Bound(levels, 1 + answer),
        "7.1": Bound(lg_lg**2, lg_lg**2),
        "7.2": Bound(1, 1),
        "8.2": Bound(1, 1 + log2(1 + answer) / 5),
        "8.3": Bound(1, 1 + log2(1 + answer) / 8, "pages"),
        "9.1": Bound(1, 1 + log2(1 + answer) / 5),
        "9.2": Bound(1, 1),
    }[run["name"].split()[1]]


def measure(*arguments: str) -> list[Run]:
    command = ["cargo", "run", "--release", "-p", "colordex-papers", "--example", "measure", "--"]
    done = subprocess.run([*command, *arguments], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    return [json.loads(line) for line in done.stdout.splitlines()]


def save(path: Path, runs: Sequence[Run]) -> None:
    path.write_text("".join(json.dumps(run, separators=(",", ":")) + "\n" for run in runs))


def load(path: Path) -> list[Run]:
    return [json.loads(line) for line in path.read_text().splitlines()]


def without_times(run: Run) -> Run:
    kept = {key: value for key, value in run.items() if key != "build_seconds"}
    if "groups" in run:
        kept["groups"] = [{k: v for k, v in group.items() if k != "us"} for group in run["groups"]]
    return kept


def series(runs: Sequence[Run], family: str) -> dict[str, list[Run]]:
    """The runs of each structure in a family, by growing n."""
    found: dict[str, list[Run]] = {}
    for run in runs:
        if run["family"] == family:
            found.setdefault(run["name"], []).append(run)
    return found


def size(run: Run) -> float:
    return float(run["bytes"] / run["points"])


def draw_panel(axes: Axes, family: dict[str, list[Run]], unit: str, against: str) -> None:
    """One measure of each structure. A theorem's curve is dotted, and starts at its first point."""
    colors = iter(PALETTE)
    curves = []
    for name, runs in family.items():
        color = PRODUCT.get(name) or next(colors)
        if against == "points":
            cases = [(run, run["groups"][0]) for run in runs]
            xs = [run["points"] for run in runs]
        else:
            cases = [(runs[-1], group) for group in runs[-1]["groups"] if group["answer"] >= 1]
            xs = [group["answer"] for _, group in cases]
        if name in PRODUCT and unit == "reads":
            continue
        ys = [size(run) if unit == "bytes a point" else group[unit] for run, group in cases]
        axes.plot(xs, ys, "s-" if name in PRODUCT else "o-", color=color, label=name, markersize=4)
        if name not in PRODUCT:
            bounds = [bound(run, group["answer"]) for run, group in cases]
            if unit in ("bytes a point", bounds[0].unit):
                curve = [b.size if unit == "bytes a point" else b.work for b in bounds]
                curves.append((xs, [value * ys[0] / curve[0] for value in curve], color))
    axes.set(xscale="log", yscale="log", xlabel=against, ylabel=unit)
    low, high = axes.get_ylim()
    for xs, ys, color in curves:
        axes.plot(xs, ys, ":", color=color)
    axes.set_ylim(low / 2, high * 2)
    for axis in (axes.xaxis, axes.yaxis):
        least, most = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if most < 100 * least else (1,)))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    if against == "points":
        axes.set_xscale("log", base=2)
    axes.grid(alpha=0.25)


def draw_families(runs: Sequence[Run], paper: str, picture: str) -> None:
    names = list(dict.fromkeys(run["family"] for run in runs if run["name"].startswith(paper)))
    figure = Figure(figsize=(17, 2.7 * len(names)), layout="constrained")
    for name, row in zip(names, figure.subfigures(len(names), 1, squeeze=False)[:, 0], strict=True):
        family = series(runs, name)
        family = {key: family[key] for key in family if key in PRODUCT or key.startswith(paper)}
        panels = row.subplots(1, len(PANELS))
        for axes, (unit, against) in zip(panels, PANELS, strict=True):
            draw_panel(axes, family, unit, against)
        row.suptitle(name, fontweight="bold", x=0.005, ha="left")
        handles, labels = panels[0].get_legend_handles_labels()
        panels[-1].legend(handles, labels, loc="center left", bbox_to_anchor=(1, 0.5))
    figure.savefig(ROOT / "docs/images" / picture, dpi=72)


def draw_decompositions(runs: Sequence[Run]) -> None:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    for (name, found), color in zip(series(runs, "decomposition").items(), PALETTE, strict=False):
        xs = [run["points"] for run in found]
        ys = [run["count"] for run in found]
        curve = DECOMPOSITIONS[name]
        axes.plot(xs, ys, "o-", color=color, label=name)
        axes.plot(xs, [curve(x) * ys[-1] / curve(xs[-1]) for x in xs], ":", color=color)
    axes.set(yscale="log", xlabel="points of one color", ylabel="boxes")
    axes.set_xscale("log", base=2)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center")
    figure.savefig(ROOT / "docs/images/decomposition.png", dpi=80)


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.1f}"


def power(run: Run) -> str:
    return f"2^{log2(run['points']):.0f}"


def measured_cells(runs: Sequence[Run]) -> Iterator[tuple[str, str]]:
    for row, (name, family) in QUOTED.items():
        run = series(runs, family)[name][-1]
        group = run["groups"][0]
        work = f"{number(group['reads'])} reads, {number(group['pages'])} pages"
        answer = f"K = {number(group['answer'])}"
        yield row, f"{family}, n = {power(run)}, {answer}: {number(size(run))} bytes; {work}"
    counts = {name: found[-1] for name, found in series(runs, "decomposition").items()}
    worst = counts["worst case, 4D"]
    yield "Kaplan 2.1, 3.1", f"{worst['count']:,} boxes for the worst {power(worst)} points in 4D"
    random = [(d, counts[f"random boxes, {d}D"]) for d in (1, 2, 3)]
    each = [f"{number(r['count'] / r['points'])} in {d}D at {power(r)}" for d, r in random]
    yield "Kaplan 3.2", "for each point, " + ", ".join(each)
    reduction = series(runs, "reduction")["products"][-1]
    yield "Kaplan 5.1", f"{reduction['count']:,} products a rectangle at n = {power(reduction)}"


def comparisons(runs: Sequence[Run]) -> Iterator[tuple[Run, list[Run]]]:
    """Each structure at its greatest size, with the product's layouts on the same points."""
    for family in dict.fromkeys(run["family"] for run in runs):
        found = series(runs, family)
        layouts = [run for name in found if name in PRODUCT for run in found[name]]
        for name in found:
            if name not in PRODUCT:
                run = found[name][-1]
                yield run, [layout for layout in layouts if layout["points"] == run["points"]]


def time_table(runs: Sequence[Run]) -> Iterator[str]:
    def cell(run: Run) -> str:
        times = " / ".join(number(run["groups"][group]["us"]) for group in (0, 3))
        return f"{number(size(run))} B, {times}"

    yield "| queries | structure | n | its size and times | `grid` or `line` | `kd` |"
    yield "|---|---|--:|--:|--:|--:|"
    for run, layouts in comparisons(runs):
        cells = [""] * (2 - len(layouts)) + [cell(layout) for layout in layouts]
        yield f"| {' | '.join([run['family'], run['name'], power(run), cell(run), *cells])} |"


def win_table(runs: Sequence[Run]) -> Iterator[str]:
    yield "| queries | structure | share of the space | against | times as fast | times the bytes |"
    yield "|---|---|--:|---|--:|--:|"
    for run, layouts in comparisons(runs):
        wins = []
        for group, own in enumerate(run["groups"]):
            fastest = min((layout["groups"][group]["us"], at) for at, layout in enumerate(layouts))
            rival = layouts[fastest[1]]
            if fastest[0] >= 3 * own["us"] and run["bytes"] <= 2 * rival["bytes"]:
                wins.append((fastest[0] / own["us"], group, rival))
        if wins:
            speed, group, rival = max(wins, key=lambda win: win[0])
            where = f"{run['family']} | {run['name']} | 1/{4 ** (group + 1):,} | `{rival['name']}`"
            yield f"| {where} | {number(speed)} | {run['bytes'] / rival['bytes']:.2f} |"


def write_page(counts: Sequence[Run], times: Sequence[Run]) -> None:
    page = PAGE.read_text("utf-8")
    for row, cell in measured_cells(counts):
        last_cell = rf"^(\| {re.escape(row)} \|.*\|)[^|\n]*\|$"
        page, found = re.subn(last_cell, rf"\1 {cell} |", page, count=1, flags=re.MULTILINE)
        if not found:
            raise SystemExit(f"{PAGE} has no row for {row}")
    for name, table in (("times", time_table(times)), ("wins", win_table(times))):
        block = rf"(<!-- begin {name} -->).*(<!-- end {name} -->)"
        page = re.sub(block, "\\1\n\n" + "\n".join(table) + "\n\n\\2", page, flags=re.DOTALL)
    PAGE.write_text(page, "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=("all", "times", "draw"))
    action = parser.parse_args().action
    if action == "all":
        runs = measure()
        save(COUNTS, [without_times(run) for run in runs])
        pairs = comparisons([run for run in runs if "groups" in run and run["family"] != UNTIMED])
        largest = [each for run, layouts in pairs for each in (run, *layouts)]
        save(TIMES, [run for run in runs if run in largest])
    elif action == "times":
        families = dict.fromkeys(run["family"] for run in load(COUNTS) if "groups" in run)
        save(TIMES, measure("--largest", *(name for name in families if name != UNTIMED)))
    counts = load(COUNTS)
    draw_families(counts, "Kaplan", "kaplan.png")
    draw_families(counts, "Nekrich", "nekrich.png")
    draw_decompositions(counts)
    write_page(counts, load(TIMES))


if __name__ == "__main__":
    main()
