"""The trees of the layout `kd`, for the full forest and for roll-ups, from docs/spec-kd.md."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field

from fields import Cursor, ceil_div, require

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
    ids: dict[int, int]  # The file's id of each local id that it has.
    u: int  # One more than its greatest local id.

    def colors(self, conditions: Conditions) -> set[int]:
        found: set[int] = set()
        for part in self.root.select(conditions):
            if isinstance(part, Node):
                found |= part.colors()
            elif part.local_id is not None:
                found.add(part.local_id)
        return found


def color_ids(trees: list[Tree], conditions: Conditions) -> list[int]:
    """The file's ids of the colors that meet the conditions. No color is in two trees."""
    return [tree.ids[i] for tree in trees for i in sorted(tree.colors(conditions))]


def without_tail(segment: bytes) -> bytes:
    require(segment[-128:] == bytes(128), "the 128 zeros are missing")
    return segment[:-128]


def read_ones(source: Cursor, count: int) -> list[int]:
    """The bits that are set, among `count` in whole words."""
    ones = [i for i, bit in enumerate(source.packed(64 * ceil_div(count, 64), 1)) if bit]
    require(all(i < count for i in ones), "a spare bit is set")
    return ones


class Nodes:
    """Decodes a forest's nodes, sets and keys, and holds each node to the points under it."""

    def __init__(
        self, segments: dict[str, bytes], prefix: str, scales: list[Scale], leaf: int
    ) -> None:
        names = [f"{prefix}.{part}" for part in ("nodes", "sets", "keys")]
        require(all(name in segments for name in names), f"a segment of {prefix} is missing")
        self.records, sets, keys = (segments[name] for name in names)
        self.sets, self.keys, self.leaf = without_tail(sets), without_tail(keys), leaf
        self.sizes = [scale.code_size() for scale in scales]
        self.record_size = 24 + 2 * sum(self.sizes)
        self.seen: set[int] = set()

    def read_root(self, record: Cursor) -> tuple[Node, int]:
        """The root that a tree's record names, and the tree's `U`."""
        points, colors, number = record.fields("III")
        root = self.read(number, colors)
        u = max(root.colors(), default=-1) + 1
        require((root.p, u) == (points, colors), "wrong root")
        return root, colors

    def check_all_read(self) -> None:
        require(len(self.seen) * self.record_size == len(self.records), "a node has no tree")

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
