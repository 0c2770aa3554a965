"""`idxtool add` of 1% more rows. The peers insert the same rows in the table's stage `counts`."""

import os
from pathlib import Path

from ..lab import Lab, Query
from ..plan import ADDED_TO, PEERS, Table
from ..process import watch
from ..results import Json, agree


def for_peers(lab: Lab, table: Table) -> Json:
    return {"parquet": str(_new_rows(lab, table)), "queries": _checks(lab, table)}


def run(table: Table, lab: Lab) -> Json:
    peers = lab.result(f"counts.{table.name}")
    old = lab.index(table, ADDED_TO[table])
    new_rows = _new_rows(lab, table)
    grown = lab.scratch / "grown.cdx"
    os.sync()
    result = {"add": watch([lab.idxtool, "add", old, new_rows, "-o", grown], lab.work)}
    ours = lab.measure("distinct", grown, _checks(lab, table), "--first-round")
    for peer in PEERS:
        result[peer] = peers[peer]["addition"]
        agree(f"after the addition, colordex and {peer}", ours["answers"], result[peer]["answers"])
    result["build"] = peers[ADDED_TO[table]]["build"]
    return result


def _new_rows(lab: Lab, table: Table) -> Path:
    return lab.write_parquet(table, lab.scale.points // 100, lab.scratch / "new.parquet")


def _checks(lab: Lab, table: Table) -> list[Query]:
    return [boxes[0] for boxes in lab.boxes(table)]
