"""An open index and its queries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import _native, _progress
from ._arguments import Arguments
from ._batches import of_many
from ._conditions import Group, One, of_one
from ._opened import Opened
from ._options import By, Step, Window, cuts, plain, window_text
from ._settings import StrPath, check_counts
from ._shapes import Polygon, as_text, properties
from ._tables import reader, table

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._conditions import Conditions


class Index(Opened):
    """An open index. Any number of threads may query it at once. It pickles as its path.

    A query takes a range `(low, high)` for `x` and for `y`, both ends included. None leaves a side
    or a whole axis open, and a lone value is both ends. With `wrap`, an x range from high to low
    means the two outer parts, as across the antimeridian.

    `where` takes any axis or category by its name, with a range, a value, or a list of those, of
    which a point must meet one. `zone` is that of dates, and of times that have none.

    `not_` is like `where`, and leaves those points out. `missing` and `present` take the names of
    columns. `color` is a color or a list of them, and `among` a list, an array, a table or a file.

    `also` and `never` take a group, which is a dict of these keywords, or a list of groups. A point
    stays if its color has a point in every group of `also`, and in none of `never`. `at_least` asks
    for so many points of the color: within its group, or else among the chosen points.

    `polygon` is anything with `__geo_interface__`, or WKT, GeoJSON or the path of a file with
    either. `near=(longitude, latitude)` goes with a `radius` in meters, or such as `"15km"`. With
    `globe`, a polygon is in degrees, and its edges take the short way round.

    In an index of text, `contains` is a string or bytes to look for, or a list of which one will do.

    Where a question is probably not what was meant, a note goes to the logger `colordex`.
    """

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
        progress: bool | None = None,
        **conditions: Unpack[Conditions],
    ) -> NDArray[np.int64]:
        """`distinct` for many queries, on every core unless `threads` says otherwise.

        A range is `(lows, highs)`, and a value in `where` may be an array. All arrays have one
        length. A lone bound or value serves every query. A missing one (None, null, NaN, NaT) leaves
        its side or its category open. `polygon` may be a sequence, and `near` and `radius` arrays.
        A sequence for `contains` has a string for each query, and a set allows any of them in all.
        An array or a table for `color` has one for each query. `at_least` may be an array, and so
        may the conditions in a group.
        """
        check_counts(0, up_to=up_to)
        return self._many(of_many(self._native, conditions), False, up_to, threads, progress)

    def count_many(
        self,
        *,
        threads: int | None = None,
        progress: bool | None = None,
        **conditions: Unpack[Conditions],
    ) -> NDArray[np.int64]:
        """`count` for many queries, which are given as for `distinct_many`."""
        return self._many(of_many(self._native, conditions), True, None, threads, progress)

    def regions(
        self,
        features: Polygon,
        *,
        counts: bool = False,
        threads: int | None = None,
        progress: bool | None = None,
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
            with _progress.shown(progress, "counting in the regions"):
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
        week_start: str | None = None,
        counts: bool = False,
        rolling: int | None = None,
        cumulative: bool = False,
        lifecycle: bool = False,
        **conditions: Unpack[Conditions],
    ) -> pa.Table:
        """The distinct count in each bucket of x, of x and y, or of the one or two columns `by`.

        `by` is a name, a list of names, or a dict from names to steps. An axis is cut into a number
        of equal buckets, 20 by default, or by a unit of the calendar in `zone`. A category has a
        bucket for each value, and no step. A list of two steps cuts one axis twice, as in
        `by={"time": ["weekday", "hour-of-day"]}`.

        `counts` adds the points. Along the first column, `rolling` counts each bucket together with
        those before it, so many in all, and `cumulative` with all before it in the range.
        `lifecycle` gives the `new`, `returning`, `resurrected` and `dormant` colors.
        """
        options = {"x-bins": x_bins, "y-bins": y_bins, "week-start": week_start, "rolling": rolling}
        switches = {"counts": counts, "cumulative": cumulative, "lifecycle": lifecycle}
        arguments = self._arguments(conditions, options) + cuts(by)
        arguments += [(name, bool(is_on)) for name, is_on in switches.items()]
        rows = table(self._native.table("bins", arguments))
        first, second, *others = rows.column_names
        # Two cycles of one axis have one name, which data frames refuse.
        is_twice = first == second and bool(others)
        return rows.rename_columns([first, f"{second}_", *others]) if is_twice else rows

    def retention(
        self,
        by: By,
        *,
        week_start: str | None = None,
        return_: Group | None = None,
        recurring: bool = False,
        periods: int | None = None,
        **conditions: Unpack[Conditions],
    ) -> pa.Table:
        """For each cohort and each `period` from 0, the `distinct` colors that have come back.

        `by` is an axis with its step, such as `{"time": "week"}`. A cohort is the colors that are
        new in a bucket, or with `recurring` all that are in it. A return is a point in the group
        `return_`, or else one that meets the same conditions. `periods` is the last period.
        """
        options = {"week-start": week_start, "recurring": bool(recurring), "periods": periods}
        arguments = self._arguments(conditions, options) + cuts(by)
        if return_ is not None:
            arguments.append(("return", One(self._native).group("return_", return_)))
        return table(self._native.table("retention", arguments))

    def funnel(
        self,
        along: str,
        step: Sequence[Group],
        *,
        window: Window | None = None,
        strict: bool = False,
        **conditions: Unpack[Conditions],
    ) -> pa.Table:
        """For each `step` from 1, the `distinct` colors that have taken it and all before it.

        `step` is a list of groups, and the other conditions hold for each. The steps are in the
        order of the axis `along`, and with `strict` no two are at one time. All lie within `window`
        of the first: a timedelta or text such as `"7d"`, or a number on an axis of numbers.
        """
        arguments = self._arguments(conditions, {"along": along, "strict": bool(strict)})
        arguments.append(("window", window_text(window)))
        arguments.append(("step", One(self._native).group("step", step)))
        return table(self._native.table("funnel", arguments))

    def explain(self, **conditions: Unpack[Conditions]) -> dict[str, int | str]:
        """The distinct count, with the plan and the work that found it."""
        return self._native.explain(of_one(self._native, conditions))

    def verify(self, *, progress: bool | None = None) -> None:
        """Read the whole index, and raise `BadIndexError` if any of it is damaged."""
        with _progress.shown(progress, "verifying"):
            self._native.verify()

    def _many(
        self,
        batch: tuple[Arguments, int],
        of_points: bool,
        up_to: int | None,
        threads: int | None,
        progress: bool | None,
    ) -> NDArray[np.int64]:
        check_counts(1, threads=threads)
        with _progress.shown(progress, "counting") as meter:
            counts = self._native.many(*batch, of_points, up_to, threads, meter)
        return np.frombuffer(counts, np.int64)

    def _arguments(self, conditions: Mapping[str, Any], options: Mapping[str, object]) -> Arguments:
        return [
            *of_one(self._native, conditions),
            *((name, plain(it)) for name, it in options.items()),
        ]


def open(path: StrPath) -> Index:
    """Open an index file or a folder, at a path or at a URL such as s3://bucket/events.cdx."""
    return Index(path)
