"""Key dictionaries and text dictionaries."""

from itertools import accumulate

from fields import Cursor, ceil_div, require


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
