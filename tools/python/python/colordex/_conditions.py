"""The keywords of a query, in the few forms that the native module takes.

That module lists the conditions, and the sort of value that each takes. Here is one conversion for
each sort: to None, booleans, numbers, text and bytes, a tuple for a range or a place, a list for
"any of these", a dict for columns or for a group, and the dataclasses of `_arguments.py`.
"""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence, Sized
from keyword import iskeyword
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _bounds, _colors, _native, _objects, _shapes
from ._arguments import Arguments, Colors, Label, Polygon
from ._bounds import Bound, is_array

Range: TypeAlias = tuple[Bound, Bound] | list[Any] | Bound
Ranges: TypeAlias = tuple[Bound | Sized, Bound | Sized] | None
Where: TypeAlias = Mapping[str, Any] | None
Group: TypeAlias = Mapping[str, Any]

if TYPE_CHECKING:
    from datetime import tzinfo

    from typing_extensions import TypedDict

    class Conditions(TypedDict, total=False, extra_items=Any):  # type: ignore[call-arg]
        """Hints for editors. Any other condition of the native module is taken too."""

        x: Range | Ranges
        y: Range | Ranges
        where: Where
        not_: Where
        missing: str | Iterable[str] | None
        present: str | Iterable[str] | None
        color: Any
        among: Any
        at_least: Any
        also: Group | Sequence[Group] | None
        never: Group | Sequence[Group] | None
        contains: str | bytes | Iterable[str | bytes] | None
        polygon: Any
        globe: bool
        near: Any
        radius: Any
        wrap: bool
        zone: str | tzinfo | None


def _keyword(name: str) -> str:
    """`at-least` is `at_least`, and `not` is `not_`."""
    return f"{name}_" if iskeyword(name) else name.replace("-", "_")


SORTS = {_keyword(name): (name, sort) for name, sort in _native.conditions()}


def of_one(index: _native.Index, conditions: Mapping[str, Any]) -> Arguments:
    return One(index).convert(conditions)


def as_choices(condition: Any) -> list[Any]:
    """The ranges or values in a condition of one query."""
    is_several = is_array(condition) and not isinstance(condition, tuple | Mapping)
    return list(condition) if is_several else [condition]


def zone_name(zone: object) -> str | None:
    """A name, or anything that prints as one, as a `ZoneInfo` does."""
    return None if zone is None else str(zone)


class One:
    """Converts the conditions of one query. A method has the name of its sort."""

    def __init__(self, index: _native.Index) -> None:
        self._index = index
        self._depth = 0

    def convert(self, conditions: Mapping[str, Any]) -> Arguments:
        arguments = []
        for given, value in conditions.items():
            keyword = _keyword(str(given))
            if keyword not in SORTS:
                raise self._unknown(str(given))
            name, sort = SORTS[keyword]
            if value is not None:
                arguments.append((name, getattr(self, sort)(keyword, value)))
        return arguments

    def switch(self, _: str, value: object) -> object:
        return bool(value)

    def word(self, _: str, value: object) -> object:
        return str(value)

    def quantity(self, _: str, value: Any) -> object:
        if isinstance(value, str):
            return value
        number = float(value)
        return int(number) if number.is_integer() and abs(number) < 2**63 else number

    def range(self, _: str, value: object) -> object:
        if isinstance(value, str) and (".." in value or value.startswith(("<", ">", "!", "="))):
            return value
        low, high = as_pair(value)
        return _bounds.of_one(low, False), _bounds.of_one(high, True)

    def columns(self, keyword: str, where: object) -> object:
        if not isinstance(where, Mapping) or not all(isinstance(name, str) for name in where):
            raise TypeError(f"{keyword} is a dict from the names of columns to ranges or values")
        fields = {}
        for name, condition in where.items():
            if condition is not None:
                fields[name] = self._column(keyword, name, condition)
            elif keyword == "not_":
                raise ValueError(
                    f"not_ has None for {name!r}; to leave out the points that lack a value, write "
                    f"present={name!r}"
                )
        return fields

    def names(self, keyword: str, names: Any) -> object:
        listed = as_choices(list(names) if isinstance(names, tuple) else names)
        if not all(isinstance(name, str) for name in listed):
            raise TypeError(f"{keyword} is the name of a column, or a list of names")
        return listed

    def colors(self, keyword: str, colors: Any) -> object:
        is_one = isinstance(colors, tuple | Mapping) or not (
            is_array(colors) or _colors.is_table(colors)
        )
        return self.color_list(keyword, [colors] if is_one else colors)

    def color_list(self, keyword: str, colors: Any) -> object:
        if isinstance(colors, str | os.PathLike):
            found = self._index.read_colors(Path(colors))
            return [list(it) if isinstance(it, tuple) else it for it in found]
        is_several = isinstance(colors, Iterable) or _colors.is_table(colors) or is_array(colors)
        if isinstance(colors, bytes) or not is_several:
            raise TypeError(
                f"{keyword} takes a list, an array, a table or a path; for one, write color="
            )
        return Colors(_colors.columns(keyword, colors, self._index.color_parts()), is_each=False)

    def group(self, keyword: str, groups: Any) -> object:
        listed = groups if isinstance(groups, list | tuple) else [groups]
        if not all(isinstance(group, Mapping) for group in listed):
            raise TypeError(
                f"{keyword} is a dict of conditions, such as {{'where': {{'event': 'buy'}}}}, or a "
                "list of such dicts"
            )
        for group in listed:
            if len({_keyword(str(name)) for name in group}) < len(group):
                raise TypeError(f"a group of {keyword} has a condition twice, in two spellings")
        self._depth += 1
        converted = [dict(self.convert(group)) for group in listed]
        self._depth -= 1
        return converted

    def strings(self, keyword: str, texts: Any) -> object:
        return check_strings(keyword, [texts] if isinstance(texts, str | bytes) else texts)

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

    def _column(self, keyword: str, name: str, condition: object) -> object:
        try:
            is_axis = self._index.is_axis(name)
        except ValueError:
            # It may be the color. If not, the native module tells what is wrong.
            return self.colors(keyword, condition) if keyword == "not_" else []
        choices = self._choices(name, condition)
        if not is_axis:
            return [self._value(name, it) for it in choices]
        _note_two_values(keyword, name, condition)
        return [self._range_in(name, _known(name, it)) for it in choices]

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
            columns = f"{{{keyword!r}: {value}}}"
            advice = f"to ask about that column, write where={columns}"
            if self._depth:
                advice = f"in a group, write {{'where': {columns}}}"
        except ValueError:
            advice = f"the conditions are {', '.join(SORTS)}"
        return TypeError(f"unexpected keyword argument {keyword!r}; {advice}")


def check_strings(keyword: str, texts: Any, may_be_missing: bool = False) -> list[Any]:
    """A null of Arrow's leaves its query open. In a list, None is more likely a mistake."""
    is_arrow = hasattr(texts, "to_pylist")
    texts = texts.to_pylist() if is_arrow else list(texts)
    known = [text for text in texts if text is not None or not (may_be_missing and is_arrow)]
    if not all(isinstance(text, str | bytes) for text in known):
        raise TypeError(f"{keyword} takes strings or bytes")
    return list(texts)


def _note_two_values(keyword: str, name: str, condition: object) -> None:
    """In `x=`, and in SQL, a list of two is a range."""
    if isinstance(condition, list) and len(condition) == 2 and not any(map(is_array, condition)):
        note = "%s[%r] is a list, so it matches these two values alone; a range is a tuple: %r"
        if not any(isinstance(it, str) and ".." in it for it in condition):
            logging.getLogger("colordex").warning(note, keyword, name, tuple(condition))


def _known(name: str, choice: Any) -> Any:
    """Were a missing value an open range, a list with one would match every point."""
    if _objects.is_missing(choice):
        raise ValueError(
            f"a value for {name!r} is missing; the points that lack one are asked for by "
            f"missing={name!r}"
        )
    return choice


def as_pair(axis: object) -> tuple[Any, Any]:
    """A lone value is both ends of its range."""
    if not isinstance(axis, tuple | list):
        return axis, axis
    if len(axis) != 2:
        raise ValueError(f"a range is (low, high), not {len(axis)} values")
    return axis[0], axis[1]
