"""Parquet as PyArrow, fastparquet, Polars and DuckDB write it, and the same tables in memory."""

import datetime as dt
import struct

import colordex
import duckdb
import fastparquet
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

POINTS = [(12.5, 50.25), None, (-3.0, 0.1)]
XY = pa.struct([("x", pa.float64()), ("y", pa.float64())])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "table.parquet"


@pytest.fixture(params=["file", "memory"])
def points_of(request, file, path):
    """Builds from a table with one column more, which numbers the rows, and lists them in order."""

    def points_of(table, **columns):
        table = table.append_column("id", pa.array(range(len(table))))
        if request.param == "file":
            pq.write_table(table, file, row_group_size=2)
        colordex.build(file if request.param == "file" else table, path, color="id", **columns)
        return colordex.open(path).points().sort_by("id").drop_columns("id").to_pydict()

    return points_of


def with_extension(name, array, details=""):
    marks = {"ARROW:extension:name": name, "ARROW:extension:metadata": details}
    return pa.table([array], schema=pa.schema([pa.field("geometry", array.type, metadata=marks)]))


def each_point(convert, kind=None):
    return pa.array([point and convert(*point) for point in POINTS], kind)


@pytest.mark.parametrize(
    "frequency",
    ["Y", "Y-JUN", "Q", "Q-FEB", "M", "2M", "W", "W-WED", "D", "B", "h", "15min", "s", "ms", "ns"],
)
@pytest.mark.filterwarnings("ignore:.*(PeriodDtype.B.|Period with BDay)")
def test_periods_are_their_starts(points_of, frequency, caplog):
    times = pd.to_datetime(["1901-03-01 05:00", "1969-12-31 23:59", None, "2024-05-15 10:20"])
    periods = times.to_period(frequency)
    found = points_of(pa.table(pd.DataFrame({"p": periods})), x="p")["p"]
    assert pd.to_datetime(found, utc=True).equals(periods.start_time.tz_localize("UTC"))
    assert "first instant" in caplog.text


def test_intervals_are_read_by_an_end(points_of):
    days = pd.interval_range(pd.Timestamp("2024-01-01"), periods=2)
    table = pa.table(pd.DataFrame({"days": days}))
    left = points_of(table, x="days", x_type="start")["days"]
    assert [day.day for day in left + points_of(table, x="days.right")["days.right"]] == [
        1,
        2,
        2,
        3,
    ]
    with pytest.raises(ValueError, match='such as "days.left"'):
        points_of(table, x="days")


@pytest.mark.parametrize(
    "table",
    [
        pa.table({"geometry": each_point(lambda x, y: struct.pack("<BIdd", 1, 1, x, y))}),
        pa.table({"geometry": each_point(lambda x, y: {"type": "Point", "coordinates": [x, y]})}),
        with_extension(
            "geoarrow.wkb", each_point(lambda *it: struct.pack(">BI3d", 0, 1001, *it, 9))
        ),
        with_extension("geoarrow.wkt", each_point(lambda x, y: f"POINT ({x} {y})")),
        with_extension("geoarrow.point", each_point(lambda *it: it, XY)),
        with_extension("geoarrow.point", each_point(lambda *it: it, pa.list_(pa.float64(), 2))),
    ],
)
def test_points(points_of, table):
    found = points_of(table, x="geometry.x", y="geometry.y").values()
    pairs = [None if x is None else (float(x), float(y)) for x, y in zip(*found, strict=True)]
    assert pairs == POINTS


def test_other_shapes_and_extensions_are_refused(points_of):
    line = pa.array([struct.pack("<BII4d", 1, 2, 2, 0, 0, 1, 1)])
    for table, x, message in [
        (with_extension("geoarrow.wkb", line), "geometry.x", "other than a point"),
        (
            with_extension("geoarrow.multipoint", pa.array([[(1, 2)]], pa.list_(XY))),
            "geometry.x",
            "only points",
        ),
        (with_extension("example.cents", pa.array([5])), "geometry", "example.cents"),
        (
            with_extension("pandas.period", pa.array([5]), '{"freq": "C"}'),
            "geometry",
            "pandas.period",
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            points_of(table, x=x)
    unwanted = with_extension("example.cents", pa.array([5])).append_column("x", pa.array([1]))
    assert points_of(unwanted, x="x") == {"x": [1]}


def test_fields_of_structs(points_of):
    inner = pa.StructArray.from_arrays(
        [
            pa.array([1, 2, 3]),
            pa.array(["a", "b", "c"]).dictionary_encode(),
            pa.array([[1], [], None]),
        ],
        fields=[
            pa.field("n", pa.int64(), False),
            pa.field("tag", pa.dictionary(pa.int32(), pa.string())),
            pa.field("l", pa.list_(pa.int64())),
        ],
        mask=pa.array([False, True, False]),
    )
    outer = pa.StructArray.from_arrays([pa.array([7, 8, 9]), inner], names=["m", "In"])
    table = pa.table({"s": outer, "s.m": [4, 5, 6]})
    found = points_of(table, x="s.in.n", y="s.m", category="s.In.tag")
    assert list(found.values()) == [[1, None, 3], [4, 5, 6], ["a", None, "c"]]
    for x, message in [
        ("s", 'such as "s.m"'),
        ("s.In.tg", 'mean "s.In.tag"'),
        ("s.m.x", "no .x. in it"),
    ]:
        with pytest.raises(ValueError, match=message):
            points_of(table, x=x)


@pytest.mark.filterwarnings("ignore:Series.values")
@pytest.mark.parametrize("has_nulls", [True, False])
def test_fastparquets_padded_pages(file, path, has_nulls):
    times = pd.Series(pd.to_datetime(np.arange(1000) * (10**15 + 1)))
    times = times.mask((times.index % 7 == 0) & has_nulls)
    frame = pd.DataFrame(
        {"clock": times, "instant": times.dt.tz_localize("UTC"), "id": times.index}
    )
    frame["key"] = pd.Series([b"ab", b"\0\0"] * 500, dtype=object)
    options = {"row_group_offsets": 300, "has_nulls": has_nulls, "fixed_text": {"key": 2}}
    fastparquet.write(file, frame, times="int96", compression="snappy", **options)
    colordex.build(file, path, x="clock", y="instant", color=["id", "key"], zone="Etc/GMT-9")
    found = colordex.open(path).points().sort_by("id").to_pandas()
    assert found.instant.equals(frame.instant) and found.key.tolist() == frame.key.tolist()
    assert found.clock.equals(frame.instant - pd.Timedelta(hours=9))


@pytest.mark.parametrize("int96", [False, True])
def test_only_zoneless_timestamps_take_the_zone(file, path, int96):
    noon = pa.array([dt.datetime(2024, 7, 1, 12)])
    both = pa.StructArray.from_arrays(
        [noon, noon.cast(pa.timestamp("us", "UTC"))], names=["a", "b"]
    )
    pq.write_table(pa.table({"t": both, "id": [1]}), file, use_deprecated_int96_timestamps=int96)
    colordex.build(file, path, x="t.a", y="t.b", color="id", zone="Europe/Paris")
    assert [axis.least.hour for axis in colordex.open(path).axes] == [10, 12]


def test_int96_of_an_unknown_writer_is_utc_with_a_note(file, path, caplog):
    table = pa.table({"t": [dt.datetime(2024, 7, 1, 12)], "id": [1]})
    pq.write_table(table, file, use_deprecated_int96_timestamps=True, store_schema=False)
    colordex.build(file, path, x="t", color="id", zone="Europe/Paris")
    assert colordex.open(path).x.least.hour == 12 and "read as UTC" in caplog.text


def test_polars_integers_of_128_bits(file, path):
    frame = pl.DataFrame(
        {
            "wide": pl.Series([-(10**30), 2], dtype=pl.Int128),
            "widest": pl.Series([2**128 - 1, 0], dtype=pl.UInt128),
            "wait": [dt.timedelta(seconds=3), dt.timedelta(seconds=60)],
            "id": [1, 2],
        }
    ).with_columns(inner=pl.struct("wide", "id"))
    frame.write_parquet(file)
    for source in [file, frame, frame.lazy()]:
        colordex.build(source, path, x="wait", color="id")
        assert colordex.open(path).x.greatest == 60
        colordex.build(source, path, x="inner.wide", color="wide")
        index = colordex.open(path)
        assert index.x.least == index.color.least == -(10**30)
        with pytest.raises(ValueError, match="38 digits"):
            colordex.build(source, path, x="id", color="widest")


@pytest.mark.parametrize("order", [1, -1])
def test_files_whose_ids_became_floats(tmp_path, path, order):
    files = [tmp_path / f"{at}.parquet" for at in range(3)]
    for file, ids in zip(files, [[7, 8], [7, None, 9], [np.nan]], strict=True):
        pd.DataFrame({"x": 1, "id": ids}).to_parquet(file)
    colordex.build(files[::order], path, x="x", color="id")
    assert sorted(colordex.open(path).colors()["id"].to_pylist()) == [7, 8, 9]


def test_bad_rows_are_skipped_on_request(file, path, caplog):
    duckdb.sql("FROM (VALUES ('2020', 1), ('soon', 2), ('2021-05', 3)) t(x, c)").to_parquet(
        str(file)
    )
    with pytest.raises(ValueError, match="row 2.*skip_bad_rows=N"):
        colordex.build(file, path, x="x", color="c", x_type="start")
    summary = colordex.build(file, path, x="x", color="c", x_type="start", skip_bad_rows=1)
    assert (summary.points, summary.skipped_rows) == (2, 1) and "row 2" in caplog.text
    assert colordex.open(path).x.greatest == dt.date(2021, 5, 1)
