"""DuckDB: an uncompressed table in memory, in the best of some orders."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import duckdb

from ..results import Json
from . import cost, inside, literal, names, serve, statement, time_queries, timed, written

ROWS_A_GROUP = 122_880
ROWS_A_SMALL_GROUP = 16_384


def morton(*axes: str) -> str:
    """Interleaves the top 16 bits of the axes, since DuckDB lacks the Morton curve.

    A list has each byte with its bits spread out: for two axes, 0b1101 becomes 0b01_01_00_01.
    """
    step = len(axes)
    spread = [sum((byte >> bit & 1) << step * bit for bit in range(8)) for byte in range(256)]
    return " | ".join(
        f"({spread}::UBIGINT[])[1 + (({axis} >> {16 + 8 * byte}) & 255)] * {1 << 8 * step * byte + at}"
        for at, axis in enumerate(axes)
        for byte in (0, 1)
    )


def orders(points: int, axes: int) -> dict[str, tuple[str, int]]:
    """Sort keys, each with the rows of a group, the unit that DuckDB skips."""

    def slab(axis: str, rows: int, dimensions: int) -> str:
        # So many slabs make a group of uniform points a square, or a cube.
        slabs = max(1, round(math.pow(points / rows, 1 / dimensions)))
        return f"({axis} // {2**32 // slabs + 1})::USMALLINT"

    if axes == 1:
        return {"x": ("x", ROWS_A_GROUP)}
    if axes == 2:
        return {"slab of x, then y": (f"{slab('x', ROWS_A_GROUP, 2)}, y", ROWS_A_GROUP)}
    found: dict[str, tuple[str, int]] = {}
    for rows in (ROWS_A_GROUP, ROWS_A_SMALL_GROUP):
        keys = {
            "Morton of place and time": morton("x", "y", "t"),
            "buckets of time, then place": f"{slab('t', rows, 3)}, {morton('x', 'y')}",
        }
        found |= {f"{name}, groups of {rows:,}": (key, rows) for name, key in keys.items()}
    return found


class Table:
    def __init__(self, folder: str, axes: int) -> None:
        self.names = names(axes)
        self.file = Path(folder).with_suffix(".duckdb")
        self.database = duckdb.connect(config={"temp_directory": folder})
        self.database.execute("SET enable_progress_bar = false")
        self.database.execute("SET force_compression = 'uncompressed'")
        self.database.execute("CREATE MACRO intDiv(a, b) AS a // b")

    def seconds(self, sql: str) -> float:
        return timed(lambda: self.database.execute(sql))

    def distinct(self, query: Sequence[int]) -> int:
        sql = f"SELECT count(DISTINCT color) FROM sorted.points WHERE {inside(query)}"
        return int(self.database.execute(sql).fetchall()[0][0])

    def load(self, parquet: str, key: str, group_rows: int) -> Json:
        self.database.execute("DETACH DATABASE IF EXISTS sorted")
        self.file.unlink(missing_ok=True)
        # Only a file can have smaller groups. The scan below leaves all of it in memory.
        place = ":memory:" if group_rows == ROWS_A_GROUP else str(self.file)
        self.database.execute(f"ATTACH {literal(place)} AS sorted (ROW_GROUP_SIZE {group_rows})")
        seconds = self.seconds(f"CREATE TABLE sorted.points AS {_sorted(parquet, key)}")
        sums = ", ".join(f"sum({name})" for name in self.names)
        self.database.execute(f"SELECT {sums} FROM sorted.points").fetchall()
        return {"seconds": seconds}

    def answer(self, question: Json) -> Json:
        if "group_by" in question:
            question = question | {"group_by": "ALL"}
        printed = self.file.with_suffix(".csv")
        sql = statement(question, "sorted.points")
        copy = f"COPY ({sql}) TO {literal(str(printed))} (HEADER false, PRESERVE_ORDER false)"
        return written(lambda: self.database.execute(copy), printed)


def _sorted(parquet: str, key: str) -> str:
    return f"FROM read_parquet({literal(parquet)}) ORDER BY {key}"


def run(job: Json) -> Json:
    table = Table(job["folder"], job["axes"])
    trials = {}
    if trial := job.get("trial"):
        for name, order in orders(trial["points"], job["axes"]).items():
            table.load(trial["parquet"], *order)
            trials[name] = cost(table.distinct, trial["queries"])
    candidates = orders(job["points"], job["axes"])
    best = job.get("order") or min(candidates, key=lambda name: trials.get(name, 0))
    key, group_rows = candidates[best]

    result: Json = {"trials": trials, "order": best}
    result["load"] = table.load(job["parquet"], key, group_rows)
    os.sync()
    cost(table.distinct, job["rehearsal"])
    result["areas"] = [time_queries(table.distinct, area) for area in job["areas"]]
    if commands := job.get("commands"):
        result["commands"] = {name: table.answer(it) for name, it in commands.items()}
    if addition := job.get("addition"):
        seconds = table.seconds(f"INSERT INTO sorted.points {_sorted(addition['parquet'], key)}")
        answers = [table.distinct(query) for query in addition["queries"]]
        result["addition"] = {"seconds": seconds, "answers": answers}
    return result


if __name__ == "__main__":
    serve(run)
