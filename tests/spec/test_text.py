"""Holds docs/spec-text.md to the committed files.

What they store about the suffixes is worked out again here from the rows, by a naive sort.
"""

import unittest
from collections import Counter
from itertools import pairwise

from container import read_container
from fields import Cursor, FormatError
from test_answers import FIXTURES, answer, fixtures, parse_answer, parse_point

from text import KEY_AXIS, TextIndex


def indexes():
    """Each fixture's name, index, segments and answers."""
    folders = [FIXTURES / "v1-text", FIXTURES / "v1-normalized"]
    for path in (path for folder in folders for path in sorted(folder.glob("*.cdx"))):
        (index,), answers = fixtures()[path.stem]
        yield path.stem, index, read_container(path.read_bytes()), answers


def naive_sort(index):
    """The transform, and the row and offset of each key, and the keys in the order of the text."""
    symbols, places = [], []
    for i, row in enumerate(index.rows):
        for byte, offset in index.fold(row.text):
            symbols.append((byte + 1, 0))
            places.append((row, offset))
        symbols.append((0, i))
        places.append(None)
    order = sorted(range(len(symbols)), key=lambda at: symbols[at:])
    points = order[len(index.rows) :]
    keys = sorted(range(len(points)), key=points.__getitem__)
    return [symbols[at - 1][0] for at in order], [places[at] for at in points], keys


def node_bits(symbols, splits):
    """The bits of a subtree's inner nodes, in preorder."""
    if len(set(symbols)) < 2:
        return []
    split = splits.uint(2)
    left, right = [s for s in symbols if s < split], [s for s in symbols if s >= split]
    assert left and min(right) == split
    return [s >= split for s in symbols] + node_bits(left, splits) + node_bits(right, splits)


def pack(values, width):
    bits = sum(value << i * width for i, value in enumerate(values))
    return bits.to_bytes((len(values) * width + 7) // 8, "little")


def located(index, point):
    """A point of the inner layout without its key, and then its row and its offset."""
    at = len(index.axes)
    return (*point[:at], *point[at + 1 :]), *index.locate(int(point[at]))


def matches(index, points, pattern):
    """What a `Points` answer lists for some points of the inner layout."""
    length = len(index.fold(pattern))
    for point in points.elements():
        values, row, offset = located(index, point)
        offsets = [at for _, at in index.fold(row.text)]
        last = offsets[offsets.index(offset) + length - 1]
        end = next((at for at in offsets if at > last), len(row.text))
        yield values, row.number, offset, row.text[offset:end]


def parse_match(index, text):
    point, row, offset, match = text.rsplit(",", 3)
    return (
        parse_point(index, point),
        int(row),
        int(offset),
        match.encode().decode("unicode_escape").encode("latin-1"),
    )


class TextTest(unittest.TestCase):
    def test_the_fixtures_have_each_inner_layout_with_and_without_folding(self):
        seen = [index for _, index, _, _ in indexes() if index.rows]
        self.assertEqual({index.inner.layout for index in seen}, {"line", "grid", "kd"})
        self.assertEqual({bool(index.folds) for index in seen}, {False, True})

    def test_every_answer_is_reproduced(self):
        for name, index, _, answers in indexes():
            for question, text in answers.items():
                form, *words = question.split()
                asked = dict(zip(words[::2], words[1::2], strict=True))
                pattern = asked["contains"].encode()
                keys = index.find(pattern) or [-1]  # No point has the key -1.
                found = answer([index.inner], form, {**asked, KEY_AXIS: f"{keys[0]}..{keys[-1]}"})
                if form == "Points":
                    found = Counter(matches(index, found, pattern))
                    expected = Counter(parse_match(index, item) for item in text.split())
                else:
                    expected = parse_answer(index, form, text)
                self.assertEqual(found, expected, (name, question))

    def test_the_search_equals_a_scan(self):
        patterns = ["", "l", "LL", "ullg", "llt", "k", "\u212a", "ß", "Ss G", "l\0", "auk"]
        for name, index, _, _ in indexes():
            rows = [(row, index.fold(row.text)) for row in index.rows]
            for pattern in [*map(str.encode, patterns), b"\xff", b"\x84"]:
                sought = [byte for byte, _ in index.fold(pattern)]
                expected = [
                    (row.number, offset)
                    for row, folded in rows
                    for i, (_, offset) in enumerate(folded)
                    if [byte for byte, _ in folded[i : i + len(sought)]] == sought
                ]
                found = [(row.number, at) for row, at in map(index.locate, index.find(pattern))]
                self.assertCountEqual(found, expected, (name, pattern))

    def test_transform_and_tree_equal_a_naive_sort(self):
        for name, index, segments, _ in indexes():
            transform, _, _ = naive_sort(index)
            self.assertEqual(index.transform, transform, name)
            tree = Cursor(segments["text.tree"])
            self.assertEqual(tree.packed(257, 32), list(map(transform.count, range(257))), name)
            self.assertEqual(segments["text.bits"], pack(node_bits(transform, tree), 1), name)
            self.assertFalse(tree.more(), name)

    def test_marks_and_positions_equal_a_naive_sort(self):
        for name, index, segments, _ in indexes():
            _, places, keys = naive_sort(index)
            self.assertEqual(list(map(index.locate, range(index.n))), places, name)
            marks = [key in index.positions for key in range(index.n)]
            self.assertEqual(segments["text.marks"], pack(marks, 1), name)
            for before, key in pairwise([None, *keys]):
                row, offset = places[key]
                if before is None or places[before] != (row, offset - 1):
                    self.assertTrue(marks[key], (name, key))
            self.assertNotIn(bytes(32), bytes(marks[key] for key in keys), name)
            marked = [places[key] for key in index.positions]
            positions = [row.start + offset for row, offset in marked]
            width = len(index.store).bit_length()
            self.assertEqual(segments["text.positions"], pack(positions, width), name)

    def test_rank_counters_equal_a_recount(self):
        for name, _, segments, _ in indexes():
            for segment in ("text.bits", "text.marks"):
                bits = segments[segment]
                ends = range(0, len(bits) + 1, 128)
                ones = [int.from_bytes(bits[:end], "little").bit_count() for end in ends]
                self.assertEqual(segments[f"{segment}.ranks"], pack(ones, 64), (name, segment))

    def test_each_point_has_the_values_of_its_row(self):
        for name, index, _, _ in indexes():
            asked = {axis.name: ".." for axis in index.inner.axes}
            points = list(answer([index.inner], "Points", asked).elements())
            self.assertCountEqual([p[len(index.axes)] for p in points], range(index.n), name)
            for point in points:
                values, row, offset = located(index, point)
                self.assertEqual(values, index.values(row, offset), (name, point))

    def test_rows_cover_the_store_and_have_different_numbers(self):
        for name, index, _, _ in indexes():
            self.assertEqual(b"".join(row.text for row in index.rows), index.store, name)
            numbers = {row.number for row in index.rows}
            self.assertEqual(len(numbers), len(index.rows), name)
            self.assertLessEqual(numbers, set(range(1, index.greatest_row + 1)), name)

    def test_folded_bytes_have_positions(self):
        index = next(index for _, index, _, _ in indexes() if index.folds)
        folded, offsets = zip(*index.fold("AÀß\u212a€".encode() + b"\xc3Z"), strict=True)
        self.assertEqual(bytes(folded), "aàssk€".encode() + b"\xc3z")
        self.assertEqual(offsets, (0, 1, 2, 3, 3, 5, 8, 9, 10, 11, 12))

    def test_normalized_bytes_have_positions(self):
        segments = next(segments for _, index, segments, _ in indexes() if index.folds)
        index = TextIndex({**segments, "text": bytes(8) + b"\3"})
        text = "E\u0302\u0323\u00c9\u1112\u1161".encode() + b"\xff" + "\u0301".encode()
        folded, offsets = zip(*index.fold(text), strict=True)
        self.assertEqual(bytes(folded), "\u1ec7\u00e9\ud558".encode() + b"\xff\xcc\x81")
        self.assertEqual(offsets, (0, 0, 0, 5, 6, 7, 7, 7, 13, 14, 15))

    def test_an_unknown_kind_of_folding_is_refused(self):
        _, _, segments, _ = next(indexes())
        with self.assertRaisesRegex(FormatError, "folding"):
            TextIndex({**segments, "text": bytes(8) + b"\4"})
