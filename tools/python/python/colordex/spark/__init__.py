"""Build and query a folder of shards on Spark. It needs the package's extra `spark`.

Distinct counts add up over shards that split the colors. So a build is one shuffle by color and
one ordinary build in each task, and a query is a sum over tasks that each read their own shards.
The driver and all executors need colordex. The folder is at a URL, such as s3://bucket/visits.cdx,
or at a path that they all see.
"""

import functools
import json
import logging
import operator
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import pyarrow as pa

try:
    from pyspark import TaskContext
    from pyspark.sql import DataFrame, functions, types
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("colordex.spark needs: pip install 'pyspark[sql]>=4'") from error

from .. import _build
from .._build import Summary
from .._names import fold
from .._place import locate
from .._settings import Names, StrPath, as_list, check_counts
from . import _columns, _queries
from ._shards import Folder, Store, Written, try_options, write_shard

__all__ = ["build", "count", "distinct"]


def build(
    frame: DataFrame,
    path: StrPath,
    *,
    x: str,
    y: str | None = None,
    axis: Names = (),
    category: Names = (),
    color: Names,
    shards: int,
    memory: int | str = "1GiB",
    threads: int = 1,
    **options: Any,
) -> Summary:
    """Build `shards` shards of `frame` on the executors, and publish them as the folder `path`.

    `memory` and `threads` are for each task, and `options` are those of `colordex.build`. `zone` is
    by default the session's. Only the files of the attempts that Spark reports as done are
    published. If the job fails, the index stays as it was.
    """
    check_counts(1, shards=shards)
    if options.get("text") is not None:
        raise ValueError("Spark builds no index of text; write Parquet, and use colordex.build")
    options |= {"x": x, "y": y, "axis": axis, "category": category, "color": color}
    options |= {"memory": memory, "threads": threads}
    names, rows = _shuffled(frame, shards, options)

    def write_shards(place: Path | str, options: dict[str, Any]) -> list[Written]:
        def task(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            context = TaskContext.get()
            assert context is not None, "it runs on an executor"
            named = (pa.record_batch(batch.columns, names=names) for batch in batches)
            shard = write_shard(named, place, options, context.partitionId())
            yield pa.record_batch({"shard": [json.dumps(shard)]})

        done = rows.mapInArrow(task, "shard string").collect()
        return [Written(*json.loads(row.shard)) for row in done]

    place = locate(path)
    on_driver = {**options, "temp_dir": None}
    target = Store(place) if isinstance(place, str) else Folder(place)
    with closing(target):
        empty = try_options(on_driver)
        written = write_shards(target.place, options)
        # Each shard has taken the decimal places that its own values need, and all must agree.
        axes = list(zip(*(shard.scales for shard in written), strict=True))
        if any(len(set(scales) - {None}) > 1 for scales in axes):
            target.discard(written)
            widest = [max(scale or 0 for scale in scales) for scales in axes]
            written = write_shards(target.place, {**options, "_scales": widest})
        totals = {key: sum(shard.summary[key] for shard in written) for key in empty.summary}
        if totals["skipped"] > options.get("skip_bad_rows", 0):
            raise ValueError(
                f"{totals['skipped']} rows are bad, and skip_bad_rows allows "
                f"{options['skip_bad_rows']}; the executors' logs name the first of them"
            )
        totals["bytes"] = target.publish(written, on_driver)
    return Summary(**totals)


def distinct(
    rectangles: DataFrame,
    path: StrPath,
    *,
    name: str = "distinct",
    **conditions: Any,
) -> DataFrame:
    """`rectangles` with one more column: the number of different colors in each.

    The conditions are the columns `NAME_min` and `NAME_max` for an axis, also as `x_min`, `x_max`,
    `y_min` and `y_max`, `NAME` for a category, and `contains` for text. A null is open. The keywords
    are those of `Index.distinct`, and hold for every row; `zone` is by default the session's.
    `among` may be a DataFrame, which is collected. Rows come back in no set order.
    """
    return _queries.answer(rectangles, path, name, False, conditions)


def count(
    rectangles: DataFrame,
    path: StrPath,
    *,
    name: str = "count",
    **conditions: Any,
) -> DataFrame:
    """Like `distinct`, with the number of points in each rectangle."""
    return _queries.answer(rectangles, path, name, True, conditions)


def _shuffled(
    frame: DataFrame, shards: int, options: dict[str, Any]
) -> tuple[list[str], DataFrame]:
    """The wanted columns and their names, in partitions that split the colors.

    Settles the zone in `options`.
    """
    keywords = ("x", "y", "axis", "category", "color")
    axes, categories, parts = _build.column_names(*(options[keyword] for keyword in keywords))
    found = {path: _columns.follow(frame, path) for path in [*axes, *categories, *parts]}

    def forced(path: str, keyword: str | None) -> str:
        by_name = {fold(name): kind for name, kind in (options.get("types") or {}).items()}
        return str(options.get(keyword or "") or by_name.get(fold(path), "")).lower()

    for at, path in enumerate(axes):
        name, _, kind = found[path]
        keyword = "x_type" if at == 0 else "y_type" if at == 1 and options["y"] else None
        # Each task would guess for itself how numbers and dates are spelled.
        if isinstance(kind, types.StringType) and name == path and forced(path, keyword) != "start":
            raise TypeError(f"column {path!r} holds strings; cast it to a number or a time")
        is_zoneless = isinstance(kind, types.TimestampNTZType) or forced(path, keyword) == "start"
        becomes_instants = forced(path, keyword) in ("timestamp", "datetime")
        if (is_zoneless or becomes_instants) and options.get("zone") is None:
            options["zone"] = zone = _columns.session_zone(frame)
            if zone != "UTC":
                note = "times without a zone, as in column %r, are read in the session's, %s"
                logging.getLogger("colordex").warning(note, path, zone)
    for path in [*categories, *parts]:
        _columns.check_collation(path, found[path][2])

    # mapInArrow cannot take every name, so the columns travel under plain ones.
    columns = {name: column for name, column, _ in found.values()}
    names = list(columns)
    rows = frame.select([column.alias(f"c{at}") for at, column in enumerate(columns.values())])
    keys = []
    for path in parts:
        name, _, kind = found[path]
        key = rows[names.index(name)]
        if isinstance(kind, types.StringType) and forced(path, "color_type") in ("integer", "int"):
            key = _columns.as_number(key, as_list(options.get("nulls", ())))
        keys.append(key)
    # Rows without a color may go anywhere, and would swamp one shard if they went together.
    is_missing = functools.reduce(operator.or_, (key.isNull() for key in keys))
    spread = functions.when(is_missing, functions.xxhash64(*rows.columns))
    return names, rows.repartition(shards, *keys, spread)
