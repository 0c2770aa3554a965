"""The table of how soon the page's views follow a brush."""

from statistics import median

from ..results import Results
from .markdown import number, table

GOAL_MS = 100
BRUSHES = {
    ("brush.events", "time"): "`events`, time",
    ("brush.visits", "box"): "`visits`, a box",
    ("brush.visits", "time"): "`visits`, time",
}


def figures(results: Results) -> str:
    rows = []
    for (stage, brush), words in BRUSHES.items():
        views = results.load(stage).get(brush, {})
        for at, view in enumerate(sorted(views, key=lambda it: median(views[it]["first"]))):
            first = views[view]["first"]
            in_time = f"{sum(it <= GOAL_MS for it in first)} of {len(first)}"
            times = [median(first), max(first), median(views[view]["last"])]
            rows.append([words if at == 0 else "", view, in_time, *map(number, times)])
    head = ["brush", "view", f"within {GOAL_MS} ms", "median", "worst", "median, in full detail"]
    return table(head, rows, left=2)
