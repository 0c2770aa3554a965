"""ClickHouse's statements for a dashboard's question, by a scan and from bitmaps by day.

Each function gives statements with the same result, of which a rehearsal picks the fastest.
"""

from collections.abc import Sequence

from ..dashboard import Log, Question
from . import literal

IN_ORDER = " SETTINGS optimize_aggregation_in_order = 1"


def day_of_row(log: Log) -> str:
    return f"intDiv(time, {log.day})"


def bitmap_table(categories: Sequence[str]) -> str:
    return "_".join(["bitmaps", *categories])


def by_scan(log: Log, question: Question) -> list[str]:
    conditions = _values(question)
    if question.period:
        conditions.append(_rows_within(log, *question.period))
    by_hash, by_bitmap = (
        _select(question, day_of_row(log), count, "rows", conditions)
        for count in ("uniqExact(id)", "groupBitmap(id)")
    )
    # The table is in order of day, so it can finish one day before it starts the next.
    return [by_hash, by_bitmap, *([by_hash + IN_ORDER] if question.step == "day" else [])]


def has_whole_day(log: Log, question: Question) -> bool:
    """Without one, the bitmaps do not help."""
    return not question.period or bool(_whole_days(log, *question.period))


def by_bitmaps(log: Log, question: Question) -> list[str]:
    if not has_whole_day(log, question):
        return by_scan(log, question)[:1]
    needed = {*question.values, *question.by}
    categories = next(some for some in log.bitmaps if needed <= set(some))
    table = bitmap_table(categories)
    conditions = _values(question)
    if question.period:
        start, end = question.period
        days = _whole_days(log, start, end)
        conditions.append(f"day BETWEEN {days[0]} AND {days[-1]}")
        ends = [(start, days.start * log.day), (days.stop * log.day, end)]
        if ragged := [_rows_within(log, low, high) for low, high in ends if low < high]:
            return [_with_ragged_days(question, table, conditions, ragged)]
    if question.step == "day" and needed == set(categories):
        # Each bin is one bitmap.
        return [_select(question, "day", "bitmapCardinality(ids)", table, conditions, False)]
    merged = _select(question, "day", "groupBitmapMerge(ids)", table, conditions)
    return [merged, *([merged + IN_ORDER] if question.has_bins else [])]


def _with_ragged_days(
    question: Question, table: str, conditions: list[str], ragged: list[str]
) -> str:
    if question.has_bins:
        raise ValueError("bins need a period of whole days")
    in_ragged = [*_values(question), f"({' OR '.join(ragged)})"]
    whole = f"SELECT ids FROM {table} {_where(conditions)}"
    rest = f"SELECT groupBitmapState(id) FROM rows {_where(in_ragged)}"
    return f"SELECT groupBitmapMerge(ids) FROM ({whole} UNION ALL {rest})"


def _select(
    question: Question,
    day: str,
    count: str,
    table: str,
    conditions: list[str],
    is_grouped: bool = True,
) -> str:
    keys = list(question.by)
    labels = list(question.by)
    if question.step:
        date = f"toDate(toUInt16({day}))"
        keys.insert(0, day if question.step == "day" else f"toMonday({date})")
        labels.insert(0, date if question.step == "day" else keys[0])
    group_by = f" GROUP BY {', '.join(keys)}" if keys and is_grouped else ""
    return f"SELECT {', '.join([*labels, count])} FROM {table} {_where(conditions)}{group_by}"


def _whole_days(log: Log, start: int, end: int) -> range:
    return range(-(-start // log.day), end // log.day)


def _rows_within(log: Log, start: int, end: int) -> str:
    """It names the days, so that the primary key prunes them. Whole days need no more."""
    days = f"{day_of_row(log)} BETWEEN {start // log.day} AND {(end - 1) // log.day}"
    if start % log.day == 0 and end % log.day == 0:
        return days
    return f"({days} AND time BETWEEN {start} AND {end - 1})"


def _values(question: Question) -> list[str]:
    return [
        f"{name} = {literal(value) if isinstance(value, str) else value}"
        for name, value in question.values.items()
    ]


def _where(conditions: list[str]) -> str:
    return f"WHERE {' AND '.join(conditions)}" if conditions else ""
