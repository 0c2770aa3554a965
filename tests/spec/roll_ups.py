"""The roll-ups of the layout `kd`, from docs/spec-kd.md."""

from collections import defaultdict
from dataclasses import dataclass

from fields import Cursor, require
from forest import Conditions, Nodes, Point, Scale, Tree, color_ids

NO_AXIS = 255


@dataclass
class Grains:
    """How the codes of a thinned axis are divided."""

    axis: int
    width: int
    edge: int
    codes: int

    def start(self, code: int) -> int:
        """Where the grain of a code starts."""
        if code == self.codes:
            return code
        return max(code - (code - self.edge) % self.width, 0)

    def touch(self, codes: range) -> bool:
        """Whether a range touches the start of a grain. An empty one matches nothing anywhere."""
        # `stop` is `last + 1`. If `last` is `codes - 1`, the grain of a missing value starts there.
        return not codes or self.start(codes.stop) >= codes.start


@dataclass
class RollUp:
    columns: list[int]  # The file's number of each of its columns.
    named: bool
    grains: Grains | None
    trees: list[Tree]

    def size(self) -> int:
        return sum(tree.root.p for tree in self.trees)

    def is_exact(self, conditions: Conditions) -> bool:
        if not set(conditions) <= set(self.columns):
            return False
        grains = self.grains
        return grains is None or all(map(grains.touch, conditions.get(grains.axis, [])))

    def color_ids(self, conditions: Conditions) -> list[int]:
        """What its own points answer. That may be too few colors unless it is exact."""
        own = {self.columns.index(column): ranges for column, ranges in conditions.items()}
        return color_ids(self.trees, own)

    def check_points(self, tree: Tree, full: Tree) -> None:
        """Hold one of its trees to the counterpart in the full forest."""
        groups = defaultdict(list)
        for point in full.root.points():
            codes = tuple(point.codes[column] for column in self.columns)
            groups[self.group(point)].append((point.local_id, codes))
        kept = {(point.local_id, point.codes) for point in tree.root.points()}
        every = {point for group in groups.values() for point in group}
        require(kept <= every, "a roll-up's point is not in the full forest")
        # The points of a group differ on the thinned axis alone, so that is what they sort by.
        ends = {end(group) for group in groups.values() for end in (min, max)}
        require(ends <= kept, "a roll-up lacks an end of a group")

    def group(self, point: Point) -> tuple[int | None, ...]:
        """What a point of the full forest shares with the others of its group."""
        codes = list(point.codes)
        if self.grains:
            codes[self.grains.axis] = self.grains.start(codes[self.grains.axis])
        return point.local_id, *(codes[column] for column in self.columns)


def read_flag(source: Cursor) -> bool:
    flag = source.uint(1)
    require(flag <= 1, "a flag is neither 0 nor 1")
    return flag == 1


def read_grains(
    record: Cursor, columns: list[int], scales: list[Scale], axes: int
) -> Grains | None:
    axis, width, edge = record.uint(1), record.uint(16), record.uint(16)
    if axis == NO_AXIS:
        require(width == edge == 0, "grains without a thinned axis")
        return None
    require(axis in columns and axis < axes, "wrong thinned axis")
    require(1 <= width < scales[axis].codes, "wrong width")
    require(edge < width, "wrong edge")
    return Grains(axis, width, edge, scales[axis].codes)


def read_roll_ups(
    segments: dict[str, bytes], forest: list[Tree], scales: list[Scale], axes: int, leaf: int
) -> tuple[list[RollUp], bool]:
    """The roll-ups of a full forest, and whether the writer was free to choose some by itself."""
    if "kd.roll-ups" not in segments:
        return [], True
    source = Cursor(segments["kd.roll-ups"])
    count, writer_may_choose = source.uint(4), read_flag(source)
    roll_ups = []
    for r in range(count):
        bits, named = source.uint(1), read_flag(source)
        require(0 < bits < 1 << len(scales), "wrong columns")
        columns = [column for column in range(len(scales)) if bits >> column & 1]
        roll_up = RollUp(columns, named, read_grains(source, columns, scales, axes), [])
        nodes = Nodes(segments, f"kd.{r}", [scales[column] for column in columns], leaf)
        for full in (tree for tree in forest if tree.ids):
            root, colors = nodes.read_root(source)
            require(root.colors() == set(full.ids), "a roll-up's tree has other colors")
            roll_up.trees.append(Tree(root, full.ids, colors))
            roll_up.check_points(roll_up.trees[-1], full)
        nodes.check_all_read()
        roll_ups.append(roll_up)
    require(not source.more(), "bytes after the last roll-up")
    return roll_ups, writer_may_choose
