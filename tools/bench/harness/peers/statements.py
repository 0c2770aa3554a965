"""ClickHouse on a table of place, with groups of statements that each give a column of counts."""

import os

from ..results import Json
from . import serve
from .clickhouse import PLACE, Order, Table
from .session import READS


def run(job: Json) -> Json:
    """The second run of a statement is timed, when ClickHouse has its polygon prepared."""
    table = Table(job["folder"], 2)
    table.load(job["parquet"], Order(PLACE), "one block")
    os.sync()
    table.warm_and_tune(job["rehearsal"], READS)
    table.session.ask("SET validate_polygons = 0")

    def measure(statements: list[str]) -> Json:
        answers = [[int(cell) for cell in table.session.ask(sql).split()] for sql in statements]
        times = [1000 * table.session.seconds(sql) for sql in statements]
        return {"answers": answers, "ms": times}

    found = {name: list(map(measure, shares)) for name, shares in job["statements"].items()}
    table.session.close()
    return found


if __name__ == "__main__":
    serve(run)
