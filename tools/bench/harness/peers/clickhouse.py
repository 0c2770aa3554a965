"""ClickHouse: an uncompressed MergeTree in Morton order, in one part, with minmax."""

import itertools
import math
import os
from collections.abc import Sequence
from typing import Any

from chdb.session import Session

from ..results import Json
from . import inside, literal, peak_rss, serve, time_queries, timed

CORES = len(os.sched_getaffinity(0))

# Background merges would rewrite rows that OPTIMIZE rewrites again. Statistics and
# compression slow the load, and no query here gains from them.
TABLE = """
CREATE TABLE points (
    x UInt32 CODEC(NONE), y UInt32 CODEC(NONE), color UInt32 CODEC(NONE),
    INDEX box (x, y) TYPE minmax GRANULARITY 1
) ENGINE = MergeTree ORDER BY mortonEncode(x, y)
SETTINGS max_bytes_to_merge_at_max_space_in_pool = 0, auto_statistics_types = ''
"""

# Two ways to one sorted part: sort all rows in memory, or sort blocks and merge them.
LOADS = {
    "one block": "max_insert_threads = 1, min_insert_block_size_bytes = 0,"
    " min_insert_block_size_rows = 4000000000, max_insert_block_size = 4000000000",
    "merged blocks": f"max_insert_threads = {CORES}",
}

READS = [
    f"local_filesystem_read_method = '{method}', optimize_move_to_prewhere = {prewhere},"
    f" min_bytes_to_use_mmap_io = {int(method == 'mmap')}"
    for method, prewhere in itertools.product(("mmap", "pread", "pread_threadpool"), (0, 1))
]


class Table:
    def __init__(self, folder: str) -> None:
        self.session: Any = Session(folder)  # type: ignore[no-untyped-call]
        self.ask("SET use_query_cache = 0, use_query_condition_cache = 0")

    def ask(self, sql: str) -> str:
        return str(self.session.query(sql, "CSV"))

    def distinct(self, query: Sequence[int]) -> int:
        sql = f"SELECT uniqExact(color) FROM points WHERE {inside(query)}"
        return int(self.ask(sql))

    def load(self, parquet: str, method: str) -> Json:
        self.ask("DROP TABLE IF EXISTS points SYNC")
        self.ask(TABLE)
        source = literal(parquet.replace("\\", "\\\\"))
        insert = f"INSERT INTO points SELECT x, y, color FROM file({source}, Parquet)"
        merge = "OPTIMIZE TABLE points FINAL SETTINGS optimize_skip_merged_partitions=1"
        insert_seconds = timed(lambda: self.ask(f"{insert} SETTINGS {LOADS[method]}"))
        seconds = insert_seconds
        if self.parts("count()") > 1:
            seconds += timed(lambda: self.ask(merge))
        if self.parts("count()") != 1:
            raise RuntimeError("ClickHouse did not merge its table into one part")
        return {
            "method": method,
            "insert_seconds": insert_seconds,
            "seconds": seconds,
            "peak_rss": peak_rss(),
            "bytes": self.parts("sum(bytes_on_disk)"),
        }

    def parts(self, aggregate: str) -> int:
        source = "system.parts WHERE active AND table = 'points'"
        return int(self.ask(f"SELECT {aggregate} FROM {source}"))

    def warm_and_tune(self, rehearsal: list[list[list[int]]]) -> str:
        """Reads the whole table, then keeps the way of reading that rehearses best."""

        def rehearse(queries: list[list[int]]) -> float:
            return timed(lambda: list(map(self.distinct, queries)))

        def cost(settings: str) -> float:
            self.ask(f"SET {settings}")
            return math.prod(map(rehearse, rehearsal))

        self.ask(f"SET {READS[0]}")
        self.ask("SELECT sum(x), sum(y), sum(color) FROM points")
        cost(READS[0])
        best = min(READS, key=cost)
        self.ask(f"SET {best}")
        return best


def run(job: Json) -> Json:
    table = Table(job["folder"])
    loads = [table.load(job["parquet"], method) for method in job["loads"]]
    os.sync()
    settings = table.warm_and_tune(job["rehearsal"])
    areas = [time_queries(table.distinct, area) for area in job["areas"]]
    table.session.close()
    best = min(loads, key=lambda load: load["seconds"])
    return {"load": best, "loads": loads, "settings": settings, "areas": areas}


if __name__ == "__main__":
    serve(run)
