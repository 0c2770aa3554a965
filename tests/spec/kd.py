"""The layout `kd`, from docs/spec-kd.md."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from dictionaries import read_keys
from fields import Cursor, ceil_div, require
from schema import Color, Label, Schema, Value

NO_SET, LIST, BITMAP = range(3)

# The ranges of codes that are allowed, for each column that has a condition.
Conditions = dict[int, list[range]]
Box = list[tuple[int, int]]


@dataclass
class Scale:
    least: int
    unit: int
    codes: int
    has_missing: bool

    def key(self, code: int) -> int:
        return self.least + code * self.unit

    def greatest(self) -> int:
        return self.codes if self.has_missing else self.codes - 1

    def code_size(self) -> int:
        return next(size for size in (4, 8, 16) if self.greatest() < 1 << 8 * size)


@dataclass
class Point:
    codes: tuple[int, ...]
    local_id: int | None  # None in a tree without colors

    def meets(self, conditions: Conditions) -> bool:
        return all(any(self.codes[c] in r for r in ranges) for c, ranges in conditions.items())


@dataclass
class Node:
    number: int
    p: int
    box: Box
    set_kind: int
    ids: list[int] | None = None
    children: list["Node"] = field(default_factory=list)
    own_points: list[Point] = field(default_factory=list)

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def points(self) -> list[Point]:
        return [point for node in self.walk() for point in node.own_points]

    def colors(self) -> set[int]:
        """Its set, or else its children's."""
        if self.ids is not None:
            return set(self.ids)
        return {i for child in self.children for i in child.colors()}

    def select(self, conditions: Conditions) -> Iterator["Node | Point"]:
        """The nodes that lie inside the conditions, and the other points that meet them."""
        sides = [(*self.box[column], ranges) for column, ranges in conditions.items()]
        if all(any(low in r and high in r for r in rs) for low, high, rs in sides):
            yield self
        elif all(any(r.start <= high and low < r.stop for r in rs) for low, high, rs in sides):
            yield from (point for point in self.own_points if point.meets(conditions))
            for child in self.children:
                yield from child.select(conditions)


@dataclass
class Tree:
    root: Node
    ids: list[int]  # The file's id of each local id.

    def colors(self, conditions: Conditions) -> set[int]:
        found: set[int] = set()
        for part in self.root.select(conditions):
            if isinstance(part, Node):
                found |= part.colors()
            elif part.local_id is not None:
                found.add(part.local_id)
        return found


def without_tail(segment: bytes) -> bytes:
    require(segment[-128:] == bytes(128), "the 128 zeros are missing")
    return segment[:-128]


def read_ones(source: Cursor, count: int) -> list[int]:
    """The bits that are set, among `count` in whole words."""
    ones = [i for i, bit in enumerate(source.packed(64 * ceil_div(count, 64), 1)) if bit]
    require(all(i < count for i in ones), "a spare bit is set")
    return ones


class Nodes:
    """Decodes `kd.nodes` with its sets and keys, and holds each node to the points under it."""

    def __init__(self, segments: dict[str, bytes], scales: list[Scale], leaf: int) -> None:
        self.records, self.leaf = segments["kd.nodes"], leaf
        self.sets, self.keys = without_tail(segments["kd.sets"]), without_tail(segments["kd.keys"])
        self.sizes = [scale.code_size() for scale in scales]
        self.record_size = 24 + 2 * sum(self.sizes)
        self.seen: set[int] = set()

    def read(self, number: int, colors: int, depth: int = 0) -> Node:
        require(number not in self.seen, "a node has two parents")
        require(depth <= 255, "a tree is too deep")
        self.seen.add(number)
        record = Cursor(self.records, number * self.record_size)
        p, k, place, link = record.fields("IIQQ")
        require(p >= 1, "a node has no points")
        box = [(record.uint(size), record.uint(size)) for size in self.sizes]
        node, sets = Node(number, p, box, place % 4), Cursor(self.sets, place // 4)
        if node.set_kind == LIST:
            node.ids = sets.packed(k, (max(colors, 1) - 1).bit_length())
        elif node.set_kind == BITMAP:
            node.ids = read_ones(sets, colors)
        else:
            require(place == NO_SET, "unknown kind of set")
        if link % 2:
            require(node.set_kind == LIST and p <= self.leaf, "a leaf is too big or has no list")
            codes = self.read_codes(Cursor(self.keys, link // 2), p, box)
            node.own_points = list(map(Point, codes, self.read_runs(sets, node, colors)))
        else:
            node.children = [self.read(link // 2 + i, colors, depth + 1) for i in (0, 1)]
        self.check(node, k, colors)
        return node

    @staticmethod
    def read_runs(sets: Cursor, leaf: Node, colors: int) -> list[int | None]:
        """The local id of each point."""
        ends, ids = read_ones(sets, leaf.p), (leaf.ids or []) if colors else [None]
        require(len(ends) == len(ids) and leaf.p - 1 in ends, "wrong runs")
        return [ids[bisect_left(ends, j)] for j in range(leaf.p)]

    @staticmethod
    def read_codes(keys: Cursor, p: int, box: Box) -> list[tuple[int, ...]]:
        require(keys.at % 32 == 0, "a leaf's keys are misplaced")
        tops = []
        for low, high in box:
            tops.append(keys.packed(p, 16 if low < high else 0))
            keys.pad(32)
        columns = []
        for (low, high), top in zip(box, tops, strict=True):
            s = max((high - low).bit_length() - 16, 0)
            lows = keys.packed(p, s)
            columns.append([low + (a << s) + b for a, b in zip(top, lows, strict=True)])
        keys.pad(32)
        return list(zip(*columns, strict=True))

    @staticmethod
    def check(node: Node, k: int, colors: int) -> None:
        points = node.points()
        under = sorted({point.local_id for point in points if point.local_id is not None})
        columns = zip(*(point.codes for point in points), strict=True)
        require(node.p == len(points), "wrong number of points")
        require(k == len(under), "wrong number of colors")
        require(node.ids in (None, under), "a set is not the colors under its node")
        require(all(i < colors for i in under), "a local id is too great")
        require(node.box == [(min(c), max(c)) for c in columns], "wrong box")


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
        nodes, keys = Nodes(segments, self.scales, leaf), read_keys(segments["kd.ids"])
        self.trees, first = [], 0
        for t in range(count):
            points, colors, root = head.fields("III")
            ids = [key - t * 2**32 for key in keys[first : first + colors]]
            tree = Tree(nodes.read(root, colors), ids)
            require((tree.root.p, len(tree.root.colors())) == (points, colors), "wrong root")
            self.trees.append(tree)
            first += colors
        require(not head.more() and first == len(keys), "extra trees or ids")
        require(len(nodes.seen) * nodes.record_size == len(nodes.records), "a node has no tree")
        self.check_totals()

    def check_totals(self) -> None:
        ids = sorted(i for tree in self.trees for i in tree.ids)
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

    def distinct(self, conditions: Conditions) -> int:
        return sum(len(tree.colors(conditions)) for tree in self.trees)

    def list_colors(self, conditions: Conditions) -> list[Color]:
        return [self.colors[tree.ids[i]] for tree in self.trees for i in tree.colors(conditions)]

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
