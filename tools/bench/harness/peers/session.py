"""ClickHouse inside this process, and the settings that all its tables and queries share."""

import itertools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import chdb.session

from ..results import Json
from . import literal, timed, written

CORES = len(os.sched_getaffinity(0))

# Background merges would rewrite rows that OPTIMIZE rewrites again. Statistics slow the load, and
# no query here gains from them.
TABLE_SETTINGS = "max_bytes_to_merge_at_max_space_in_pool = 0, auto_statistics_types = ''"

# Two ways to one sorted part. Sorting all rows in memory is the faster, where they fit.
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


def path_literal(path: str) -> str:
    return literal(path.replace("\\", "\\\\"))


class Session:
    def __init__(self, folder: str) -> None:
        self._printed = Path(folder).with_suffix(".csv")
        self._session: Any = chdb.session.Session(folder)  # type: ignore[no-untyped-call]
        self.ask("SET use_query_cache = 0, use_query_condition_cache = 0")

    def close(self) -> None:
        self._session.close()

    def ask(self, sql: str) -> str:
        return str(self._session.query(sql, "CSV"))

    def seconds(self, sql: str) -> float:
        return timed(lambda: self.ask(sql))

    def write(self, sql: str) -> Json:
        """The time of a statement whose rows go to a file, and their digest."""
        to_file = f"{sql} INTO OUTFILE {path_literal(str(self._printed))} FORMAT CSV"
        return written(lambda: self.ask(to_file), self._printed)

    def merge(self, table: str) -> float:
        """Leaves the table in one part, and returns the seconds that this took."""
        seconds = 0.0
        if self._parts(table, "count()") > 1:
            settings = "optimize_skip_merged_partitions = 1"
            seconds = self.seconds(f"OPTIMIZE TABLE {table} FINAL SETTINGS {settings}")
        if self._parts(table, "count()") != 1:
            raise RuntimeError(f"ClickHouse did not merge {table} into one part")
        return seconds

    def size(self, table: str) -> int:
        return self._parts(table, "sum(bytes_on_disk)")

    def _parts(self, table: str, aggregate: str) -> int:
        source = f"system.parts WHERE active AND table = '{table}'"
        return int(self.ask(f"SELECT {aggregate} FROM {source}"))

    def tune(self, choices: list[str], cost: Callable[[], float]) -> tuple[float, str]:
        """Keeps the settings with the least cost, and returns both. A first try warms up."""

        def cost_with(settings: str) -> float:
            self.ask(f"SET {settings}")
            return cost()

        cost_with(choices[0])
        least, best = min((cost_with(settings), settings) for settings in choices)
        self.ask(f"SET {best}")
        return least, best
