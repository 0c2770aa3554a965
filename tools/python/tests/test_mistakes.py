"""A question that is probably not what was meant gets the right answer, a note or an error."""

import datetime as dt
from decimal import Decimal

import colordex
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest


@pytest.fixture(params=[None, 2], ids=["file", "shards"])
def visits(request, path, caplog):
    rows = {
        "time": pd.to_datetime(["2024-01-31 20:00", "2024-02-01 08:00", "2024-02-02 08:00"]),
        "age": [20, 30, 40],
        "country": ["US", "DE", "US"],
    }
    columns = {"x": "time", "y": "age", "category": "country", "color": "age"}
    colordex.build(rows, path, **columns, zone="Asia/Tokyo", shards=request.param)
    caplog.clear()
    return colordex.open(path)


def test_notes_go_to_the_logger(visits, caplog):
    for ask, conditions, note in [
        (visits.distinct, {"where": {"country": "us"}}, 'the nearest is "US"'),
        (visits.points, {"where": {"country": ["DE", "us"]}}, 'the nearest is "US"'),
        (visits.stream_colors, {"where": {"country": "us"}}, 'the nearest is "US"'),
        (visits.count_many, {"where": {"country": np.array(["us"] * 99)}}, 'nearest is "US"'),
        (visits.count, {"where": {"age": [20, 40]}}, "a range is a tuple: (20, 40)"),
        (visits.count, {"where": {"age": [(25, None), (None, 35)]}}, "one range: 25..35"),
        (visits.count, {"x": dt.date(2024, 2, 1)}, "zone=Asia/Tokyo"),
        (visits.bins, {"x_bins": "day"}, "zone=Asia/Tokyo"),
    ]:
        caplog.clear()
        ask(**conditions)
        assert [(it.name, note in it.getMessage()) for it in caplog.records] == [("colordex", True)]


def test_a_sound_question_gets_no_note(visits, caplog):
    assert visits.count(where={"age": {20, 40}, "country": "US"}) == 2
    assert visits.count(x=dt.date(2024, 2, 1), zone="Asia/Tokyo", y=[20, 40]) == 1
    assert visits.count(y="25..", where={"time": "2024-02"}, zone="Asia/Tokyo") == 2
    assert not caplog.records


def test_habits_from_elsewhere_are_answered_with_the_right_spelling(visits):
    with pytest.raises(TypeError, match=r"where=\{'age': \(low, high\)\}"):
        visits.distinct(age=(20, 30))
    with pytest.raises(TypeError, match="the conditions are x, y, where"):
        visits.distinct(wear={"age": 20})
    with pytest.raises(ValueError, match='write "age=30.."'):
        visits.distinct(where={"age": ">=30"})


def test_a_category_from_csv_matches_typed_values(tmp_path, path):
    csv = tmp_path / "rows.csv"
    csv.write_text(
        "x,paid,price,at\n1,True,7.50,2024-01-31 00:00:00\n2,False,1.0,2024-01-31 08:00:00\n"
    )
    colordex.build(csv, path, x="x", category=["paid", "price", "at"], color="x")
    index = colordex.open(path)
    for name, values in {
        "paid": [True, np.False_],
        "price": [7.5, Decimal("7.500"), np.float32(7.5), 1],
        "at": [dt.date(2024, 1, 31), dt.datetime(2024, 1, 31, 8), pd.Timestamp("2024-01-31")],
    }.items():
        assert [index.count(where={name: it}) for it in values] == [1] * len(values), name
    prices = pa.array([1.0, 7.5, 2.0, None])
    assert index.count_many(where={"price": prices}).tolist() == [1, 1, 0, 2]


def test_a_typed_category_matches_text_and_minds_the_zone(path):
    rows = {"x": [1], "price": [7.5], "at": pd.to_datetime(["2024-01-31 00:00Z"])}
    colordex.build(rows, path, x="x", category=["price", "at"], color="x")
    index = colordex.open(path)
    assert index.count(where={"price": "7.50", "at": "2024-01-31 00:00"}) == 1
    morning = {"at": dt.datetime(2024, 1, 31, 9)}
    assert [index.count(where=morning, zone=it) for it in ["Asia/Tokyo", None]] == [1, 0]


def test_a_time_that_the_clocks_skip_holds_nothing(path):
    hours = pd.date_range("2024-04-25 20:00", periods=6, freq="h", tz="UTC")
    colordex.build({"t": hours, "id": range(6)}, path, x="t", color="id")
    index = colordex.open(path)
    skipped = np.array(["2024-04-26T00:30"], "M8[s]")
    assert index.count_many(x=(skipped, skipped), zone="Africa/Cairo").tolist() == [0]
    assert index.count_many(x=(skipped, None), zone="Africa/Cairo").tolist() == [4]
