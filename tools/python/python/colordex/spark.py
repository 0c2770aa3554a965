"""Build and query a folder of shards on Spark. Install with `pip install colordex[spark]`.

Distinct counts add up over shards that split the colors. So a build is one shuffle by color and
one ordinary build in each task, and a query is a sum over tasks that each read their own shards.
The driver and all executors need colordex, and must see the folder under the same path.
"""

import json
import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

try:
    from pyspark.sql import Column, DataFrame, functions, types
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("colordex.spark needs: pip install 'colordex[spark]'") from error

from . import _build, _native
from ._bounds import SIDES
from ._build import StrPath, Summary
from ._index import Index

__all__ = ["build", "count", "distinct"]


def build(
    frame: DataFrame,
    path: StrPath,
    *,
    x: str,
    y: str | None = None,
    color: str,
    shards: int,
    memory: int | str = "1GiB",
    threads: int = 1,
    **options: Any,
) -> Summary:
    """Build `shards` shards of `frame` on the executors, and publish them as the folder `path`.

    `memory` and `threads` are for each task, and `options` are those of `colordex.build`. Each
    attempt of a task writes a file of its own, and only those that Spark reports as done are
    published. If the job fails, the folder stays as it was.
    """
    _build.check_counts(1, shards=shards)
    options |= {"x": x, "y": y, "color": color, "memory": memory, "threads": threads}
    names = list(dict.fromkeys(name for name in (x, y, color) if name is not None))
    # mapInArrow cannot take every name, so the columns travel under plain ones.
    rows = frame.select([_column(name).alias(f"c{at}") for at, name in enumerate(names)])
    for name, field in zip(names, rows.schema, strict=True):
        if name in (x, y) and isinstance(field.dataType, types.StringType):
            raise TypeError(f"column {name!r} holds strings; cast it to a number or a time")
    # Rows without a color may go anywhere, and would swamp one shard if they went together.
    key = rows[names.index(color)]
    spread = functions.when(key.isNull(), functions.xxhash64(*rows.columns))

    with closing(_native.Staging(_local(path))) as staging:
        folder = staging.path()
        # An empty shard tries the options before the shuffle, and stands in for an empty table.
        empty = _write_shard([], folder, {**options, "temp_dir": None})

        def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            named = (pa.record_batch(batch.columns, names=names) for batch in batches)
            yield pa.record_batch({"shard": [json.dumps(_write_shard(named, folder, options))]})

        done = rows.repartition(shards, key, spread).mapInArrow(task, "shard string")
        written = [json.loads(row.shard) for row in done.collect()] or [empty]
        size = staging.commit([name for name, _ in written])
    totals = map(sum, zip(*(summary for _, summary in written), strict=True))
    return replace(Summary(*totals), bytes=size)


def distinct(
    rectangles: DataFrame, path: StrPath, *, wrap: bool = False, name: str = "distinct"
) -> DataFrame:
    """`rectangles` with one more column: the number of different colors in each.

    The bounds are the columns `x_min`, `x_max` and, unless the index has one axis, `y_min` and
    `y_max`. A null is an open side. Rows come back in no set order.
    """
    return _answer(rectangles, path, wrap, name, of_points=False)


def count(
    rectangles: DataFrame, path: StrPath, *, wrap: bool = False, name: str = "count"
) -> DataFrame:
    """Like `distinct`, with the number of points in each rectangle."""
    return _answer(rectangles, path, wrap, name, of_points=True)


class _Shard(Index):
    """One file of a folder. A rebuild removes it, and never puts other rows under its name."""

    def _open(self) -> _native.Index:
        return _native.Index(self.path, is_shard=True)


def _write_shard(
    batches: Iterable[pa.RecordBatch], folder: Path, options: dict[str, Any]
) -> tuple[str, tuple[int, ...]]:
    if not folder.is_dir():
        raise FileNotFoundError(
            f"{folder.parent} must be on a file system that all executors share"
        )
    name = uuid.uuid4().hex
    return name, astuple(_build.build(iter(batches), folder / name, **options))


def _answer(
    rectangles: DataFrame, path: StrPath, wrap: bool, name: str, of_points: bool
) -> DataFrame:
    index = Index(_local(path))
    files = _native.shard_files(index.path)
    kind, files = (_Shard, files) if files else (Index, [index.path])

    columns = {column.lower() for column in rectangles.columns}
    sides = SIDES if index.y or columns & set(SIDES[2:]) else SIDES[:2]
    if missing := [side for side in sides if side not in columns]:
        raise ValueError(f"the rectangles have no column {', '.join(missing)}")
    if name.lower() in columns:
        raise ValueError(f"the rectangles have a column {name!r} already; pass another name")

    def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        opened: dict[int, Index] = {}
        for batch in batches:
            numbers = batch["shard"].to_numpy()
            for number in batch["shard"].unique().to_pylist():
                if number not in opened:
                    opened[number] = kind(files[number])
                rows = batch.filter(numbers == number)
                ask = opened[number].count_many if of_points else opened[number].distinct_many
                y = (rows[2], rows[3]) if len(sides) == 4 else None
                answers = ask(x=(rows[0], rows[1]), y=y, wrap=wrap, threads=1)
                yield rows.append_column("part", pa.array(answers))

    # Rectangles are told apart by their bounds: a made-up row number may change under a retry.
    keys = [f"colordex_{side}" for side in sides]
    every_shard = functions.sequence(functions.lit(0), functions.lit(len(files) - 1))
    asked = (
        rectangles.select(*sides)
        .toDF(*keys)
        .distinct()
        .withColumn("shard", functions.explode(every_shard))
        .repartitionByRange(len(files), "shard")
    )
    schema = types.StructType([*asked.schema, types.StructField("part", types.LongType())])
    sums = asked.mapInArrow(task, schema).groupBy(keys).agg(functions.sum("part").alias(name))
    same = [_column(side).eqNullSafe(_column(key)) for side, key in zip(sides, keys, strict=True)]
    return rectangles.join(sums, same, "left").drop(*keys)


def _column(name: str) -> Column:
    """The column of exactly this name, even if it has a dot."""
    return functions.col(f"`{name.replace('`', '``')}`")


def _local(path: StrPath) -> Path:
    if "://" in str(path):
        raise ValueError(f"{path}: shards are mapped, so give a path on a mounted file system")
    return Path(path).absolute()
