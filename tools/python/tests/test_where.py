"""Any axes and categories, by name. Every query equals a scan, on one file and on shards."""

import cProfile
import datetime as dt
import pstats
import random
from decimal import Decimal
from zoneinfo import ZoneInfo

import colordex
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

COLUMNS = {"x": "lon", "y": "lat", "axis": ["time"], "category": ["kind", "flag"]}
NAMES = ["lon", "lat", "time", "kind", "flag"]
COLOR = ["owner", "ship"]


@pytest.fixture(scope="module")
def ships():
    rng, size = np.random.default_rng(5), 6000
    hours = pd.to_timedelta(rng.integers(0, 24 * 90, size), "h")
    frame = pd.DataFrame(
        {
            "lon": pd.array(rng.integers(-180, 180, size), "Int64"),
            "lat": rng.integers(-360, 360, size) / 4,
            "time": (pd.Timestamp("2024-02-01", tz="UTC") + hours).as_unit("ns"),
            "kind": rng.choice(["tanker", "ferry", "", "tug"], size),
            "flag": pd.array(rng.integers(0, 9, size), "Int64"),
            "owner": rng.choice(["a", "b", "ab"], size),
            "ship": pd.array(rng.integers(0, 300, size), "Int64"),
        }
    )
    return frame.mask(rng.random(frame.shape) < 0.03)


@pytest.fixture(scope="module", params=[None, 3], ids=["file", "shards"])
def fleet(request, ships, tmp_path_factory):
    path = tmp_path_factory.mktemp("fleet") / "ships.cdx"
    colordex.build(ships, path, **COLUMNS, color=COLOR, shards=request.param)
    return colordex.open(path)


def scan(frame, where):
    def meets(column, choice):
        low, high = choice if isinstance(choice, tuple) else (choice, choice)
        above, below = low is None or column >= low, high is None or column <= high
        return pd.Series(above & below, column.index).fillna(False).astype(bool)

    for name, condition in where.items():
        choices = condition if isinstance(condition, list | set) else [condition]
        kept = [meets(frame[name], choice) for choice in choices]
        frame = frame[np.any(kept, axis=0)] if kept else frame[:0]
    return frame


def distinct(rows):
    return len(rows[COLOR].dropna().drop_duplicates())


def rows_of(table):
    return sorted((tuple(row.values()) for row in table.to_pylist()), key=repr)


def random_where(rng, ships):
    def choice(name):
        low, high = sorted(ships[name].dropna().iloc[rng.randrange(5000)] for _ in range(2))
        if name in COLUMNS["category"]:
            return rng.choice([low, low, low, {"kind": "yacht", "flag": 99}[name]])
        return rng.choice([(low, high), (low, high), (low, None), (None, high), low])

    def condition(name):
        return (
            choice(name) if rng.random() < 0.5 else [choice(name) for _ in range(rng.randrange(4))]
        )

    return {name: condition(name) for name in rng.sample(NAMES, rng.randrange(4))}


def test_each_query(fleet, ships):
    fleet.verify()
    rng = random.Random(3)
    for _ in range(60):
        where = random_where(rng, ships)
        rows = scan(ships, where).reset_index(drop=True)
        counts = rows.groupby(COLOR).size().to_dict()
        assert fleet.distinct(where=where) == fleet.explain(where=where)["distinct"] == len(counts)
        assert fleet.distinct(where=where, up_to=30) == min(30, len(counts))
        low, high = fleet.distinct_within(0.05, where=where)
        assert low <= len(counts) <= high <= 1.05 * low
        assert fleet.count(where=where) == len(rows)
        assert rows_of(fleet.colors(where=where)) == sorted(counts, key=repr)
        assert {
            row[:2]: row[2] for row in rows_of(fleet.colors(where=where, counts=True))
        } == counts
        rows.loc[rows[COLOR].isna().any(axis=1), COLOR] = None
        points = fleet.points(where=where, limit=400)
        assert points.column_names == NAMES + COLOR and len(points) == min(400, len(rows))
        assert len(rows) > 400 or rows_of(points) == rows_of(pa.table(rows))


def test_the_schema(fleet, ships):
    assert (fleet.layout, fleet.x, fleet.y) == ("kd", *fleet.axes[:2])
    columns = [*fleet.axes, *fleet.categories]
    assert [it.type for it in columns] == ["integer", "float", "timestamp", "text", "integer"]
    for column, name in zip(columns, NAMES, strict=True):
        values = ships[name].dropna()
        assert (column.name, column.missing) == (name, len(ships) - len(values))
        assert (column.least, column.greatest) == (values.min(), values.max())
    assert (fleet.color.type, fleet.color_parts) == ("tuple", tuple(COLOR))
    assert fleet.color.least == min(ships[COLOR].dropna().itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("values", "greatest"),
    [
        ([Decimal("0.5"), Decimal("1.10")], Decimal("1.1")),
        (np.array([0, 0.1], np.float32), 0.1),
        (pd.to_datetime([0, 1]), "1970-01-01T00:00:00.000000001Z"),
        ([None], None),
    ],
)
def test_the_greatest_value_is_a_bound(path, values, greatest):
    colordex.build({"v": values, "id": range(len(values))}, path, x="v", color="id")
    index = colordex.open(path)
    assert (index.x.greatest, index.count(x=greatest), index.layout) == (greatest, 1, "line")


@pytest.mark.parametrize("array", [np.array, pd.Series, pl.Series, pa.array])
def test_batches(fleet, ships, array):
    lows, kinds, flags = [-50, 0, 170], ["tug", None, "yacht"], [1, 2, 3]
    either = [(None, 0), (60, 80)]
    where = {
        "lon": (array(lows), None),
        "kind": array(kinds),
        "lat": either,
        "flag": [array(flags), 7],
    }
    each = [
        scan(
            ships,
            {"lon": (low, None), "kind": kind or (None, None), "lat": either, "flag": [flag, 7]},
        )
        for low, kind, flag in zip(lows, kinds, flags, strict=True)
    ]
    assert fleet.distinct_many(where=where).tolist() == [distinct(rows) for rows in each]
    assert fleet.count_many(where=where, threads=1).tolist() == [len(rows) for rows in each]
    assert fleet.count_many(where={"lon": array(lows)}).tolist() == [
        (ships.lon == it).sum() for it in lows
    ]


def test_python_does_no_work_for_each_query_of_a_batch(fleet):
    def calls(size):
        lows, days = np.full(size, 179), pd.Series(pd.Timestamp("2024-03-01"), range(size))
        where = {"time": (days, days), "kind": pd.Series("tug", range(size), "category")}
        with cProfile.Profile() as profile:
            fleet.count_many(x=(lows, None), y=(pl.Series(lows / 2), None), where=where)
        return pstats.Stats(profile).total_calls

    assert calls(10) + 1000 > calls(3000)


def test_a_list_as_long_as_its_batch_is_refused(fleet, ships):
    with pytest.raises(ValueError, match="two ways"):
        fleet.count_many(x=([0, 0], None), where={"kind": ["tug", "ferry"]})
    count = len(scan(ships, {"lon": (0, None), "kind": ["tug", "ferry"]}))
    assert (
        fleet.count_many(x=([0, 0], None), where={"kind": {"tug", "ferry"}}).tolist() == [count] * 2
    )


def test_bins(fleet, ships):
    where = {"lat": (0, None), "kind": ["tug", "ferry"]}
    bins = fleet.bins(by={"kind": None, "time": "month"}, where=where, zone="America/Chicago")
    assert bins.column_names == ["kind", "time_min", "time_max", "distinct"] and len(bins) == 8
    for kind, first, last, count in rows_of(bins):
        assert (first.day, first.hour, last.hour) == (1, 0, 23)
        assert count == distinct(scan(ships, where | {"kind": kind, "time": (first, last)}))
    by_flag = {flag: distinct(rows) for flag, rows in ships.groupby("flag")}
    assert dict(rows_of(fleet.bins(by="flag"))) == by_flag
    assert len(fleet.bins(by=["lat", "flag"])) == 20 * 9


@pytest.mark.parametrize("layout", ["grid", "segment", "kd"])
def test_where_names_x_and_y_in_any_layout(frame, path, layout):
    frame = frame.rename(columns={"x": "day", "y": "price"})
    colordex.build(frame, path, x="day", y="price", color="user", layout=layout)
    index, where = colordex.open(path), {"day": [(5, 90), (50, 200), 700], "price": (None, 500)}
    assert (index.layout, index.categories) == (layout, ())
    assert index.distinct(where=where) == scan(frame, where).user.nunique()
    outer = scan(frame, {"day": [(900, None), (None, 50)]})
    assert index.count(where={"day": (900, 50), "price": None}, wrap=True) == len(outer)


@pytest.mark.parametrize(
    "values",
    [
        [True, False],
        [0.1, 2.0],
        [b"\xff", b""],
        [2**64, 1],
        [dt.date(2024, 1, 31), dt.date(2024, 2, 1)],
        [pd.Timestamp(1, tz="Asia/Tokyo"), pd.Timestamp(2, tz="UTC")],
        [Decimal("1.5"), Decimal("2.00")],
    ],
    ids=repr,
)
def test_a_category_is_asked_for_as_it_was_given(path, values):
    rows = {"x": [1, 2, 3], "k": [*values, values[1]]}
    colordex.build(rows, path, x="x", category="k", color="x")
    index = colordex.open(path)
    assert [index.count(where={"k": it}) for it in [*values, values, []]] == [1, 2, 3, 0]
    assert index.count_many(where={"k": pd.Series(values)}).tolist() == [1, 2]


def test_wrong_conditions(fleet):
    for where, message in [
        ({"depth": 1}, "lon.*flag"),
        ({"kind": ("a", "z")}, "no ranges"),
        ({"kind": ["tug", None]}, "missing"),
        ({"lat": [1, None]}, "missing"),
        ({"flag": np.nan}, "missing"),
        ({"lat": (2, 1)}, "lat range"),
        ([("lat", 1)], "dict"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            fleet.count(where=where)
    for by in [[], NAMES[:3], {"kind": 3}]:
        with pytest.raises(ValueError):
            fleet.bins(by=by)


def test_zones(path):
    """In Paris, 27 October 2024 has 25 hours, and two of them start at 02:00."""
    hours = pd.date_range("2024-10-26", "2024-10-29", freq="h", tz="UTC")
    colordex.build({"t": hours, "id": range(len(hours))}, path, x="t", color="id")
    index, two = colordex.open(path), dt.datetime(2024, 10, 27, 2)
    for zone in ["Europe/Paris", ZoneInfo("Europe/Paris")]:
        bounds = [
            two.date(),
            "2024-10-27",
            two,
            "2024-10-27 02:00",
            two.replace(tzinfo=dt.timezone.utc),
        ]
        assert [index.count(x=it, zone=zone) for it in bounds] == [25, 25, 2, 2, 1]
        assert index.count_many(x=(bounds, bounds), zone=zone).tolist() == [25, 25, 2, 2, 1]
        for array, count in [(np.array([two] * 2, "M8[s]"), 2), (np.array([two] * 2, "M8[D]"), 25)]:
            assert index.count_many(where={"t": array}, zone=zone).tolist() == [count] * 2
        assert index.bins("day", zone=zone)["distinct"].to_pylist() == [22, 25, 24, 2]
    with pytest.raises(ValueError, match="IANA"):
        index.count(zone="Paris")


def test_the_readers_options(tmp_path, path):
    csv = tmp_path / "rows.csv"
    csv.write_text("x,t,k,c\n1,60,07,'101'\n2,120,7,101.0\n3,180,8,'1\\'2'\n")
    options = {"types": {"t": "epoch-s", "k": "integer"}, "quote": "'", "escape": "\\"}
    options |= {"x": "x", "axis": "t", "category": "k", "color": "c"}
    colordex.build(csv, path, **options)
    assert sorted(colordex.open(path).colors()["c"].to_pylist()) == ["1'2", "101", "101.0"]
    summary = colordex.build(csv, path, **options, color_type="integer", skip_bad_rows=1)
    assert (summary.colors, summary.skipped_rows) == (1, 1)
    assert colordex.open(path).count(where={"k": 7, "t": ("1970-01-01 00:01", None)}) == 2
    with pytest.raises(ValueError, match='pass types={"t": "start"} to'):
        colordex.build({"x": [1], "t": ["2020-01-01/2020-01-05"]}, path, x="x", axis="t", color="x")
