"""The columns of an index."""

import datetime as dt
import reprlib
from collections.abc import Sequence
from dataclasses import InitVar, dataclass
from decimal import Decimal
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Column:
    """An indexed column: its name, its type, and how many rows have no value in it."""

    name: str
    type: str
    missing: int
    # Not a field, since programs unpack and compare the three above.
    extent: InitVar[Sequence[object]] = ()

    def __post_init__(self, extent: Sequence[object]) -> None:
        vars(self)["_extent"] = extent or (None, None)

    @property
    def least(self) -> Any:
        """The least value, or None. A time that `datetime` cannot hold is ISO 8601 text."""
        return vars(self)["_extent"][0]

    @property
    def greatest(self) -> Any:
        """The greatest value, likewise."""
        return vars(self)["_extent"][1]


@dataclass(frozen=True)
class Schema:
    layout: str
    points: int
    colors: int
    axes: tuple[Column, ...]
    categories: tuple[Column, ...]
    color: Column
    color_parts: tuple[str, ...]
    text: str | None
    fold_case: bool
    normalize: bool
    appendable: bool

    def column_lines(self) -> list[str]:
        """A line for each column, in which names and text are quoted."""
        roles = [("axis", it) for it in self.axes] + [("category", it) for it in self.categories]
        rows = [_cells(role, column) for role, column in [*roles, ("color", self.color)]]
        if self.text is not None:
            rows.append(["text", repr(self.text), "caseless" if self.fold_case else "", ""])
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _cells(role: str, column: Column) -> list[str]:
    facts = []
    if column.least is not None:
        facts.append(f"{_brief(column.least)} to {_brief(column.greatest)}")
    if column.missing:
        facts.append(f"{column.missing:,} missing")
    return [role, repr(column.name), column.type, ", ".join(facts)]


def _brief(value: object) -> str:
    if isinstance(value, dt.datetime):
        return value.isoformat().replace("+00:00", "Z")
    return reprlib.repr(value) if isinstance(value, str | bytes | tuple) else str(value)


def read(description: dict[str, Any]) -> Schema:
    def axis(name: str, kind: str, missing: int, ends: list[str]) -> Column:
        return Column(name, kind, missing, [_coordinate(kind, text) for text in ends])

    columns: dict[str, Any] = {
        "axes": tuple(axis(*column) for column in description["axes"]),
        "categories": tuple(Column(*column) for column in description["categories"]),
        "color": Column(*description["color"]),
        "color_parts": tuple(description["color_parts"]),
    }
    return Schema(**description | columns)


def _coordinate(kind: str, text: str) -> object:
    if kind not in ("date", "timestamp"):
        return {"integer": int, "decimal": Decimal}.get(kind, float)(text)
    if text.startswith(("+", "-", "0000")) or len(text.partition(".")[2]) > len("123456Z"):
        return text
    if kind == "date":
        return dt.date.fromisoformat(text)
    return np.datetime64(text.removesuffix("Z"), "us").item().replace(tzinfo=dt.timezone.utc)
