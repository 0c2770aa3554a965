"""Columns of every library keep their values, or are refused."""

import datetime as dt
import io
import random
import uuid
from decimal import Decimal
from fractions import Fraction

import colordex
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

UTC = dt.timezone.utc
DAY, NOON = dt.date(2024, 1, 31), dt.datetime(2024, 1, 31, 12)
KEY = uuid.UUID(int=2**127 + 5)


def listed(path, source, **columns):
    """The column v, as the index gives it back."""
    colordex.build(source, path, **columns)
    return colordex.open(path).points().sort_by("id")["v"].combine_chunks()


def as_axis(path, values, **options):
    return listed(path, {"v": values, "id": range(len(values))}, x="v", color="id", **options)


def as_color(path, values):
    return listed(path, {"v": values, "id": range(len(values))}, x="id", color="v").to_pylist()


def instants(*texts):
    return pa.array(np.array(texts, "M8[ns]"), pa.timestamp("ns", "UTC"))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (np.array([b"a\0b", b"a\0c", b"\0a"]), [b"a\0b", b"a\0c", b"\0a"]),
        (np.array(["a\0b", "a\0c"]), ["a\0b", "a\0c"]),
        (np.array([b"a\0", b"\0a"], "V2"), [b"a\0", b"\0a"]),
        (np.ma.array(["a", "b"], mask=[0, 1]), ["a", None]),
        (np.array([1, 256], ">i4"), [1, 256]),
        (pl.Series([KEY, uuid.UUID(str(KEY)), None]), [str(KEY), str(KEY), None]),
        (pl.Series([-(10**30), None], dtype=pl.Int128), [-(10**30), None]),
        (pl.Series(["b", None, "a"], dtype=pl.Categorical), ["b", None, "a"]),
        (pd.Series([3, None, 3], dtype="Sparse[float]"), ["3", None, "3"]),
        (pd.Categorical([2**62 + 1, None, 5]), [2**62 + 1, None, 5]),
        (pd.cut(pd.Series([1, 7, None]), [0, 5, 10]), ["(0, 5]", "(5, 10]", None]),
        (pd.period_range("2024-01", periods=2, freq="M"), ["2024-01-01", "2024-02-01"]),
        ([2**64 - 1, 1, np.nan, pd.NA], [2**64 - 1, 1, None, None]),
        ([-1, 2**64, np.int8(3)], [-1, 2**64, 3]),
        ([2**53 + 1, 2.0**53], [2**53 + 1, 2**53]),
        ([Decimal("1.50"), 2, Decimal("NaN")], ["1.5", "2", None]),
        ([bytearray(b"a"), b"a"], [b"a", b"a"]),
        (pa.array([0, 1, 2, None], pa.int8()).cast(pa.bool8()), ["false", "true", "true", None]),
        (pa.array(['{"a": 1}'], pa.json_()), ['{"a": 1}']),
        (pa.array([KEY.bytes], pa.uuid()), [str(KEY)]),
    ],
    ids=lambda it: type(it).__name__,
)
def test_colors_keep_their_values(path, values, expected):
    assert as_color(path, values) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (
            np.array(["2024-01-01T00:00:10", "NaT"], "M8[10s]"),
            instants("2024-01-01T00:00:10", "NaT"),
        ),
        (np.array(["2024-01-01T06"], "M8[6h]"), instants("2024-01-01T06")),
        (np.array([3000], "M8[ps]"), instants("1970-01-01T00:00:00.000000003")),
        (np.array([10], "M8[3D]"), pa.array([dt.date(1970, 1, 31)])),
        (np.array(["2024-02", "NaT"], "M8[M]"), pa.array([dt.date(2024, 2, 1), None])),
        (np.array([2], "m8[15m]"), pa.array([1800])),
        (np.array([200_000], "m8[D]"), pa.array([200_000 * 86_400])),
        ([np.datetime64("2024-01-31"), None], pa.array([DAY, None])),
        (
            [pd.Timestamp(1, tz="Asia/Tokyo"), pd.Timestamp(2, tz="UTC"), pd.NaT],
            pa.array([1, 2, None], pa.timestamp("ns", "UTC")),
        ),
        ([NOON, pd.Timestamp(7), np.datetime64(2, "10ns")], instants(NOON, 7, 20)),
        ([dt.timedelta(1), pd.Timedelta(1)], [86_400, Decimal("1e-9")]),
        ([dt.timedelta(days=999_999_999)], [999_999_999 * 86_400]),
        ([1, 2.5, np.float32(0.5)], [1, 2.5, 0.5]),
        (
            pd.Series(pd.period_range("2024", periods=1, freq="Y"), dtype="category"),
            [DAY.replace(day=1)],
        ),
        ([pd.Period("2024-01-31", "D"), None], [DAY, None]),
    ],
    ids=lambda it: type(it).__name__,
)
def test_coordinates_keep_their_values(path, values, expected):
    found = as_axis(path, values)
    assert (found.to_pylist() if isinstance(expected, list) else found) == expected


@pytest.mark.parametrize(
    "values",
    [
        [NOON, 45_000],
        [DAY, 3],
        [NOON, DAY],
        [dt.timedelta(1), 5],
        [dt.time(1), 5],
        ["a", b"a"],
        ["7", 7],
        [2, True],
        [Decimal(1), 0.1],
        [2**53 + 1, 0.5],
        [10**38],
        [Decimal("Infinity")],
        [Fraction(1, 3)],
        [(1, 2)],
        [dt.time(1, tzinfo=UTC)],
        [pd.Period("2024", "Y"), pd.Period("2024-01", "M")],
        [pd.Timestamp(1), dt.datetime(9999, 1, 1)],
        ["\ud800"],
        "ab",
        {0: 5, 1: 5},
        np.zeros((2, 2)),
        np.array([1], "m8[M]"),
        np.array([1], "M8[ps]"),
        np.array([2**32], "M8[D]"),
        np.array([2**62], "m8[h]"),
        np.array([1j]),
        pl.Series([object()]),
        pa.array([b"\xff"]).view(pa.string()),
        pa.array([b"a", b"\xc3"], pa.large_binary()).view(pa.large_string()).dictionary_encode(),
        pa.ExtensionArray.from_storage(pa.opaque(pa.int64(), "money", "us"), pa.array([1])),
    ],
    ids=lambda it: type(it).__name__,
)
def test_what_has_no_exact_form_is_refused(path, values):
    with pytest.raises(ValueError, match="""column ['"]v"""):
        as_color(path, values)
    assert not path.exists()


def test_a_frame_is_judged_whole(path, monkeypatch):
    monkeypatch.setattr(colordex._sources, "SLICE_ROWS", 1)
    with pytest.raises(ValueError, match="text and other values"):
        colordex.build(pd.DataFrame({"x": 1, "c": ["7", 7]}), path, x="x", color="c")
    requests = [{"other": object()}, None, {"client": {"ip": "a"}}, {"client": {"ip": "b"}}]
    frame = pd.DataFrame({"x": 1, "request": requests})
    summary = colordex.build(frame, path, x="x", color="request.client.ip")
    assert (summary.colors, summary.missing_color) == (2, 2)
    with pytest.raises(ValueError, match='mean "request.client"'):
        colordex.build(frame, path, x="x", color="request.clint")


@pytest.mark.parametrize(
    ("cells", "colors"),
    [("7,8,,7", 2), (",7,7,8", 2), (",,a,b,,", 2), ("a,b,,,a,c", 3), ("1.5,2,2,3", 3)],
)
def test_chunks_may_differ_in_their_types(path, cells, colors):
    text = "x,c\n" + "".join(f"1,{cell}\n" for cell in cells.split(","))
    chunks = pd.read_csv(io.StringIO(text), chunksize=2)
    assert colordex.build(chunks, path, x="x", color="c").colors == colors


def test_duckdbs_lossless_types(path):
    with duckdb.connect(config={"arrow_lossless_conversion": True}) as connection:
        rows = connection.sql(f"SELECT 1 AS id, -{10**30}::HUGEINT AS v, true AS flag")
        assert listed(path, rows, x="id", color=["v", "flag"]).to_pylist() == [-(10**30)]


def test_each_datetime_keeps_its_own_zone(path):
    values = [NOON, NOON.replace(tzinfo=UTC), None]
    assert as_axis(path, values, zone="Asia/Tokyo") == instants("2024-01-31T03", NOON, "NaT")


def test_bounds_keep_their_values(path):
    as_axis(path, [dt.timedelta(days=days) for days in (1, 100, 200_000)])
    index = colordex.open(path)
    highs = [np.timedelta64(199_999, "D"), np.timedelta64(100_000, "2D"), np.timedelta64(15, "W")]
    assert [index.count(x=(None, high)) for high in highs] == [2, 3, 2]
    for high, count in zip(highs, [2, 3, 2], strict=True):
        assert index.count_many(x=(None, np.array([high, high]))).tolist() == [count] * 2
    assert index.count(x=(None, pa.scalar(86_400 * 10**9 - 1, pa.duration("ns")))) == 0
    for wrong in [np.timedelta64(1, "M"), dt.time(1, tzinfo=UTC), Fraction(1, 3), pd.NA]:
        with pytest.raises((TypeError, ValueError)):
            index.count(x=(None, wrong))


def test_a_period_as_a_bound_includes_all_of_itself(path):
    as_axis(path, pd.to_datetime(["2024-01-31 23:30", "2024-02-01 00:00", "2024-02-29 23:00"]))
    index = colordex.open(path)
    spans = [pd.Period("2024-02"), np.datetime64("2024-02"), pd.Period("2024-01-31 23", "h")]
    assert [index.count(x=span) for span in spans] == [2, 2, 1]
    months = pd.period_range("2024-01", periods=3, freq="M")
    for array in [months, pd.Series(months), list(months), months.asi8.view("M8[M]")]:
        assert index.count_many(x=(array, array)).tolist() == [1, 2, 0]
    for wraps_to_1970 in [np.datetime64(2**62, "4Y"), np.datetime64(2**62, "4h")]:
        with pytest.raises(ValueError, match="too far out"):
            index.count(x=(None, wraps_to_1970))
    with pytest.raises(TypeError, match="period"):
        index.count_many(x=(pa.array(pd.Series(months)), None))


CELLS = {
    "small": lambda rng: rng.randrange(-3, 3),
    "large": lambda rng: rng.choice([2**53, 2**63, 2**64]) + rng.randrange(-2, 2),
    "float": lambda rng: rng.choice([0.0, -0.0, 1.0, 0.1, 2.0**53, 1e300, float("inf")]),
    "single": lambda rng: np.float32(rng.choice([0.1, 1, 2**24])),
    "decimal": lambda rng: Decimal(rng.choice(["1", "1.0", "1.50", "1.5", "1E+2", "100"])),
    "boolean": lambda rng: rng.random() < 0.5,
    "text": lambda rng: rng.choice(
        ["", "1", "1.0", "NA", "é", "e\u0301", " a", "a", "\\N", '"\t\n']
    ),
    "bytes": lambda rng: rng.choice([b"", b"a", b"\xff", b"1"]),
    "date": lambda rng: DAY + dt.timedelta(rng.randrange(3)),
    "datetime": lambda rng: NOON + dt.timedelta(microseconds=rng.randrange(3)),
    "instant": lambda rng: pd.Timestamp(rng.randrange(3), tz=rng.choice(["UTC", "Asia/Tokyo"])),
    "duration": lambda rng: pd.Timedelta(rng.choice([0, 1, 1000, 10**9])),
    "period": lambda rng: pd.Period("2024-01", "M") + rng.randrange(3),
    "interval": lambda rng: pd.Interval(0, rng.randrange(1, 4)),
    "uuid": lambda rng: uuid.UUID(int=rng.randrange(3)),
}
FORMS = [
    lambda cells: pd.Series(cells, dtype=object),
    lambda cells: pd.Series(cells, dtype=object).infer_objects(),
    lambda cells: pd.Series(cells, dtype=object).convert_dtypes(),
    lambda cells: pd.Series(cells, dtype=object).astype("category"),
]


def test_random_frames_equal_pandas_or_are_refused(path, monkeypatch):
    """A column of one plain kind is never refused."""
    rng, built = random.Random(11), 0
    for _ in range(400):
        kinds = rng.sample(sorted(CELLS), rng.choice([1, 1, 2]))
        cells = [CELLS[rng.choice(kinds)](rng) for _ in range(rng.randrange(1, 12))]
        cells = [rng.choice([None, np.nan, pd.NA]) if rng.random() < 0.2 else it for it in cells]
        try:
            frame = pd.DataFrame({"c": rng.choice(FORMS)(cells), "x": range(len(cells))})
        except (OverflowError, TypeError, ValueError):
            continue
        monkeypatch.setattr(colordex._sources, "SLICE_ROWS", rng.choice([1, 3, 100]))
        try:
            summary = colordex.build(frame, path, x="x", color="c")
        except ValueError:
            assert len(kinds) > 1 or kinds == ["decimal"], frame.c
            continue
        built += 1
        assert (summary.colors, summary.missing_color) == (
            frame.c.nunique(),
            frame.c.isna().sum(),
        ), frame.c
        low = rng.randrange(len(frame))
        assert colordex.open(path).distinct(x=(low, None)) == frame.c[low:].nunique(), frame.c
    assert built > 250
