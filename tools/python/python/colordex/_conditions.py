"""The keywords of a query as the question that the native index takes."""

from collections.abc import Iterable, Mapping, Sized
from typing import Any, NamedTuple, TypeAlias

from . import _bounds, _native, _objects, _shapes
from ._bounds import Bound, is_array

Range: TypeAlias = tuple[Bound, Bound] | list[Any] | Bound
Ranges: TypeAlias = tuple[Bound | Sized, Bound | Sized] | None
Where: TypeAlias = Mapping[str, Any] | None
Contains: TypeAlias = str | bytes | Iterable[str | bytes] | None


class Question(NamedTuple):
    """A bound or a value here serves every query. A list or a record batch has one for each."""

    plane: list[tuple[object, object]]
    axes: list[tuple[str, list[tuple[object, object]]]]
    categories: list[tuple[str, list[object]]]
    wrap: bool
    zone: str | None
    shapes: list[_native.Shape]
    patterns: list[list[bytes]]


def of_one(
    index: _native.Index,
    x: Range,
    y: Range,
    where: Where,
    wrap: bool,
    zone: object,
    contains: Contains = None,
    *shape: Any,
) -> Question:
    """`shape` is `polygon`, `near` and `radius`, or nothing."""
    shapes = _shapes.of_one(*shape) if shape else []
    question = Question(
        [_range(x), _range(y)], [], [], wrap, zone_name(zone), shapes, _either(contains)
    )
    for name, condition in _items(where):
        choices = as_choices(condition)
        if index.is_axis(name):
            question.axes.append((name, [_range(_known(name, it)) for it in choices]))
        else:
            question.categories.append((name, [_value(name, it) for it in choices]))
    return question


def of_many(
    index: _native.Index,
    x: Ranges,
    y: Ranges,
    where: Where,
    wrap: bool,
    zone: object,
    contains: Contains = None,
    *shape: Any,
) -> tuple[Question, int]:
    """The question of a batch, and its number of queries."""
    if not all(axis is None or isinstance(axis, tuple) for axis in (x, y)):
        raise TypeError("the ranges of a batch are a tuple (lows, highs)")
    batch = _Batch()
    plane = [batch.ranges("x", x), batch.ranges("y", y)]
    question = Question(
        plane, [], [], wrap, zone_name(zone), batch.shapes(*shape), batch.patterns(contains)
    )
    for name, condition in _items(where):
        choices = list(condition) if isinstance(condition, list | set | frozenset) else [condition]
        if index.is_axis(name):
            question.axes.append((name, [batch.ranges(name, _known(name, it)) for it in choices]))
        else:
            question.categories.append((name, [batch.values(name, it) for it in choices]))
    lists = {name: it for name, it in _items(where) if isinstance(it, list)}
    length = batch.length()
    for name, choices in lists.items():
        if len(choices) == length > 1 and not any(map(_has_arrays, choices)):
            raise ValueError(
                f"the list for {name!r} is as long as the batch, and could be meant in two ways; "
                "pass a set to allow any of them in every query, or arrays to give each its own"
            )
    return question, length


def as_choices(condition: Any) -> list[Any]:
    """The ranges or values in a condition of one query."""
    is_several = is_array(condition) and not isinstance(condition, tuple | Mapping)
    return list(condition) if is_several else [condition]


def zone_name(zone: object) -> str | None:
    """A name, or anything that prints as one, as a `ZoneInfo` does."""
    return None if zone is None else str(zone)


class _Batch:
    """Converts the conditions of a batch, and keeps the lengths of their arrays."""

    def __init__(self) -> None:
        self._lengths: list[tuple[str, int]] = []

    def length(self) -> int:
        lengths = {length for _, length in self._lengths}
        if len(lengths) != 1:
            found = ", ".join(f"{name} has {length}" for name, length in self._lengths)
            raise ValueError(f"a batch needs arrays, all of one length; {found or 'it has none'}")
        return lengths.pop()

    def ranges(self, name: str, ranges: object) -> tuple[object, object]:
        low, high = _pair(ranges) if isinstance(ranges, tuple) else (ranges, ranges)
        return self._side(f"{name}_min", low, False), self._side(f"{name}_max", high, True)

    def shapes(self, polygon: Any, near: Any, radius: Any) -> list[_native.Shape]:
        shapes, are_several = _shapes.of_many(polygon, near, radius)
        if are_several:
            self._lengths.append(("near" if polygon is None else "polygon", len(shapes)))
        return shapes

    def patterns(self, contains: Contains) -> list[list[bytes]]:
        if contains is None or isinstance(contains, str | bytes | set | frozenset):
            return _either(contains)
        patterns = _patterns(contains)
        self._lengths.append(("contains", len(patterns)))
        return [patterns]

    def values(self, name: str, values: Any) -> object:
        if isinstance(values, tuple) or not is_array(values):
            return _value(name, values)
        self._lengths.append((name, len(values)))
        return _bounds.for_reader(name, _bounds.whole(name, values))

    def _side(self, name: str, bounds: Any, is_upper: bool) -> object:
        if not is_array(bounds):
            return None if _objects.is_missing(bounds) else _bounds.of_one(bounds, is_upper)
        self._lengths.append((name, len(bounds)))
        return _bounds.of_many(name, bounds, is_upper)


def _either(contains: Contains) -> list[list[bytes]]:
    """Patterns of which a point must have one, in every query."""
    if contains is None:
        return []
    patterns = _patterns([contains] if isinstance(contains, str | bytes) else contains)
    if not patterns:
        raise ValueError("contains is empty; give a string to look for")
    return [[pattern] for pattern in patterns]


def _patterns(texts: Any) -> list[bytes]:
    texts = texts.to_pylist() if hasattr(texts, "to_pylist") else list(texts)
    if not all(isinstance(text, str | bytes) for text in texts):
        raise TypeError("contains takes strings or bytes")
    return [text.encode() if isinstance(text, str) else text for text in texts]


def _items(where: Where) -> list[tuple[str, Any]]:
    """None is no condition."""
    if where is None:
        return []
    if not isinstance(where, Mapping) or not all(isinstance(name, str) for name in where):
        raise TypeError("where is a dict from the names of columns to ranges or values")
    return [(name, condition) for name, condition in where.items() if condition is not None]


def _has_arrays(choice: object) -> bool:
    return any(map(is_array, choice)) if isinstance(choice, tuple) else is_array(choice)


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


def _range(axis: object) -> tuple[object, object]:
    if axis is None:
        return None, None
    low, high = _pair(axis)
    return _bounds.of_one(low, False), _bounds.of_one(high, True)


def _value(name: str, value: object) -> object:
    if is_array(value):
        raise TypeError(f"{name!r} is a category, and has no ranges; give several values in a list")
    if type(value) in (str, bytes) or (type(value) is int and value.bit_length() < 64):
        return value
    return _bounds.for_reader(name, _bounds.whole(name, [_known(name, value)]))
