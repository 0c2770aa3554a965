"""A table of queries, answered by a sum over tasks that each read their own shards."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pyarrow as pa
from pyspark.sql import DataFrame, functions, types

from .. import _native
from .._batches import of_many
from .._conditions import Where, as_choices, of_one
from .._index import Index
from .._settings import StrPath
from ._columns import as_in_where, check_collation, named, session_zone


class Condition(NamedTuple):
    """What a column of the queries holds."""

    column: str
    keyword: str
    """The keyword of `Index.distinct_many` that takes it."""
    name: str | None
    """Within `where`, the name of the axis or category."""
    end: int | None
    """0 for a lower bound, 1 for an upper one, and None for a value."""
    type: str


class Shard(Index):
    """One file of a folder. A rebuild removes it, and never puts other rows under its name."""

    def _open(self) -> _native.Index:
        return _native.Index(self.path, is_shard=True)


def answer(
    queries: DataFrame,
    path: StrPath,
    name: str,
    of_points: bool,
    common: dict[str, Any],
) -> DataFrame:
    index = Index(path)
    shards = _native.shard_files(index.path)
    kind, files = (Shard, shards) if shards else (Index, [str(index.path)])

    kinds = {field.name.lower(): field.dataType for field in queries.schema}
    conditions = _conditions(index, list(kinds))
    if name.lower() in kinds:
        raise ValueError(f"the rectangles have a column {name!r} already; pass another name")
    for condition in conditions:
        check_collation(condition.column, kinds[condition.column])
    follows_session = common.get("zone") is None
    if follows_session and _needs_zone(index, conditions, kinds, common):
        common = common | {"zone": session_zone(queries)}
    if common.get("contains") is not None and any(it.keyword == "contains" for it in conditions):
        raise ValueError("the queries have strings of their own to look for; leave out contains=")
    if common.get("x") is not None or common.get("y") is not None:
        raise TypeError("give x and y in the queries' columns, or by their names in where")
    where = common.get("where")
    # What never varies is converted once, so that no list in it is taken for one value a query.
    fixed = of_one(index._native, {it: _collected(common[it]) for it in common if it != "where"})
    # A wrong condition or zone fails here, and not in a job.
    index._native.count(fixed + of_one(index._native, {"where": where}), False, 0)

    def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        opened: dict[int, Index] = {}
        for batch in batches:
            numbers = batch["shard"].to_numpy()
            for number in batch["shard"].unique().to_pylist():
                if number not in opened:
                    opened[number] = kind(files[number])
                rows = batch.filter(numbers == number)
                shard = opened[number]
                keywords = _keywords(conditions, rows.columns[-len(conditions) :], where)
                own, length = of_many(shard._native, keywords)
                answers = shard._many((fixed + own, length), of_points, None, 1, False)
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


def _collected(condition: Any) -> Any:
    """With each of Spark's tables of colors as one of Arrow's, also within groups."""
    if isinstance(condition, DataFrame):
        return condition.toArrow()
    if isinstance(condition, dict):
        return {name: _collected(it) for name, it in condition.items()}
    return list(map(_collected, condition)) if isinstance(condition, list) else condition


def _conditions(index: Index, columns: list[str]) -> list[Condition]:
    """The columns that say something of the index."""
    by_letter = {letter: axis.type for letter, axis in zip("xy", index.axes, strict=False)}
    by_name = {it.name: it.type for it in (*index.axes, *index.categories)}
    return [
        Condition(
            columns[at],
            keyword,
            name,
            end,
            by_name[name] if name else by_letter.get(keyword, "empty"),
        )
        for at, keyword, name, end in index._native.header(columns)
    ]


def _needs_zone(
    index: Index,
    conditions: list[Condition],
    kinds: dict[str, types.DataType],
    common: dict[str, Any],
) -> bool:
    """Whether a bound may be read in a zone that Spark's own casts have not applied."""
    may_have_times = any(common.get(it) for it in ("where", "not_", "also", "never"))
    if may_have_times and any(axis.type in ("date", "timestamp") for axis in index.axes):
        return True
    pairs = {(it.type, kinds[it.column].typeName()) for it in conditions}
    return bool(pairs & {("timestamp", "date"), ("timestamp", "string"), ("date", "timestamp")})


def _keywords(conditions: list[Condition], cells: list[pa.Array], where: Where) -> dict[str, Any]:
    """The keywords of a batch. In them a set is "any of these", where a list may be one for each."""
    own: dict[tuple[str, str | None], Any] = {}
    for (_, keyword, name, end, _), array in zip(conditions, cells, strict=True):
        low, high = own.get((keyword, name), (None, None))
        own[keyword, name] = array if end is None else (low, array) if end else (array, high)
    given = {name: as_choices(it) for name, it in (where or {}).items() if it is not None}
    keywords: dict[str, Any] = {"where": {name: set(choices) for name, choices in given.items()}}
    for (keyword, name), value in own.items():
        if name is None:
            keywords[keyword] = value
        else:
            keywords["where"][name] = [value, *given.get(name, [])]
    return keywords
