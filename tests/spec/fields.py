"""The conventions of SPEC.md: integers, packed arrays and padding."""

import struct
from typing import Any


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

    def packed(self, count: int, width: int) -> list[int]:
        bits = self.uint(ceil_div(count * width, 8))
        return [(bits >> i * width) % 2**width for i in range(count)]

    def leb128(self) -> int:
        byte = self.uint(1)
        return byte if byte < 128 else byte - 128 + (self.leb128() << 7)

    def pad(self, multiple: int) -> None:
        require(not any(self.take(-self.at % multiple)), "padding is not zero")
