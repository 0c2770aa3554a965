"""An open index and its queries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import _native
from ._conditions import Arguments, of_many, of_one
from ._schema import Column, Schema, read
from ._settings import StrPath, as_list, check_counts
from ._shapes import Polygon, as_text, properties
from ._tables import reader, table

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._conditions import Conditions

Step: TypeAlias = int | Literal["hour", "day", "week", "month", "year"]
By: TypeAlias = str | Sequence[str] | Mapping[str, Step | None]


class Index:
    """An open index. Any number of threads may query it at once. It pickles as its path.

    A query takes a range `(low, high)` for `x` and for `y`, both ends included. None leaves a side
    or a whole axis open, and a lone value is both ends. With `wrap`, an x range from high to low
    means the two outer parts, as across the antimeridian.

    `where` takes any axis or category by its name, with a range, a value, or a list of those, of
    which a point must meet one. `zone` is that of dates, and of times that have none.

    `polygon` is anything with `__geo_interface__`, or WKT, GeoJSON or the path of a file with
    either. `near=(longitude, latitude)` goes with a `radius` in meters, or such as `"15km"`. With
    `globe`, a polygon is in degrees, and its edges take the short way round.

    In an index of text, `contains` is a string or bytes to look for, or a list of which one will do.

    Where a question is probably not what was meant, a note goes to the logger `colordex`.
    """

    def __init__(self, path: StrPath) -> None:
        self.path: Path = Path(path).absolute()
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

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path,)

    def __repr__(self) -> str:
        points, colors = self._schema.points, self._schema.colors
        return f"<colordex.Index {str(self.path)!r}: {points} points, {colors} colors>"

    def distinct(self, *, up_to: int | None = None, **conditions: Unpack[Conditions]) -> int:
        """The number of different colors among the points asked for, or `up_to` if that is less."""
        check_counts(0, up_to=up_to)
        return self._native.count(of_one(self._native, conditions), False, up_to)

    def distinct_within(
        self, tolerance: float, **conditions: Unpack[Conditions]
    ) -> tuple[int, int]:
        """Certain bounds on the distinct count, with `high <= (1 + tolerance) * low`."""
        return self._native.within(of_one(self._native, conditions), tolerance)

    def count(self, **conditions: Unpack[Conditions]) -> int:
        """The number of points asked for."""
        return self._native.count(of_one(self._native, conditions), True, None)

    def distinct_many(
        self,
        *,
        up_to: int | None = None,
        threads: int | None = None,
        **conditions: Unpack[Conditions],
    ) -> NDArray[np.int64]:
        """`distinct` for many queries, on every core unless `threads` says otherwise.

        A range is `(lows, highs)`, and a value in `where` may be an array. All arrays have one
        length. A lone bound or value serves every query. A missing one (None, null, NaN, NaT) leaves
        its side or its category open. `polygon` may be a sequence, and `near` and `radius` arrays.
        A sequence for `contains` has a string for each query, and a set allows any of them in all.
        """
        check_counts(0, up_to=up_to)
        check_counts(1, threads=threads)
        question, length = of_many(self._native, conditions)
        return np.frombuffer(self._native.many(question, length, False, up_to, threads), np.int64)

    def count_many(
        self, *, threads: int | None = None, **conditions: Unpack[Conditions]
    ) -> NDArray[np.int64]:
        """`count` for many queries, which are given as for `distinct_many`."""
        check_counts(1, threads=threads)
        question, length = of_many(self._native, conditions)
        return np.frombuffer(self._native.many(question, length, True, None, threads), np.int64)

    def regions(
        self,
        features: Polygon,
        *,
        counts: bool = False,
        threads: int | None = None,
        **conditions: Unpack[Conditions],
    ) -> pa.Table:
        """A row for each feature of a collection: its properties, and its `distinct` colors.

        `features` is given as a `polygon` is, as a GeoDataFrame for one. `counts` adds its points.
        """
        check_counts(1, threads=threads)
        question = of_one(self._native, conditions)
        native = _native.Features(as_text(features))
        columns = properties(native)
        for name, of_points in [("distinct", False), ("count", True)][: 1 + counts]:
            while name in columns:
                name += "_"
            answers = self._native.regions(question, native, of_points, threads)
            columns[name] = pa.array(np.frombuffer(answers, np.int64))
        return pa.table(columns)

    def colors(
        self,
        *,
        counts: bool = False,
        top: int | None = None,
        limit: int | None = None,
        **conditions: Unpack[Conditions],
    ) -> pa.Table:
        """Each color once, a column for each part, in no set order. `counts` adds its points.

        `top` gives only so many with the most points, with counts: most first, ties by color.
        """
        check_counts(0, limit=limit, top=top)
        options = {"counts": bool(counts), "top": top, "limit": limit}
        return table(self._native.table("colors", self._arguments(conditions, options)))

    def points(
        self,
        *,
        limit: int | None = None,
        context: int | None = None,
        **conditions: Unpack[Conditions],
    ) -> pa.Table:
        """The points, with every axis, category and part of the color, in no set order.

        In an index of text they are the occurrences, each with its `row`, from 1, and its `offset` in
        bytes. `context` adds the match, with up to so many bytes on each side.
        """
        check_counts(0, limit=limit, context=context)
        options = {"limit": limit, "context": context}
        return table(self._native.table("points", self._arguments(conditions, options)))

    def stream_colors(
        self, *, counts: bool = False, **conditions: Unpack[Conditions]
    ) -> pa.RecordBatchReader:
        """The rows of `colors`, in batches that are made as they are read."""
        arguments = self._arguments(conditions, {"counts": bool(counts)})
        return reader(self._native.stream("colors", arguments))

    def stream_points(
        self, *, context: int | None = None, **conditions: Unpack[Conditions]
    ) -> pa.RecordBatchReader:
        """The rows of `points`, in batches that are made as they are read."""
        check_counts(0, context=context)
        arguments = self._arguments(conditions, {"context": context})
        return reader(self._native.stream("points", arguments))

    def bins(
        self,
        x_bins: Step | None = None,
        y_bins: Step | None = None,
        *,
        by: By | None = None,
        **conditions: Unpack[Conditions],
    ) -> pa.Table:
        """The distinct count in each bucket of x, of x and y, or of the one or two columns `by`.

        `by` is a name, a list of names, or a dict from names to steps. An axis is cut into a number
        of equal buckets, 20 by default, or by a unit of the calendar in `zone`. A category has a
        bucket for each value, and no step.
        """
        arguments = self._arguments(conditions, {"x-bins": x_bins, "y-bins": y_bins})
        if by is not None:
            steps = by.items() if isinstance(by, Mapping) else [(it, None) for it in as_list(by)]
            arguments += [("by", {name: _plain(step)}) for name, step in steps] or [("by", {})]
        return table(self._native.table("bins", arguments))

    def explain(self, **conditions: Unpack[Conditions]) -> dict[str, int | str]:
        """The distinct count, with the plan and the work that found it."""
        return self._native.explain(of_one(self._native, conditions))

    def verify(self) -> None:
        """Read the whole index, and raise `BadIndexError` if any of it is damaged."""
        self._native.verify()

    def _arguments(self, conditions: Mapping[str, Any], options: Mapping[str, object]) -> Arguments:
        return [
            *of_one(self._native, conditions),
            *((name, _plain(it)) for name, it in options.items()),
        ]


def _plain(option: object) -> object:
    """A number of any library goes on as its digits."""
    return option if option is None or isinstance(option, bool) else str(option)


def open(path: StrPath) -> Index:
    """Open an index file, or a folder of shards."""
    return Index(path)
