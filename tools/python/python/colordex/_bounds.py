"""Python's values as bounds. Whatever is not an int or a float goes on as its exact text."""

import datetime as dt
import decimal
import numbers
from collections.abc import Sized
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from . import _objects, _times
from ._columns import sound, to_arrow
from ._names import loaded

Bound: TypeAlias = (
    int
    | float
    | decimal.Decimal
    | dt.date
    | dt.time
    | dt.timedelta
    | str
    | np.number[Any]
    | np.datetime64
    | np.timedelta64
    | None
)


def is_array(cells: object) -> bool:
    return isinstance(cells, Sized) and not isinstance(cells, str | bytes | pa.Scalar)


def of_one(bound: object, is_upper: bool) -> int | float | str | None:
    match bound:
        case bool() | np.bool_():
            return int(bound)
        case None | int() | float() | str():
            return bound
        case _ if _objects.is_missing(bound) and not isinstance(bound, pa.Scalar):
            raise ValueError(f"{bound} is not a bound; None leaves a side open")
        case dt.datetime() if bound.tzinfo is not None and dt.MINYEAR < bound.year < dt.MAXYEAR:
            return bound.astimezone(dt.timezone.utc).isoformat()
        case dt.date():
            return bound.isoformat()
        case dt.time():
            return _objects.without_zone(bound).isoformat()
        case dt.timedelta() | np.timedelta64():
            return f"{_objects.attoseconds(bound)}e-18"
        case np.datetime64():
            return _times.text(_end_of_span(bound, is_upper))
        case decimal.Decimal():
            return str(bound)
        case numbers.Integral():
            return int(bound)
        case np.floating():
            return float(bound) if float(bound) == bound else np.format_float_scientific(bound)
    if isinstance(bound, loaded("pandas", "Period")):
        return of_one(_end_of_span(bound, is_upper), is_upper)
    if isinstance(bound, pa.Scalar) and not isinstance(bound, pa.ExtensionScalar):
        return of_one(_of_scalar(bound), is_upper)
    hint = "; distinct_many and count_many take arrays" if is_array(bound) else ""
    raise TypeError(f"a bound is a number, a time, its text or None, not {type(bound)}{hint}")


def of_many(name: str, bounds: Any, is_upper: bool) -> object:
    """A typed array as a record batch, and any other as a list: each bound may have its own type."""
    if not isinstance(bounds, pa.Array | pa.ChunkedArray) and not _is_typed(bounds):
        if isinstance(bounds, set | frozenset | dict):
            raise TypeError(f"the bounds of a batch are a list or an array, not {type(bounds)}")
        return [None if _objects.is_missing(it) else of_one(it, is_upper) for it in bounds]
    array = whole(name, _end_of_span(bounds, is_upper))
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_floating(array.type):
        array = pa.array(array.to_numpy(zero_copy_only=False).astype(np.float64), from_pandas=True)
    elif pa.types.is_decimal256(array.type):
        return of_many(name, array.to_pylist(), is_upper)
    elif str(array.type) in ("string", "large_string", "string_view"):
        return array.to_pylist()
    elif (
        isinstance(array.type, pa.BaseExtensionType) and array.type.extension_name != "arrow.bool8"
    ):
        raise TypeError(f"bounds are numbers, times or their text, not {array.type}")
    return for_reader(name, array)


def whole(name: str, cells: object) -> pa.Array:
    """An array of any library as one Arrow array."""
    array = to_arrow(name, cells)
    return sound(name, array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array)


def for_reader(name: str, array: pa.Array) -> pa.RecordBatch:
    """The reader wants an axis and a color, and `nothing` stands for the other."""
    return pa.record_batch({f"where {name}": array, "nothing": pa.nulls(len(array))})


def _is_typed(bounds: Any) -> bool:
    return str(getattr(bounds, "dtype", "object")).lower() not in ("object", "float128")


def _end_of_span(times: Any, is_upper: bool) -> Any:
    """A month, a year or a period includes all of itself, as a date does. Of one, or an array."""
    kind = getattr(times, "dtype", None)
    if isinstance(kind, np.dtype) and kind.kind == "M" and np.datetime_data(kind)[0] in ("Y", "M"):
        _times.check_range(times)
        step: Any = np.datetime_data(kind)
        later = times + np.timedelta64(int(is_upper), step)
        return later.astype("M8[D]") - np.timedelta64(int(is_upper), "D")
    if isinstance(times, loaded("pandas", "Period")):
        return _end_of_span(loaded("pandas", "array")([times]), is_upper)[0]
    if not isinstance(kind, loaded("pandas", "PeriodDtype")):
        return times
    periods = getattr(times, "array", times)
    unit = "D" if periods.freqstr.lstrip("0123456789")[0] in "YAQMWBD" else "ns"
    if not (periods.asfreq(unit, "start").asfreq(periods.freq).asi8 == periods.asi8).all():
        raise ValueError("a period shorter than a day must lie in the years 1678 to 2261")
    return periods.asfreq(unit, "end" if is_upper else "start").asi8.view(f"M8[{unit}]")


def _of_scalar(scalar: pa.Scalar) -> object:
    """Python's own times have no nanoseconds."""
    if not scalar.is_valid or getattr(scalar.type, "unit", None) != "ns":
        return scalar.as_py()
    if pa.types.is_timestamp(scalar.type):
        return f"{np.datetime64(scalar.value, 'ns')}{'Z' if scalar.type.tz else ''}"
    return f"{scalar.value}e-9"
