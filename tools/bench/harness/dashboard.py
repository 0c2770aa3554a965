"""A dashboard's data and questions, as both colordex and ClickHouse get them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

DAY = 86_400
# The bounds of a column on which a query has no condition.
UNBOUNDED = [0, 2**32 - 1]


@dataclass(frozen=True)
class Log:
    """The columns of a Parquet file that a dashboard asks about."""

    time: str
    color: str
    # By its name, the type of each category in ClickHouse.
    categories: dict[str, str] = field(default_factory=dict)
    # The sets of categories for which ClickHouse keeps bitmaps by day, from the smallest.
    bitmaps: Sequence[Sequence[str]] = ((),)
    # The length of a day: in seconds, unless the time is a plain integer.
    day: int = DAY

    def build_flags(self) -> list[str]:
        categories = [f"--category={name}" for name in self.categories]
        return [f"--x={self.time}", *categories, f"--color={self.color}"]


@dataclass(frozen=True)
class Question:
    """A distinct count, or one for each bin if it has a step or a category to go by."""

    # The start, and the end that is not included.
    period: Sequence[int] | None = None
    values: dict[str, int | str] = field(default_factory=dict)
    # "day" or "week".
    step: str | None = None
    by: Sequence[str] = ()

    @staticmethod
    def of_window(log: Log, window: Sequence[int]) -> "Question":
        """A window has the first and the last value of the time, and then of each category."""
        bounds = [list(window[at : at + 2]) for at in range(0, len(window), 2)]
        (first, last), *of_categories = bounds
        named = zip(log.categories, of_categories, strict=True)
        return Question(
            (first, last + 1), {name: ends[0] for name, ends in named if ends != UNBOUNDED}
        )

    @property
    def has_bins(self) -> bool:
        return bool(self.step or self.by)

    def words(self, log: Log) -> list[str]:
        """For `idxtool`. A period must be of whole days."""
        flags = [f"--by={log.time}={self.step}"] if self.step else []
        flags += [f"--by={name}" for name in self.by]
        if self.period:
            start, end = self.period
            flags.append(f"--x={date_of(start)}..{date_of(end - 1)}")
        flags += [f"--where={name}={value}" for name, value in self.values.items()]
        return ["bins" if self.has_bins else "distinct", *flags]


def midnight(year: int, month: int, day: int) -> int:
    return int(datetime(year, month, day, tzinfo=UTC).timestamp())


def date_of(seconds: int) -> str:
    return datetime.fromtimestamp(seconds, UTC).date().isoformat()
