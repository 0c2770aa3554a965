"""The figures of 10^9 points. They are measured apart, so they name their machines and commits."""

from statistics import fmean, geometric_mean, median

from ..plan import SHARES, WINDOW_DAYS
from ..results import Json, Results, speedup
from ..stages import BILLION
from .markdown import (
    SHARE_NAMES,
    a_point,
    describe,
    mib,
    number,
    paragraphs,
    prose,
    table,
    with_lead,
)

Row = list[str]


def figures(results: Results) -> str:
    found = {
        name.removeprefix("billion."): result for name in BILLION if (result := results.load(name))
    }
    kd = found.pop("kd", None)
    events = found.pop("events", None)
    # It stands with the other figures of layers.
    found.pop("layers", None)
    rows = _grid_rows(found)
    sentences = []
    if "build" in found:
        sentences.append(_about("The grid", found["build"], list(found.values())))
    if kd:
        rows += _kd_rows(kd)
        sentences.append(_about("`kd`", kd["build"], [kd]))
    if events:
        sentences += [_about("`events`", events["build"], [events]), _about_events(events)]
    return paragraphs(table(["", *SHARE_NAMES], rows), prose(" ".join(sentences)))


def _grid_rows(found: dict[str, Json]) -> list[Row]:
    rows = []
    if "warm" in found and "peer" in found:
        ours = [area["ms"] for area in found["warm"]["areas"]]
        theirs = [area["ms"] for area in found["peer"]["areas"]]
        leads = map(speedup, ours, theirs)
        rows.append(["`grid`, warm", *map(with_lead, ours, leads)])
        rows.append(["ClickHouse, warm", *(number(fmean(some)) for some in theirs)])
    if "cold" in found:
        rows.append(["`grid`, cold, median", *map(_median_ms, found["cold"]["areas"])])
    if areas := found.get("limited", {}).get("areas"):
        label = f"`grid` in {mib(found['limited']['limit'])} MiB of memory, median"
        rows.append([label, *(number(median(area["ms"])) for area in areas)])
    return rows


def _kd_rows(kd: Json) -> list[Row]:
    cold = [_median_ms(kd["cold"]) if share == 0.01 else "" for share in SHARES]
    return [
        ["`kd`, warm", *(number(fmean(area["ms"])) for area in kd["areas"])],
        ["`kd`, cold, median", *cold],
    ]


def _median_ms(runs: list[Json]) -> str:
    return number(median(run["ms"] for run in runs))


def _about_events(result: Json) -> str:
    means = [fmean(kind["ms"]) for kind in result["windows"]]
    lengths = len(WINDOW_DAYS)
    by_length = [number(geometric_mean(means[at::lengths])) for at in range(lengths)]
    return (
        f"Its budget was {mib(result['build']['budget'])} MiB. It passed `verify`, and"
        f" {result['answers']} answers equalled those of an independent pass. Windows of"
        f" {' / '.join(map(str, WINDOW_DAYS))} days take {' / '.join(by_length)} ms in the"
        f" geometric mean of their kinds, and the slowest kind takes {number(max(means))} ms."
    )


def _about(subject: str, build: Json, results: list[Json]) -> str:
    machines = sorted({describe(result["run"]["machine"]) for result in results})
    commits = sorted({result["run"]["commit"] for result in results})
    return (
        f"{subject} was built in {number(build['seconds'] / 60)} minutes and"
        f" {mib(build['peak_rss'])} MiB of memory. It takes {a_point(build)} bytes a point, and"
        f" needed {a_point(build, 'peak_disk')} on disk meanwhile (colordex at"
        f" {' and '.join(commits)}; {'; '.join(machines)})."
    )
