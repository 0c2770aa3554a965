"""Roll-ups are named by keywords, and change no answer."""

import datetime as dt

import colordex
import pytest

START = dt.datetime(2025, 3, 1, tzinfo=dt.UTC)
HOURS = range(24 * 20)
EVENTS = {
    "time": [START + dt.timedelta(hours=hour) for hour in HOURS],
    "event": ["buy" if hour % 24 == 7 else "view" for hour in HOURS],
    "user": [hour // 12 for hour in HOURS],
}
TWO_DAYS = ("2025-03-03", "2025-03-04")


def built(path, **keywords):
    colordex.build(EVENTS, path, x="time", category="event", color="user", **keywords)
    return colordex.open(path)


@pytest.mark.parametrize("shards", [None, 2])
@pytest.mark.parametrize(
    ("roll_up", "of_time", "of_both"),
    [
        ("time", "time", None),
        (["time", "event"], "time,event", "time,event"),
        ([["time"], ("event", "time")], "time", "time,event"),
    ],
)
def test_names_make_one_roll_up_and_lists_several(tmp_path, shards, roll_up, of_time, of_both):
    index = built(tmp_path / "i", roll_up=roll_up, no_roll_ups=True, leaf=8, shards=shards)
    work = index.explain(x=TWO_DAYS)
    assert (work["distinct"], work.get("roll_up")) == (4, of_time)
    work = index.explain(x=TWO_DAYS, where={"event": "buy"})
    assert (work["distinct"], work.get("roll_up")) == (2, of_both)
    assert index.bins(x_bins="day")["distinct"].to_pylist() == [2] * 20


def test_add_can_give_an_index_a_roll_up(tmp_path):
    assert "roll_up" not in built(tmp_path / "i").explain(x=TWO_DAYS)
    colordex.add(tmp_path / "i", roll_up="time")
    assert colordex.open(tmp_path / "i").explain(x=TWO_DAYS)["roll_up"] == "time"


def test_mistakes_are_named(tmp_path):
    with pytest.raises(ValueError, match='"time,event" is not among them'):
        built(tmp_path / "i", roll_up="time,event")
    with pytest.raises(TypeError, match="not a mix"):
        built(tmp_path / "i", roll_up=["time", ["event"]])
