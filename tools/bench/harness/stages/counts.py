"""Distinct counts on one table: the peers' loads and queries, then our builds and queries.

A peer's load is slow, so while it has the table it also does its part of the later stages.
"""

from ..lab import Lab, Query
from ..plan import ADDED_TO, BEST_ORDERS, LAYOUTS, SHARES, Table
from ..results import Json, agree
from . import additions, commands

# The peers try their orders on one row in so many.
TRIAL_EVERY = 10


def run(table: Table, lab: Lab) -> Json:
    result = _ask_peers(lab, table)
    # The builds come last, so that the peers do not push the indexes out of the page cache.
    for layout in LAYOUTS[table]:
        index = lab.work / table.index(layout)
        build = lab.build(lab.parquet(table), table.axes, layout, index)
        areas = lab.measure_groups(index, lab.boxes(table), table)
        result[layout] = {"build": build, "areas": areas}
        compare(f"{layout} and the peers", result[layout], result["ClickHouse"])
    return result


def _ask_peers(lab: Lab, table: Table) -> Json:
    """ClickHouse runs the queries that DuckDB had time for."""
    job = {
        "parquet": str(lab.parquet(table)),
        "points": lab.scale.points,
        "axes": table.axes,
        "rehearsal": rehearsal(lab.spare_boxes(table)),
        "areas": peer_areas(lab, lab.boxes(table)),
    }
    orders = {} if lab.tune else BEST_ORDERS.get(table, {})
    if table.axes > 2 and not orders:
        job["trial"] = _trial(lab, table)
    if table == commands.TABLE:
        job["commands"] = commands.questions(lab)
    if table in ADDED_TO:
        job["addition"] = additions.for_peers(lab, table)

    duckdb = lab.ask_peer("duck", job | {"order": orders.get("DuckDB")})
    job["areas"] = [
        {"queries": queries[: len(done["ms"])], "at_least": len(done["ms"]), "seconds": 0}
        for queries, done in zip(lab.boxes(table), duckdb["areas"], strict=True)
    ]
    more = {"order": orders.get("ClickHouse"), "load": "one block"}
    clickhouse = lab.ask_peer("clickhouse", job | more)
    compare("DuckDB and ClickHouse", duckdb, clickhouse)
    return {"ClickHouse": clickhouse, "DuckDB": duckdb}


def _trial(lab: Lab, table: Table) -> Json:
    sample = lab.write_parquet(table, lab.scale.points, lab.scratch / "trial.parquet", TRIAL_EVERY)
    counts = zip(lab.spare_boxes(table), lab.scale.trial_queries, strict=True)
    return {
        "parquet": str(sample),
        "points": lab.scale.points // TRIAL_EVERY,
        "queries": [queries[:count] for queries, count in counts if count],
    }


def peer_areas(lab: Lab, boxes: list[list[Query]]) -> list[Json]:
    """For each share, the queries that a peer may run, and for how long."""
    scale = lab.scale
    return [
        {"queries": queries[: scale.queries], "at_least": scale.peer_queries, "seconds": seconds}
        for queries, seconds in zip(boxes, scale.peer_seconds, strict=True)
    ]


def rehearsal(spare: list[list[Query]]) -> list[list[Query]]:
    return [spare[0], spare[2][:2]]


def compare(what: str, first: Json, second: Json) -> None:
    for share, one, other in zip(SHARES, first["areas"], second["areas"], strict=True):
        agree(f"{what} at {share}", one["answers"], other["answers"])
