"""ClickHouse and DuckDB. Each is a program that takes a job as JSON and prints JSON."""

import json
import math
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from ..plan import AXES
from ..results import Json

# A whole command counts with the best of so many runs.
ROUNDS = 3
# A question to a running process is asked at least twice, and up to so often within so long.
MOST_TRIES = 20
TRYING_SECONDS = 1

T = TypeVar("T")


def serve(job: Callable[[Json], Json]) -> None:
    json.dump(job(json.load(sys.stdin)), sys.stdout)


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def best_of_some(ask: Callable[[], T]) -> tuple[float, T]:
    """The seconds of the quickest of some tries, and the answer."""
    times: list[float] = []
    while True:
        start = time.perf_counter()
        answer = ask()
        times.append(time.perf_counter() - start)
        if len(times) == MOST_TRIES or (len(times) > 1 and sum(times) > TRYING_SECONDS):
            return min(times), answer


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def inside(query: Sequence[int]) -> str:
    ranges = zip(AXES, query[::2], query[1::2], strict=False)
    return " AND ".join(f"{name} BETWEEN {low} AND {high}" for name, low, high in ranges)


def names(axes: int) -> list[str]:
    return [*AXES[:axes], "color"]


def cost(distinct: Callable[[Sequence[int]], int], rehearsal: list[list[list[int]]]) -> float:
    """The geometric mean, over the shares, of the milliseconds of a query."""

    def rehearse(queries: list[list[int]]) -> float:
        return 1000 * timed(lambda: list(map(distinct, queries))) / len(queries)

    return math.pow(math.prod(map(rehearse, rehearsal)), 1 / len(rehearsal))


def statement(question: Json, table: str) -> str:
    group_by = f"GROUP BY {question['group_by']}" if "group_by" in question else ""
    return f"SELECT {question['select']} FROM {table} WHERE {question['where']} {group_by}"


def digest(rows: Iterable[bytes]) -> list[int]:
    """The number of rows of CSV, and a checksum that does not depend on their order."""
    count = 0
    total = 0
    for row in rows:
        count += 1
        total += zlib.crc32(row.rstrip())
    return [count, total]


def written(write: Callable[[], object], path: Path) -> Json:
    """The best of some runs that each write a new file of CSV, and its digest."""
    times = []
    for _ in range(ROUNDS):
        path.unlink(missing_ok=True)
        times.append(timed(write))
    with path.open("rb") as rows:
        return {"seconds": min(times), "digest": digest(rows)}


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
