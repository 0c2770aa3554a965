"""The columns of an index, and the values that their keys and ids stand for."""

import struct
from dataclasses import dataclass
from fractions import Fraction

from dictionaries import read_keys, read_texts
from fields import Cursor, ceil_div, require

Value = Fraction | float | int
Label = int | str | bytes
Color = Label | tuple[Label, ...]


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


def read_columns(records: Cursor) -> list[Column]:
    """The column records up to the end of a segment."""
    columns = []
    while records.more():
        columns.append(read_column(records))
    return columns


def read_text_key(source: Cursor) -> int:
    first = source.uint(1)
    m = first - 0x80 if first >= 0x80 else 0x7F - first
    v = int.from_bytes(source.take(m), "big") - (0 if first >= 0x80 else 1 << 8 * m)
    require(m == ceil_div(max(v, -v - 1).bit_length(), 8), "a text key is too long")
    return v


def read_escaped(source: Cursor) -> bytes:
    """A part that is text or bytes."""
    text = bytearray()
    while True:
        byte = source.uint(1)
        if byte == 0:
            escape = source.uint(1)
            if escape == 0:
                return bytes(text)
            require(escape == 0xFF, "unknown escape in a color's part")
        text.append(byte)


def label(column: Column, text: bytes) -> Label:
    """What an entry of a text dictionary stands for."""
    require(column.type != 0, "a value in a column of the type empty")
    if column.type != 1:
        return text.decode() if column.type == 2 else text
    source = Cursor(text)
    value = read_text_key(source)
    require(not source.more(), "bytes after a text key")
    return value


def split_color(parts: list[Column], text: bytes) -> tuple[Label, ...]:
    source = Cursor(text)
    labels = tuple(
        read_text_key(source) if part.type == 1 else label(part, read_escaped(source))
        for part in parts
    )
    require(not source.more(), "bytes after a color's last part")
    return labels


class Schema:
    """What every layout has: the columns, and the colors and categories in order of id."""

    def __init__(self, segments: dict[str, bytes]) -> None:
        schema = Cursor(segments["schema"])
        self.layout, self.n = schema.name(), schema.uint(4)
        self.axes = [read_column(schema) for _ in range(schema.uint(4))]
        self.color = read_column(schema)
        self.categories = read_columns(schema)
        self.parts = read_columns(Cursor(segments.get("color.parts", b"")))
        labeled = [self.color, *self.categories, *self.parts]
        known = all(c.type <= 3 for c in labeled) and all(a.type <= 5 for a in self.axes)
        require(known, "unknown type")
        if "color.parts" in segments:
            require(len(self.parts) >= 2 and self.color.type in (0, 3), "wrong parts")
            require(self.color.name == ",".join(p.name for p in self.parts), "wrong color name")
        self.colors = self.read_colors(segments["colors"])
        self.category_values = [
            [label(category, text) for text in read_texts(segments[f"category.{k}"])]
            for k, category in enumerate(self.categories)
        ]

    def read_colors(self, segment: bytes) -> list[Color]:
        if self.color.type <= 1:
            return [*read_keys(segment)]
        if self.parts:
            return [split_color(self.parts, text) for text in read_texts(segment)]
        return [label(self.color, text) for text in read_texts(segment)]
