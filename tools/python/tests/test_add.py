"""Adding rows to an index."""

import datetime as dt
import multiprocessing
import os
import signal

import colordex
import pandas as pd
import pytest


def points(path):
    return sorted(map(repr, colordex.open(path).points().to_pylist()))


@pytest.mark.parametrize("shards", [None, 3])
def test_add_equals_a_fresh_build(frame, path, tmp_path, shards):
    columns = {"x": "x", "y": "y", "color": "user", "shards": shards}
    colordex.build(frame[:4000], path, **columns)
    summary = colordex.add(path, frame[4000:], keep={"x": (100, None)})
    kept = frame[(frame.x >= 100).fillna(False)]
    fresh = colordex.build(kept, tmp_path / "fresh", **columns)
    assert (summary.points, summary.colors) == (fresh.points, fresh.colors)
    assert summary.dropped_rows == len(frame) - len(kept)
    colordex.add(path, output=tmp_path / "kd", layout="kd")
    assert colordex.open(tmp_path / "kd").layout == "kd"
    assert points(path) == points(tmp_path / "fresh") == points(tmp_path / "kd")


def test_zones_and_the_kinds_of_labels_are_remembered(path, tmp_path):
    def day(number, ship):
        times = [dt.datetime(2024, 3, number, 0, 30)]
        return pd.DataFrame(
            {"time": times, "loaded": [True], "day": [dt.date(2024, 3, 1)], "ship": [ship]}
        )

    columns = {"x": "time", "category": ["loaded", "day"], "color": "ship", "zone": "Europe/Oslo"}
    colordex.build(day(1, 7.0), path, **columns)
    colordex.add(path, day(2, 7.5))
    colordex.add(path, day(3, 7), keep={"time": (dt.date(2024, 3, 2), None)})
    colordex.build([day(2, 7.5), day(3, 7)], tmp_path / "fresh", **columns)
    assert points(path) == points(tmp_path / "fresh")

    with pytest.raises(ValueError, match="text here and doubles in the index"):
        colordex.add(path, day(4, "7.0"))
    with pytest.raises(ValueError, match="every row"):
        colordex.add(path, keep={"time": []})
    assert points(path) == points(tmp_path / "fresh")


def test_new_rows_may_call_the_columns_otherwise(path):
    colordex.build({"LON": [1], "LAT": [2], "MMSI": [7]}, path, x="LON", y="LAT", color="MMSI")
    new = pd.DataFrame({"longitude": [3], "latitude": [4], "ship": [8]})
    colordex.add(path, new, x="longitude", y="latitude", rename={"MMSI": "ship"})
    assert points(path)[1] == repr({"LON": 3, "LAT": 4, "MMSI": 8})
    with pytest.raises(ValueError, match="index's name first"):
        colordex.add(path, new, rename={"ship": "MMSI"})


def test_a_typo_in_keep_destroys_nothing(path, tmp_path, caplog):
    rows = {"x": [1, 2], "country": ["US", "DE"], "user": ["a", "b"]}
    colordex.build(rows, path, x="x", category="country", color="user")
    with pytest.raises(ValueError, match='"DE"'):
        colordex.add(path, keep={"country": ["US", "de"]})
    assert len(points(path)) == 2
    colordex.add(path, keep={"country": ["US", "de"]}, output=tmp_path / "other")
    assert '"DE"' in caplog.text


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_failed_add_leaves_no_lock_with_forked_workers(path):
    import fcntl

    colordex.build({"x": [1], "user": [7]}, path, x="x", color="user")
    worker = multiprocessing.get_context("fork").Process(target=signal.pause)

    def rows():
        worker.start()
        yield {"x": [2], "user": [8]}
        raise KeyError("the source failed")

    try:
        with pytest.raises(KeyError):
            colordex.add(path, rows())
        with open(path, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    finally:
        worker.kill()
        worker.join()
