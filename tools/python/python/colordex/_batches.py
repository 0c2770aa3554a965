"""The keywords of a batch, in which an array has a value for each query."""

from collections.abc import Mapping
from typing import Any

from . import _bounds, _colors, _native, _objects
from ._arguments import Arguments, Bounds, Colors, Each, Labels
from ._bounds import is_array
from ._conditions import One, as_pair, check_strings


def of_many(index: _native.Index, conditions: Mapping[str, Any]) -> tuple[Arguments, int]:
    """The conditions of a batch, and its number of queries."""
    batch = _Many(index)
    return batch.convert(conditions), batch.length()


class _Many(One):
    """Converts the conditions of a batch, and keeps the lengths of their arrays."""

    def __init__(self, index: _native.Index) -> None:
        super().__init__(index)
        self._lengths: list[tuple[str, int]] = []
        # Lists that hold for every query: the name, the length, and a type that says so.
        self._lists: list[tuple[str, int, str]] = []

    def length(self) -> int:
        lengths = {length for _, length in self._lengths}
        if len(lengths) != 1:
            found = ", ".join(f"{name} has {length}" for name, length in self._lengths)
            raise ValueError(f"a batch needs arrays, all of one length; {found or 'it has none'}")
        length = lengths.pop()
        for name, choices, clearer in self._lists:
            if choices == length > 1:
                raise ValueError(
                    f"the list for {name!r} is as long as the batch, and could be meant in two "
                    f"ways; pass {clearer} in every query, or arrays to give each "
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
        return self._each(keyword, check_strings(keyword, texts, may_be_missing=True))

    def polygon(self, keyword: str, polygon: Any) -> object:
        one = super().polygon
        return (
            self._each(keyword, [one(keyword, it) for it in polygon])
            if _is_several(polygon)
            else one(keyword, polygon)
        )

    def colors(self, keyword: str, colors: Any) -> object:
        parts = self._index.color_parts()
        if isinstance(colors, list):
            self._lists.append((keyword, len(colors), "a set to allow any of them"))
        if isinstance(colors, tuple) and len(colors) == len(parts) and all(map(is_array, colors)):
            colors = dict(zip(parts, colors, strict=True))
        has_arrays = _has_arrays(tuple(colors.values()) if isinstance(colors, Mapping) else colors)
        if isinstance(colors, list | tuple | set | frozenset) or not has_arrays:
            return super().colors(keyword, colors)
        columns = _colors.columns(keyword, colors, parts)
        self._lengths.append((keyword, len(columns[0])))
        return Colors(columns, is_each=True)

    def group(self, keyword: str, groups: Any) -> object:
        if isinstance(groups, list):
            self._lists.append((keyword, len(groups), "a tuple to ask for all its groups"))
        return super().group(keyword, groups)

    def _choices(self, name: str, condition: object) -> list[Any]:
        if isinstance(condition, list) and not any(map(_has_arrays, condition)):
            self._lists.append((name, len(condition), "a set to allow any of them"))
        return list(condition) if isinstance(condition, list | set | frozenset) else [condition]

    def _range_in(self, name: str, choice: object) -> object:
        if isinstance(choice, str):
            return super().range(name, choice)
        low, high = as_pair(choice) if isinstance(choice, tuple) else (choice, choice)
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


def _has_arrays(choice: object) -> bool:
    return any(map(is_array, choice)) if isinstance(choice, tuple) else is_array(choice)


def _is_several(value: object) -> bool:
    return not isinstance(value, str | Mapping) and hasattr(value, "__len__")
