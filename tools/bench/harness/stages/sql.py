"""A table of boxes through the DuckDB extension, beside `--queries` and DuckDB's own range join."""

import random
import time

import duckdb

from ..lab import Lab, as_csv
from ..peers import literal
from ..plan import VISITS_2
from ..process import output
from ..results import Json, agree

ROUNDS = 2
# The boxes of each share that the range join gets.
SAMPLE = 2

RANGE_JOIN = """
SELECT count(DISTINCT color) FROM sample
JOIN points ON x BETWEEN x_min AND x_max AND y BETWEEN y_min AND y_max
GROUP BY sample.rowid ORDER BY sample.rowid
"""


def run(lab: Lab) -> Json:
    config = {"allow_unsigned_extensions": "true", "temp_directory": str(lab.scratch)}
    with duckdb.connect(config={**config}) as database:
        database.execute("SET enable_progress_bar = false")
        database.execute(f"LOAD {literal(str(lab.extension))}")
        return _measure(lab, database)


def _measure(lab: Lab, database: duckdb.DuckDBPyConnection) -> Json:
    index = lab.index(VISITS_2, "grid")
    shares = lab.boxes(VISITS_2)
    sample = [box for some in shares for box in some[:SAMPLE]]
    boxes = [box for some in shares for box in some]
    boxes *= max(1, lab.scale.quick_queries // 2 // len(boxes))
    random.Random(1).shuffle(boxes)
    for name, rows in (("boxes", boxes), ("sample", sample)):
        file = lab.scratch / f"{name}.csv"
        file.write_text(as_csv(rows))
        database.execute(f"CREATE TABLE {name} AS FROM {literal(str(file))}")

    def ask(sql: str) -> tuple[float, list[int]]:
        start = time.perf_counter()
        answers = [row[0] for row in database.execute(sql).fetchall()]
        return time.perf_counter() - start, answers

    def batch() -> tuple[float, list[int]]:
        start = time.perf_counter()
        printed = output([lab.idxtool, "distinct", index, "--queries", lab.scratch / "boxes.csv"])
        return time.perf_counter() - start, [int(line) for line in printed.split()]

    conditions = "{x: [x_min, x_max], y: [y_min, y_max]}"
    count = f"SELECT colordex_distinct({literal(str(index))}, {conditions})"
    extension_seconds, answers = min(ask(f"{count} FROM boxes") for _ in range(ROUNDS))
    batch_seconds, batch_answers = min(batch() for _ in range(ROUNDS))
    agree("the extension and --queries", answers, batch_answers)

    database.execute(f"CREATE TABLE points AS FROM {literal(str(lab.parquet(VISITS_2)))}")
    join_seconds, join_answers = ask(RANGE_JOIN)
    agree("the extension and the range join", ask(f"{count} FROM sample")[1], join_answers)
    return {
        "extension": {"boxes": len(boxes), "seconds": extension_seconds},
        "queries": {"boxes": len(boxes), "seconds": batch_seconds},
        "join": {"boxes": len(sample), "seconds": join_seconds},
    }
