"""Colors that a query names, as a column of values for each part of the color."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from . import _bounds, _sources
from ._bounds import is_array
from ._names import fold


def is_table(colors: object) -> bool:
    """A data frame, a table or a reader of any library, and not one of their columns."""
    return hasattr(type(colors), "columns") or isinstance(colors, pa.RecordBatchReader)


def columns(keyword: str, colors: Any, parts: Sequence[str]) -> list[pa.RecordBatch]:
    """`colors` is an iterable of them, or a table or a dict with a column for each part."""
    if is_table(colors) or isinstance(colors, Mapping):
        cells = _of_table(keyword, colors, parts)
    elif len(parts) == 1:
        is_typed = hasattr(colors, "dtype") or isinstance(colors, pa.Array | pa.ChunkedArray)
        cells = [colors if is_typed else [_parts(keyword, it, parts)[0] for it in colors]]
    else:
        rows = [_parts(keyword, color, parts) for color in colors]
        cells = [[row[at] for row in rows] for at in range(len(parts))]
    named = zip(parts, cells, strict=True)
    return [_bounds.for_reader(name, _bounds.whole(name, column)) for name, column in named]


def _of_table(keyword: str, table: Any, parts: Sequence[str]) -> list[pa.ChunkedArray]:
    batches = _sources.batches(table, parts)
    first = next(batches)
    names = [fold(name) for name in first.schema.names]
    if any(names.count(fold(part)) != 1 for part in parts):
        raise ValueError(f"a table for {keyword} needs the color's columns: {', '.join(parts)}")
    tables = [pa.table(batch) for batch in (first, *batches)]
    whole = pa.concat_tables(tables, promote_options="permissive")
    return [whole.column(names.index(fold(part))) for part in parts]


def _parts(keyword: str, color: Any, parts: Sequence[str]) -> Sequence[object]:
    if isinstance(color, Mapping) and set(color) == set(parts):
        return [color[part] for part in parts]
    values = color if isinstance(color, tuple) else [color]
    if len(values) != len(parts) or any(map(is_array, values)):
        one = "one value" if len(parts) == 1 else f"a tuple ({', '.join(parts)})"
        raise TypeError(f"in {keyword}, a color is {one}, not {color!r}; give several in a list")
    return values
