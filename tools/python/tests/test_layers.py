"""Appendable indexes, and the keywords of `add` that drop old rows."""

import datetime as dt
import logging
import pickle

import colordex
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

COLUMNS = {"x": "time", "category": "event", "color": "user", "leaf": 4}
KINDS = [{}, {"appendable": True}, {"appendable": True, "shards": 2}]


def day(number):
    """Seeded rows of a day of March 2024. Some lack an event."""
    rng = np.random.default_rng(number)
    hours = pd.to_timedelta(rng.integers(0, 24, 200), unit="h")
    return pd.DataFrame(
        {
            "time": pd.Timestamp(2024, 3, number) + hours,
            "event": rng.choice(np.array(["view", "buy", None]), 200),
            "user": rng.integers(0, 30 + 10 * number, 200),
        }
    )


def three_days(path, **kind):
    colordex.build(day(1), path, **COLUMNS, **kind)
    colordex.add(path, day(2))
    return colordex.add(path, day(3)), pd.concat(map(day, (1, 2, 3)))


def answers(path):
    index = colordex.open(path)
    index.verify()
    view, buy = ({"where": {"event": it}} for it in ("view", "buy"))
    tables = [
        index.points(),
        index.colors(counts=True),
        index.colors(top=5),
        index.bins(by={"time": "day", "event": None}, counts=True),
        index.bins(by={"time": "day"}, rolling=2),
        index.retention({"time": "day"}),
        index.funnel("time", [view, buy], window="2h"),
    ]
    starts = pd.Series(pd.date_range("2024-03-01", periods=8, freq="11h"))
    counts = index.distinct_many(x=(starts, None), never=buy | {"at_least": 4}).tolist()
    return [sorted(map(repr, table.to_pylist())) for table in tables], counts


def assert_holds(path, rows):
    colordex.build(rows, path.with_name("fresh"), **COLUMNS)
    assert answers(path) == answers(path.with_name("fresh"))


@pytest.mark.parametrize("shards", [1, 2])
def test_layers_answer_as_a_build_and_an_open_index_stays(path, shards):
    summary, rows = three_days(path, appendable=True, shards=shards)
    assert (summary.points, summary.colors) == (600, rows.user.nunique())
    assert summary.layers == 3 * shards
    assert_holds(path, rows)
    index = colordex.open(path)
    assert index.appendable and not colordex.open(path.with_name("fresh")).appendable

    assert colordex.add(path).layers == shards
    assert colordex.add(path, day(4)).layers == 2 * shards
    assert (index.count(), len(index.points())) == (600, 600)
    assert pickle.loads(pickle.dumps(index)).count() == 800


def test_a_file_becomes_appendable(path):
    summary, rows = three_days(path)
    assert summary.layers == 0
    assert colordex.add(path, day(4), appendable=True).layers == 1
    assert_holds(path, pd.concat([rows, day(4)]))


@pytest.mark.parametrize("kind", KINDS)
def test_replace_and_drop_color(path, tmp_path, kind):
    _, rows = three_days(path, **kind)
    fixed = day(2)[:50]
    summary = colordex.add(path, fixed, replace={"time": dt.date(2024, 3, 2)})
    assert (summary.replaced_rows, summary.erased_rows, summary.dropped_rows) == (200, 0, 0)
    rows = pd.concat([day(1), fixed, day(3)])

    (tmp_path / "users.txt").write_text("7\n8\n")
    for keywords, users in [
        ({"drop_color": 0}, [0]),
        ({"drop_color": ["1", "2"], "drop_colors": np.array([3, 4])}, [1, 2, 3, 4]),
        ({"drop_colors": pa.table({"user": [5, 6]})}, [5, 6]),
        ({"drop_colors": tmp_path / "users.txt"}, [7, 8]),
        ({"drop_colors": []}, []),
    ]:
        assert colordex.add(path, **keywords).erased_rows == rows.user.isin(users).sum()
        rows = rows[~rows.user.isin(users)]
    assert_holds(path, rows)


@pytest.mark.parametrize("kind", KINDS)
def test_keep_and_replace_take_the_other_conditions_on_points(path, kind):
    _, rows = three_days(path, **kind)
    colordex.add(path, replace={"time": "2024-03-01", "missing": "event"})
    rows = rows[~((rows.time.dt.day == 1) & rows.event.isna())]
    colordex.add(path, replace={"time": "2024-03-02", "not_": {"event": "buy"}, "present": "event"})
    rows = rows[~((rows.time.dt.day == 2) & (rows.event == "view"))]
    assert_holds(path, rows)

    colordex.add(path, day(4), keep={"not": {"event": "buy"}, "present": "event"})
    rows = pd.concat([rows, day(4)])
    assert_holds(path, rows[rows.event == "view"])


def test_a_column_may_be_called_like_a_condition(path):
    rows = {"x": [1, 2], "missing": ["x", "no"], "c": [1, 2]}
    colordex.build(rows, path, x="x", category="missing", color="c")
    assert colordex.add(path, replace={"missing": "x"}).replaced_rows == 1


def test_mistakes_change_nothing(path):
    _, rows = three_days(path, appendable=True)
    for replace in [{}, {"time": None}, {"time": (None, None)}, {"time": ".."}, {"missing": []}]:
        with pytest.raises(ValueError, match="every old row"):
            colordex.add(path, day(4), replace=replace)
    with pytest.raises(ValueError, match="pass drop_color"):
        colordex.add(path, replace={"user": 1})
    with pytest.raises(ValueError, match="colors"):
        colordex.add(path, keep={"not_": {"user": 1}})
    with pytest.raises(TypeError, match="replace is a dict"):
        colordex.add(path, day(4), replace=True)
    with pytest.raises(TypeError, match="write drop_color="):
        colordex.add(path, drop_colors=1)
    assert_holds(path, rows)


def test_notes_name_the_keywords(path, tmp_path, caplog):
    def notes(*source, **keywords):
        caplog.clear()
        with caplog.at_level(logging.WARNING, "colordex"):
            colordex.add(path, *source, **keywords)
        return " ".join(caplog.messages)

    three_days(path, appendable=True)
    day(4).to_parquet(tmp_path / "4.parquet")
    assert notes(tmp_path / "4.parquet") == notes(day(5)) == ""
    assert "4.parquet: the same input was added before" in notes(tmp_path / "4.parquet")
    # A table is known by its rows, in any order.
    assert notes(day(1)[::-1]).endswith("pass replace")
    assert notes(day(1), replace={"time": "2024-03-01"}) == ""
    assert "replace has dropped no old row" in notes(day(6), replace={"time": "2024-03-06"})
    assert "1 of the 2 colors of drop_colors" in notes(drop_colors=[1, 999])
