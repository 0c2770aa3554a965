"""Indexes of text, from docs/spec-text.md."""

import struct
import sys
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise
from unicodedata import combining, decomposition, normalize

from dictionaries import decompress_lz4
from fields import Cursor, ceil_div, require
from kd import KdIndex
from ranks import RankIndex
from schema import Color, Schema, Value, read_column

BLOCK = 32768
KEY_AXIS = "@key"  # The file has no name for it.


@dataclass
class Row:
    number: int
    start: int
    text: bytes
    values: tuple[Value | Color | None, ...]  # The axes, the categories and the color.


def inner_schema(segment: bytes) -> bytes:
    """The `schema` that the inner layout would have on its own."""
    schema = Cursor(segment)
    layout, n, axes = schema.name().removeprefix("text-"), schema.uint(4), schema.uint(4)
    for _ in range(axes):
        read_column(schema)
    head = struct.pack("<16sII", layout.encode(), n, axes + 1)
    record = struct.pack("<BBIH", 1, 0, 0, len(KEY_AXIS)) + KEY_AXIS.encode()
    return head + segment[len(head) : schema.at] + record + segment[schema.at :]


def read_folds(segment: bytes) -> dict[str, str]:
    entries = struct.iter_unpack("<I8s", segment)
    return {chr(point): folded.rstrip(b"\0").decode() for point, folded in entries}


@cache
def second_parts() -> set[str]:
    """The characters that can be the second part of a primary composite."""
    vowels_and_finals = [*range(0x1161, 0x1176), *range(0x11A8, 0x11C3)]  # Of Hangul syllables.
    found = set(map(chr, vowels_and_finals))
    for char in map(chr, range(sys.maxunicode + 1)):
        parts = decomposition(char).split()
        if len(parts) == 2 and not parts[0].startswith("<") and normalize("NFC", char) == char:
            found.add(chr(int(parts[1], 16)))
    return found


def clusters(text: str) -> list[str]:
    """A lone surrogate stands for a byte that is not well-formed."""
    found: list[str] = []
    for char in text:
        first = normalize("NFD", char)[0]
        continues = combining(first) or first in second_parts()
        if continues and found and not "\udc80" <= found[-1] <= "\udcff":
            found[-1] += char
        else:
            found.append(char)
    return found


def encode(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def read_store(segment: bytes) -> bytes:
    size = int.from_bytes(segment[-4:], "little")
    count = ceil_div(size, BLOCK)
    ends = Cursor(segment, len(segment) - 4 - 8 * count).packed(count, 64)
    blocks = [decompress_lz4(segment[start:end]) for start, end in pairwise([0, *ends])]
    sizes = [min(BLOCK, size - at) for at in range(0, size, BLOCK)]
    require(list(map(len, blocks)) == sizes, "wrong decompressed length")
    return b"".join(blocks)


def read_table(segment: bytes, columns: int, rows: int) -> list[list[int | None]]:
    """The columns of `text.rows`."""
    table = Cursor(segment)
    heads = [table.fields("16sB") for _ in range(columns)]
    found = []
    for field, width in heads:
        least = int.from_bytes(field, "little", signed=True)
        found.append([least + c - 1 if c else None for c in table.packed(rows, width)])
    require(not table.more(), "the table of rows is too long")
    return found


def read_transform(tree: Cursor, counts: list[int], segment: bytes) -> list[int]:
    bits = iter(Cursor(segment).packed(8 * len(segment), 1))

    def under(leaves: list[int]) -> Iterator[int]:
        """The symbols of the transform that lie under a node."""
        if len(leaves) < 2:
            return (s for s in leaves for _ in range(counts[s]))
        split = tree.uint(2)
        require(split in leaves[1:], "a node has an empty child")
        sides = [next(bits) for s in leaves for _ in range(counts[s])]
        at = leaves.index(split)
        require(sum(sides) == sum(counts[s] for s in leaves[at:]), "wrong number of ones")
        children = under(leaves[:at]), under(leaves[at:])
        return (next(children[side]) for side in sides)

    transform = list(under([s for s, count in enumerate(counts) if count]))
    spare = list(bits)
    require(not tree.more() and len(spare) < 8 and not any(spare), "extra nodes or bits")
    return transform


class TextIndex(Schema):
    """A file of a layout `text-*`. Its points are in `inner`, whose last axis has their keys."""

    def __init__(self, segments: dict[str, bytes]) -> None:
        super().__init__(segments)
        inner = {**segments, "schema": inner_schema(segments["schema"])}
        self.inner = KdIndex(inner) if self.layout == "text-kd" else RankIndex(inner)
        head = Cursor(segments["text"])
        self.greatest_row, folding = head.fields("QB")
        require(folding <= 3, "unknown kind of folding")
        self.normalizes = bool(folding & 2)
        self.name = head.data[head.at :].decode()
        self.folds: dict[str, str] = {}
        if folding & 1:
            self.folds = {chr(c): chr(c).lower() for c in range(ord("A"), ord("Z") + 1)}
            self.folds |= read_folds(segments["text.folds"])

        tree = Cursor(segments["text.tree"])
        self.counts = tree.packed(257, 32)
        require(sum(self.counts[1:]) == self.n, "wrong number of symbols")
        self.first = list(accumulate(self.counts, initial=0))
        self.transform = read_transform(tree, self.counts, segments["text.bits"])
        self.store = read_store(segments["text.bytes"])
        self.rows = list(self.read_rows(segments["text.rows"]))
        marks = Cursor(segments["text.marks"]).packed(self.n, 1)
        marked = [key for key, mark in enumerate(marks) if mark]
        width = len(self.store).bit_length()
        positions = Cursor(segments["text.positions"]).packed(len(marked), width)
        self.positions = dict(zip(marked, positions, strict=True))

    def read_rows(self, segment: bytes) -> Iterator[Row]:
        axes = len(self.axes)
        numbers, starts, *columns = read_table(
            segment, axes + len(self.categories) + 3, self.counts[0]
        )

        def value(column: int, stored: int) -> Value | Color:
            if column < axes:
                return self.axes[column].value(stored)
            if column < len(columns) - 1:
                return self.category_values[column - axes][stored]
            return stored if self.color.type == 1 else self.colors[stored]

        spans = pairwise([*starts, len(self.store)])
        for number, (start, end), *stored in zip(numbers, spans, *columns, strict=True):
            require(None not in (number, start, end) and start < end, "wrong row")
            values = (None if v is None else value(i, v) for i, v in enumerate(stored))
            yield Row(number, start, self.store[start:end], tuple(values))

    def fold(self, text: bytes) -> list[tuple[int, int]]:
        """Each byte of the searched text, and its offset in `text`."""
        # This makes each byte that is not well-formed a character of its own.
        chars = text.decode(errors="surrogateescape")
        if not self.normalizes:
            return self.fold_case(chars, 0)
        searched: list[tuple[int, int]] = []
        at = 0
        for cluster in clusters(chars):
            folded = "".join(self.folds.get(char, char) for char in normalize("NFD", cluster))
            normal = encode(normalize("NFC", folded))
            plain = self.fold_case(cluster, at)
            is_same = normal == bytes(byte for byte, _ in plain)
            searched += plain if is_same else [(byte, at) for byte in normal]
            at += len(encode(cluster))
        return searched

    def fold_case(self, chars: str, at: int) -> list[tuple[int, int]]:
        """The same without normalization, for characters that start at the offset `at`."""
        folded: list[tuple[int, int]] = []
        for char in chars:
            to = self.folds.get(char, char)
            old = encode(char)
            new = encode(to)
            keeps = len(to) == 1 and len(new) == len(old)
            folded += ((byte, at + i if keeps else at) for i, byte in enumerate(new))
            at += len(old)
        return folded

    def step(self, symbol: int, rank: int) -> int:
        return self.first[symbol] + self.transform[:rank].count(symbol)

    def find(self, pattern: bytes) -> range:
        """The keys of the points at which a pattern starts."""
        a, b = (0, len(self.transform)) if pattern else (len(self.rows), len(self.transform))
        for byte, _ in reversed(self.fold(pattern)):
            a, b = self.step(byte + 1, a), self.step(byte + 1, b)
        return range(a - len(self.rows), b - len(self.rows))

    def locate(self, key: int) -> tuple[Row, int]:
        """A point's row, and its offset there."""
        steps = 0
        while key not in self.positions:
            rank, steps = key + len(self.rows), steps + 1
            require(self.transform[rank] > 0 and steps < 32, "a mark is missing")
            key = self.step(self.transform[rank], rank) - len(self.rows)
        position = self.positions[key] + steps
        row = self.rows[bisect_right(self.rows, position, key=lambda row: row.start) - 1]
        return row, position - row.start

    def values(self, row: Row, offset: int) -> tuple[Value | Color | None, ...]:
        """The axes, the categories and the color of a point."""
        if self.axes and self.axes[0].name == "@offset":
            return offset, *row.values[1:]
        return row.values
