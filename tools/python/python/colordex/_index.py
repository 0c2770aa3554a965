"""An open index and its queries."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import _native
from ._bounds import Range, Ranges, of_many, of_one
from ._build import StrPath, check_counts

Step: TypeAlias = int | Literal["hour", "day", "week", "month", "year"]


@dataclass(frozen=True)
class Column:
    """An indexed column: its name, its type, and how many rows have no value in it."""

    name: str
    type: str
    missing: int


class Index:
    """An open index. Any number of threads may query it at once. It pickles as its path.

    A query takes a range `(low, high)` for `x` and for `y`, both ends included. None leaves a side
    or a whole axis open, and a lone value is both ends. With `wrap`, an x range from high to low
    means the two outer parts, as across the antimeridian.
    """

    def __init__(self, path: StrPath) -> None:
        self.path: Path = Path(path).absolute()
        self._native = self._open()
        layout, _, _, (x, y, color) = self._native.describe()
        self.layout: str = layout
        self.x: Column = Column(*x)
        self.y: Column | None = Column(*y) if y else None
        self.color: Column = Column(*color)

    def _open(self) -> _native.Index:
        return _native.Index(self.path, is_shard=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path,)

    def __repr__(self) -> str:
        _, points, colors, _ = self._native.describe()
        return f"<colordex.Index {str(self.path)!r}: {points} points, {colors} colors>"

    def distinct(
        self, *, x: Range = None, y: Range = None, wrap: bool = False, up_to: int | None = None
    ) -> int:
        """The number of different colors in a rectangle, or `up_to` if that is less."""
        check_counts(0, up_to=up_to)
        return self._native.distinct((of_one(x, y), wrap), up_to)

    def distinct_within(
        self, tolerance: float, *, x: Range = None, y: Range = None, wrap: bool = False
    ) -> tuple[int, int]:
        """Certain bounds on the distinct count, with `high <= (1 + tolerance) * low`."""
        return self._native.within((of_one(x, y), wrap), tolerance)

    def count(self, *, x: Range = None, y: Range = None, wrap: bool = False) -> int:
        """The number of points in a rectangle."""
        return self._native.count((of_one(x, y), wrap))

    def distinct_many(
        self,
        *,
        x: Ranges = None,
        y: Ranges = None,
        wrap: bool = False,
        up_to: int | None = None,
        threads: int | None = None,
    ) -> NDArray[np.int64]:
        """`distinct` for many rectangles, on every core unless `threads` says otherwise.

        Each of `x=(lows, highs)` and `y=(lows, highs)` holds two arrays of one length. A lone bound
        serves every rectangle. A missing value (None, null, NaN, NaT) is an open side.
        """
        return self._many(x, y, wrap, False, up_to, threads)

    def count_many(
        self, *, x: Ranges = None, y: Ranges = None, wrap: bool = False, threads: int | None = None
    ) -> NDArray[np.int64]:
        """`count` for many rectangles, which are given as for `distinct_many`."""
        return self._many(x, y, wrap, True, None, threads)

    def _many(
        self,
        x: Ranges,
        y: Ranges,
        wrap: bool,
        of_points: bool,
        up_to: int | None,
        threads: int | None,
    ) -> NDArray[np.int64]:
        check_counts(0, up_to=up_to)
        check_counts(1, threads=threads)
        sides, length = of_many(x, y)
        answers = self._native.many((sides, wrap), length, of_points, up_to, threads)
        return np.frombuffer(answers, np.int64)

    def colors(
        self,
        *,
        x: Range = None,
        y: Range = None,
        wrap: bool = False,
        counts: bool = False,
        limit: int | None = None,
    ) -> pa.Table:
        """Each color in a rectangle once, in no set order. `counts` adds its points there."""
        check_counts(0, limit=limit)
        listing = self._native.color_counts if counts else self._native.colors
        return pa.table(listing((of_one(x, y), wrap), limit))

    def points(
        self, *, x: Range = None, y: Range = None, wrap: bool = False, limit: int | None = None
    ) -> pa.Table:
        """The points in a rectangle, in no set order."""
        check_counts(0, limit=limit)
        return pa.table(self._native.points((of_one(x, y), wrap), limit))

    def bins(
        self,
        x_bins: Step = 20,
        y_bins: Step | None = None,
        *,
        x: Range = None,
        y: Range = None,
        wrap: bool = False,
    ) -> pa.Table:
        """The distinct count in each bucket of x, or of x and y, with its first and last value.

        An axis is cut into a number of equal buckets, or by a unit of the calendar in UTC.
        """
        y_step = None if y_bins is None else str(y_bins)
        return pa.table(self._native.bins((of_one(x, y), wrap), str(x_bins), y_step))

    def explain(
        self, *, x: Range = None, y: Range = None, wrap: bool = False
    ) -> dict[str, int | str]:
        """The distinct count of a rectangle, with the plan and the work that found it."""
        return self._native.explain((of_one(x, y), wrap))

    def verify(self) -> None:
        """Read the whole index, and raise `BadIndexError` if any of it is damaged."""
        self._native.verify()


def open(path: StrPath) -> Index:
    """Open an index file, or a folder of shards."""
    return Index(path)
