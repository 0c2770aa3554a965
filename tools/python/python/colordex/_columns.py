"""A column of any library as an Arrow array with the same values, or an error.

Arrow converts only those types for which it is known to lose nothing.
"""

import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import _objects, _times
from ._names import loaded


def to_arrow(name: object, column: Any, paths: Collection[str] = ()) -> pa.Array | pa.ChunkedArray:
    """`paths` are those that are wanted inside the column."""
    try:
        return _convert(column, paths)
    except (pa.ArrowException, OverflowError, TypeError, ValueError) as error:
        raise ValueError(f"column {name!r} cannot be read exactly: {error}") from error


def sound(name: str, array: pa.Array) -> pa.Array:
    """The same values, fit to cross Arrow's C interface.

    That trusts text to be UTF-8, and drops the extension type of a dictionary's values.
    """
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        sound(name, array.storage)
    elif pa.types.is_dictionary(kind):
        if isinstance(kind.value_type, pa.BaseExtensionType) or _is_long(array):
            return sound(name, array.dictionary.take(array.indices))
        sound(name, array.dictionary)
    elif pa.types.is_struct(kind) and kind.num_fields:
        arrays = [sound(name, array.field(at)) for at in range(kind.num_fields)]
        fields = [field.with_type(it.type) for field, it in zip(kind, arrays, strict=True)]
        if fields != list(kind):
            return pa.StructArray.from_arrays(arrays, fields=fields, mask=array.is_null())
    elif str(kind) in ("string", "large_string", "string_view"):
        try:
            array.validate(full=True)
        except pa.ArrowInvalid as error:
            raise ValueError(f"column {name!r} is not text; cast it to binary ({error})") from error
    return array


def _is_long(coded: pa.DictionaryArray) -> bool:
    """Whether a dictionary costs more to check than its rows. Arrow cannot look up views."""
    return len(coded.dictionary) > len(coded) and "view" not in str(coded.type.value_type)


def _convert(column: Any, paths: Collection[str]) -> pa.Array | pa.ChunkedArray:
    if isinstance(column, pa.Array | pa.ChunkedArray):
        return column
    if isinstance(column, np.ndarray):
        return _of_numpy(column, paths)
    if isinstance(column, loaded("polars", "Series")):
        return _of_polars(column, paths)
    if isinstance(getattr(column, "dtype", None), np.dtype) and hasattr(column, "__array__"):
        return _of_numpy(np.asarray(column), paths)
    if isinstance(
        getattr(column, "dtype", None), loaded("pandas.api.extensions", "ExtensionDtype")
    ):
        return _of_pandas(getattr(column, "array", column), paths)
    if hasattr(column, "__arrow_c_array__") or hasattr(column, "__arrow_array__"):
        return pa.array(column)
    is_unordered = isinstance(column, Mapping | set | frozenset)
    if is_unordered or isinstance(column, str | bytes) or not isinstance(column, Iterable):
        raise TypeError(f"a column is a list or an array, not {type(column)}")
    return _objects.to_arrow(list(column), paths)


def _of_numpy(array: NDArray[Any], paths: Collection[str]) -> pa.Array:
    if array.ndim != 1:
        raise TypeError(f"it has {array.ndim} dimensions, not one")
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    if array.dtype.names:
        fields = [_of_numpy(array[name], ()) for name in array.dtype.names]
        return pa.StructArray.from_arrays(fields, names=array.dtype.names)
    if array.dtype.kind in "mM":
        return _times.to_arrow(array)
    if array.dtype.kind in "biuf" and array.dtype.itemsize <= 8:
        missing = np.ma.getmaskarray(array)
        if array.dtype.kind == "f":
            missing = missing | np.isnan(np.asarray(array))
        return pa.array(np.asarray(array), mask=missing if missing.any() else None)
    # Arrow would end a fixed-width string at its first NUL.
    return _objects.to_arrow(array.tolist(), paths)


def _of_pandas(array: Any, paths: Collection[str]) -> pa.Array | pa.ChunkedArray:
    """An extension array."""
    pandas = sys.modules["pandas"]
    if isinstance(array, pandas.Categorical):
        known = array.codes >= 0
        used, inverse = np.unique(array.codes[known], return_inverse=True)
        codes = np.zeros(len(array), np.int64)
        codes[known] = inverse
        return _convert(array.categories.take(used), paths).take(pa.array(codes, mask=~known))
    if isinstance(array.dtype, pandas.DatetimeTZDtype) or hasattr(array, "__arrow_array__"):
        return pa.array(array, from_pandas=True)
    if hasattr(array, "to_wkb"):
        return _convert(array.to_wkb(), ())
    return _objects.to_arrow(list(array), paths)


def _of_polars(series: Any, paths: Collection[str]) -> pa.Array:
    # Arrow would get the addresses of objects, and has no integers of 128 bits.
    if str(series.dtype) in ("Object", "Int128", "UInt128"):
        return _objects.to_arrow(series.to_list(), paths)
    if str(series.dtype).startswith("Struct") and series.struct.fields:
        names = series.struct.fields
        fields = [_of_polars(series.struct.field(name), ()) for name in names]
        return pa.StructArray.from_arrays(fields, names=names, mask=series.is_null().to_arrow())
    return series.to_arrow()
