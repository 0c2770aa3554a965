"""ClickHouse: an uncompressed MergeTree in one part, with minmax, in the best of some orders."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, geometric_mean

from ..results import Json
from . import cost, inside, literal, names, serve, statement, time_queries
from .session import LOADS, READS, TABLE_SETTINGS, Session, path_literal

ROWS_A_GRANULE = 8192

TABLE = """
CREATE TABLE points ({columns}, INDEX box ({axes}) TYPE minmax GRANULARITY 1)
ENGINE = MergeTree ORDER BY ({key}) SETTINGS {settings}
"""

PLACE = "mortonEncode(x, y)"


@dataclass(frozen=True)
class Order:
    """A primary key. It prunes by `PLACE` and by the buckets of time; minmax does the rest."""

    key: str
    # The width of a bucket of time, if the key has one.
    bucket: int | None = None

    def where(self, query: Sequence[int]) -> str:
        if not self.bucket:
            return inside(query)
        first, last = (end // self.bucket for end in query[4:6])
        return f"{inside(query)} AND intDiv(t, {self.bucket}) BETWEEN {first} AND {last}"


def orders(points: int, axes: int) -> dict[str, Order]:
    if axes == 1:
        return {"x": Order("x")}
    found = {"Morton of place": Order(PLACE)}
    if axes > 2:
        cube = "mortonEncode(bitShiftRight(x, 11), bitShiftRight(y, 11), bitShiftRight(t, 11))"
        found["Morton of place and time"] = Order(cube)
        # With a factor of 1, a granule of uniform points is a cube.
        for name, factor in (("few", 1 / 3), ("some", 1), ("many", 3)):
            width = 2**32 // max(2, round(factor * (points / ROWS_A_GRANULE) ** (1 / 3))) + 1
            key = f"intDiv(t, {width}), {PLACE}"
            found[f"{name} buckets of time, then place"] = Order(key, width)
    return found


class Table:
    def __init__(self, folder: str, axes: int) -> None:
        self.names = names(axes)
        self.order = Order(PLACE)
        self.session = Session(folder)

    def distinct(self, query: Sequence[int]) -> int:
        sql = f"SELECT uniqExact(color) FROM points WHERE {self.order.where(query)}"
        return int(self.session.ask(sql))

    def load(self, parquet: str, order: Order, method: str) -> Json:
        self.order = order
        self.session.ask("DROP TABLE IF EXISTS points SYNC")
        # Compression slows the load, and no query here gains from it.
        columns = ", ".join(f"{name} UInt32 CODEC(NONE)" for name in self.names)
        axes = ", ".join(self.names[:-1])
        self.session.ask(
            TABLE.format(columns=columns, axes=axes, key=order.key, settings=TABLE_SETTINGS)
        )
        seconds = self.insert(parquet, method) + self.session.merge("points")
        return {"method": method, "seconds": seconds, "bytes": self.session.size("points")}

    def insert(self, parquet: str, method: str) -> float:
        """A file whose name does not end in .parquet has raw rows."""
        columns = literal(", ".join(f"{name} UInt32" for name in self.names))
        form = "Parquet" if parquet.endswith(".parquet") else f"RowBinary, {columns}"
        rows = f"SELECT * FROM file({path_literal(parquet)}, {form})"
        return self.session.seconds(f"INSERT INTO points {rows} SETTINGS {LOADS[method]}")

    def warm_and_tune(self, rehearsal: list[list[list[int]]], reads: list[str]) -> Json:
        """Reads the whole table, then keeps the settings that rehearse best."""
        session = self.session
        session.ask(f"SET {reads[0]}, use_skip_indexes = 1")
        session.ask(f"SELECT {', '.join(f'sum({name})' for name in self.names)} FROM points")
        milliseconds, read = session.tune(reads, lambda: cost(self.distinct, rehearsal))
        # Where the key prunes well, minmax can cost more than it saves.
        session.ask("SET use_skip_indexes = 0")
        without = cost(self.distinct, rehearsal)
        best = f"{read}, use_skip_indexes = {int(milliseconds <= without)}"
        session.ask(f"SET {best}")
        return {"settings": best, "ms": min(milliseconds, without)}

    def answer(self, question: Json) -> Json:
        return self.session.write(statement(question, "points"))


def run(job: Json) -> Json:
    """A trial on few rows overrates the orders that are quick to plan. So both the best order with
    buckets and the best without get the full table, and the faster counts."""
    table = Table(job["folder"], job["axes"])
    trials = {}
    if trial := job.get("trial"):
        for name, order in orders(trial["points"], job["axes"]).items():
            table.load(trial["parquet"], order, "one block")
            trials[name] = table.warm_and_tune(trial["queries"], READS[:1])["ms"]
    candidates = orders(job["points"], job["axes"])
    if known := job.get("order"):
        candidates = {known: candidates[known]}
    slowest_first = sorted(candidates, key=lambda name: -trials.get(name, 0))
    finalists = {bool(candidates[name].bucket): name for name in slowest_first}.values()
    runs = {name: measure(table, candidates[name], job) for name in finalists}
    table.session.close()
    finals = {
        name: geometric_mean(fmean(area["ms"]) for area in run["areas"])
        for name, run in runs.items()
    }
    best = min(finals, key=finals.__getitem__)
    return {"trials": trials, "finals": finals, "order": best} | runs[best]


def measure(table: Table, order: Order, job: Json) -> Json:
    result: Json = {"load": table.load(job["parquet"], order, job["load"])}
    os.sync()
    result["settings"] = table.warm_and_tune(job["rehearsal"], READS)["settings"]
    result["areas"] = [time_queries(table.distinct, area) for area in job["areas"]]
    if commands := job.get("commands"):
        result["commands"] = {name: table.answer(it) for name, it in commands.items()}
    if addition := job.get("addition"):
        seconds = table.insert(addition["parquet"], "one block")
        answers = [table.distinct(query) for query in addition["queries"]]
        result["addition"] = {"seconds": seconds, "answers": answers}
    return result


if __name__ == "__main__":
    serve(run)
