"""Numbers and tables as Markdown."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from statistics import fmean

from ..plan import MIB, SHARES
from ..results import Json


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


SHARE_NAMES = [percent(share) for share in SHARES]


def table(head: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """The first `left` columns are text. A table without rows is empty."""
    body = list(rows)
    rule = ["---"] * left + ["--:"] * (len(head) - left)
    lines = (f"| {' | '.join(map(str, row))} |" for row in [head, rule, *body])
    return "\n".join(lines) if body else ""


def prose(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def a_point(build: Json, figure: str = "bytes") -> str:
    return number(build[figure] / build["points"])


def with_lead(ours: Sequence[float], lead: float) -> str:
    """Our mean time, and how many times faster that is than a peer."""
    return f"{number(fmean(ours))} ({times(lead)})"


def paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


def describe(machine: Json) -> str:
    return f"{machine['Processor']}, with {machine['Cores']} cores and {machine['Memory']}"
