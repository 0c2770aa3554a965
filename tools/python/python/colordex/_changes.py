"""The keywords of `add` that drop old rows."""

from collections.abc import Mapping
from typing import Any

from . import _native
from ._arguments import Arguments
from ._bounds import is_array
from ._conditions import One, Where

# The conditions that `keep` and `replace` take beside the names of columns.
_OTHERS = ("not_", "not", "missing", "present")


def for_native(
    index: _native.Index, keep: Where, replace: Where, drop_color: Any, drop_colors: Any
) -> dict[str, object]:
    kept = _conditions(index, "keep", keep) if keep else None
    if keep and any(_is_empty_list(it) for name, it in keep.items() if _is_where(index, name)):
        raise ValueError("an empty list in keep would leave out every row")
    replaced = None if replace is None else _conditions(index, "replace", replace)
    if replace is not None:
        _refuse_open(index, replace)
    one = One(index)
    return {
        "keep": kept,
        "replace": replaced,
        "drop_color": None if drop_color is None else one.colors("drop_color", drop_color),
        "drop_colors": None if drop_colors is None else _listed(one, drop_colors),
    }


def _conditions(index: _native.Index, keyword: str, given: object) -> Arguments:
    if not isinstance(given, Mapping):
        raise TypeError(f"{keyword} is a dict from the names of columns to ranges or values")
    where = {name: it for name, it in given.items() if _is_where(index, name)}
    others = {name: it for name, it in given.items() if name not in where}
    one = One(index)
    return [("where", one.columns(keyword, where)), *one.convert(others)]


def _is_where(index: _native.Index, name: str) -> bool:
    """A column that is called like another condition goes first."""
    if name not in _OTHERS:
        return True
    try:
        index.is_axis(name)
    except ValueError:
        return False
    return True


def _refuse_open(index: _native.Index, replace: Mapping[str, Any]) -> None:
    """In a query, None is no condition. Here a variable that was never set would cost old rows."""
    if not replace:
        raise ValueError("replace has no condition, and would drop every old row")
    for name, condition in replace.items():
        if _is_open(condition) or (_is_empty_list(condition) and not _is_where(index, name)):
            raise ValueError(
                f"replace has {condition!r} for {name!r}, which every old row would meet"
            )


def _is_open(condition: Any) -> bool:
    if isinstance(condition, tuple):
        return all(end is None for end in condition)
    return condition is None or (isinstance(condition, str) and condition == "..")


def _is_empty_list(condition: Any) -> bool:
    return is_array(condition) and not len(condition)


def _listed(one: One, colors: Any) -> object:
    if isinstance(colors, bytes | int):
        raise TypeError(
            "drop_colors takes a list, an array, a table or a path; for one, write drop_color="
        )
    return one.color_list("drop_colors", colors)
