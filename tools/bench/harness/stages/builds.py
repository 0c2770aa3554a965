"""Builds under small memory budgets, and the reader of CSV."""

import filecmp
import json
import os
from pathlib import Path

from ..lab import Lab
from ..plan import MIB
from ..process import output, seconds
from ..results import Json, MismatchError, agree


def tight(workload: str, lab: Lab) -> Json:
    reference = lab.index(workload)
    return {"builds": [_rebuild(lab, workload, lab.parquet(workload), reference, 512)]}


def tightest(lab: Lab) -> Json:
    """The reference here is a build on one thread."""
    table, reference = lab.scratch / "rows.parquet", lab.scratch / "reference.cdx"
    builds = []
    for workload in ("zipf", "unique"):
        lab.write_parquet(workload, lab.scale.points * 12 // 100, table)
        lab.build_from(table, reference, "--threads", 1)
        builds.append(_rebuild(lab, workload, table, reference, 128))
    return {"builds": builds}


def _rebuild(lab: Lab, workload: str, table: Path, reference: Path, mib: int) -> Json:
    index = lab.scratch / "tight.cdx"
    build = lab.build_from(table, index, "--memory", f"{mib}MiB")
    if not filecmp.cmp(reference, index, shallow=False):
        raise MismatchError(f"{workload} has other bytes when built in {mib} MiB")
    return build | {"workload": workload, "budget": mib * MIB}


def csv(lab: Lab) -> Json:
    path = lab.scratch / "zipf.csv"
    with path.open("wb") as file:
        seconds([lab.bench, "rows", "zipf", lab.scale.points], file)
        os.fsync(file.fileno())
    reads = [json.loads(output([lab.bench, "read", path])) for _ in range(2)]
    job = json.dumps({"csv": str(path), "folder": str(lab.scratch / "peer")})
    duckdb = json.loads(output(lab.module("peers.duck"), job))
    totals = [reads[0]["rows"], *reads[0]["sums"]]
    agree("the sums of the CSV's columns", totals, duckdb["totals"])
    return {
        "points": lab.scale.points,
        "bytes": path.stat().st_size,
        "seconds": min(read["seconds"] for read in reads),
        "DuckDB": duckdb,
    }
