"""Holds the section "Roll-ups" of docs/spec-kd.md to the committed file."""

import random
import unittest
from bisect import bisect_right
from collections import Counter, defaultdict
from copy import deepcopy
from itertools import combinations

from container import read_container
from fields import FormatError
from forest import color_ids
from kd import KdIndex
from roll_ups import Grains
from test_answers import FIXTURES, fixtures, parse_answer, parse_conditions, parse_question

PATH = FIXTURES / "v1-roll-ups" / "roll-ups-float-timestamp-text.cdx"


def starts(grains):
    """Where the grains start, as the spec lists them. That of a missing value is left out."""
    return sorted({0, *range(grains.edge, grains.codes, grains.width)})


def points(trees):
    """The file's color id and the codes of each point that has a color."""
    return [(t.ids[p.local_id], p.codes) for t in trees if t.ids for p in t.root.points()]


def groups(index, roll_up):
    """The groups of the full forest, each in order of the thinned axis."""
    found, grains = defaultdict(list), roll_up.grains
    borders = [*starts(grains), grains.codes] if grains else []
    for color, codes in points(index.trees):
        shared = {column: codes[column] for column in roll_up.columns}
        point = color, tuple(shared.values())
        if grains:
            shared[grains.axis] = bisect_right(borders, codes[grains.axis])
        found[color, tuple(shared.values())].append(point)
    return [sorted(group) for group in found.values()]


class GrainsTest(unittest.TestCase):
    def test_the_example(self):
        grains = Grains(axis=0, width=10, edge=4, codes=30)
        self.assertEqual({grains.start(code) for code in range(30)}, {0, 4, 14, 24})
        for first, last, exact in ((4, 6, True), (9, 13, True), (12, 15, True), (7, 9, False)):
            self.assertEqual(grains.touch(range(first, last + 1)), exact, (first, last))

    def test_a_range_touches_just_if_it_takes_an_end_of_each_grain_that_it_meets(self):
        codes = 9
        for edge, width in combinations(range(codes), 2):
            grains = Grains(0, width, edge, codes)
            firsts = starts(grains)
            every = list(map(range, firsts, [*firsts[1:], codes]))
            for first, stop in combinations(range(codes + 1), 2):
                asked = range(first, stop)
                by_the_text = any(first <= start <= stop for start in firsts) or stop == codes
                ends = all(g[0] in asked or g[-1] in asked for g in every if set(g) & set(asked))
                self.assertEqual(grains.touch(asked), by_the_text, (grains, asked))
                self.assertEqual(ends, by_the_text, (grains, asked))


class RollUpsTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        (cls.index,), cls.answers = fixtures()[PATH.stem]
        cls.segments = read_container(PATH.read_bytes())

    def test_the_records(self):
        found = [(r.columns, r.named, r.grains) for r in self.index.roll_ups]
        grains = Grains(axis=1, width=12, edge=5, codes=1597)
        expected = [([1], True, grains), ([3], True, None), ([0, 1, 3, 4], True, grains)]
        self.assertEqual(found, expected)
        self.assertTrue(self.index.writer_may_choose)

    def test_each_roll_up_gives_the_committed_answers_for_which_it_is_exact(self):
        index, used = self.index, []
        for question, text in self.answers.items():
            form, asked = parse_question(question)
            if form not in ("Distinct", "Colors"):
                continue
            conditions = parse_conditions(index, asked)
            used.append(index.roll_up_for(conditions))
            for roll_up in index.roll_ups:
                if roll_up.is_exact(conditions):
                    colors = [index.colors[i] for i in roll_up.color_ids(conditions)]
                    found = len(colors) if form == "Distinct" else Counter(colors)
                    self.assertEqual(found, parse_answer(index, form, text), question)
        for roll_up in index.roll_ups:
            self.assertTrue(any(roll_up is other for other in used), roll_up.columns)

    def test_colors_come_from_a_roll_up_and_numbers_of_points_do_not(self):
        index = KdIndex(self.segments)
        for roll_up in index.roll_ups:
            roll_up.trees.clear()
        self.assertEqual((index.distinct({}), index.list_colors({})), (0, []))
        self.assertEqual(index.count({}), index.n)

    def test_a_file_without_the_segment_has_none(self):
        index = KdIndex({k: v for k, v in self.segments.items() if k != "kd.roll-ups"})
        self.assertEqual((index.roll_ups, index.writer_may_choose), ([], True))
        self.assertEqual(index.list_colors({}), self.index.list_colors({}))

    def test_each_has_exactly_the_ends_of_every_group(self):
        # The spec allows more points. The writer keeps no more.
        for roll_up in self.index.roll_ups:
            ends = [end for group in groups(self.index, roll_up) for end in {group[0], group[-1]}]
            self.assertCountEqual(points(roll_up.trees), ends, roll_up.columns)

    def test_points_were_dropped(self):
        for roll_up in self.index.roll_ups:
            self.assertLess(roll_up.size(), len(points(self.index.trees)))
            if roll_up.grains:
                # Here it is not only repeats that were dropped.
                every = {point for group in groups(self.index, roll_up) for point in group}
                self.assertLess(set(points(roll_up.trees)), every)

    def test_ranges_on_the_thinned_axis_agree_if_exact_and_else_may_lose_colors(self):
        rng, seen = random.Random(4), set()
        for roll_up in (r for r in self.index.roll_ups if r.grains):
            axis, width, codes = roll_up.grains.axis, roll_up.grains.width, roll_up.grains.codes
            # A roll-up can only go wrong about a point that it dropped, so ask around each.
            place = roll_up.columns.index(axis)
            inner = {p[place] for g in groups(self.index, roll_up) for _, p in g[1:-1]} - {codes}
            for code in [0, codes - 1, *sorted(inner), *rng.sample(range(codes), 10)]:
                for reach in (0, 2, width // 2, width, 20 * width):
                    first = max(code - rng.randint(0, reach), 0)
                    last = min(code + rng.randint(0, reach), codes - 1)
                    conditions = {axis: [range(first, last + 1)]}
                    own = set(roll_up.color_ids(conditions))
                    full = set(color_ids(self.index.trees, conditions))
                    self.assertLessEqual(own, full, conditions)
                    self.assertEqual(set(self.index.color_ids(conditions)), full, conditions)
                    seen.add((roll_up.is_exact(conditions), own == full))
        self.assertEqual(seen, {(True, True), (False, True), (False, False)})

    def test_conditions_on_several_columns_agree_if_exact(self):
        rng, index = random.Random(5), self.index

        def codes(column):
            return range(*sorted(rng.randint(0, index.scales[column].codes) for _ in range(2)))

        for roll_up in index.roll_ups:
            exact = 0
            for _ in range(60):
                columns = rng.sample(roll_up.columns, rng.randint(1, len(roll_up.columns)))
                conditions = {c: [codes(c) for _ in range(rng.randint(1, 3))] for c in columns}
                if roll_up.is_exact(conditions):
                    exact += 1
                    full = color_ids(index.trees, conditions)
                    self.assertEqual(roll_up.color_ids(conditions), full, conditions)
            self.assertGreater(exact, 30)

    def test_it_takes_every_column_and_every_range_to_be_exact(self):
        roll_up = self.index.roll_ups[0]
        self.assertTrue(roll_up.is_exact({1: [range(5, 8)]}))
        self.assertFalse(roll_up.is_exact({1: [range(5, 8)], 3: [range(3)]}))
        self.assertFalse(roll_up.is_exact({1: [range(5, 8), range(19, 21)]}))

    def test_a_wrong_record_is_refused(self):
        # The records start at 5, 64 and 123. Each has 35 bytes, and then two trees.
        for at, size, value, problem in (
            (0, 4, 2, "bytes after"),
            (0, 4, 4, "out of bounds"),
            (4, 1, 2, "flag"),
            (5, 1, 0, "wrong columns"),
            (5, 1, 0b100010, "wrong columns"),
            (6, 1, 2, "flag"),
            (7, 1, 0, "wrong thinned axis"),  # Not one of its columns.
            (66, 1, 3, "wrong thinned axis"),  # A category.
            (8, 16, 0, "wrong width"),
            (8, 16, 1597, "wrong width"),
            (24, 16, 12, "wrong edge"),
            (24, 16, 0, "lacks an end"),
            (67, 16, 1, "without a thinned axis"),
            (83, 16, 1, "without a thinned axis"),
            (40, 4, 1, "wrong root"),
            (44, 4, 52, "wrong root"),
            (64, 1, 0b10000, "not in the full forest"),
        ):
            records = bytearray(self.segments["kd.roll-ups"])
            records[at : at + size] = value.to_bytes(size, "little")
            with self.assertRaisesRegex(FormatError, problem, msg=(at, value)):
                KdIndex({**self.segments, "kd.roll-ups": bytes(records)})

    def test_a_wrong_forest_is_refused(self):
        records, nodes = self.segments["kd.roll-ups"], self.segments["kd.0.nodes"]
        swapped = records[:40] + records[52:64] + records[40:52] + records[64:]
        for problem, segments in {
            "other colors": {**self.segments, "kd.roll-ups": swapped},
            "no tree": {**self.segments, "kd.0.nodes": nodes + nodes[:32]},
            "is missing": {k: v for k, v in self.segments.items() if k != "kd.1.sets"},
        }.items():
            with self.assertRaisesRegex(FormatError, problem):
                KdIndex(segments)

    def test_a_roll_up_may_have_more_than_the_ends(self):
        roll_up, full = self.index.roll_ups[0], self.index.trees[0]
        whole = deepcopy(full)
        for point in whole.root.points():
            point.codes = tuple(point.codes[column] for column in roll_up.columns)
        roll_up.check_points(whole, full)
