"""Any table as record batches of the wanted columns, converted a slice at a time."""

import datetime as dt
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa

SLICE_ROWS = 1 << 16


def batches(source: Any, wanted: Collection[str]) -> Iterator[pa.RecordBatch]:
    """An empty table still gives a batch, so that its columns are checked."""
    if _is(source, "pandas", "DataFrame"):
        yield from _of_pandas(source, wanted)
    elif _is(source, "polars", "LazyFrame"):
        source = source.select(_pick(source.collect_schema().names(), wanted))
        yield from batches(source.clear().collect(), wanted)
        yield from batches(source.collect_batches(chunk_size=SLICE_ROWS), wanted)
    elif _is(source, "polars", "DataFrame"):
        # Its own stream would first copy each column into one piece.
        source = source.select(_pick(source.columns, wanted))
        for start in range(0, max(len(source), 1), SLICE_ROWS):
            yield from batches(source.slice(start, SLICE_ROWS).to_arrow(), wanted)
    elif hasattr(source, "__arrow_c_stream__"):
        yield from _of_stream(source, wanted)
    elif isinstance(source, Mapping):
        yield from _of_columns([(name, source[name]) for name in _pick(source, wanted)], wanted)
    elif isinstance(source, Iterable) and not isinstance(source, str | bytes):
        for part in source:
            yield from batches(part, wanted)
    else:
        raise TypeError(
            "a source is a path, a list of paths, a table with the Arrow stream interface, a dict "
            f"of columns or an iterable of tables; found {type(source)}"
        )


def _is(source: object, library: str, kind: str) -> bool:
    """Without importing the library: if nobody has, `source` is not from it."""
    return isinstance(source, getattr(sys.modules.get(library), kind, ()))


def _pick(names: Iterable[Any], wanted: Collection[str]) -> list[Any]:
    """The names that the reader may take for wanted ones, or all if it is going to miss one."""
    folded = {name: str(name).strip().lower() for name in names}
    needed = {name.strip().lower() for name in wanted}
    is_whole = needed <= set(folded.values())
    return [name for name in folded if folded[name] in needed or not is_whole]


def _of_stream(source: Any, wanted: Collection[str]) -> Iterator[pa.RecordBatch]:
    # A reader that wraps Python code raises that code's exceptions only if it is read directly.
    is_reader = isinstance(source, pa.RecordBatchReader)
    reader = source if is_reader else pa.RecordBatchReader.from_stream(source)
    names = _pick(reader.schema.names, wanted)
    columns = [at for at, name in enumerate(reader.schema.names) if name in names]
    is_empty = True
    for batch in reader:
        is_empty = False
        yield batch.select(columns).replace_schema_metadata(None)
    if is_empty:
        yield pa.RecordBatch.from_pylist([], schema=reader.schema).select(columns)


def _of_pandas(frame: Any, wanted: Collection[str]) -> Iterator[pa.RecordBatch]:
    """Its own stream would convert every column at once. A named index counts as a column."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    names = _pick([*frame.columns, *levels], wanted)
    # First the names alone, so that a wrong one is reported before any column fails to convert.
    yield pa.record_batch([pa.nulls(0)] * len(names), names=[str(name) for name in names])
    for start in range(0, len(frame), SLICE_ROWS):
        rows = frame.iloc[start : start + SLICE_ROWS]
        columns = [
            (name, rows.iloc[:, at]) for at, name in enumerate(frame.columns) if name in names
        ]
        columns += [(name, rows.index.get_level_values(name)) for name in levels if name in names]
        yield from _of_columns(columns, wanted)


def _of_columns(
    columns: list[tuple[object, Any]], wanted: Collection[str]
) -> Iterator[pa.RecordBatch]:
    arrays = []
    for name, column in columns:
        try:
            arrays.append(_array(column))
        except (pa.ArrowException, OverflowError, TypeError) as error:
            raise ValueError(f"column {name!r} is not an array of one type: {error}") from error
    return _of_stream(pa.table(arrays, names=[str(name) for name, _ in columns]), wanted)


def _array(column: Any) -> pa.Array | pa.ChunkedArray:
    if isinstance(column, pa.Array | pa.ChunkedArray):
        return column
    if _is(column, "polars", "Series"):
        return column.to_arrow()
    array = pa.array(column, from_pandas=True)
    # After a date, Arrow would take datetimes for dates too, and drop their times.
    if pa.types.is_date(array.type) and any(
        isinstance(cell, dt.datetime) and is_valid
        for cell, is_valid in zip(column, array.is_valid().to_pylist(), strict=True)
    ):
        raise TypeError("it has both dates and datetimes")
    return array
