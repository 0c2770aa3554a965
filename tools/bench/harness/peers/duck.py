"""DuckDB: a table in memory, ordered by slab of x and then by y; and its CSV reader."""

import math
from collections.abc import Sequence

import duckdb

from ..results import Json
from . import inside, literal, peak_rss, serve, time_queries, timed

ROWS_A_GROUP = 122_880


def run(job: Json) -> Json:
    database = duckdb.connect(config={"temp_directory": job["folder"]})
    database.execute("SET enable_progress_bar = false")
    return scan_csv(database, job["csv"]) if "csv" in job else count(database, job)


def count(database: duckdb.DuckDBPyConnection, job: Json) -> Json:
    def distinct(query: Sequence[int]) -> int:
        sql = f"SELECT count(DISTINCT color) FROM points WHERE {inside(query)}"
        return int(database.execute(sql).fetchall()[0][0])

    # This many slabs make a row group, the unit that DuckDB skips, a square.
    slabs = max(1, round(math.sqrt(job["points"] / ROWS_A_GROUP)))
    load = f"""
        CREATE TABLE points AS SELECT x, y, color
        FROM read_parquet({literal(job["parquet"])})
        ORDER BY (x // {2**32 // slabs + 1})::USMALLINT, y
    """
    loaded = {"seconds": timed(lambda: database.execute(load)), "peak_rss": peak_rss()}
    database.execute("SELECT sum(x), sum(y), sum(color) FROM points").fetchall()
    for queries in job["rehearsal"]:
        list(map(distinct, queries))
    areas = [time_queries(distinct, area) for area in job["areas"]]
    return {"load": loaded, "areas": areas}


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
