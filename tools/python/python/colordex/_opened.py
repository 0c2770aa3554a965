"""An open index, and what it says of itself."""

from functools import cached_property
from pathlib import Path
from typing import Any

from . import _native
from ._place import locate
from ._schema import Column, Schema, read
from ._settings import StrPath


class Opened:
    """All of `Index` but its queries."""

    def __init__(self, path: StrPath) -> None:
        self.path: Path | str = locate(path)
        self._native = self._open()

    def _open(self) -> _native.Index:
        return _native.Index(self.path, is_shard=False)

    @cached_property
    def _schema(self) -> Schema:
        return read(self._native.describe())

    @property
    def layout(self) -> str:
        """The name of the layout, or `line` for that of one axis."""
        return self._schema.layout

    @property
    def axes(self) -> tuple[Column, ...]:
        """The axes, x and y first."""
        return self._schema.axes

    @property
    def categories(self) -> tuple[Column, ...]:
        """The columns that are matched by equality."""
        return self._schema.categories

    @property
    def x(self) -> Column:
        """The first axis."""
        if not self.axes:
            raise AttributeError("this index of text has no axis")
        return self.axes[0]

    @property
    def y(self) -> Column | None:
        """The second axis, if there is one."""
        return self.axes[1] if len(self.axes) > 1 else None

    @property
    def color(self) -> Column:
        """What is counted. Its type is `tuple` if it has several parts."""
        return self._schema.color

    @property
    def color_parts(self) -> tuple[str, ...]:
        """The names of the columns that the color is made of."""
        return self._schema.color_parts

    @property
    def text(self) -> str | None:
        """The name of the column that `contains` searches, if there is one."""
        return self._schema.text

    @property
    def fold_case(self) -> bool:
        """Whether that search is caseless."""
        return self._schema.fold_case

    @property
    def normalize(self) -> bool:
        """Whether canonically equivalent text matches in that search."""
        return self._schema.normalize

    @property
    def appendable(self) -> bool:
        """Whether it is a folder to which `add` writes only a new layer."""
        return self._schema.appendable

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path,)

    def __str__(self) -> str:
        points, colors = self._schema.points, self._schema.colors
        return f"<colordex.Index {_native.shown(self.path)!r}: {points} points, {colors} colors>"

    def __repr__(self) -> str:
        """What a prompt or a notebook shows: also the columns, with their types and ranges."""
        first = f"{str(self).removesuffix('>')}, layout {self.layout}"
        return "\n  ".join([first, *self._schema.column_lines()]) + ">"
