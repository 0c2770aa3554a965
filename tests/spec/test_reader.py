"""Holds SPEC.md to the committed files: `python3 -m unittest discover tests/spec`.

What the layouts in rank space store is recounted here from the points, by the spec's definitions.
"""

import random
import unittest
from collections import defaultdict
from itertools import combinations, product
from operator import attrgetter

from container import PAGE, read_container
from fields import FormatError
from grid import Area, weight_class
from test_answers import FIXTURES, layouts, rank_points

QUADRANTS = list(product((-1, 1), repeat=2))


def naive_distinct(index, xs, ys):
    colors = {color for x, y, color in rank_points(index) if x in xs and y in ys}
    return len(colors - {len(index.colors)})


def areas(grid):
    runs = [range(a, b) for a, b in combinations(range(grid.slabs + 1), 2)]
    return [Area(columns, rows) for columns, rows in product(runs, runs)]


def points_in(grid, area):
    return [p for cell, points in grid.cells.items() if cell in area for p in points]


def colors_in(grid, area):
    return {p.color for p in points_in(grid, area)} - {grid.no_color}


def footprints(grid):
    cells = defaultdict(set)
    for cell, points in grid.cells.items():
        for point in points:
            cells[point.color].add(cell)
    return cells


def direction(origin, to):
    return tuple((b > a) - (b < a) for a, b in zip(origin, to, strict=True))


def nearest(cell, footprint, towards):
    """The staircase of a quadrant, or the nearest cell along a row or column."""
    away = {
        other: (abs(other[0] - cell[0]), abs(other[1] - cell[1]))
        for other in footprint
        if direction(cell, other) == towards
    }
    return [
        other
        for other, (i, j) in away.items()
        if sum(a <= i and b <= j for a, b in away.values()) == 1
    ]


def touches(area, cell):
    runs = (area.columns, area.rows)
    return all(run.start - 1 <= slab <= run.stop for run, slab in zip(runs, cell, strict=True))


def group_area(group):
    if group == 0:
        return Area(range(256), range(256))
    parent, quarter = divmod(group - 1, 4)
    whole = group_area(parent)
    half = len(whole.rows) // 2
    h, v = quarter // 2 * half, quarter % 2 * half
    return Area(whole.columns[h : h + half], whole.rows[v : v + half])


class SpecTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.indexes = [(name, index) for name, index in layouts() if index.layout != "kd"]
        assert {index.layout for _, index in cls.indexes} == {"grid", "line"}
        cls.grids = [(name, index.grid) for name, index in cls.indexes if index.grid]

    def test_counting_method_equals_a_naive_count(self):
        rng = random.Random(1)

        def span(index):
            step = rng.choice([1, 1, index.grid.width]) if index.grid else 1
            ends = [*range(0, index.n, step), index.n]
            return range(*sorted(rng.choices(ends, k=2)))

        for name, index in self.indexes:
            for _ in range(400):
                xs, ys = span(index), span(index) if index.grid else range(index.n)
                expected = naive_distinct(index, xs, ys)
                self.assertEqual(index.distinct(xs, ys), expected, (name, xs, ys))

    def test_dictionaries_are_sorted_and_agree_with_the_schema(self):
        for name, index in self.indexes:
            for axis, values in zip(index.axes, index.values, strict=True):
                self.assertEqual(values, sorted(values), name)
                self.assertEqual(len(values), index.n - axis.missing, name)
            self.assertEqual(index.colors, sorted(set(index.colors)), name)
            ids = [color for _, _, color in rank_points(index)]
            self.assertEqual(ids.count(len(index.colors)), index.color.missing, name)

    def test_range_tree_agrees_with_the_cells_or_the_predecessors(self):
        for name, index in self.indexes:
            self.assertEqual(sorted(index.y_ranks), list(range(index.n)), name)
            points = sorted(rank_points(index))
            ranks = [(x, y) for x, y, _ in points]
            self.assertEqual(ranks, list(enumerate(index.y_ranks)), name)
            if index.grid:
                continue
            keys = {}
            for x, y, color in points:
                if color == len(index.colors):
                    self.assertGreaterEqual(y, len(index.predecessors), name)
                else:
                    self.assertEqual(index.predecessors[y], keys.get(color, 0), name)
                    keys[color] = x + 1

    def test_weights_and_matrix_equal_a_recount(self):
        for name, grid in self.grids:
            corners = product(range(grid.slabs + 1), repeat=2)
            weights = [len(points_in(grid, Area(*map(range, c)))) for c in corners]
            self.assertEqual(grid.weights, weights, name)
            for area in areas(grid):
                heavy = len(points_in(grid, area)) >= grid.floor
                expected = len(colors_in(grid, area)) if heavy else 0
                self.assertEqual(grid.matrix_value(area), expected, (name, area))

    def test_kinds_witnesses_and_classes_equal_a_recount(self):
        seen = set()
        for name, grid in self.grids:
            occurs = footprints(grid)
            every = [(a, grid.weight(a), colors_in(grid, a)) for a in areas(grid)]
            for cell, points in grid.cells.items():
                near = [(w, colors) for area, w, colors in every if touches(area, cell)]
                classes = []
                for point in points:
                    free = (w for w, colors in near if point.color not in colors)
                    reach = max(free, default=0)
                    with self.subTest(name, point=point):
                        footprint = occurs[point.color]
                        seen.add(self.check_point(grid, cell, point, footprint, reach))
                    if point.kind == "listed":
                        classes.append(weight_class(reach))
                self.assertEqual(classes, sorted(classes, reverse=True), (name, cell))
                stored = [p.block_class for p in points[: len(classes) : 16]]
                self.assertEqual(stored, classes[::16], (name, cell))
        self.assertLessEqual({"no color", "short reach", "capped", "listed"}, seen)

    def check_point(self, grid, cell, point, footprint, reach):
        """Check a point's kind and witnesses, and return the rule that applied."""
        self.assertEqual((point.x // grid.width, point.y // grid.width), cell)
        if point.color == grid.no_color or reach < grid.floor:
            self.assertEqual(point.kind, "unlisted")
            return "no color" if point.color == grid.no_color else "short reach"
        mates = [p for p in grid.cells[cell] if p.color == point.color and p != point]
        if point.kind == "unlisted":
            around = {direction((point.x, point.y), (p.x, p.y)) for p in mates}
            self.assertEqual(around, set(QUADRANTS))
            return "surrounded"
        witnesses = [c for q in QUADRANTS for c in nearest(cell, footprint, q)]
        self.assertEqual(point.kind, "capped" if len(witnesses) > grid.cap else "listed")
        if point.kind == "listed":
            for towards in ((-1, 0), (1, 0), (0, -1), (0, 1)):
                witnesses += nearest(cell, footprint, towards)
            witnesses += [cell] if mates else []
            self.assertCountEqual(point.witnesses, witnesses)
        return point.kind

    def test_patches_equal_a_recount(self):
        self.assertTrue(any(grid.patches for _, grid in self.grids))
        for name, grid in self.grids:
            z = max((grid.width - 1).bit_length() - 8, 0)
            for cell, patches in grid.patches.items():
                points, expected = grid.cells[cell], []
                for start in range(0, len(points), 64):
                    own, ends, sides = points[start : start + 64], [], 0
                    for bit, (axis, end) in enumerate(product("xy", (min, max))):
                        rank = attrgetter(axis)
                        ends.append(end(map(rank, own)) % grid.width >> z)
                        for color in {p.color for p in own}:
                            outermost = end((p for p in points if p.color == color), key=rank)
                            sides |= (outermost in own) << bit
                    expected.append((*ends, sides))
                self.assertEqual(patches, expected, (name, cell))

    def test_footprints_and_groups_equal_a_recount(self):
        for name, grid in self.grids:
            points = [p for points in grid.cells.values() for p in points]
            capped = sorted({p.color for p in points if p.kind == "capped"})
            occurs = footprints(grid)
            expected = [(color, sorted(occurs[color])) for color in capped]
            self.assertEqual(list(grid.footprints.items()), expected, name)
            self.assertEqual(list(grid.groups), sorted(grid.groups), name)
            for group, colors in grid.groups.items():
                expected = sorted(colors_in(grid, group_area(group)))
                self.assertEqual(colors, expected, (name, group))
        self.assertTrue(any(grid.footprints for _, grid in self.grids))
        self.assertTrue(any(grid.groups for _, grid in self.grids))

    def test_a_flipped_bit_in_any_page_fails_a_checksum(self):
        rng = random.Random(2)
        for path in sorted(FIXTURES.rglob("*.cdx")):
            file = path.read_bytes()
            read_container(file)
            for page in range(0, len(file), PAGE):
                damaged = bytearray(file)
                # From 8 on, as the magic has a refusal of its own.
                at = rng.randrange(max(page, 8), min(page + PAGE, len(file)))
                damaged[at] ^= 1 << rng.randrange(8)
                with self.assertRaisesRegex(FormatError, "checksum", msg=(path, at)):
                    read_container(bytes(damaged))
