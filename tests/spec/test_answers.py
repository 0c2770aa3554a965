"""Reproduces every line of the .txt beside each fixture: a question, a tab, and its answer."""

import struct
import unittest
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

from kd import KdIndex
from layers import Layers

from reader import open_index
from text import TextIndex

FIXTURES = Path(__file__).parent.parent / "fixtures"
FOLDERS = ("shards-", "layers-")
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@cache
def fixtures():
    """The shards and the answers of each fixture, by name. The tree layouts are left out."""
    found = {}
    for text in sorted(FIXTURES.glob("*/*.txt")):
        if not text.name.startswith(("segment-", "hybrid-", "interval-")):
            path = text.with_suffix("" if text.name.startswith(FOLDERS) else ".cdx")
            lines = text.read_text(encoding="utf-8").splitlines()
            found[text.stem] = open_index(path), dict(line.split("\t") for line in lines)
    return found


def files(shards):
    """Each shard, or each of its layers."""
    return [file for it in shards for file in (it.layers if isinstance(it, Layers) else [it])]


def layouts():
    """Each file of each fixture, by name. For text, that is the inner layout."""
    every = ((name, index) for name, (shards, _) in fixtures().items() for index in files(shards))
    return [(name, index.inner if isinstance(index, TextIndex) else index) for name, index in every]


def parse_value(axis, text):
    if not text:
        return None
    if axis.type == 0:
        return 0  # Every value is missing, so no bound is met.
    if axis.type == 1:
        return Fraction(text)
    if axis.type == 3:
        return struct.unpack("f", struct.pack("f", float(text)))[0]
    if axis.type == 4:
        return (date.fromisoformat(text) - EPOCH.date()).days
    if axis.type == 5:
        since = datetime.fromisoformat(text) - EPOCH
        return since // timedelta(microseconds=1) * 1000
    return float(text)


def parse_label(column, text):
    return [str, int, str, bytes.fromhex][column.type](text) if text else None


def parse_color(index, text):
    if not (text and index.parts):
        return parse_label(index.color, text)
    return tuple(parse_label(*pair) for pair in zip(index.parts, text.split(","), strict=True))


def parse_point(index, text):
    places = max(len(index.axes), 2)  # There is a place for y even on one axis.
    *fields, color = text.split(",", places + len(index.categories))
    labels = map(parse_label, index.categories, fields[places:])
    return *map(parse_value, index.axes, fields), *labels, parse_color(index, color)


def parse_ranges(axis, text):
    """The bounds of `low..high`: two pairs if it wraps around."""
    low, high = (parse_value(axis, end) for end in text.split(".."))
    if None not in (low, high) and low > high:
        return [(low, None), (None, high)]
    return [(low, high)]


def parse_question(text):
    """The form of the answer, and the condition on each column by name."""
    form, *words = text.split()
    return form, dict(zip(words[::2], words[1::2], strict=True))


def parse_answer(index, form, text):
    if form == "Points":
        return Counter(parse_point(index, item) for item in text.split())
    if form == "Colors":
        return Counter(parse_color(index, item) for item in text.split())
    if form == "ColorCounts":
        pairs = (item.rsplit(",", 1) for item in text.split())
        return {parse_color(index, color): int(count) for color, count in pairs}
    return int(text)


def rank_points(index):
    """Each point's x-rank, y-rank and color id."""
    if index.grid:
        return [(p.x, p.y, p.color) for ps in index.grid.cells.values() for p in ps]
    return list(zip(range(index.n), index.y_ranks, index.colors_by_x, strict=True))


def ask_ranks(index, asked):
    """The points, the colors and the count of colors that meet the conditions."""
    spans = [[range(index.n)], [range(index.n)]]
    for i, axis in enumerate(index.axes):
        spans[i] = [index.span(i, *ends) for ends in parse_ranges(axis, asked[axis.name])]
    xs, ys = spans
    points = []
    for x, y, color in rank_points(index):
        if any(x in span for span in xs) and any(y in span for span in ys):
            pairs = [*zip(index.values, (x, y), strict=False), (index.colors, color)]
            points.append(tuple(known[i] if i < len(known) else None for known, i in pairs))
    colors = {point[-1] for point in points} - {None}
    # The spec's method is for one span on each axis.
    distinct = index.distinct(*xs, *ys) if len(xs) == len(ys) == 1 else len(colors)
    return {"Points": points, "Count": len(points), "Colors": colors, "Distinct": distinct}


def parse_conditions(index, asked):
    conditions = {}
    for i, axis in enumerate(index.axes):
        if asked.get(axis.name, "..") != "..":
            ranges = parse_ranges(axis, asked[axis.name])
            conditions[i] = [index.between(i, *ends) for ends in ranges]
    for k, category in enumerate(index.categories):
        if category.name in asked:
            labels = [parse_label(category, text) for text in asked[category.name].split("|")]
            conditions[len(index.axes) + k] = index.among(k, labels)
    return conditions


def ask_kd(index, asked):
    query = partial(parse_conditions, asked=asked)
    conditions = query if isinstance(index, Layers) else query(index)
    return {
        "Points": list(index.points(conditions)),
        "Count": index.count(conditions),
        "Colors": index.list_colors(conditions),
        "Distinct": index.distinct(conditions),
    }


def answer(shards, form, asked):
    parts = [(ask_kd if isinstance(s, KdIndex | Layers) else ask_ranks)(s, asked) for s in shards]
    if form == "UpToTen":
        return min(sum(part["Distinct"] for part in parts), 10)
    if form == "ColorCounts":
        return Counter(p[-1] for part in parts for p in part["Points"] if p[-1] is not None)
    if form in ("Points", "Colors"):
        return Counter(item for part in parts for item in part[form])
    return sum(part[form] for part in parts)


class AnswersTest(unittest.TestCase):
    def test_every_addition_is_read(self):
        names = {path.stem for path in FIXTURES.glob("v1-additions/*.cdx")}
        self.assertTrue(names)
        self.assertLessEqual(names, set(fixtures()))

    def test_every_answer_is_reproduced(self):
        for name, (shards, answers) in fixtures().items():
            if isinstance(shards[0], TextIndex):
                continue  # test_text.py asks these.
            for question, text in answers.items():
                form, asked = parse_question(question)
                expected = parse_answer(files(shards)[0], form, text)
                self.assertEqual(answer(shards, form, asked), expected, (name, question))
