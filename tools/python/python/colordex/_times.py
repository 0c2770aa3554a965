"""NumPy's times, in any unit and multiple, as Arrow's. Nothing wraps around or is rounded."""

from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

SECOND = 10**18
ATTOSECONDS: dict[str, int] = {
    "W": 7 * 86_400 * SECOND,
    "D": 86_400 * SECOND,
    "h": 3_600 * SECOND,
    "m": 60 * SECOND,
    **{unit: 1000**power for power, unit in enumerate(["as", "fs", "ps", "ns", "us", "ms", "s"])},
}
ARROW_UNITS = ("s", "ms", "us", "ns")
DATE_UNITS = ("Y", "M", "W", "D")


def to_arrow(times: NDArray[Any]) -> pa.Array:
    """An array of datetime64 or timedelta64."""
    missing = np.ma.getmaskarray(times) | np.isnat(np.asarray(times))
    if missing.all():
        return pa.nulls(len(times))
    counts = np.where(missing, 0, np.asarray(times).view(np.int64))
    unit, multiple = np.datetime_data(times.dtype)
    is_instant = times.dtype.kind == "M"
    if is_instant and unit in ("Y", "M"):
        months = _scaled(counts, Fraction(multiple * (12 if unit == "Y" else 1)), bits=31)
        counts, unit, multiple = months.view("M8[M]").astype("M8[D]").view(np.int64), "D", 1
    step = _length(unit) * multiple
    if is_instant and unit in DATE_UNITS:
        days = _scaled(counts, Fraction(step, ATTOSECONDS["D"]), bits=31)
        return pa.array(days.astype(np.int32), pa.date32(), mask=missing)
    target = next((it for it in ARROW_UNITS if step % ATTOSECONDS[it] == 0), "ns")
    counts = _scaled(counts, Fraction(step, ATTOSECONDS[target]), bits=63)
    return pa.array(counts, (pa.timestamp if is_instant else pa.duration)(target), mask=missing)


def check_range(times: Any) -> None:
    """NumPy's own conversions of times that are too far out wrap around."""
    to_arrow(np.atleast_1d(times))


def text(time: np.datetime64) -> str:
    """ISO 8601, as a date or to the second at least."""
    unit, multiple = np.datetime_data(time.dtype)
    if multiple > 1 or unit == "W":
        check_range(time)
    return str(np.datetime_as_string(time, unit="s") if unit in ("h", "m") else time)


def attoseconds(time: Any) -> int:
    """A timedelta64, or a datetime64 since 1970."""
    unit, multiple = np.datetime_data(time.dtype)
    if isinstance(time, np.datetime64) and unit in ("Y", "M"):
        return int(to_arrow(np.array([time]))[0].value) * ATTOSECONDS["D"]
    return int(time.astype(np.int64)) * multiple * _length(unit)


def in_one_unit(times: list[int | None]) -> tuple[list[int | None], str]:
    """Attoseconds as counts of 64 bits, in the coarsest of Arrow's units that loses nothing."""
    known = [time for time in times if time is not None]
    for unit in ARROW_UNITS:
        length = ATTOSECONDS[unit]
        if not any(time % length for time in known):
            if max(map(abs, known)) // length >> 63:
                raise ValueError(f"its times are too far out for 64 bits of {unit}")
            return [None if time is None else time // length for time in times], unit
    raise ValueError("it has times finer than a nanosecond; round them first")


def _length(unit: str) -> int:
    if unit not in ATTOSECONDS:
        raise ValueError(f"the unit {unit!r} has no fixed length; convert it to days or seconds")
    return ATTOSECONDS[unit]


def _scaled(counts: NDArray[np.int64], factor: Fraction, bits: int) -> NDArray[np.int64]:
    if factor.denominator > 1:
        counts, rest = np.divmod(counts, factor.denominator)
        if rest.any():
            raise ValueError("it has times finer than a nanosecond; round them first")
    if max(-int(counts.min()), int(counts.max()), 1) * factor.numerator >> bits:
        raise ValueError("it has times that are too far out")
    return counts * factor.numerator
