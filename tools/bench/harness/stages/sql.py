"""A table of boxes through the DuckDB extension, beside `--queries` and DuckDB's own range join."""

import os
import random
import time

import duckdb

from ..lab import Lab, as_csv
from ..peers import literal
from ..plan import AREAS, ROOT
from ..process import output
from ..results import Json, agree

WORKLOAD = "zipf"
ROUNDS = 2
# The boxes of each share that the range join gets.
SAMPLE = 2


def run(lab: Lab) -> Json:
    dev = ["--dev"] if lab.build["profile"] == "dev" else []
    extension, index = output([ROOT / "tools/duckdb/build", *dev]).strip(), lab.index(WORKLOAD)
    shares = [lab.queries(area, lab.scale.quick_queries // 2 // len(AREAS)) for area in AREAS]
    boxes, sample = (
        [it for some in shares for it in some],
        [it for some in shares for it in some[:SAMPLE]],
    )
    random.Random(1).shuffle(boxes)
    database = duckdb.connect(
        config={"allow_unsigned_extensions": True, "temp_directory": str(lab.scratch)}
    )
    database.execute(f"LOAD {literal(extension)}")
    for name, rows in (("boxes", boxes), ("sample", sample)):
        (lab.scratch / f"{name}.csv").write_text(as_csv(rows))
        database.execute(f"CREATE TABLE {name} AS FROM {literal(str(lab.scratch / f'{name}.csv'))}")

    def ask(sql: str) -> tuple[float, list[int]]:
        start = time.perf_counter()
        answers = [row[0] for row in database.execute(sql).fetchall()]
        return time.perf_counter() - start, answers

    def batch(threads: int) -> tuple[float, list[int]]:
        command = [lab.idxtool, "distinct", index, "--queries", lab.scratch / "boxes.csv"]
        start = time.perf_counter()
        printed = output([*command, "--threads", threads])
        return time.perf_counter() - start, [int(line) for line in printed.split()]

    count = (
        f"SELECT colordex_distinct({literal(str(index))}, {{x: [x_min, x_max], y: [y_min, y_max]}})"
    )
    times = {}
    for threads in sorted({1, len(os.sched_getaffinity(0))}):
        database.execute(f"SET threads = {threads}")
        rounds = [(ask(f"{count} FROM boxes"), batch(threads)) for _ in range(ROUNDS)]
        ours, theirs = (min(runs) for runs in zip(*rounds, strict=True))
        agree("the extension and --queries", ours[1], theirs[1])
        times[threads] = {"extension": ours[0], "queries": theirs[0]}

    database.execute(f"CREATE TABLE points AS FROM {literal(str(lab.parquet(WORKLOAD)))}")
    inside = "x BETWEEN x_min AND x_max AND y BETWEEN y_min AND y_max"
    # An empty box drops out of the join.
    join = f"SELECT count(DISTINCT color) FROM sample JOIN points ON {inside} GROUP BY sample.rowid ORDER BY sample.rowid"
    seconds, answers = ask(join)
    agree(
        "the extension and the range join",
        [it for it in ask(f"{count} FROM sample")[1] if it],
        answers,
    )
    return {
        "boxes": len(boxes),
        "seconds": times,
        "join": {"boxes": len(sample), "seconds": seconds},
    }
