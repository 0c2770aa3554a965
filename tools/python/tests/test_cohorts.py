"""Conditions on points and on colors, series, retention and funnels, against plain Python."""

import datetime as dt
from collections import Counter
from pathlib import Path

import colordex
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

EVENTS = pd.read_csv(Path(__file__).parents[3] / "data/events.csv", parse_dates=["time"])
KNOWN = EVENTS.dropna(subset="user")
BUY = {"where": {"event": "buy"}}
QUARTER = {"time": ("2025-01-01", "2025-03-31")}


def users(rows, at_least=1):
    return {user for user, points in Counter(rows.user.dropna()).items() if points >= at_least}


def of(event):
    return KNOWN[KNOWN.event == event]


@pytest.fixture(scope="module", params=[None, 3], ids=["file", "shards"])
def events(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("events") / "events.cdx"
    categories = ["event", "country", "device"]
    colordex.build(EVENTS, path, x="time", category=categories, color="user", shards=request.param)
    return colordex.open(path)


@pytest.fixture(scope="module")
def pairs(tmp_path_factory):
    path = tmp_path_factory.mktemp("pairs") / "pairs.cdx"
    rows = {"x": [1, 2, 3, 4, 5], "team": ["a", "a", "b", "b,c", "a"], "shirt": [7, 8, 7, 7, 7]}
    colordex.build(rows, path, x="x", color=["team", "shirt"])
    return colordex.open(path)


def test_conditions_on_points(events):
    month = EVENTS.time.dt.month
    for conditions, kept in [
        ({"not_": {"country": "US"}}, EVENTS.country != "US"),
        ({"not": {"country": ["US", "DE"]}}, ~EVENTS.country.isin(["US", "DE"])),
        ({"not_": {"time": (dt.date(2025, 2, 1), dt.date(2025, 2, 28))}}, month != 2),
        ({"not_": {"user": ["u5", "u7"]}}, ~EVENTS.user.isin(["u5", "u7"])),
        ({"not_": {"country": []}}, month > 0),
        ({"missing": "user"}, EVENTS.user.isna()),
        ({"missing": "country", "where": {"country": "FR"}}, EVENTS.country.fillna("FR") == "FR"),
        ({"present": ("country", "user")}, EVENTS.country.notna() & EVENTS.user.notna()),
        ({"color": "u5"}, EVENTS.user == "u5"),
        ({"color": ["u5", "u7", "nobody"]}, EVENTS.user.isin(["u5", "u7"])),
        ({"among": []}, month < 0),
    ]:
        assert events.count(**conditions) == kept.sum(), conditions
        assert events.distinct(**conditions) == len(users(EVENTS[kept])), conditions


def test_among_takes_any_collection(events, tmp_path):
    listed = ["u5", "u7", "u5", None]
    table = pa.table({"other": [1, 2, 3, 4], "user": listed})
    (tmp_path / "users.txt").write_text("u5\nu7\n")
    table.to_pandas().to_parquet(tmp_path / "users.parquet")
    for among in [
        tmp_path / "users.txt",
        str(tmp_path / "users.parquet"),
        listed,
        tuple(listed),
        set(listed),
        iter(listed),
        np.array(listed[:3]),
        pd.Series(listed),
        pd.Series(listed, dtype="category"),
        pl.Series(listed),
        table["user"],
        table,
        table.to_pandas(),
        table.to_pydict(),
        pl.from_arrow(table),
        duckdb.from_arrow(table),
        events.colors(color=["u5", "u7"], counts=True),
        events.stream_colors(color=["u5", "u7"]),
    ]:
        assert events.count(among=among) == EVENTS.user.isin(["u5", "u7"]).sum(), type(among)
    assert events.count(among=events.colors(among=[])) == 0


def test_a_color_matches_by_value(path):
    colordex.build({"x": [1, 2, 3], "id": [7, 7, 2**63]}, path, x="x", color="id")
    index = colordex.open(path)
    assert [index.count(color=it) for it in (7, "7", 7.0, np.int8(7), 2**63)] == [2, 2, 2, 2, 1]
    assert index.count(among=pd.Series([7, None])) == 2


def test_colors_of_several_parts(pairs, tmp_path):
    assert pairs.count(color=("a", 7)) == pairs.count(color={"shirt": 7, "team": "a"}) == 2
    assert pairs.count(color=[("a", 8), ("b,c", 7), ("b", 8)]) == 2
    assert pairs.count(among=pairs.colors(x=(1, 2))) == 3
    assert pairs.count(not_={pairs.color.name: ("a", 7)}) == 3
    (tmp_path / "pairs.csv").write_text('shirt,team\n7,a\n7,"b,c"\n,b\n')
    assert pairs.count(among=tmp_path / "pairs.csv") == 3
    teams = np.array(["a", "b", "b"])
    shirts = np.array([7, 7, 8])
    assert pairs.count_many(color=(teams, shirts)).tolist() == [2, 1, 0]
    assert pairs.count_many(color=pa.table({"shirt": shirts, "team": teams})).tolist() == [2, 1, 0]
    with pytest.raises(TypeError, match=r"a tuple \(team, shirt\)"):
        pairs.count(color=["a", 7])


def test_groups(events):
    refunds = {"where": {"event": "refund"}}
    twice = users(of("buy"), 2)
    for conditions, expected in [
        ({"also": BUY, "never": refunds}, users(of("buy")) - users(of("refund"))),
        ({"also": [BUY | {"at_least": 2}, refunds]}, twice & users(of("refund"))),
        (
            {"never": BUY | {"never": BUY | {"at-least": 2}}},
            users(KNOWN) - users(of("buy")) | twice,
        ),
        (BUY | {"at_least": np.int64(2)}, twice),
        ({"also": []}, users(KNOWN)),
    ]:
        assert set(events.colors(**conditions)["user"].to_pylist()) == expected
        assert events.distinct(**conditions) == len(expected)


def test_batches(events):
    months = np.arange("2025-01", "2025-04", dtype="M8[M]")
    each = [{"time": (month, month)} for month in months]
    all_of = {"time": (months, months)}
    kinds = np.array(["view", "cart", "buy"])
    for batch, singles in [
        ({"where": all_of, "also": BUY}, [{"where": it, "also": BUY} for it in each]),
        ({"where": all_of, "at_least": 4}, [{"where": it, "at_least": 4} for it in each]),
        ({"never": {"where": all_of}}, [{"never": {"where": it}} for it in each]),
        ({"not_": all_of}, [{"not_": it} for it in each]),
        ({"not_": {"event": kinds}}, [{"not_": {"event": it}} for it in kinds]),
        ({"at_least": [1, 5, 9]}, [{"at_least": it} for it in (1, 5, 9)]),
        ({"also": BUY | {"at_least": [1, 2]}}, [{"also": BUY | {"at_least": it}} for it in (1, 2)]),
        ({"color": pd.Series(["u5", None])}, [{"color": "u5"}, {"color": []}]),
        (
            {"where": all_of, "among": ["u5", "u7", "u9"], "missing": []},
            [{"where": it, "color": {"u5", "u7", "u9"}} for it in each],
        ),
    ]:
        assert events.distinct_many(**batch).tolist() == [events.distinct(**it) for it in singles]
        assert events.count_many(**batch).tolist() == [events.count(**it) for it in singles]


def test_regions_and_shapes_in_groups(index, frame):
    west = "POLYGON((0 0, 20 0, 20 1000, 0 1000, 0 0))"
    east = "POLYGON((980 0, 1000 0, 1000 1000, 980 1000, 980 0))"
    placed = frame.dropna()
    both = users(placed[placed.x <= 20]) & users(placed[placed.x >= 980])
    assert index.regions(west, also={"polygon": east})["distinct"].to_pylist() == [len(both)]


def test_text_in_groups(path):
    rows = {"day": [1, 2, 1, 2], "post": ["storm", "flood", "flood", "storm"], "by": list("aabc")}
    colordex.build(rows, path, x="day", text="post", color="by")
    index = colordex.open(path)
    storm = {"contains": "storm"}
    assert index.colors(contains="flood", never=storm)["by"].to_pylist() == ["b"]
    assert index.distinct_many(contains=["flood", "hail"], also=storm).tolist() == [1, 0]
    assert index.funnel("day", [storm, {"contains": "flood"}])["distinct"].to_pylist() == [2, 1]


def test_series(events):
    month = KNOWN.time.dt.month
    one, two, three = (users(KNOWN[month == it]) for it in (1, 2, 3))
    by_month = {"by": {"time": "month"}, "where": QUARTER}
    counted = events.bins(counts=True, **by_month)
    assert counted["count"].to_pylist() == EVENTS.groupby(EVENTS.time.dt.month).size().tolist()
    rolling = events.bins(rolling=2, **by_month)["distinct"].to_pylist()
    assert rolling == [len(one), len(one | two), len(two | three)]
    assert events.bins(cumulative=True, **by_month)["distinct"][2].as_py() == len(users(KNOWN))
    *_, march = events.bins(lifecycle=True, **by_month).drop(["time_min", "time_max"]).to_pylist()
    assert march == {
        "new": len(three - two - one),
        "returning": len(three & two),
        "resurrected": len(three & one - two),
        "dormant": len(two - three),
    }


def test_steps_in_a_zone(events):
    clock = KNOWN.time.dt.tz_convert("Europe/Berlin").dt
    cycles = events.bins(by={"time": ["weekday", "hour-of-day"]}, zone="Europe/Berlin")
    found = {
        (day, hour): count
        for day, hour, count in zip(*cycles.to_pydict().values(), strict=True)
        if count
    }
    assert found == KNOWN.groupby([clock.day_of_week + 1, clock.hour]).user.nunique().to_dict()
    weeks = events.bins("week", week_start="sunday", zone="Europe/Berlin")
    assert {it.isoweekday() for it in weeks["x_min"].to_pylist()[1:]} == {7}
    assert len(events.bins("15min", x="2025-03-30", zone="Europe/Berlin")) == 23 * 4
    assert events.bins("quarter", where=QUARTER)["distinct"].to_pylist() == [len(users(KNOWN))]


def test_retention(events):
    one, two, three = (users(KNOWN[KNOWN.time.dt.month == it]) for it in (1, 2, 3))
    buyers = users(of("buy")[of("buy").time.dt.month == 2])

    def counts(**options):
        return events.retention({"time": "month"}, where=QUARTER, **options)["distinct"].to_pylist()

    new = [one, one & two, one & three, two - one, (two - one) & three, three - two - one]
    assert counts() == list(map(len, new))
    assert counts(recurring=True, periods=1) == list(
        map(len, [one, one & two, two, two & three, three])
    )
    assert counts(return_=BUY)[:2] == [len(one), len(one & buyers)]
    table = events.retention({"time": "week"}, week_start="sunday", periods=0)
    assert table.column_names == ["time_min", "time_max", "period", "distinct"]


def test_funnels(events, pairs):
    chains = of("cart").merge(of("buy"), on="user")
    delay = chains.time_y - chains.time_x
    within = users(chains[(delay >= pd.Timedelta(0)) & (delay <= pd.Timedelta(hours=36))])
    steps = [{"where": {"event": "cart"}}, BUY]
    for window in (dt.timedelta(hours=36), pd.Timedelta("36h"), np.timedelta64(36, "h"), "1.5d"):
        assert events.funnel("time", steps, window=window).to_pydict() == {
            "step": [1, 2],
            "distinct": [len(users(of("cart"))), len(within)],
        }
    assert pairs.funnel("x", [{}, {}], window=4, strict=True)["distinct"].to_pylist() == [4, 1]
    assert pairs.funnel("x", [{}, {}], window=3.5, strict=True)["distinct"].to_pylist() == [4, 0]
    with pytest.raises(ValueError, match="holds numbers"):
        pairs.funnel("x", [{}, {}], window=dt.timedelta(seconds=4))


@pytest.mark.parametrize(
    ("ask", "error", "words"),
    [
        (lambda it: it.distinct(also={"event": "buy"}), TypeError, "write {'where': {'event'"),
        (lambda it: it.distinct(also="event=buy"), TypeError, "a dict of conditions"),
        (lambda it: it.distinct(also={"not": {}, "not_": {}}), TypeError, "twice"),
        (lambda it: it.distinct(also=[BUY] * 65), ValueError, "at most 64"),
        (lambda it: it.distinct(not_={"country": None}), ValueError, "present='country'"),
        (lambda it: it.distinct(not_={"contry": "US"}), ValueError, 'not_|"contry"'),
        (lambda it: it.distinct(where={"user": "u5"}), ValueError, '"user"'),
        (lambda it: it.distinct(missing={"country": True}), TypeError, "name of a column"),
        (lambda it: it.distinct(among=5), TypeError, "write color="),
        (lambda it: it.distinct(among=pd.DataFrame({"id": [1]})), ValueError, "columns: user"),
        (lambda it: it.distinct(color=("u5", "u7")), TypeError, "several in a list"),
        (lambda it: it.distinct(at_least=0), ValueError, "at_least is a whole number"),
        (lambda it: it.count_many(at_least=[1, 2], color=["u5", "u7"]), ValueError, "two ways"),
        (lambda it: it.count_many(at_least=[1, 2], also=[BUY, BUY]), ValueError, "two ways"),
        (lambda it: it.bins(by="event", rolling=7), ValueError, "axis"),
        (lambda it: it.funnel("time", ["view", "buy"]), TypeError, "a dict of conditions"),
        (lambda it: it.funnel("time", [BUY, BUY], window=7), ValueError, "not a duration"),
        (lambda it: it.funnel("time", [BUY], window=-dt.timedelta(1)), ValueError, "window"),
        (lambda it: it.retention({"time": "week"}, return_=[BUY, BUY]), TypeError, "return_"),
    ],
)
def test_mistakes(events, ask, error, words):
    with pytest.raises(error, match=words):
        ask(events)
