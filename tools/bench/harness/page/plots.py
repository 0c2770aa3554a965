"""The plots of the page. Each function returns None if it has nothing to show."""

from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from ..plan import AREAS
from ..results import Results
from ..stages.workloads import PEERS
from . import figures
from .text import AREA_NAMES

# Told apart with any kind of color blindness, and by their markers without color.
STYLES = [
    {"color": color, "marker": marker}
    for color, marker in zip(
        ("#0072b2", "#56b4e9", "#e69f00", "#009e73", "#cc79a7"), "os^Dv", strict=True
    )
]


def _milliseconds(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.grid(axis="y", color="0.9")
    axes.spines[["top", "right"]].set_visible(False)


def queries(results: Results) -> Figure | None:
    contests = figures.contests(results)
    if not contests:
        return None
    columns = min(4, len(contests))
    rows = -(-len(contests) // columns)
    figure = Figure((max(7, 2.8 * columns), 0.8 + 2.7 * rows), layout="constrained")
    labels = ["colordex, one thread", "its scan", *(f"{it}, all cores" for it in PEERS)]
    for at, (name, (ours, peers)) in enumerate(contests.items()):
        axes = figure.add_subplot(rows, columns, at + 1, sharey=figure.axes[0] if at else None)
        sides = [[area[key] for area in ours["areas"]] for key in ("ms", "scan_ms")]
        sides += [[area["ms"] for area in peers[peer]["areas"]] for peer in PEERS]
        common = [min(map(len, runs)) for runs in zip(*sides, strict=True)]
        for side, label, style in zip(sides, labels, STYLES, strict=False):
            means = [fmean(ms[:count]) for ms, count in zip(side, common, strict=True)]
            axes.plot(range(len(AREAS)), means, label=label)[0].set(**style)
        axes.set_xticks(range(len(AREAS)), AREA_NAMES)
        axes.set_title(name)
        _milliseconds(axes)
    figure.legend(handles=figure.axes[0].lines, loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel("area of the query")
    figure.supylabel("mean time of a distinct count, ms")
    return figure


def growth(results: Results) -> Figure | None:
    sizes = figures.growth(results)
    if not sizes:
        return None
    figure = Figure((7, 4), layout="constrained")
    axes = figure.add_subplot()
    points = [size["build"]["points"] for size in sizes]
    for at, (name, style) in enumerate(zip(AREA_NAMES, STYLES, strict=True)):
        means = [fmean(size["areas"][at]["ms"]) for size in sizes]
        axes.plot(points, means, label=name)[0].set(**style)
    first = fmean(sizes[0]["areas"][-1]["ms"])
    linear = [first * count / points[0] for count in points]
    axes.plot(points, linear, ":", color="0.5", label="linear growth")
    axes.set(xscale="log", xlabel="points of zipf", ylabel="mean time, ms")
    axes.legend(title="area of the query", frameon=False, reverse=True)
    _milliseconds(axes)
    return figure


PLOTS = {
    "queries.png": (queries, "Time of a distinct count by area, for each workload"),
    "growth.png": (growth, "Time of a distinct count by the number of points"),
}


def draw(name: str, results: Results) -> str:
    """Saves a plot beside the results, and returns the Markdown that shows it."""
    plot, description = PLOTS[name]
    path = results.folder / name
    path.unlink(missing_ok=True)
    if (figure := plot(results)) is None:
        return ""
    figure.savefig(path, dpi=110)
    return f"![{description}]({results.folder.name}/{name})"
