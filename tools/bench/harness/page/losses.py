"""Names each build and each whole command in which a peer was faster than colordex."""

from collections.abc import Iterator

from ..plan import LAYOUTS, METHODS, PEERS, VISITS_2
from ..results import Results
from . import cohorts
from .dashboards import with_commands
from .markdown import prose, times

# What was measured, our seconds, and those of the faster peer.
Race = tuple[str, float, float]


def figures(results: Results) -> str:
    if not (races := [*_commands(results), *_builds(results)]):
        return ""
    lost = [f"{what} ({times(ours / theirs)})" for what, ours, theirs in races if theirs < ours]
    if not lost:
        return "No peer was faster in a whole command or a build."
    return prose(f"In whole commands and builds, a peer was faster for: {'; '.join(lost)}.")


def _commands(results: Results) -> Iterator[Race]:
    for colors, result in with_commands(results).items():
        for name, answer in result["commands"].items():
            theirs = min(result[method]["commands"][name]["seconds"] for method in METHODS)
            yield f"{colors} {name}", answer["seconds"], theirs
    for name, (answer, methods) in cohorts.races(results).items():
        yield name, answer["seconds"], min(methods.values())
    if result := results.load("commands"):
        for layout in LAYOUTS[VISITS_2]:
            for name, answer in result[layout].items():
                theirs = min(result[peer][name]["seconds"] for peer in PEERS)
                yield f"`{name}` on `{layout}`", answer["seconds"], theirs


def _builds(results: Results) -> Iterator[Race]:
    if events := with_commands(results).get("users"):
        theirs = sum(events[method]["load"]["seconds"] for method in METHODS)
        yield "building `events`", events["build"]["seconds"], theirs
    for table, layouts in LAYOUTS.items():
        if result := results.load(f"counts.{table.name}"):
            theirs = min(result[peer]["load"]["seconds"] for peer in PEERS)
            for layout in layouts:
                what = f"building `{layout}` of `{table.workload}`, {table.axes}"
                yield what, result[layout]["build"]["seconds"], theirs
