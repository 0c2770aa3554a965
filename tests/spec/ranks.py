"""The layouts in rank space: `grid` and `line`."""

from bisect import bisect_left, bisect_right
from itertools import islice

from dictionaries import read_keys
from fields import Cursor
from grid import Grid
from range_tree import read_range_tree
from schema import Schema, Value


class RankIndex(Schema):
    """A file of the layout `grid` or `line`."""

    def __init__(self, segments: dict[str, bytes]) -> None:
        super().__init__(segments)
        self.values = [
            [axis.value(key) for key in read_keys(segments[name])]
            for axis, name in zip(self.axes, "xy", strict=False)
        ]
        self.y_ranks = read_range_tree(segments["range-tree"], self.n)
        count = len(self.colors)
        self.grid = Grid(segments, self.n, count) if self.layout == "grid" else None
        if self.layout == "line":
            self.predecessors = read_keys(segments["predecessors"])
            by_x = Cursor(segments["colors.by-x"])
            self.colors_by_x = by_x.packed(self.n, count.bit_length())

    def span(self, axis: int, low: Value | None, high: Value | None) -> range:
        """The ranks of the values from `low` to `high`, both included."""
        if low is None and high is None:
            return range(self.n)
        values = self.values[axis]
        start = 0 if low is None else bisect_left(values, low)
        return range(start, len(values) if high is None else bisect_right(values, high))

    def distinct(self, xs: range, ys: range) -> int:
        """The number of colors in two spans of ranks. One axis has no use for `ys`."""
        if self.grid:
            return self.grid.distinct(xs, ys)
        first = bisect_right(self.predecessors, xs.start)
        return sum(y < first for y in islice(self.y_ranks, xs.start, xs.stop))
