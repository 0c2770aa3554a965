"""Python's objects as an Arrow array, of a type that is chosen from all of them and loses nothing.

Arrow's own guess follows the first object. It reads a number after a datetime as microseconds, a
datetime after a date as a date, and text beside bytes as bytes.
"""

import datetime as dt
import numbers
import sys
import uuid
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from . import _names, _times

NEVER_MISSING = {type(None), bool, int, str, bytes, dt.date, dt.datetime, uuid.UUID, dict, list}

# The first that fits counts: to NumPy a duration is an integer, and to Python a datetime a date.
FAMILIES: list[tuple[Any, str]] = [
    (str, "text"),
    (bytes | bytearray | memoryview, "bytes"),
    (bool | np.bool_, "booleans"),
    (dt.timedelta | np.timedelta64, "durations"),
    (numbers.Integral, "integers"),
    (float | np.floating, "floats"),
    (Decimal, "decimals"),
    (dt.datetime | np.datetime64, "datetimes"),
    (dt.date, "dates"),
    (dt.time, "times of day"),
    (uuid.UUID, "UUIDs"),
    (Mapping, "dicts"),
    (list | tuple | np.ndarray, "lists"),
    (pa.Scalar, "Arrow scalars"),
]


def to_arrow(cells: list[Any], paths: Collection[str] = ()) -> pa.Array:
    """Of dicts, only the keys that `paths` lead to are converted."""
    kinds = set(map(type, cells))
    if kinds - {type(None)} == {float}:
        return pa.array(cells, pa.float64(), from_pandas=True)
    if doubtful := kinds - NEVER_MISSING:
        cells = [None if type(cell) in doubtful and is_missing(cell) else cell for cell in cells]
        kinds = set(map(type, cells))
    kinds.discard(type(None))

    def each(convert: Callable[[Any], object], *plain: type) -> list[Any]:
        if kinds <= set(plain):
            return cells
        return [None if cell is None else convert(cell) for cell in cells]

    match sorted({_family(kind) for kind in kinds}):
        case []:
            return pa.nulls(len(cells))
        case ["text"]:
            return pa.array(cells, pa.large_string())
        case ["bytes"]:
            return pa.array(each(bytes, bytes), pa.large_binary())
        case ["booleans"]:
            return pa.array(cells, pa.bool_())
        case ["integers"]:
            return _integers(each(int, int))
        case ["floats"] if kinds <= {np.float16, np.float32}:
            return pa.array(each(float), pa.float32())
        case ["floats"] | ["floats", "integers"]:
            return _floats(cells)
        case ["decimals"] | ["decimals", "integers"]:
            return pa.array(each(_decimal))
        case ["datetimes"]:
            return _datetimes(cells, kinds)
        case ["dates"]:
            return pa.array(cells, pa.date32())
        case ["durations"]:
            counts, unit = _times.in_one_unit(each(attoseconds))
            return pa.array(counts, pa.duration(unit))
        case ["times of day"]:
            return pa.array(each(without_zone), pa.time64("us"))
        case ["UUIDs"]:
            return pa.array(each(str), pa.large_string())
        case ["shapes"]:
            return pa.array(each(lambda shape: shape.wkb), pa.large_binary())
        case ["periods"] | ["intervals"]:
            return _of_pandas(cells)
        case ["dicts"]:
            return _struct(cells, paths)
        case ["lists"]:
            return _lists(cells)
        case ["Arrow scalars"] if len({cell.type for cell in cells if cell is not None}) == 1:
            return pa.array(cells)
        case [family]:
            raise TypeError(f"it has {family}; convert them to numbers, times, text or bytes")
        case families:
            raise TypeError(f"it has both {' and '.join(families)}; convert them to one type")


def is_missing(cell: object) -> bool:
    """None, or a NaN, NaT or NA of any library."""
    if isinstance(cell, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(np.isnan(cell)) if isinstance(cell, np.generic) else cell != cell  # noqa: PLR0124
    if isinstance(cell, Decimal):
        return cell.is_nan()
    if isinstance(cell, pa.Scalar):
        return not cell.is_valid
    return cell is None or type(cell).__name__ in ("NAType", "NaTType", "MaskedConstant")


def attoseconds(time: Any) -> int:
    """A duration, or a datetime since 1970: in UTC if it has a zone."""
    if hasattr(time, "asm8"):
        time = time.asm8
    if isinstance(time, np.generic):
        return _times.attoseconds(time)
    if isinstance(time, dt.datetime):
        offset = time.utcoffset() or dt.timedelta()
        time = time.replace(tzinfo=None) - dt.datetime(1970, 1, 1) - offset
    return int(time // dt.timedelta(microseconds=1)) * _times.ATTOSECONDS["us"]


def without_zone(time: dt.time) -> dt.time:
    if time.tzinfo is not None:
        raise TypeError(f"the time of day {time} has a zone, which means nothing without a date")
    return time


def _family(kind: type) -> str:
    for name, family in [("Period", "periods"), ("Interval", "intervals")]:
        if kind is _names.loaded("pandas", name):
            return family
    other = "shapes" if hasattr(kind, "wkb") else f"objects of type {kind.__name__}"
    return next((family for kinds, family in FAMILIES if issubclass(kind, kinds)), other)


def _integers(cells: list[int | None]) -> pa.Array:
    for kind in (pa.int64(), pa.uint64(), pa.decimal128(38, 0)):
        try:
            return pa.array(cells, kind)
        except (OverflowError, pa.ArrowInvalid):
            continue
    raise ValueError("it has an integer of more than 38 digits; convert them to text")


def _decimal(number: Any) -> Decimal:
    if not isinstance(number, Decimal):
        return Decimal(int(number))
    if number.is_infinite():
        raise ValueError("it has an infinite Decimal; convert them to floats")
    return number


def _floats(cells: list[Any]) -> pa.Array:
    """Floats and integers: as doubles if these hold them all, or else as integers."""
    # Python compares an int with a float exactly, and NumPy does not.
    cells = [int(cell) if isinstance(cell, np.integer) else cell for cell in cells]
    doubles = [None if cell is None else float(cell) for cell in cells]
    if doubles == cells:
        return pa.array(doubles, pa.float64())
    if all(cell is None or cell % 1 == 0 for cell in cells):
        return _integers([None if cell is None else int(cell) for cell in cells])
    raise ValueError("neither doubles nor integers hold all its numbers; convert them to one type")


def _datetimes(cells: list[Any], kinds: set[type]) -> pa.Array:
    known = [cell for cell in cells if cell is not None]
    zones = {"" if getattr(cell, "tzinfo", None) is None else "UTC" for cell in known}
    if kinds == {dt.datetime} and len(zones) == 1:
        return pa.array(cells, pa.timestamp("us", zones.pop() or None))
    counts, unit = _times.in_one_unit([None if it is None else attoseconds(it) for it in cells])
    if len(zones) > 1:
        # Only as text can each say for itself whether it has a zone.
        texts = np.datetime_as_string(np.array(counts, f"M8[{unit}]")).tolist()
        ends = ["" if getattr(cell, "tzinfo", None) is None else "Z" for cell in cells]
        missing = np.array([cell is None for cell in cells])
        return pa.array([text + end for text, end in zip(texts, ends, strict=True)], mask=missing)
    if kinds == {np.datetime64} and all(
        np.datetime_data(cell.dtype)[0] in _times.DATE_UNITS for cell in known
    ):
        return _times.to_arrow(np.array(counts, f"M8[{unit}]").astype("M8[D]"))
    return pa.array(counts, pa.timestamp(unit, zones.pop() or None))


def _of_pandas(cells: list[Any]) -> pa.Array:
    array = sys.modules["pandas"].array(cells)
    pairs = zip(array, cells, strict=True)
    if not hasattr(array, "__arrow_array__") or any(b is not None and a != b for a, b in pairs):
        raise TypeError("its periods or intervals are of several kinds; convert them to one")
    return pa.array(array)


def _struct(cells: list[Any], paths: Collection[str]) -> pa.Array:
    keys = dict.fromkeys(key for cell in cells if cell is not None for key in cell)
    wanted: dict[Any, list[str]] = {}
    for path in paths:
        # If a path leads nowhere the reader lists the keys, or finds the coordinates of GeoJSON.
        for key, inner in (_names.pick(keys, [path]) or {"coordinates": []}).items():
            wanted.setdefault(key, []).extend(inner)
    fields = [
        to_arrow([None if cell is None else cell.get(key) for cell in cells], wanted[key])
        if key in wanted
        else pa.nulls(len(cells))
        for key in keys
    ]
    if not fields:
        return pa.nulls(len(cells))
    return pa.StructArray.from_arrays(fields, names=[str(key) for key in keys])


def _lists(cells: list[Any]) -> pa.Array:
    ends = np.cumsum([0, *(0 if cell is None else len(cell) for cell in cells)])
    items = to_arrow([item for cell in cells if cell is not None for item in cell])
    return pa.LargeListArray.from_arrays(ends, items)
