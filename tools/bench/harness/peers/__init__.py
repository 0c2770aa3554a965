"""ClickHouse and DuckDB. Each is a program that takes a job as JSON and prints JSON."""

import json
import resource
import sys
import time
from collections.abc import Callable, Sequence

from ..results import Json


def serve(job: Callable[[Json], Json]) -> None:
    json.dump(job(json.load(sys.stdin)), sys.stdout)


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def peak_rss() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss << 10


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def inside(query: Sequence[int]) -> str:
    return "x BETWEEN {} AND {} AND y BETWEEN {} AND {}".format(*query)


def time_queries(distinct: Callable[[Sequence[int]], int], area: Json) -> Json:
    """Runs an area's queries in order: `at_least` so many, and more for `seconds`."""
    answers: list[int] = []
    times: list[float] = []
    for query in area["queries"]:
        if len(times) >= area["at_least"] and sum(times) >= 1000 * area["seconds"]:
            break
        start = time.perf_counter()
        answers.append(distinct(query))
        times.append(1000 * (time.perf_counter() - start))
    return {"answers": answers, "ms": times}
