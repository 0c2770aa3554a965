"""The columns of an index, and the values that their keys and ids stand for."""

import struct
from dataclasses import dataclass
from fractions import Fraction

from fields import Cursor

Value = Fraction | float | int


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
