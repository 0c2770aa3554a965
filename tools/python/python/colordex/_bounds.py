"""Python's values as bounds. Whatever is not an int or a float goes on as its exact text."""

import datetime as dt
import decimal
import numbers
from collections.abc import Sized
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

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
Range: TypeAlias = tuple[Bound, Bound] | list[Any] | Bound
Ranges: TypeAlias = tuple[Bound | Sized, Bound | Sized] | None

SIDES = ("x_min", "x_max", "y_min", "y_max")


def of_one(x: Range, y: Range) -> list[object]:
    """The four sides of a rectangle. A lone value is both ends of its range."""
    return [_plain(bound) for axis in (x, y) for bound in _pair(axis)]


def of_many(x: Ranges, y: Ranges) -> tuple[list[object], int]:
    """The four sides of many rectangles, and their number."""
    if not all(axis is None or isinstance(axis, tuple) for axis in (x, y)):
        raise TypeError("the ranges of a batch are a tuple (lows, highs)")
    sides = dict(zip(SIDES, (*_pair(x), *_pair(y)), strict=True))
    lengths = {name: len(side) for name, side in sides.items() if _is_array(side)}
    if len(set(lengths.values())) != 1:
        raise ValueError(f"a batch needs arrays of bounds, all of one length; these are {lengths}")
    columns = [_column(name, side if name in lengths else [side]) for name, side in sides.items()]
    return columns, max(lengths.values())


def _pair(axis: object) -> tuple[Any, Any]:
    if not isinstance(axis, tuple | list):
        return axis, axis
    if len(axis) != 2:
        raise ValueError(f"a range is (low, high), not {len(axis)} values")
    return axis[0], axis[1]


def _is_array(side: object) -> bool:
    return isinstance(side, Sized) and not isinstance(side, str | bytes | pa.Scalar)


def _column(name: str, side: Any) -> object:
    """A typed array as a record batch, and any other one by one: Arrow's guess might round."""
    is_arrow = isinstance(side, pa.Array | pa.ChunkedArray)
    if not is_arrow and str(getattr(side, "dtype", "object")).lower() == "object":
        return [None if _is_missing(bound) else _plain(bound) for bound in side]
    if not is_arrow:
        side = side.to_arrow() if hasattr(side, "to_arrow") else pa.array(side, from_pandas=True)
    if isinstance(side, pa.ChunkedArray):
        side = side.combine_chunks()
    if pa.types.is_floating(side.type):
        side = pa.array(side.to_numpy(zero_copy_only=False).astype(np.float64), from_pandas=True)
    elif not (pa.types.is_integer(side.type) or pa.types.is_temporal(side.type)):
        return _column(name, side.to_pylist())
    return pa.record_batch({name: side, "nothing": pa.nulls(len(side))})


def _is_missing(bound: object) -> bool:
    # NaN and NaT are unequal to themselves. Comparing pandas.NA gives pandas.NA.
    if type(bound).__name__ == "NAType":
        return True
    return not _is_array(bound) and bool(bound != bound)  # noqa: PLR0124


def _plain(bound: object) -> int | float | str | None:
    match bound:
        case bool() | np.bool_():
            return int(bound)
        case None | int() | float() | str():
            return bound
        case dt.datetime() if bound.tzinfo is not None:
            return bound.astimezone(dt.timezone.utc).isoformat()
        case dt.date() | dt.time():
            return bound.isoformat()
        case dt.timedelta():
            micros = (bound.days * 86_400 + bound.seconds) * 10**6 + bound.microseconds
            return f"{micros * 1000 + getattr(bound, 'nanoseconds', 0)}e-9"
        case np.timedelta64() if not np.isnat(bound):
            return f"{int(bound // np.timedelta64(1, 'ns'))}e-9"
        case np.datetime64() if np.datetime_data(bound.dtype)[0] in ("h", "m"):
            return str(bound.astype("datetime64[s]"))
        case decimal.Decimal() | np.datetime64() | np.timedelta64():
            return str(bound)
        case numbers.Integral():
            return int(bound)
        case np.floating():
            return float(bound)
    if isinstance(bound, pa.Scalar):
        return _plain(bound.as_py())
    hint = "; distinct_many and count_many take arrays" if _is_array(bound) else ""
    raise TypeError(f"a bound is a number, a time, its text or None, not {type(bound)}{hint}")
