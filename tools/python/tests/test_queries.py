"""Every query equals a scan of the data frame, on one file and on shards."""

import datetime as dt
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal

import colordex
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest


def scan(frame, rect):
    for name, low, high in [("x", *rect[:2]), ("y", *rect[2:])]:
        frame = frame if low is None else frame[frame[name] >= low]
        frame = frame if high is None else frame[frame[name] <= high]
    return frame


def rows_of(table):
    return sorted((tuple(row.values()) for row in table.to_pylist()), key=repr)


def one_axis(path, values):
    colordex.build({"v": values, "id": range(len(values))}, path, x="v", color="id")
    return colordex.open(path)


def test_each_query(index, frame, rects):
    index.verify()
    for rect in rects:
        rows, where = scan(frame, rect), {"x": rect[:2], "y": rect[2:]}
        counts = rows.user.value_counts().to_dict()
        assert index.distinct(**where) == index.explain(**where)["distinct"] == len(counts)
        assert index.distinct(**where, up_to=30) == min(30, len(counts))
        low, high = index.distinct_within(0.05, **where)
        assert low <= len(counts) <= high <= 1.05 * low
        assert index.count(**where) == len(rows)
        assert sorted(index.colors(**where)["user"].to_pylist()) == sorted(counts)
        assert dict(rows_of(index.colors(**where, counts=True))) == counts
        assert rows_of(index.points(**where)) == rows_of(pa.table(rows.reset_index(drop=True)))
        assert len(index.points(**where, limit=7)) == min(7, len(rows))


def test_bins(index, frame):
    bins = index.bins(4, 3, x=(100, 899)).to_pandas()
    assert list(bins) == ["x_min", "x_max", "y_min", "y_max", "distinct"]
    assert bins.x_min.tolist() == [low for low in (100, 300, 500, 700) for _ in range(3)]
    for *rect, distinct in bins.itertuples(index=False):
        assert distinct == scan(frame, rect).user.nunique()


def test_calendar_bins(path):
    index = one_axis(path, [dt.date(2024, 1, 5), dt.date(2024, 1, 31), dt.date(2024, 3, 1)])
    months = index.bins("month").to_pydict()
    assert (months["x_max"][1], months["distinct"]) == (dt.date(2024, 2, 29), [2, 0, 1])


def test_wrap_and_lone_values(index, frame):
    outer = frame[(frame.x >= 900) | (frame.x <= 50)]
    assert index.distinct(x=(900, 50), wrap=True) == outer.user.nunique()
    assert index.count_many(x=([900], 50), wrap=True).tolist() == [len(outer)]
    assert index.count(x=17) == (frame.x == 17).sum()
    with pytest.raises(ValueError, match="wrap=True"):
        index.distinct(x=(900, 50))


@pytest.mark.parametrize(
    "array",
    [
        list,
        lambda ends: np.array(ends, float),
        lambda ends: pd.Series(ends).convert_dtypes(),
        lambda ends: pd.Series([pd.NA if end is None else end for end in ends]),
        lambda ends: pa.chunked_array([pa.array(ends)[:9], pa.array(ends)[9:]]),
        lambda ends: pa.array([None if end is None else str(end) for end in ends]),
        pl.Series,
    ],
)
@pytest.mark.parametrize("threads", [1, 3])
def test_batches(index, frame, rects, array, threads):
    sides = [array(side) for side in zip(*rects, strict=True)]
    where = {"x": (sides[0], sides[1]), "y": (sides[2], sides[3]), "threads": threads}
    distinct = np.array([scan(frame, rect).user.nunique() for rect in rects])
    assert index.distinct_many(**where).tolist() == distinct.tolist()
    assert index.distinct_many(**where, up_to=50).tolist() == distinct.clip(max=50).tolist()
    assert index.count_many(**where).tolist() == [len(scan(frame, rect)) for rect in rects]


def test_odd_batches(index):
    assert index.distinct_many(x=(np.array([], int), None)).shape == (0,)
    with pytest.raises(ValueError, match="one length"):
        index.distinct_many(x=([1, 2], [3]))
    with pytest.raises(ValueError, match="rectangle 41: the y range"):
        index.distinct_many(y=(np.arange(100), 40), threads=4)
    with pytest.raises(TypeError, match="distinct_many"):
        index.distinct(x=(np.arange(3), None))


def test_numbers_are_never_rounded(path):
    index = one_axis(path, pa.array([1, 2, 2**64 - 2, 2**64 - 1], pa.uint64()))
    lows = [1.5, Decimal("1.0000000000000000000000000000000000000000001"), "2", 2**64 - 1]
    lows += [np.uint64(2**64 - 1), 10**50, -(10**50), float("-inf"), np.float32(2), True]
    expected = [3, 3, 3, 1, 1, 0, 4, 4, 3, 4]
    assert [index.count(x=(low, None)) for low in lows] == expected
    assert index.count_many(x=(lows, None)).tolist() == expected
    assert index.count_many(x=(np.array([2**64 - 1], np.uint64), None)).tolist() == [1]


def test_times(path):
    times = ["2024-01-01", "2024-01-31 23:00", "2024-01-31 23:00:00.000000001", "2024-02-01"]
    index = one_axis(path, pd.to_datetime(times, format="ISO8601"))
    east = dt.timezone(dt.timedelta(hours=1))
    highs = [dt.date(2024, 1, 31), np.datetime64("2024-01-31"), "2024-01-31"]
    highs += [dt.datetime(2024, 1, 31, 23), dt.datetime(2024, 2, 1, tzinfo=east)]
    highs += [np.datetime64("2024-01-31T23"), pd.Timestamp(times[2], tz="UTC")]
    expected = [3, 3, 3, 2, 2, 2, 3]
    assert [index.count(x=(None, high)) for high in highs] == expected
    assert index.count_many(x=(None, highs)).tolist() == expected
    days = np.array(["2024-01-31", "NaT"], "datetime64[D]")
    assert index.count_many(x=(None, days)).tolist() == [3, 4]
    assert index.count_many(x=(pd.Series(pd.to_datetime(days)), None)).tolist() == [3, 4]
    for wrong in [5, float("nan"), pd.NaT, "soon"]:
        with pytest.raises(ValueError):
            index.count(x=(wrong, None))


def test_durations_are_seconds(path):
    index = one_axis(path, pd.to_timedelta([-1.5, 1, 90], unit="s"))
    for low in [dt.timedelta(seconds=-1.25), np.timedelta64(1, "s"), dt.time(0, 0, 1), 1]:
        assert index.count(x=(low, None)) == 2


@pytest.mark.parametrize(
    "values",
    [
        pa.array([-5, None]),
        pa.array([2**64 - 1, None], pa.uint64()),
        pa.array([Decimal(10**30), None], pa.decimal128(38, 0)),
        pa.array([Decimal("1.25"), Decimal("3.00"), None], pa.decimal128(38, 2)),
        pa.array([0.1, None], pa.float32()),
        pa.array([dt.date(1, 2, 3), None]),
        pa.array([1_700_000_000_000_000_001, None], pa.timestamp("ns", "UTC")),
        pa.array([dt.datetime(9999, 12, 31, 0, 0, 0, 1), None], pa.timestamp("us", "UTC")),
        pa.nulls(2),
    ],
    ids=lambda values: str(values.type),
)
def test_listings_keep_values_and_types(path, values):
    assert one_axis(path, values).points().sort_by("id")["v"].combine_chunks() == values


def test_binary_colors(path):
    colordex.build({"t": [1, 2, 3], "key": [b"\xff", b"", None]}, path, x="t", color="key")
    index = colordex.open(path)
    assert sorted(index.colors()["key"].to_pylist()) == [b"", b"\xff"]
    assert (index.color, index.y) == (colordex.Column("key", "bytes", 1), None)
    assert index.colors(x=9).schema == index.colors().schema


def test_threads_and_processes(index, frame):
    spawn = multiprocessing.get_context("spawn")
    assert len(pickle.dumps(index)) < 500
    for pool in [ThreadPoolExecutor(2), ProcessPoolExecutor(1, spawn)]:
        with pool:
            assert (
                list(pool.map(colordex.Index.distinct, [index] * 4)) == [frame.user.nunique()] * 4
            )


def test_bad_indexes(path, frame):
    with pytest.raises(FileNotFoundError, match="index.cdx"):
        colordex.open(path)
    colordex.build(frame, path, x="x", color="user", shards=2)
    shard = next(path.glob("shard-*"))
    shard.write_bytes(shard.read_bytes()[:-1] + b"?")
    with pytest.raises(colordex.BadIndexError, match="damaged"):
        colordex.open(path).verify()
    shard.unlink()
    with pytest.raises(colordex.BadIndexError, match="missing") as caught:
        colordex.open(path)
    assert type(pickle.loads(pickle.dumps(caught.value))) is colordex.BadIndexError
