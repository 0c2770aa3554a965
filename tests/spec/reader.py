"""A second reader of the colordex format, written from SPEC.md alone.

It shares nothing with the Rust code, so where the two agree, the page is enough.
It decodes a whole file into lists: it is for reading and for small files.
"""

from bisect import bisect_left, bisect_right
from itertools import islice
from pathlib import Path

from container import read_container
from dictionaries import read_keys, read_texts
from fields import Cursor, require
from grid import Grid
from range_tree import read_range_tree
from schema import Value, read_column


class Index:
    """A file of the layout `grid` or `line`."""

    def __init__(self, file: bytes) -> None:
        segments = read_container(file)
        schema = Cursor(segments["schema"])
        layout = schema.name()
        require(layout in ("grid", "line"), f"unknown layout {layout!r}")
        self.n: int = schema.uint(4)
        *self.axes, self.color = (read_column(schema) for _ in range(schema.uint(4) + 1))
        known = self.color.type <= 3 and all(axis.type <= 5 for axis in self.axes)
        require(known, "unknown type")
        self.values = [
            [axis.value(key) for key in read_keys(segments[name])]
            for axis, name in zip(self.axes, "xy", strict=False)
        ]
        read_colors = read_texts if self.color.type >= 2 else read_keys
        self.colors = read_colors(segments["colors"])
        self.y_ranks = read_range_tree(segments["range-tree"], self.n)
        count = len(self.colors)
        self.grid = Grid(segments, self.n, count) if layout == "grid" else None
        if layout == "line":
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


def open_index(path: Path) -> list[Index]:
    """The shards of a folder, or a file as the only one. Their counts add up."""
    if not path.is_dir():
        return [Index(path.read_bytes())]
    manifest = read_container((path / "colordex.manifest").read_bytes())
    entries, shards = Cursor(manifest["shards"]), []
    for i in range(entries.uint(4)):
        length, fingerprint = entries.fields("QI")
        file = (path / f"shard-{i:04}-{fingerprint:08x}.cdx").read_bytes()
        require(Cursor(file, 24).fields("Q8xI") == (length, fingerprint), "wrong shard")
        shards.append(Index(file))
    return shards
