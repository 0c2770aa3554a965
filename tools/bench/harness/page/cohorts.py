"""The table of cohorts, retention and funnels."""

from ..plan import METHODS
from ..results import Json, Results
from .markdown import number, table, with_lead


def races(results: Results) -> dict[str, tuple[Json, dict[str, float]]]:
    """For each question our answer, and the seconds of each of ClickHouse's methods that applies."""
    peer = results.load("events.peer")
    answers = results.load("cohorts").get("answers", {}) if peer else {}

    def theirs(name: str) -> dict[str, float]:
        applying = [method for method in METHODS if name in peer[method]["cohorts"]]
        return {method: peer[method]["cohorts"][name]["seconds"] for method in applying}

    return {name: (answer, theirs(name)) for name, answer in answers.items()}


def figures(results: Results) -> str:
    rows = []
    for name, (answer, theirs) in races(results).items():
        ours = answer["seconds"]
        cells = {method: with_lead([1000 * it], it / ours) for method, it in theirs.items()}
        own = [name, f"{answer['digest'][0]:,}", number(1000 * ours)]
        rows.append([*own, *(cells.get(method, "") for method in METHODS)])
    return table(["", "rows", "colordex", *(f"ClickHouse's {it}" for it in METHODS)], rows)
