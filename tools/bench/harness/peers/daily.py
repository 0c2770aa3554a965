"""ClickHouse as it is set up for dashboards: a table in order of day, and bitmaps by day."""

import os
from collections.abc import Callable, Sequence
from statistics import geometric_mean

from ..dashboard import Log, Question
from ..plan import METHODS
from ..results import Json
from . import cohorts, serve, time_queries
from .daily_sql import bitmap_table, by_bitmaps, by_scan, day_of_row, has_whole_day
from .session import LOADS, READS, TABLE_SETTINGS, Session, path_literal

Statements = Callable[[Log, Question], list[str]]

# A bitmap is large for a row. In granules of the usual size, a query would read all days.
SMALL_GRANULES = "index_granularity_bytes = 32768, min_bytes_for_wide_part = 0"
# The settings for reading are tried on so many kinds of window.
TUNING_KINDS = 4


class Dashboard:
    def __init__(self, folder: str, log: Log) -> None:
        self.log = log
        self.session = Session(folder)

    def load(self, parquet: str) -> Json:
        """The time and size of the table, and of the bitmaps with their ids."""
        source = f"file({path_literal(parquet)}, Parquet) WHERE isNotNull({self.log.color})"
        seconds = self._number_the_colors(source)
        table = {"seconds": self._load_rows(source), "bytes": self.session.size("rows")}
        for categories in reversed(self.log.bitmaps):
            seconds += self._make_bitmaps(categories)
        size = sum(self.session.size(bitmap_table(some)) for some in self.log.bitmaps)
        return {"scan": table, "bitmaps": {"seconds": seconds, "bytes": size}}

    def _number_the_colors(self, source: str) -> float:
        """Dense ids, in the order in which the colors first appear."""
        color = f"assumeNotNull({self.log.color})"
        colors = f"SELECT {color} AS key FROM {source} GROUP BY key ORDER BY min({self.log.time})"
        return self.session.seconds(
            "CREATE TABLE ids ENGINE = Join(ANY, LEFT, key) SETTINGS persistent = 0 AS"
            f" SELECT key, toUInt32(rowNumberInAllBlocks()) AS id FROM ({colors})"
        )

    def _load_rows(self, source: str) -> float:
        log = self.log
        types = {"time": "UInt32", **log.categories, "id": "UInt32"}
        columns = ", ".join(f"{name} {kind} CODEC(NONE)" for name, kind in types.items())
        key = ", ".join([day_of_row(log), *log.categories, "time"])
        self.session.ask(
            f"CREATE TABLE rows ({columns}) ENGINE = MergeTree ORDER BY ({key})"
            f" SETTINGS {TABLE_SETTINGS}"
        )
        dense_id = f"joinGet('ids', 'id', assumeNotNull({log.color}))"
        cells = ", ".join([f"toUInt32({log.time})", *log.categories, dense_id])
        return self._insert("rows", f"SELECT {cells} FROM {source}")

    def _make_bitmaps(self, categories: Sequence[str]) -> float:
        table = bitmap_table(categories)
        columns = [f"{name} {self.log.categories[name]}" for name in categories]
        columns += ["day UInt16", "ids AggregateFunction(groupBitmap, UInt32) CODEC(NONE)"]
        key = ", ".join([*categories, "day"])
        self.session.ask(
            f"CREATE TABLE {table} ({', '.join(columns)}) ENGINE = AggregatingMergeTree"
            f" ORDER BY ({key}) SETTINGS {TABLE_SETTINGS}, {SMALL_GRANULES}"
        )
        cells = ", ".join([*categories, f"{day_of_row(self.log)} AS day", "groupBitmapState(id)"])
        return self._insert(table, f"SELECT {cells} FROM rows GROUP BY {key}")

    def _insert(self, table: str, rows: str) -> float:
        """No two rows have the same key, so there is nothing to merge on the way in."""
        settings = f"{LOADS['one block']}, optimize_on_insert = 0"
        seconds = self.session.seconds(f"INSERT INTO {table} {rows} SETTINGS {settings}")
        return seconds + self.session.merge(table)

    def warm(self) -> None:
        os.sync()
        for table in ["rows", *map(bitmap_table, self.log.bitmaps)]:
            self.session.ask(f"SELECT count() FROM {table} WHERE NOT ignore(*)")

    def tune(self, statements: Statements, rehearsal: list[Question]) -> str:
        tried = [statements(self.log, question)[0] for question in rehearsal]

        def cost() -> float:
            return geometric_mean(self._best_seconds(sql, rounds=2) for sql in tried)

        return self.session.tune(READS, cost)[1]

    def fastest(self, statements: list[str], rounds: int) -> int:
        """Its place in the list."""
        if len(statements) == 1:
            return 0
        times = [self._best_seconds(sql, rounds) for sql in statements]
        return times.index(min(times))

    def _best_seconds(self, sql: str, rounds: int) -> float:
        return min(self.session.seconds(sql) for _ in range(rounds))

    def time_windows(self, statements: Statements, kind: Json) -> Json | None:
        """None if the method does not apply to any window of this kind."""
        log = self.log
        questions = [Question.of_window(log, window) for window in kind["queries"]]
        if statements is by_bitmaps and not any(has_whole_day(log, it) for it in questions):
            return None
        best = self.fastest(statements(log, Question.of_window(log, kind["spare"])), rounds=2)

        def distinct(window: Sequence[int]) -> int:
            return int(self.session.ask(statements(log, Question.of_window(log, window))[best]))

        return time_queries(distinct, kind | {"at_least": len(questions), "seconds": 0})

    def answer(self, statements: Statements, question: Question) -> Json:
        choices = statements(self.log, question)
        return self.session.write(choices[self.fastest(choices, rounds=1)])


def run(job: Json) -> Json:
    """A job has kinds of window, each with its queries and a spare one, and whole commands. That
    on `events` also asks about cohorts."""
    log = Log(**job["log"])
    kinds = job["windows"]
    commands = {name: Question(**question) for name, question in job["commands"].items()}
    spare = [Question.of_window(log, kind["spare"]) for kind in kinds]
    # An odd step meets windows of every length and filter.
    rehearsal = spare[:: len(spare) // TUNING_KINDS | 1][:TUNING_KINDS] or list(commands.values())

    dashboard = Dashboard(job["folder"], log)
    loads = dashboard.load(job["parquet"])
    dashboard.warm()
    result: Json = {}
    if job["cohorts"]:
        result["users"] = cohorts.choose_users(dashboard.session)
    for method, statements in zip(METHODS, (by_scan, by_bitmaps), strict=True):
        result[method] = {
            "load": loads[method],
            "settings": dashboard.tune(statements, rehearsal),
            "windows": [dashboard.time_windows(statements, kind) for kind in kinds],
            "commands": {name: dashboard.answer(statements, it) for name, it in commands.items()},
        }
        if job["cohorts"]:
            result[method]["cohorts"] = cohorts.answer(dashboard.session, method, result["users"])
    dashboard.session.close()
    return result


if __name__ == "__main__":
    serve(run)
