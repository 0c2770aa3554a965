"""A table of queries, answered by a sum over tasks that each read their own shards."""

import datetime as dt
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
from pyspark.sql import DataFrame, functions, types

from .. import _native
from .._conditions import Where, as_choices
from .._index import Index
from ._columns import as_in_where, check_collation, named, session_zone

SIDES = ("x_min", "x_max", "y_min", "y_max")
ENDS = ("min", "max")


class Condition(NamedTuple):
    """What a column of the queries holds."""

    column: str
    target: int | str
    """x or y by its number, or any axis or category by its name."""
    end: int | None
    """0 for a lower bound, 1 for an upper one, and None for a category's value."""
    type: str


class Shard(Index):
    """One file of a folder. A rebuild removes it, and never puts other rows under its name."""

    def _open(self) -> _native.Index:
        return _native.Index(self.path, is_shard=True)


def answer(
    queries: DataFrame,
    path: Path,
    name: str,
    of_points: bool,
    where: Where,
    wrap: bool,
    zone: str | dt.tzinfo | None,
) -> DataFrame:
    index = Index(path)
    files = _native.shard_files(index.path)
    kind, files = (Shard, files) if files else (Index, [index.path])

    kinds = {field.name.lower(): field.dataType for field in queries.schema}
    conditions = _conditions(index, set(kinds))
    if name.lower() in kinds:
        raise ValueError(f"the rectangles have a column {name!r} already; pass another name")
    for condition in conditions:
        check_collation(condition.column, kinds[condition.column])
    follows_session = zone is None
    if zone is None and _needs_zone(index, conditions, kinds, where):
        zone = session_zone(queries)
    # A wrong condition or zone fails here, and not in a job.
    index.distinct(where=where, wrap=wrap, zone=zone, up_to=0)
    common = {column: as_choices(it) for column, it in (where or {}).items() if it is not None}

    def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        opened: dict[int, Index] = {}
        for batch in batches:
            numbers = batch["shard"].to_numpy()
            for number in batch["shard"].unique().to_pylist():
                if number not in opened:
                    opened[number] = kind(files[number])
                rows = batch.filter(numbers == number)
                ask = opened[number].count_many if of_points else opened[number].distinct_many
                keywords = _keywords(conditions, rows.columns[-len(conditions) :], common)
                answers = ask(**keywords, wrap=wrap, zone=zone, threads=1)
                yield rows.select(keys).append_column("part", pa.array(answers))

    # Queries are told apart by their conditions: a made-up row number may change under a retry.
    keys = [f"colordex_{at}" for at in range(len(conditions))]
    unique = queries.select([named(it.column) for it in conditions]).toDF(*keys).distinct()
    cells = [
        as_in_where(named(key), kinds[it.column], it.type) if follows_session else named(key)
        for key, it in zip(keys, conditions, strict=True)
    ]
    every_shard = functions.sequence(functions.lit(0), functions.lit(len(files) - 1))
    asked = unique.select(
        *keys,
        functions.explode(every_shard).alias("shard"),
        *(cell.alias(f"cell_{at}") for at, cell in enumerate(cells)),
    ).repartitionByRange(len(files), "shard")
    schema = types.StructType([*unique.schema, types.StructField("part", types.LongType())])
    sums = asked.mapInArrow(task, schema).groupBy(keys).agg(functions.sum("part").alias(name))
    same = [
        named(it.column).eqNullSafe(named(key)) for it, key in zip(conditions, keys, strict=True)
    ]
    return queries.join(sums, same, "left").drop(*keys)


def _conditions(index: Index, columns: set[str]) -> list[Condition]:
    """The columns that say something of the index. A name wins over the x or y of a position,
    unless these are all that the index has, and all there."""
    kinds = [*(axis.type for axis in index.axes), "empty"]
    by_position = [Condition(it, at // 2, at % 2, kinds[at // 2]) for at, it in enumerate(SIDES)]
    by_name = [
        Condition(f"{axis.name}_{end}".lower(), axis.name, at, axis.type)
        for axis in index.axes
        for at, end in enumerate(ENDS)
    ]
    by_name += [Condition(it.name.lower(), it.name, None, it.type) for it in index.categories]
    named_ones = [it for it in by_name if it.column in columns]
    if len({it.column for it in named_ones}) < len(named_ones) and len(by_name) > len(SIDES):
        raise ValueError("two of the index's columns have names that Spark cannot tell apart")

    if len(index.axes) <= 2 and not index.categories:
        sides = SIDES if index.y or columns & set(SIDES[2:]) else SIDES[:2]
        missing = [side for side in sides if side not in columns]
        if not missing:
            return by_position[: len(sides)]
        if all(it.column in SIDES for it in named_ones):
            raise ValueError(f"the rectangles have no column {', '.join(missing)}")

    taken = {it.column for it in named_ones}
    placed = [it for it in by_position[: 2 * len(index.axes)] if it.column in columns - taken]
    for number, axis in enumerate(index.axes[:2]):
        if {number, axis.name} <= {it.target for it in placed + named_ones}:
            raise ValueError(f"the queries call one axis both {'xy'[number]} and {axis.name!r}")
    if not placed and not named_ones:
        raise ValueError(f"the queries have none of {', '.join(it.column for it in by_name)}")
    return placed + named_ones


def _needs_zone(
    index: Index, conditions: list[Condition], kinds: dict[str, types.DataType], where: Where
) -> bool:
    """Whether a bound may be read in a zone that Spark's own casts have not applied."""
    if where and any(axis.type in ("date", "timestamp") for axis in index.axes):
        return True
    pairs = {(it.type, kinds[it.column].typeName()) for it in conditions}
    return bool(pairs & {("timestamp", "date"), ("timestamp", "string"), ("date", "timestamp")})


def _keywords(
    conditions: list[Condition], cells: list[pa.Array], common: dict[str, list[Any]]
) -> dict[str, Any]:
    """`x`, `y` and `where` for a batch."""
    own: dict[int | str, Any] = {}
    for (_, target, end, _), array in zip(conditions, cells, strict=True):
        low, high = own.get(target, (None, None))
        own[target] = array if end is None else (low, array) if end else (array, high)
    where: dict[Any, Any] = {name: set(choices) for name, choices in common.items()}
    where |= {it: [own[it], *common.get(it, [])] for it in own if isinstance(it, str)}
    return {"x": own.get(0), "y": own.get(1), "where": where}
