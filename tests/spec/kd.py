"""The layout `kd`, from docs/spec-kd.md."""

from collections.abc import Iterable, Iterator

from dictionaries import read_keys
from fields import Cursor, require
from forest import Conditions, Node, Nodes, Point, Scale, Tree, color_ids
from roll_ups import RollUp, read_roll_ups
from schema import Color, Label, Schema, Value


class KdIndex(Schema):
    """A file of the layout `kd`. Its columns are the axes and then the categories."""

    def __init__(self, segments: dict[str, bytes]) -> None:
        super().__init__(segments)
        self.columns = self.axes + self.categories
        require(1 <= len(self.axes) <= len(self.columns) <= 8, "wrong number of columns")
        head = Cursor(segments["kd"])
        leaf, count = head.fields("II")
        require(1 <= leaf <= 65536, "wrong leaf size")
        self.scales = []
        for column in self.columns:
            least = int.from_bytes(head.take(16), "little", signed=True)
            self.scales.append(Scale(least, head.uint(16), head.uint(16), column.missing > 0))
        nodes = Nodes(segments, "kd", self.scales, leaf)
        roots = [nodes.read_root(head) for _ in range(count)]
        require(not head.more(), "extra trees")
        ids = self.read_ids(segments, [u for _, u in roots])
        self.trees = [Tree(root, own, u) for (root, u), own in zip(roots, ids, strict=True)]
        require(all(it.root.colors() == set(it.ids) for it in self.trees), "wrong root")
        nodes.check_all_read()
        self.check_totals()
        self.roll_ups, self.writer_may_choose = read_roll_ups(
            segments, self.trees, self.scales, len(self.axes), leaf
        )

    def read_ids(self, segments: dict[str, bytes], sizes: list[int]) -> list[dict[int, int]]:
        """For each tree, whose `U` is in `sizes`, the file's id of each local id."""
        keys = read_keys(segments["kd.ids"])
        require(sum(sizes) == len(keys), "extra ids")
        rest = iter(keys)
        return [{i: next(rest) - t * 2**32 for i in range(u)} for t, u in enumerate(sizes)]

    def check_totals(self) -> None:
        ids = sorted(i for tree in self.trees for i in tree.ids.values())
        require(ids == list(range(len(self.colors))), "a color is not in exactly one tree")
        points = [point for tree in self.trees for point in tree.root.points()]
        require(len(points) == self.n, "wrong number of points")
        require(sum(p.local_id is None for p in points) == self.color.missing, "wrong missing")
        for i, (column, scale) in enumerate(zip(self.columns, self.scales, strict=True)):
            codes = [point.codes[i] for point in points if point.codes[i] != scale.codes]
            ends = min(codes, default=0), max(codes, default=-1)
            require(scale.unit >= 1 and ends == (0, scale.codes - 1), "wrong scale")
            require(self.n - len(codes) == column.missing, "wrong missing")
        for scale, values in zip(self.scales[len(self.axes) :], self.category_values, strict=True):
            require((scale.least, scale.unit, scale.codes) == (0, 1, len(values)), "wrong scale")

    def between(self, axis: int, low: Value | None, high: Value | None) -> range:
        """The codes of the values from `low` to `high`, both included. `None` is no bound."""
        scale = self.scales[axis]

        def codes_below(bound: Value, or_equal: bool) -> int:
            # `bisect` cannot search more than 2^63 codes.
            start, stop = 0, scale.codes
            while start < stop:
                middle = (start + stop) // 2
                value = self.axes[axis].value(scale.key(middle))
                if value < bound or (or_equal and value == bound):
                    start = middle + 1
                else:
                    stop = middle
            return start

        start = 0 if low is None else codes_below(low, or_equal=False)
        return range(start, scale.codes if high is None else codes_below(high, or_equal=True))

    def among(self, category: int, labels: list[Label]) -> list[range]:
        """The codes of some values of a category."""
        values = self.category_values[category]
        return [range(i, i + 1) for i, value in enumerate(values) if value in labels]

    def count(self, conditions: Conditions) -> int:
        parts = (part for tree in self.trees for part in tree.root.select(conditions))
        return sum(part.p if isinstance(part, Node) else 1 for part in parts)

    def roll_up_for(self, conditions: Conditions) -> RollUp | None:
        """Of the roll-ups that are exact, that with the fewest points. Any of them would do."""
        exact = (roll_up for roll_up in self.roll_ups if roll_up.is_exact(conditions))
        return min(exact, key=RollUp.size, default=None)

    def color_ids(self, conditions: Conditions) -> list[int]:
        roll_up = self.roll_up_for(conditions)
        return roll_up.color_ids(conditions) if roll_up else color_ids(self.trees, conditions)

    def distinct(self, conditions: Conditions) -> int:
        return len(self.color_ids(conditions))

    def list_colors(self, conditions: Conditions) -> list[Color]:
        return [self.colors[i] for i in self.color_ids(conditions)]

    def points(self, conditions: Conditions) -> Iterator[tuple[Value | Color | None, ...]]:
        """The axes, the categories and the color of each point, with None where one is missing."""
        for tree in self.trees:
            for part in tree.root.select(conditions):
                points: Iterable[Point] = part.points() if isinstance(part, Node) else [part]
                for point in points:
                    i = point.local_id
                    color = None if i is None else self.colors[tree.ids[i]]
                    yield *(self.value(*pair) for pair in enumerate(point.codes)), color

    def value(self, column: int, code: int) -> Value | Label | None:
        scale = self.scales[column]
        if code == scale.codes:
            return None
        if column < len(self.axes):
            return self.axes[column].value(scale.key(code))
        return self.category_values[column - len(self.axes)][code]
