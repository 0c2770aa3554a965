"""DuckDB: an uncompressed table in memory, in the best of some orders; and its CSV reader."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import duckdb

from ..plan import AXES
from ..results import Json
from . import cost, inside, literal, names, peak_rss, serve, time_queries, timed, written

ROWS_A_GROUP = 122_880
ROWS_A_SMALL_GROUP = 16_384


def run(job: Json) -> Json:
    database = duckdb.connect(config={"temp_directory": job["folder"]})
    database.execute("SET enable_progress_bar = false")
    return scan_csv(database, job["csv"]) if "csv" in job else count(database, job)


def morton(*axes: str) -> str:
    """Interleaves the top bits, by a list of each byte's bits spread out. DuckDB lacks the curve."""
    step = len(axes)
    spread = [sum((byte >> bit & 1) << step * bit for bit in range(8)) for byte in range(256)]
    return " | ".join(
        f"({spread}::UBIGINT[])[1 + (({axis} >> {16 + 8 * byte}) & 255)] * {1 << 8 * step * byte + at}"
        for at, axis in enumerate(axes)
        for byte in (0, 1)
    )


def orders(points: int, columns: int) -> dict[str, tuple[str, int]]:
    """Sort keys, each with the rows of a group, the unit that DuckDB skips."""

    def slab(axis: str, rows: int, dimensions: int) -> str:
        # So many slabs make a group of uniform points a square, or a cube.
        slabs = max(1, round(math.pow(points / rows, 1 / dimensions)))
        return f"({axis} // {2**32 // slabs + 1})::USMALLINT"

    if columns == 2:
        return {"slab of x, then y": (f"{slab('x', ROWS_A_GROUP, 2)}, y", ROWS_A_GROUP)}
    found: dict[str, tuple[str, int]] = {}
    for rows in (ROWS_A_GROUP, ROWS_A_SMALL_GROUP):
        keys = {
            "Morton of place and time": morton("x", "y", "t"),
            "buckets of time, then place": f"{slab('t', rows, 3)}, {morton('x', 'y')}",
        }
        if columns > AXES:
            keys["kind, then Morton of place and time"] = f"kind, {morton('x', 'y', 't')}"
        found |= {f"{name}, groups of {rows:,}": (key, rows) for name, key in keys.items()}
    return found


def count(database: duckdb.DuckDBPyConnection, job: Json) -> Json:
    def distinct(query: Sequence[int]) -> int:
        sql = f"SELECT count(DISTINCT color) FROM sorted.points WHERE {inside(query)}"
        return int(database.execute(sql).fetchall()[0][0])

    def load(parquet: str, key: str, rows: int) -> Json:
        database.execute("DETACH DATABASE IF EXISTS sorted")
        file.unlink(missing_ok=True)
        # Only a file can have smaller groups. The scan below leaves all of it in memory.
        place = ":memory:" if rows == ROWS_A_GROUP else str(file)
        database.execute(f"ATTACH {literal(place)} AS sorted (ROW_GROUP_SIZE {rows})")
        sql = f"CREATE TABLE sorted.points AS FROM read_parquet({literal(parquet)}) ORDER BY {key}"
        loaded = {"seconds": timed(lambda: database.execute(sql)), "peak_rss": peak_rss()}
        sums = ", ".join(f"sum({name})" for name in names(job["columns"]))
        database.execute(f"SELECT {sums} FROM sorted.points").fetchall()
        return loaded

    def answer(question: Json) -> Json:
        rest = question["rest"] and "GROUP BY ALL"
        sql = f"SELECT {question['select']} FROM sorted.points WHERE {question['where']} {rest}"
        printed = file.with_suffix(".csv")
        copy = f"COPY ({sql}) TO {literal(str(printed))} (HEADER false, PRESERVE_ORDER false)"
        return written(lambda: database.execute(copy), printed)

    file, trials = Path(job["folder"]).with_suffix(".duckdb"), {}
    database.execute("SET force_compression = 'uncompressed'")
    if trial := job.get("trial"):
        for name, order in orders(trial["points"], job["columns"]).items():
            load(trial["parquet"], *order)
            trials[name] = cost(distinct, trial["queries"])
    candidates = orders(job["points"], job["columns"])
    name = min(candidates, key=lambda name: trials.get(name, 0))
    loaded = load(job["parquet"], *candidates[name])
    os.sync()
    cost(distinct, job["rehearsal"])
    areas = [time_queries(distinct, area) for area in job["areas"]]
    database.execute("CREATE MACRO intDiv(a, b) AS a // b")
    questions = {name: answer(it) for name, it in job.get("questions", {}).items()}
    return {"trials": trials, "order": name, "load": loaded, "areas": areas, "questions": questions}


def scan_csv(database: duckdb.DuckDBPyConnection, path: str) -> Json:
    """Scans with the color as an integer and as text, twice each, with types given."""

    def scan(color_type: str, color: str) -> None:
        columns = f"{{x: 'UINTEGER', y: 'UINTEGER', color: '{color_type}'}}"
        database.execute(f"""
            SELECT count(*), sum(x), sum(y), sum({color})
            FROM read_csv({literal(path)}, columns = {columns},
                          header = true, auto_detect = false)
        """)
        totals[:] = database.fetchall()[0]

    totals: list[int] = []
    integer = min(timed(lambda: scan("UINTEGER", "color")) for _ in range(2))
    text = min(timed(lambda: scan("VARCHAR", "ascii(color)")) for _ in range(2))
    return {"integer_seconds": integer, "text_seconds": text, "totals": totals}


if __name__ == "__main__":
    serve(run)
