"""A second reader of the colordex format, written from SPEC.md alone.

It shares nothing with the Rust code, so where the two agree, the page is enough.
It decodes a whole file into lists: it is for reading and for small files.
"""

import struct
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, islice, product
from pathlib import Path
from typing import Any, Literal

PAGE = 4096
MAGIC = b"\x89CDX\r\n\x1a\n"

Cell = tuple[int, int]
Value = Fraction | float | int


class FormatError(Exception):
    """The file is not what SPEC.md describes."""


def require(holds: bool, problem: str) -> None:
    if not holds:
        raise FormatError(problem)


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


class Cursor:
    """Reads fields that follow each other."""

    def __init__(self, data: bytes, at: int = 0) -> None:
        self.data, self.at = data, at

    def more(self) -> bool:
        return self.at < len(self.data)

    def take(self, size: int) -> bytes:
        require(0 <= self.at <= len(self.data) - size, "a field is out of bounds")
        self.at += size
        return self.data[self.at - size : self.at]

    def fields(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack("<" + layout, self.take(struct.calcsize("<" + layout)))

    def uint(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def name(self) -> str:
        return self.take(16).rstrip(b"\0").decode("ascii")

    def cells(self, count: int) -> list[Cell]:
        return [(self.uint(1), self.uint(1)) for _ in range(count)]

    def packed(self, count: int, width: int) -> list[int]:
        bits = self.uint(ceil_div(count * width, 8))
        return [(bits >> i * width) % 2**width for i in range(count)]

    def leb128(self) -> int:
        byte = self.uint(1)
        return byte if byte < 128 else byte - 128 + (self.leb128() << 7)

    def pad(self, multiple: int) -> None:
        require(not any(self.take(-self.at % multiple)), "padding is not zero")


def read_container(file: bytes) -> dict[str, bytes]:
    """Check every checksum, and return the segments by name."""
    header = Cursor(file)
    require(header.take(8) == MAGIC, "no magic")
    require(zlib.crc32(file[:4092]) == Cursor(file, 4092).uint(4), "header checksum")
    version, count, features, length, table, fingerprint = header.fields("IIQQQI")
    require(version == 1 and features == 0, "unknown version or feature")
    require(length == len(file), "wrong length")
    require(zlib.crc32(file[table:]) == fingerprint, "table checksum")
    sums = Cursor(file, table)
    for at in range(PAGE, table, PAGE):
        require(zlib.crc32(file[at : at + PAGE]) == sums.uint(4), "page checksum")

    segments = {}
    directory, body = Cursor(file, 64), Cursor(file, PAGE)
    for _ in range(count):
        name = directory.name()
        offset, size = directory.fields("QQ")
        require(offset == body.at, f"{name} is misplaced")
        segments[name] = body.take(size)
        body.pad(PAGE)
    require(body.at == table and not sums.more(), "the table is misplaced")
    return segments


def trailer(segment: bytes, entry_size: int, extra: int = 0) -> tuple[int, Cursor]:
    """The count that ends a segment, and the directory before it."""
    count = int.from_bytes(segment[-4:], "little")
    return count, Cursor(segment, len(segment) - 4 - entry_size * (count + extra))


def read_keys(segment: bytes) -> list[int]:
    m = int.from_bytes(segment[-4:], "little")
    directory = Cursor(segment, len(segment) - 4 - 24 * ceil_div(m, 128))
    keys: list[int] = []
    while len(keys) < m:
        first = int.from_bytes(directory.take(16), "little", signed=True)
        offset = directory.uint(6)
        width, exponent = directory.fields("BB")
        gaps = Cursor(segment, offset).packed(min(m - len(keys), 128) - 1, width)
        keys += accumulate((gap * 10**exponent for gap in gaps), initial=first)
    return keys


def decompress_lz4(block: bytes) -> bytes:
    source, out = Cursor(block), bytearray()

    def length(nibble: int) -> int:
        step = 255 if nibble == 15 else 0
        while step == 255:
            step = source.uint(1)
            nibble += step
        return nibble

    while source.more():
        token = source.uint(1)
        out += source.take(length(token >> 4))
        if source.more():
            back = source.uint(2)
            for _ in range(length(token & 15) + 4):
                out.append(out[-back])
    return bytes(out)


def read_texts(segment: bytes) -> list[bytes]:
    count, directory = trailer(segment, 16, extra=1)
    texts: list[bytes] = []
    start, first, size = directory.fields("QII")
    for _ in range(count):
        require(first == len(texts), "wrong first id")
        end, first, next_size = directory.fields("QII")
        block, text = Cursor(decompress_lz4(segment[start:end])), b""
        require(len(block.data) == size, "wrong decompressed length")
        while block.more():
            text = text[: block.leb128()] + block.take(block.leb128())
            texts.append(text)
        start, size = end, next_size
    require(first == len(texts), "wrong number of colors")
    return texts


def read_level(tree: Cursor, n: int) -> list[int]:
    """The digits of one level, checked against its counters and totals."""
    digits: list[int] = []
    totals: list[int] = []

    def at_most(start: int) -> list[int]:
        return list(accumulate(digits[start:].count(d) for d in range(16)))

    for block in range(n // 960 + 1):
        if block % 64 == 0:
            totals += at_most(0)
        for group in range(15):
            if group == 7:
                counters = at_most(block // 64 * 64 * 960)
                require(list(tree.fields("16H")) == counters, "wrong counters")
            words = list(enumerate(tree.fields("4Q")))
            digits += (sum((w >> j & 1) << b for b, w in words) for j in range(64))
    require(list(tree.fields(f"{len(totals)}I")) == totals, "wrong totals")
    tree.pad(512)
    return digits[:n]


def read_range_tree(segment: bytes, n: int) -> list[int]:
    """The y-ranks in order of x-rank."""
    tree, y = Cursor(segment), [0] * n
    # Each level is in order of the bits that the levels above it have given.
    for _ in range(ceil_div(max((max(n, 1) - 1).bit_length() - 8, 0), 4)):
        for x, digit in zip(sorted(range(n), key=y.__getitem__), read_level(tree, n), strict=True):
            y[x] = y[x] * 16 + digit
    for x, leaf in zip(sorted(range(n), key=y.__getitem__), tree.take(n), strict=True):
        y[x] = y[x] * 256 + leaf
    require(not tree.more(), "the range tree is too long")
    return y


def keyed_lists(segment: bytes) -> Iterator[tuple[int, int, Cursor]]:
    """Each list's key, its number of items, and where they start."""
    count, directory = trailer(segment, 16)
    for _ in range(count):
        key, items, offset = directory.fields("IIQ")
        yield key, items, Cursor(segment, offset)


@dataclass
class Column:
    type: int
    scale: int
    missing: int
    name: str

    def value(self, key: int) -> Value:
        """What an axis's key stands for. Dates and instants stay numbers."""
        if self.type == 1:
            return Fraction(key, 10**self.scale)
        if self.type in (2, 3):
            size: float = struct.unpack("<d", struct.pack("<Q", abs(key)))[0]
            return -size if key < 0 else size
        return key


def read_column(schema: Cursor) -> Column:
    kind, scale, missing, length = schema.fields("BBIH")
    return Column(kind, scale, missing, schema.take(length).decode())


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
            color: items.cells(count)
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
        witnesses = [[lists.cells(16) for _ in range(count)] for _, count in blocks]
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


class Index:
    """A file of the layout `grid` or `line`."""

    def __init__(self, file: bytes) -> None:
        segments = read_container(file)
        schema = Cursor(segments["schema"])
        layout = schema.name()
        require(layout in ("grid", "line"), f"unknown layout {layout!r}")
        self.n: int = schema.uint(4)
        *self.axes, self.color = (read_column(schema) for _ in range(schema.uint(4) + 1))
        known = self.color.type <= 3 and all(axis.type <= 5 for axis in self.axes)
        require(known, "unknown type")
        self.values = [
            [axis.value(key) for key in read_keys(segments[name])]
            for axis, name in zip(self.axes, "xy", strict=False)
        ]
        read_colors = read_texts if self.color.type >= 2 else read_keys
        self.colors = read_colors(segments["colors"])
        self.y_ranks = read_range_tree(segments["range-tree"], self.n)
        count = len(self.colors)
        self.grid = Grid(segments, self.n, count) if layout == "grid" else None
        if layout == "line":
            self.predecessors = read_keys(segments["predecessors"])
            by_x = Cursor(segments["colors.by-x"])
            self.colors_by_x = by_x.packed(self.n, count.bit_length())

    def span(self, axis: int, low: Value | None, high: Value | None) -> range:
        """The ranks of the values from `low` to `high`, both included."""
        if low is None and high is None:
            return range(self.n)
        values = self.values[axis]
        start = 0 if low is None else bisect_left(values, low)
        return range(start, len(values) if high is None else bisect_right(values, high))

    def distinct(self, xs: range, ys: range) -> int:
        """The number of colors in two spans of ranks. One axis has no use for `ys`."""
        if self.grid:
            return self.grid.distinct(xs, ys)
        first = bisect_right(self.predecessors, xs.start)
        return sum(y < first for y in islice(self.y_ranks, xs.start, xs.stop))


def open_index(path: Path) -> list[Index]:
    """The shards of a folder, or a file as the only one. Their counts add up."""
    if not path.is_dir():
        return [Index(path.read_bytes())]
    manifest = read_container((path / "colordex.manifest").read_bytes())
    entries, shards = Cursor(manifest["shards"]), []
    for i in range(entries.uint(4)):
        length, fingerprint = entries.fields("QI")
        file = (path / f"shard-{i:04}-{fingerprint:08x}.cdx").read_bytes()
        require(Cursor(file, 24).fields("Q8xI") == (length, fingerprint), "wrong shard")
        shards.append(Index(file))
    return shards
