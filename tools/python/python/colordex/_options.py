"""The options of the queries that give rows, in the forms that the native module takes."""

import datetime as dt
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TypeAlias

import numpy as np

from . import _bounds, _objects
from ._arguments import Arguments
from ._settings import as_list

Step: TypeAlias = int | str
By: TypeAlias = str | Sequence[str] | Mapping[str, Step | Sequence[Step] | None]
Window: TypeAlias = dt.timedelta | np.timedelta64 | str | float | Decimal


def plain(option: object) -> object:
    """A number of any library goes on as its digits."""
    return option if option is None or isinstance(option, bool) else str(option)


def cuts(by: By | None) -> Arguments:
    if by is None:
        return []
    named = by.items() if isinstance(by, Mapping) else [(name, None) for name in as_list(by)]
    arguments: Arguments = []
    for name, steps in named:
        listed = steps if isinstance(steps, list | tuple) and steps else [steps]
        arguments += [("by", {name: plain(step)}) for step in listed]
    return arguments or [("by", {})]


def window_text(window: Window | None) -> object:
    """A duration keeps its unit, so that an axis of numbers refuses it."""
    if isinstance(window, dt.timedelta | np.timedelta64) and not _objects.is_missing(window):
        return f"{_objects.attoseconds(window) // 10**9}ns"
    return plain(_bounds.of_one(window, True))
