"""The keywords of a query, in the few forms that the native module takes.

That module lists the conditions, and the sort of value that each takes. Here is one conversion for
each sort: to None, booleans, numbers, text and bytes, a tuple for a range or a place, a list for
"any of these", a dict for columns, and the dataclasses below.
"""

import logging
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pyarrow as pa

from . import _bounds, _native, _objects, _shapes
from ._bounds import Bound, is_array

Range: TypeAlias = tuple[Bound, Bound] | list[Any] | Bound
Ranges: TypeAlias = tuple[Bound | Sized, Bound | Sized] | None
Where: TypeAlias = Mapping[str, Any] | None
Arguments: TypeAlias = list[tuple[str, object]]

if TYPE_CHECKING:
    from datetime import tzinfo

    from typing_extensions import TypedDict

    class Conditions(TypedDict, total=False, extra_items=Any):  # type: ignore[call-arg]
        """Hints for editors. Any other condition of the native module is taken too."""

        x: Range | Ranges
        y: Range | Ranges
        where: Where
        contains: str | bytes | Iterable[str | bytes] | None
        polygon: Any
        globe: bool
        near: Any
        radius: Any
        wrap: bool
        zone: str | tzinfo | None


SORTS = {name.replace("-", "_"): (name, sort) for name, sort in _native.conditions()}


@dataclass
class Each:
    """A value for each query of a batch."""

    each: list[Any]


@dataclass
class Bounds:
    """The same for an axis, in the first column of a record batch."""

    bounds: pa.RecordBatch


@dataclass
class Labels:
    """The same for a category."""

    labels: pa.RecordBatch


@dataclass
class Label:
    """One value of a category that is neither text, bytes nor an integer, likewise."""

    label: pa.RecordBatch


@dataclass
class Polygon:
    """WKT, GeoJSON or the path of a file."""

    polygon: str


def of_one(index: _native.Index, conditions: Mapping[str, Any]) -> Arguments:
    return _One(index).convert(conditions)


def of_many(index: _native.Index, conditions: Mapping[str, Any]) -> tuple[Arguments, int]:
    """The conditions of a batch, and its number of queries."""
    batch = _Many(index)
    return batch.convert(conditions), batch.length()


def as_choices(condition: Any) -> list[Any]:
    """The ranges or values in a condition of one query."""
    is_several = is_array(condition) and not isinstance(condition, tuple | Mapping)
    return list(condition) if is_several else [condition]


def zone_name(zone: object) -> str | None:
    """A name, or anything that prints as one, as a `ZoneInfo` does."""
    return None if zone is None else str(zone)


class _One:
    """Converts the conditions of one query. A method has the name of its sort."""

    def __init__(self, index: _native.Index) -> None:
        self._index = index

    def convert(self, conditions: Mapping[str, Any]) -> Arguments:
        arguments = []
        for keyword, value in conditions.items():
            if keyword not in SORTS:
                raise self._unknown(keyword)
            name, sort = SORTS[keyword]
            if value is not None:
                arguments.append((name, getattr(self, sort)(keyword, value)))
        return arguments

    def switch(self, _: str, value: object) -> object:
        return bool(value)

    def word(self, _: str, value: object) -> object:
        return str(value)

    def quantity(self, _: str, value: Any) -> object:
        return value if isinstance(value, str) else float(value)

    def range(self, _: str, value: object) -> object:
        if isinstance(value, str) and (".." in value or value.startswith(("<", ">", "!", "="))):
            return value
        low, high = _pair(value)
        return _bounds.of_one(low, False), _bounds.of_one(high, True)

    def columns(self, keyword: str, where: object) -> object:
        if not isinstance(where, Mapping) or not all(isinstance(name, str) for name in where):
            raise TypeError(f"{keyword} is a dict from the names of columns to ranges or values")
        fields = {}
        for name, condition in where.items():
            if condition is None:
                continue
            choices = self._choices(name, condition)
            if self._index.is_axis(name):
                fields[name] = [self._range_in(name, _known(name, it)) for it in choices]
                _note_two_values(name, condition)
            else:
                fields[name] = [self._value(name, it) for it in choices]
        return fields

    def strings(self, keyword: str, texts: Any) -> object:
        return _strings(keyword, [texts] if isinstance(texts, str | bytes) else texts)

    def polygon(self, _: str, polygon: object) -> object:
        return Polygon(_shapes.as_text(polygon))

    def place(self, keyword: str, place: Any) -> object:
        point = getattr(place, "__geo_interface__", None)
        if point is not None and point["type"] == "Point":
            place = point["coordinates"][:2]
        if (
            not isinstance(place, Sequence | np.ndarray)
            or isinstance(place, str)
            or len(place) != 2
        ):
            raise TypeError(
                f"{keyword} is (longitude, latitude), or a point with __geo_interface__"
            )
        return self.quantity(keyword, place[0]), self.quantity(keyword, place[1])

    def _choices(self, _: str, condition: object) -> list[Any]:
        return as_choices(condition)

    def _range_in(self, name: str, choice: object) -> object:
        return self.range(name, choice)

    def _value(self, name: str, value: object) -> object:
        if is_array(value):
            raise TypeError(
                f"{name!r} is a category, and has no ranges; give several values in a list"
            )
        if type(value) in (str, bytes) or (type(value) is int and value.bit_length() < 64):
            return value
        return Label(_bounds.for_reader(name, _bounds.whole(name, [_known(name, value)])))

    def _unknown(self, keyword: str) -> TypeError:
        try:
            value = "(low, high)" if self._index.is_axis(keyword) else "value"
            advice = f"to ask about that column, write where={{{keyword!r}: {value}}}"
        except ValueError:
            advice = f"the conditions are {', '.join(SORTS)}"
        return TypeError(f"unexpected keyword argument {keyword!r}; {advice}")


class _Many(_One):
    """Converts the conditions of a batch, and keeps the lengths of their arrays."""

    def __init__(self, index: _native.Index) -> None:
        super().__init__(index)
        self._lengths: list[tuple[str, int]] = []
        self._lists: list[tuple[str, int]] = []

    def length(self) -> int:
        lengths = {length for _, length in self._lengths}
        if len(lengths) != 1:
            found = ", ".join(f"{name} has {length}" for name, length in self._lengths)
            raise ValueError(f"a batch needs arrays, all of one length; {found or 'it has none'}")
        length = lengths.pop()
        for name, choices in self._lists:
            if choices == length > 1:
                raise ValueError(
                    f"the list for {name!r} is as long as the batch, and could be meant in two "
                    "ways; pass a set to allow any of them in every query, or arrays to give each "
                    "its own"
                )
        return length

    def quantity(self, keyword: str, value: Any) -> object:
        one = super().quantity
        return (
            self._each(keyword, [one(keyword, it) for it in value])
            if _is_several(value)
            else one(keyword, value)
        )

    def range(self, keyword: str, ranges: object) -> object:
        if not isinstance(ranges, tuple):
            raise TypeError("the ranges of a batch are a tuple (lows, highs)")
        return self._range_in(keyword, ranges)

    def strings(self, keyword: str, texts: Any) -> object:
        if isinstance(texts, str | bytes | set | frozenset):
            return super().strings(keyword, texts)
        return self._each(keyword, _strings(keyword, texts, may_be_missing=True))

    def polygon(self, keyword: str, polygon: Any) -> object:
        one = super().polygon
        return (
            self._each(keyword, [one(keyword, it) for it in polygon])
            if _is_several(polygon)
            else one(keyword, polygon)
        )

    def _choices(self, name: str, condition: object) -> list[Any]:
        if isinstance(condition, list) and not any(map(_has_arrays, condition)):
            self._lists.append((name, len(condition)))
        return list(condition) if isinstance(condition, list | set | frozenset) else [condition]

    def _range_in(self, name: str, choice: object) -> object:
        if isinstance(choice, str):
            return super().range(name, choice)
        low, high = _pair(choice) if isinstance(choice, tuple) else (choice, choice)
        return self._side(f"{name}_min", low, False), self._side(f"{name}_max", high, True)

    def _side(self, name: str, bounds: Any, is_upper: bool) -> object:
        if not is_array(bounds):
            return None if _objects.is_missing(bounds) else _bounds.of_one(bounds, is_upper)
        self._lengths.append((name, len(bounds)))
        cells = _bounds.of_many(name, bounds, is_upper)
        return Each(cells) if isinstance(cells, list) else Bounds(cells)

    def _value(self, name: str, values: Any) -> object:
        if isinstance(values, tuple) or not is_array(values):
            return super()._value(name, values)
        self._lengths.append((name, len(values)))
        return Labels(_bounds.for_reader(name, _bounds.whole(name, values)))

    def _each(self, name: str, values: list[Any]) -> Each:
        self._lengths.append((name, len(values)))
        return Each(values)


def _strings(keyword: str, texts: Any, may_be_missing: bool = False) -> list[Any]:
    """A null of Arrow's leaves its query open. In a list, None is more likely a mistake."""
    is_arrow = hasattr(texts, "to_pylist")
    texts = texts.to_pylist() if is_arrow else list(texts)
    known = [text for text in texts if text is not None or not (may_be_missing and is_arrow)]
    if not all(isinstance(text, str | bytes) for text in known):
        raise TypeError(f"{keyword} takes strings or bytes")
    return list(texts)


def _note_two_values(name: str, condition: object) -> None:
    """In `x=`, and in SQL, a list of two is a range."""
    if isinstance(condition, list) and len(condition) == 2 and not any(map(is_array, condition)):
        note = "where[%r] is a list, so it matches these two values alone; a range is a tuple: %r"
        if not any(isinstance(it, str) and ".." in it for it in condition):
            logging.getLogger("colordex").warning(note, name, tuple(condition))


def _has_arrays(choice: object) -> bool:
    return any(map(is_array, choice)) if isinstance(choice, tuple) else is_array(choice)


def _is_several(value: object) -> bool:
    return not isinstance(value, str | Mapping) and hasattr(value, "__len__")


def _known(name: str, choice: Any) -> Any:
    """Were a missing value an open range, a list with one would match every point."""
    if _objects.is_missing(choice):
        raise ValueError(
            f"a value for {name!r} is missing, and no condition matches missing values"
        )
    return choice


def _pair(axis: object) -> tuple[Any, Any]:
    """A lone value is both ends of its range."""
    if not isinstance(axis, tuple | list):
        return axis, axis
    if len(axis) != 2:
        raise ValueError(f"a range is (low, high), not {len(axis)} values")
    return axis[0], axis[1]
