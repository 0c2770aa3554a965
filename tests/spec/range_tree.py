"""The segment `range-tree`."""

from itertools import accumulate

from fields import Cursor, ceil_div, require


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
