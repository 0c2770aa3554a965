"""The layout `grid`."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Literal

from dictionaries import trailer
from fields import Cursor, ceil_div, require

Cell = tuple[int, int]


def read_cells(items: Cursor, count: int) -> list[Cell]:
    return [(items.uint(1), items.uint(1)) for _ in range(count)]


def keyed_lists(segment: bytes) -> Iterator[tuple[int, int, Cursor]]:
    """Each list's key, its number of items, and where they start."""
    count, directory = trailer(segment, 16)
    for _ in range(count):
        key, items, offset = directory.fields("IIQ")
        yield key, items, Cursor(segment, offset)


@dataclass
class Point:
    x: int
    y: int
    color: int
    kind: Literal["listed", "capped", "unlisted"]
    witnesses: list[Cell]
    block_class: int  # 0 unless it is listed


@dataclass
class Area:
    columns: range
    rows: range

    def __contains__(self, cell: Cell) -> bool:
        return cell[0] in self.columns and cell[1] in self.rows


def weight_class(weight: int) -> int:
    k = weight.bit_length() - 1
    return 1 + 2 * k + (weight >> (k - 1) & 1 if k else 0)


class Grid:
    def __init__(self, segments: dict[str, bytes], n: int, colors: int) -> None:
        self.n, self.no_color = n, colors
        self.width: int
        self.width, self.floor, self.cap = Cursor(segments["grid"]).fields("3I")
        t = self.slabs = ceil_div(n, self.width)
        self.runs = t * (t + 1) // 2
        self.weights = Cursor(segments["grid.weights"]).packed((t + 1) ** 2, 32)
        matrix = Cursor(segments["grid.matrix"])
        self.matrix = matrix.packed(self.runs**2, colors.bit_length())
        self.footprints = {
            color: read_cells(items, count)
            for color, count, items in keyed_lists(segments["grid.footprints"])
        }
        self.groups = {
            group: items.packed(count, 32)
            for group, count, items in keyed_lists(segments["grid.groups"])
        }
        entries, lists = Cursor(segments["grid.cells"]), Cursor(segments["grid.lists"])
        self.cells = {
            (i, j): list(self.read_cell((i, j), entries, lists))
            for i, j in product(range(t), repeat=2)
        }
        require(not (entries.more() or lists.more() or matrix.more()), "extra bytes")
        self.patches = self.read_patches(segments.get("grid.patches"))

    def read_patches(self, segment: bytes | None) -> dict[Cell, list[tuple[int, ...]]]:
        """For each cell that has any: the ends of x, the ends of y, and the sides."""
        if segment is None:
            return {}
        items = Cursor(segment)
        counts = [b - a for a, b in pairwise(items.packed(self.slabs**2 + 1, 32))]
        found = {
            cell: [tuple(items.fields("5B")) for _ in range(count)]
            for cell, count in zip(self.cells, counts, strict=True)
            if count
        }
        fit = (len(it) == ceil_div(len(self.cells[cell]), 64) for cell, it in found.items())
        require(all(fit) and not items.more(), "wrong number of patches")
        return found

    def read_cell(self, cell: Cell, entries: Cursor, lists: Cursor) -> Iterator[Point]:
        offset, p, listed, capped, vectors = entries.fields("Q4I")
        require(offset == lists.at, "a bottom list is misplaced")
        s = max((self.width - 1).bit_length() - 16, 0)
        blocks = [lists.fields("BB") for _ in range(ceil_div(listed, 16))]
        require(sum(count for _, count in blocks) == vectors, "wrong vector count")
        lists.pad(32)
        xs = lists.packed(p, 16)
        lists.pad(32)
        ys = lists.packed(p, 16)
        lists.pad(32)
        witnesses = [[read_cells(lists, 16) for _ in range(count)] for _, count in blocks]
        colors = lists.packed(p, self.no_color.bit_length())
        low = lists.packed(p, 2 * s)
        lists.pad(32)
        for i in range(p):
            x = cell[0] * self.width + (xs[i] << s) + low[i] % 2**s
            y = cell[1] * self.width + (ys[i] << s) + (low[i] >> s)
            if i < listed:
                lane = [v[i % 16] for v in witnesses[i // 16] if v[i % 16] != (255, 255)]
                yield Point(x, y, colors[i], "listed", lane, blocks[i // 16][0])
            elif i < listed + capped:
                yield Point(x, y, colors[i], "capped", [], 0)
            else:
                yield Point(x, y, colors[i], "unlisted", [], 0)

    def weight(self, area: Area) -> int:
        if not (area.columns and area.rows):
            return 0
        a, b = (i * (self.slabs + 1) for i in (area.columns.start, area.columns.stop))
        c, d, w = area.rows.start, area.rows.stop, self.weights
        return w[b + d] - w[a + d] - w[b + c] + w[a + c]

    def matrix_value(self, area: Area) -> int:
        a, b, c, d = area.columns[0], area.columns[-1], area.rows[0], area.rows[-1]
        columns = a * self.slabs - a * (a - 1) // 2 + (b - a)
        return self.matrix[columns * self.runs + d * (d + 1) // 2 + c]

    def covered(self, span: range) -> range:
        stop = self.slabs if span.stop == self.n else span.stop // self.width
        return range(ceil_div(span.start, self.width), stop)

    def met(self, span: range) -> range:
        return range(span.start // self.width, ceil_div(span.stop, self.width))

    def distinct(self, xs: range, ys: range) -> int:
        core = Area(self.covered(xs), self.covered(ys))
        weight = self.weight(core)
        met = [(i, j) for i in self.met(xs) for j in self.met(ys)]
        if weight < self.floor:
            inside, points = 0, [p for cell in met for p in self.cells[cell]]
        else:
            ring = (p for cell in met if cell not in core for p in self.cells[cell])
            inside = self.matrix_value(core)
            points = [p for p in ring if self.is_new(p, core, weight_class(weight))]
        colors = {p.color for p in points if p.x in xs and p.y in ys}
        return inside + len(colors - {self.no_color})

    def is_new(self, point: Point, core: Area, core_class: int) -> bool:
        """Whether a point of the ring stands for a color that the core lacks."""
        if point.kind == "capped":
            return not any(cell in core for cell in self.footprints[point.color])
        if point.kind == "unlisted" or point.block_class < core_class:
            return False
        return not any(cell in core for cell in point.witnesses)
