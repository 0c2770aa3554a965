"""Holds docs/spec-kd.md to the committed files, and the reader to the spec's encodings."""

import random
import struct
import unittest

from container import read_container
from fields import Cursor, FormatError
from forest import BITMAP, LIST, NO_SET
from kd import KdIndex
from schema import Column, read_text_key, split_color
from test_answers import FIXTURES, files, fixtures, layouts

COLUMNS = FIXTURES / "v1-additions" / "columns-float-decimal-tuple.cdx"


def indexes():
    return [(name, index) for name, index in layouts() if index.layout == "kd"]


def nodes(index):
    return [node for tree in index.trees for node in tree.root.walk()]


class KdTest(unittest.TestCase):
    def test_the_walk_equals_a_look_at_every_point(self):
        rng = random.Random(3)

        def codes(scale):
            return range(*sorted(rng.randint(0, scale.codes) for _ in range(2)))

        for name, index in indexes():
            every = [(tree, point) for tree in index.trees for point in tree.root.points()]
            for _ in range(100):
                conditions = {
                    column: [codes(scale) for _ in range(rng.randint(1, 3))]
                    for column, scale in enumerate(index.scales)
                    if rng.random() < 0.5
                }
                inside = [(tree, point) for tree, point in every if point.meets(conditions)]
                colors = {tree.ids[point.local_id] for tree, point in inside if tree.ids}
                self.assertEqual(index.count(conditions), len(inside), (name, conditions))
                self.assertEqual(index.distinct(conditions), len(colors), (name, conditions))

    def test_the_fixtures_have_leaves_bitmaps_and_nodes_without_a_set(self):
        seen = {(n.set_kind, bool(n.children)) for _, index in indexes() for n in nodes(index)}
        self.assertLessEqual({(LIST, False), (BITMAP, True), (NO_SET, True)}, seen)

    def test_a_set_must_be_the_colors_under_its_node(self):
        segments = read_container(COLUMNS.read_bytes())
        index = KdIndex(segments)
        tree, sets = index.trees[0], segments["kd.sets"][:-128]
        node = tree.root.children[0]
        at = node.number * len(segments["kd.nodes"]) // len(nodes(index)) + 8

        def read_with(kind, ids):
            if kind == LIST:
                width = (len(tree.ids) - 1).bit_length()
                bits, size = sum(i << j * width for j, i in enumerate(ids)), len(ids) * width
            else:
                bits, size = sum(1 << i for i in ids), len(tree.ids) + 64
            records = bytearray(segments["kd.nodes"])
            struct.pack_into("<Q", records, at, 4 * len(sets) + kind)
            grown = sets + bits.to_bytes(size // 8 + 1, "little") + bytes(128)
            return KdIndex({**segments, "kd.nodes": bytes(records), "kd.sets": grown})

        right = sorted(node.colors())
        wrong = sorted([*right[1:], min(set(range(len(tree.ids))) - set(right))])
        for kind in (LIST, BITMAP):
            self.assertEqual(read_with(kind, right).trees[0].root.children[0].ids, right)
            with self.assertRaisesRegex(FormatError, "not the colors under"):
                read_with(kind, wrong)


class ColumnsTest(unittest.TestCase):
    def test_categories_and_tuples_ascend_by_value(self):
        for name, (shards, _) in fixtures().items():
            first = files(shards)[0]
            for values in (first.colors, *first.category_values):
                self.assertEqual(values, sorted(set(values)), name)

    def test_text_keys(self):
        for key, value in {"80": 0, "7F": -1, "820100": 256, "7E00": -256, "7DFEFF": -257}.items():
            self.assertEqual(read_text_key(Cursor(bytes.fromhex(key))), value)

    def test_zeros_in_a_part_are_escaped(self):
        parts = [Column(kind, 0, 0, "") for kind in (3, 1, 2)]
        color = bytes.fromhex("00FF FF 0000  820100  61 00FF 0000")
        self.assertEqual(split_color(parts, color), (b"\0\xff", 256, "a\0"))
