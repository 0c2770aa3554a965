"""The header, the segments and the checksum table."""

import zlib

from fields import Cursor, require

PAGE = 4096
MAGIC = b"\x89CDX\r\n\x1a\n"
# The one required feature.
LAYERS = 1


def required_features(file: bytes) -> int:
    return Cursor(file, 16).uint(8)


def read_container(file: bytes) -> dict[str, bytes]:
    """Check every checksum, and return the segments by name."""
    header = Cursor(file)
    require(header.take(8) == MAGIC, "no magic")
    require(zlib.crc32(file[:4092]) == Cursor(file, 4092).uint(4), "header checksum")
    version, count, features, length, table, fingerprint = header.fields("IIQQQI")
    require(version == 1 and features in (0, LAYERS), "unknown version or feature")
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
