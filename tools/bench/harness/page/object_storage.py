"""The table of counts on object storage."""

from statistics import fmean

from ..results import Json, Results
from .markdown import number, paragraphs, prose, table

STAGES = {"store.events": "a month of `events`", "store.visits": "1% of `visits`"}
STATES = {"cold": "empty cache", "again": "asked again"}


def figures(results: Results) -> str:
    rows = []
    worst = []
    for stage, name in STAGES.items():
        if not (result := results.load(stage)):
            continue
        for side in ("colordex", "ClickHouse"):
            for state, words in STATES.items():
                rows.append([name, f"{side}, {words}", *_means([it[state] for it in result[side]])])
        worst.append(f"{name} took {_worst(result)}")
    if not rows:
        return ""
    head = ["", "", "ms", "round trips", "requests", "MB"]
    return paragraphs(table(head, rows, left=2), prose(f"At worst, {'; '.join(worst)}."))


def _means(runs: list[Json]) -> list[str]:
    def mean(name: str) -> float:
        return fmean(run[name] for run in runs)

    trips = f"{mean('trips'):.3g}" if "trips" in runs[0] else ""
    return [number(mean("ms")), trips, f"{mean('requests'):.0f}", f"{mean('bytes') / 1e6:.2f}"]


def _worst(result: Json) -> str:
    trips, requests, size = (
        max(query["cold"][name] for query in result["colordex"])
        for name in ("trips", "requests", "bytes")
    )
    share = f"{size / result['bytes']:.1%} of the file"
    return f"{trips} round trips, {requests} requests and {number(size / 1e6)} MB ({share})"
