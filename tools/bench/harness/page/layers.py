"""The figures of an appendable index."""

from collections.abc import Iterator
from statistics import fmean, geometric_mean, median

from ..results import Json, Results
from .markdown import number, paragraphs, power, prose, table, times

Row = list[str]


def figures(results: Results) -> str:
    day, year, window = (results.load(f"layers.{name}") for name in ("day", "year", "window"))
    rows = [*_additions(day, year, results.load("billion.layers")), *_window(window)]
    return paragraphs(
        table(["", "seconds", "of a build"], rows),
        prose(" ".join(filter(None, [_about_year(year), _about_window(window)]))),
        _worst_days(year),
    )


def _additions(day: Json, year: Json, billion: Json) -> Iterator[Row]:
    if day:
        build = day["build"]
        rows = f"{power(build['points'])} rows"
        a_day = median(step["rows"] for step in day["days"])
        yield _row(f"A build of {rows}", build["seconds"], build)
        yield _row("The same with `--appendable`", day["appendable"]["seconds"], build)
        yield _row(f"A day of {a_day:,.0f} rows added, median", _median(day["days"]), build)
        yield _row("1,000 rows added, median", _median(day["few"]), build)
    if billion:
        label = f"1,000 rows added to {power(billion['build']['points'])} rows, median"
        yield _row(label, _median(billion["few"]), billion["build"])
    if day and year:
        label = f"All {len(year['days'])} days one by one, with their merges"
        yield _row(label, sum(_seconds(year["days"])), day["build"])
        yield _row("The slowest of those", max(_seconds(year["days"])), day["build"])


def _window(window: Json) -> Iterator[Row]:
    if window:
        seconds = _seconds(window["days"])
        build = window["build"]
        label = f"A build of {window['length']} days, {build['points']:,} rows"
        yield _row(label, build["seconds"], build)
        yield _row("That window moved by a day with `--keep`, median", median(seconds), build)
        yield _row(f"The mean of {len(seconds)} such days", fmean(seconds), build)
        yield _row("The slowest of those", max(seconds), build)


def _row(label: str, seconds: float, build: Json) -> Row:
    share = seconds / build["seconds"]
    return [label, number(seconds), number(share) if share > 0.5 else f"1/{number(1 / share)}"]


def _seconds(steps: list[Json]) -> list[float]:
    return [step["seconds"] for step in steps]


def _median(steps: list[Json]) -> float:
    return median(_seconds(steps))


def _about_year(year: Json) -> str:
    if not year:
        return ""
    steps = year["days"]
    writes = 1 + sum(step["rewritten"] for step in steps) / steps[-1]["points"]
    return (
        f"Over the year a row was written {number(writes)} times on average, and the index had up"
        f" to {max(step['layers'] for step in steps)} layers."
    )


def _about_window(window: Json) -> str:
    if not window:
        return ""
    steps = window["days"]
    return (
        f"The window had up to {max(step['layers'] for step in steps)} layers, and ended with"
        f" {times(steps[-1]['bytes'] / window['build']['bytes'])} the size of a build."
    )


def _worst_days(year: Json) -> str:
    """A column for each such day, with how many times the merged index's figure it takes."""
    if not year:
        return ""
    heads = [f"day {it['days']}, with {' and '.join(it['reasons'])}" for it in year["worst"]]
    columns = [_against_merged(it, year["days"][it["days"] - 1]) for it in year["worst"]]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    return table(["against the same rows merged", *heads], rows)


def _against_merged(moment: Json, step: Json) -> dict[str, str]:
    ours, merged = moment["layered"], moment["merged"]
    cells = {"Layers": str(step["layers"]), "Size": times(ours["bytes"] / merged["bytes"])}
    for name, label in (("windows", "Windows anywhere"), ("latest", "Windows to the last day")):
        both = zip(ours[name], merged[name], strict=True)
        ratios = [fmean(one["ms"]) / fmean(other["ms"]) for one, other in both]
        cells[f"{label}, geometric mean of their kinds"] = times(geometric_mean(ratios))
        cells[f"{label}, worst kind"] = times(max(ratios))
    for name, command in ours["commands"].items():
        cells[f"`bins` {name}"] = times(command["seconds"] / merged["commands"][name]["seconds"])
    return cells
