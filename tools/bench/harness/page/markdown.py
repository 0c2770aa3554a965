"""Numbers and tables as Markdown."""

import math
from collections.abc import Iterable, Sequence

from ..plan import AREAS, MIB


def number(value: float) -> str:
    """Three significant digits, or all those before the point."""
    places = max(0, 2 - math.floor(math.log10(value))) if value > 0 else 0
    return f"{value:,.{places}f}"


def times(ratio: float) -> str:
    return f"{number(ratio)}×"


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def mib(size: float) -> str:
    return f"{size / MIB:,.0f}"


def power(points: int) -> str:
    exponent = round(math.log10(points))
    return f"10^{exponent}" if points == 10**exponent else f"{points:,}"


AREA_NAMES = [percent(area) for area in AREAS]


def table(head: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """The first `left` columns are text. A table without rows is empty."""
    body = list(rows)
    rule = ["---"] * left + ["--:"] * (len(head) - left)
    lines = (f"| {' | '.join(map(str, row))} |" for row in [head, rule, *body])
    return "\n".join(lines) if body else ""


def paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))
