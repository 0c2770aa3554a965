"""Any table as record batches of the wanted columns, converted a slice at a time."""

from collections.abc import Collection, Generator, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ._columns import sound, to_arrow
from ._names import loaded, pick

SLICE_ROWS = 1 << 16


def batches(source: Any, wanted: Collection[str]) -> Iterator[pa.RecordBatch]:
    """The wanted columns of a table, or of each of an iterable of tables."""
    if isinstance(source, loaded("pandas", "DataFrame")):
        # Its own stream would convert every column at once. A named index counts as a column.
        levels = [name for name in source.index.names if name is not None and name not in source]
        picked = yield from _pick([*source.columns, *levels], wanted)
        columns = [(name, _values(column)) for name, column in source.items() if name in picked]
        columns += [
            (it, _values(source.index.get_level_values(it))) for it in levels if it in picked
        ]
        yield from _of_slices(columns, picked)
    elif isinstance(source, loaded("polars", "LazyFrame")):
        picked = yield from _pick(source.collect_schema().names(), wanted)
        source = source.select(list(picked))
        yield from batches(source.clear().collect(), wanted)
        for part in source.collect_batches(chunk_size=SLICE_ROWS):
            yield from batches(part, wanted)
    elif isinstance(source, loaded("polars", "DataFrame")):
        # Its own stream would first copy each column into one piece.
        picked = yield from _pick(source.columns, wanted)
        yield from _of_slices([(name, source.get_column(name)) for name in picked], picked)
    elif hasattr(source, "__arrow_c_stream__"):
        yield from _of_stream(source, wanted)
    elif isinstance(source, np.ndarray) and source.dtype.names:
        yield from batches({name: source[name] for name in source.dtype.names}, wanted)
    elif isinstance(source, Mapping):
        picked = yield from _pick(list(source), wanted)
        arrays = [to_arrow(name, source[name], paths) for name, paths in picked.items()]
        yield from _of_stream(pa.table(arrays, names=[str(name) for name in picked]), wanted)
    elif isinstance(source, Iterable) and not isinstance(source, str | bytes):
        for part in source:
            yield from batches(part, wanted)
    else:
        raise TypeError(
            "a source is a path, a list of paths, a table with the Arrow stream interface, a dict "
            f"of columns or an iterable of tables; found {type(source)}"
        )


def _pick(
    names: list[Any], wanted: Collection[str]
) -> Generator[pa.RecordBatch, None, dict[Any, list[str]]]:
    """If a wanted column is not there, the reader gets the names alone, and tells what is wrong."""
    picked = pick(names, wanted)
    if picked is None:
        yield pa.record_batch([pa.nulls(0)] * len(names), names=[str(name) for name in names])
        raise ValueError(f"the columns {names} are not all of {list(wanted)}")
    return picked


def _of_stream(source: Any, wanted: Collection[str]) -> Iterator[pa.RecordBatch]:
    # A reader that wraps Python code raises that code's exceptions only if it is read directly.
    is_reader = isinstance(source, pa.RecordBatchReader)
    reader = source if is_reader else pa.RecordBatchReader.from_stream(source)
    picked = yield from _pick(reader.schema.names, wanted)
    columns = [at for at, name in enumerate(reader.schema.names) if name in picked]
    # Without rows, the types and the paths are still checked.
    fields = [reader.schema.field(at) for at in columns]
    yield _sound(pa.record_batch([pa.nulls(0, it.type) for it in fields], schema=pa.schema(fields)))
    for batch in reader:
        for start in range(0, len(batch), SLICE_ROWS):
            yield _sound(batch.select(columns).slice(start, SLICE_ROWS))


def _sound(batch: pa.RecordBatch) -> pa.RecordBatch:
    """An extension type that this process has not registered is in its field's metadata."""
    arrays = list(map(sound, batch.schema.names, batch.columns))
    fields = [field.with_type(it.type) for field, it in zip(batch.schema, arrays, strict=True)]
    return pa.record_batch(arrays, schema=pa.schema(fields))


def _of_slices(
    columns: list[tuple[Any, Any]], paths: Mapping[Any, list[str]]
) -> Iterator[pa.RecordBatch]:
    # A slice of dicts might lack a wanted key, so such a column is converted whole.
    columns = [
        (
            name,
            to_arrow(name, column, paths[name]) if paths[name] and _has_objects(column) else column,
        )
        for name, column in columns
    ]
    is_text: dict[int, bool] = {}
    for start in range(0, max(len(columns[0][1]), 1), SLICE_ROWS):
        arrays = [to_arrow(name, column[start : start + SLICE_ROWS]) for name, column in columns]
        for at, array in enumerate(arrays):
            # The reader would take 7 in one slice and "7" in another for one value.
            own = pa.types.is_large_string(array.type) or pa.types.is_string(array.type)
            if array.null_count < len(array) and is_text.setdefault(at, own) != own:
                name = columns[at][0]
                raise ValueError(
                    f"column {name!r} has text and other values; convert them to one type"
                )
        names = [str(name) for name, _ in columns]
        yield from _of_stream(pa.table(arrays, names=names), names)


def _values(column: Any) -> Any:
    """The array in a pandas Series or Index, which is sliced by position."""
    return np.asarray(column) if isinstance(column.dtype, np.dtype) else column.array


def _has_objects(column: Any) -> bool:
    return str(column.dtype).lower() == "object"
