"""The layout study of docs/papers.md: `measure` runs it, `report` draws and tabulates it."""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[2]
RESULTS = ROOT / "tools/bench/results/layouts.jsonl"
PICTURE = ROOT / "docs/images/layouts.png"

TREES = ("segment", "hybrid", "interval")
COLORS = {
    "segment": "#0072b2",
    "hybrid": "#d55e00",
    "interval": "#009e73",
    "grid": "#555555",
}
SIZES = [1 << log for log in range(14, 21)]
SWEEP_POINTS = 1 << 17
SWEEP_BLOCKS = (24, 48, 96, 192, 384, 1536, 6144)

# The powers of lg n in each theorem's space n lg^a n and time sqrt(n) lg^b n, at its own X.
# Epsilon is left out, and Theorem 12 has lambda = lg n.
SPACE_LOGS = {"segment": 3.0, "hybrid": 2.0, "interval": 2.0}
TIME_LOGS = {"segment": 2.5, "hybrid": 4.0, "interval": 6.0}

Run = dict[str, Any]
Metric = Callable[[Run], float]


def plan() -> Iterator[tuple[str, list[object]]]:
    """The series and the arguments of each run."""
    for layout in COLORS:
        for points in SIZES:
            yield "scaling", ["light", points, "--layout", layout]
        yield "matmul", ["matmul", SIZES[-1], "--layout", layout]
    for layout in TREES:
        for block in SWEEP_BLOCKS:
            yield "block", ["light", SWEEP_POINTS, "--layout", layout, "--block", block]
    for fanout in (2, 4, 16, 64, 256):
        choice = ["--layout", "interval", "--block", 96, "--fanout", fanout]
        yield "fanout", ["light", SWEEP_POINTS, *choice]
    yield (
        "check",
        ["light", SIZES[-1], "--layout", "segment", "--block", 6943, "--memory", 32],
    )


def measure(bench: Path) -> None:
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for series, arguments in plan():
            output = str(Path(folder, "index"))
            command = [str(bench), "trees", "--output", output, *map(str, arguments)]
            print(series, *arguments, flush=True)
            run = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
            lines.append(json.dumps({"series": series, **run}, separators=(",", ":")) + "\n")
    RESULTS.write_text("".join(lines))


def size(run: Run) -> float:
    return float(run["bytes"])


def work(run: Run) -> float:
    counters = ("lists", "matrix_entries", "points_read", "probes")
    return float(sum(run["root"][counter] for counter in counters))


def milliseconds(run: Run) -> float:
    return float(run["root"]["ms"])


def exponent(points: Sequence[float], values: Sequence[float]) -> float:
    """The e of the least-squares fit values = c * points^e."""
    logs = [[math.log(value) for value in column] for column in (points, values)]
    return statistics.linear_regression(logs[0], logs[1]).slope


def select(runs: Sequence[Run], series: str, layout: str) -> list[Run]:
    return [run for run in runs if (run["series"], run["layout"]) == (series, layout)]


def draw_scaling(
    axes: Axes,
    runs: Sequence[Run],
    metric: Metric,
    power: float,
    logs: dict[str, float],
) -> None:
    """Draws `metric` against n, and fits it beside the bound n^power lg^logs n."""
    for layout, color in COLORS.items():
        values = [metric(run) for run in select(runs, "scaling", layout)]
        label = f"{layout}: $n^{{{exponent(SIZES, values):.2f}}}$"
        if layout in logs:
            bound = [n**power * math.log2(n) ** logs[layout] for n in SIZES]
            label += f", theorem $n^{{{exponent(SIZES, bound):.2f}}}$"
        axes.plot(SIZES, values, "o-", color=color, label=label)
    axes.set_xscale("log", base=2)
    axes.set_xlabel("points")
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high * (high / low) ** 0.2)  # Room for the legend.


def draw_sweep(axes: Axes, runs: Sequence[Run]) -> None:
    for layout in TREES:
        chosen = select(runs, "block", layout)
        places = [(size(run) / run["points"], work(run)) for run in chosen]
        axes.plot(*zip(*places, strict=True), "o-", color=COLORS[layout], label=layout)
        # The last point hides behind the one before it.
        for run, place in zip(chosen[:-1], places, strict=False):
            text = f"{run['parameters']['block']:,}"
            axes.annotate(text, place, xytext=(5, 3), textcoords="offset points", fontsize=8)
    axes.set(xscale="log", yscale="log", xmargin=0.1)
    axes.set_yticks([2000, 5000, 10000], ["2,000", "5,000", "10,000"])
    axes.set_yticks([], minor=True)
    axes.set_xticks([300, 500, 1000, 2000, 4000], ["300", "500", "1,000", "2,000", "4,000"])
    axes.set_xticks([], minor=True)
    axes.set_xlabel("bytes a point")


def draw(runs: Sequence[Run]) -> None:
    figure = Figure(figsize=(11, 8.5), layout="constrained")
    panels = figure.subplots(2, 2).flatten()
    draw_scaling(panels[0], runs, size, 1.0, SPACE_LOGS)
    draw_scaling(panels[1], runs, work, 0.5, TIME_LOGS)
    draw_scaling(panels[2], runs, milliseconds, 0.5, TIME_LOGS)
    draw_sweep(panels[3], runs)
    steps = "lists + entries + probes"
    titles = (
        ("Size", "bytes"),
        ("Work of a query at the root", steps),
        ("Time of a query at the root", "CPU milliseconds"),
        ("Work against size as X varies, at $2^{17}$ points", steps),
    )
    for axes, (title, unit) in zip(panels, titles, strict=True):
        axes.set(title=title, ylabel=unit)
        axes.grid(alpha=0.25)
        axes.legend()
    figure.savefig(PICTURE, dpi=90)


def tabulate(runs: Sequence[Run]) -> None:
    print("series workload layout points X fanout bytes/point build-s peak-MiB", end=" ")
    print("root-ms three-sided-ms small-ms lists matrix-entries points-read probes")
    for run in runs:
        root, parameters = run["root"], run["parameters"]
        print(
            *(run[name] for name in ("series", "workload", "layout", "points")),
            *(parameters.get(name, "-") for name in ("block", "fanout")),
            f"{size(run) / run['points']:.0f} {run['build_seconds']:.2f}",
            (run["peak_memory"] or 0) >> 20,
            *(f"{run[kind]['ms']:.3f}" for kind in ("root", "three_sided", "small")),
            *(f"{root[name]:.0f}" for name in ("lists", "matrix_entries", "points_read", "probes")),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=("measure", "report"))
    parser.add_argument("--bench", type=Path, default=ROOT / "target/release/colordex-bench")
    arguments = parser.parse_args()
    if arguments.action == "measure":
        measure(arguments.bench)
    runs = [json.loads(line) for line in RESULTS.read_text().splitlines()]
    draw(runs)
    tabulate(runs)


if __name__ == "__main__":
    main()
