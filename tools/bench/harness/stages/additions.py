"""`idxtool add` of 1% more rows, beside a fresh build from all the rows' Parquet files."""

import os
from pathlib import Path

import duckdb

from ..lab import Lab
from ..peers import literal
from ..process import output, watch
from ..results import Json, agree

WORKLOAD = "visits"
PLANE = ["--x=x", "--y=y"]
# The columns of each table, its flags, and by what its points are divided.
CASES = {
    "kd": (3, [*PLANE, "--axis=t"], 1),
    "kd-text": (3, [*PLANE, "--axis=t"], 1),
    "grid": (2, PLANE, 1),
    "line": (2, ["--x=x"], 1),
    "hybrid": (2, [*PLANE, "--layout=hybrid"], 100),
}


def run(name: str, lab: Lab) -> Json:
    columns, flags, divisor = CASES[name]
    points = lab.scale.points // divisor
    old, new = lab.scratch / "old.parquet", lab.scratch / "new.parquet"
    if divisor == 1:
        old = lab.parquet(WORKLOAD, columns)
    else:
        lab.write_parquet(WORKLOAD, points, old, columns)
    lab.write_parquet(WORKLOAD, max(1000, points // 100), new, columns)
    if name.endswith("-text"):
        old, new = (_with_text(path, lab.scratch) for path in (old, new))

    grown, fresh = lab.scratch / "grown.cdx", lab.scratch / "fresh.cdx"
    build = [lab.idxtool, "build", *flags, "--color=color"]
    output([*build, old, "-o", grown])
    os.sync()
    result = {
        "points": points,
        "fresh": watch([*build, old, new, "-o", fresh], lab.work)[0],
        "add": watch([lab.idxtool, "add", grown, new], lab.work)[0],
    }
    boxes = [box for some in lab.boxes(WORKLOAD, points, columns, 5) for box in some]
    if "--y=y" not in flags:
        boxes = [[*box[:2], 0, 2**32 - 1] for box in boxes]
    for operation in ("distinct", "count"):
        both = (lab.measure(operation, it, boxes, "--first-round") for it in (grown, fresh))
        agree(f"{operation} after add and after a build", *(it["answers"] for it in both))
    return result


def _with_text(table: Path, folder: Path) -> Path:
    path = folder / f"text-{table.name}"
    rows = f"SELECT * REPLACE ('user-' || color AS color) FROM {literal(str(table))}"
    duckdb.sql(f"COPY ({rows}) TO {literal(str(path))}")
    return path
