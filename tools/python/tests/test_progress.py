"""What a person at a prompt sees: the repr of an index, and the progress of long work."""

import io
import sys
import threading

import colordex
import numpy as np
import pytest
from colordex import _native, _progress
from colordex._batches import of_many


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.is_terminal = is_terminal
        self.changed = threading.Condition()

    def isatty(self):
        return self.is_terminal

    def flush(self):
        with self.changed:
            self.changed.notify_all()

    def wait_for(self, words):
        with self.changed:
            assert self.changed.wait_for(lambda: words in self.getvalue(), timeout=60)


class Notebook(Screen):
    __module__ = "ipykernel.iostream"


def all_long_work(path, **progress):
    rows = {"x": [1, 2], "y": [1, 2], "c": [1, 2]}
    colordex.build(rows, path, x="x", y="y", color="c", **progress)
    colordex.add(path, rows, **progress)
    index = colordex.open(path)
    index.verify(**progress)
    assert index.distinct_many(x=([1, 2], 2), **progress).tolist() == [2, 1]
    assert index.count_many(x=([1, 2], 2), **progress).tolist() == [4, 2]
    assert len(index.regions("POLYGON((0 0, 3 0, 3 3, 0 0))", **progress)) == 1


@pytest.mark.parametrize(
    ("screen", "progress", "delay", "is_shown"),
    [
        (Screen(False), None, 0, False),
        (Screen(False), True, 3600, True),
        (Screen(True), None, 0, True),
        (Screen(True), None, 3600, False),
        (Screen(True), False, 0, False),
        (Notebook(False), None, 0, True),
    ],
)
def test_progress_is_shown_where_somebody_watches(
    path, monkeypatch, screen, progress, delay, is_shown
):
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(_progress, "DELAY", delay)
    all_long_work(path, progress=progress)
    shown = screen.getvalue()
    tasks = ["building", "adding", "verifying", "counting", "regions"]
    assert all(task in shown for task in tasks) if is_shown else not shown
    assert "\n" not in shown


def test_the_line_follows_the_rows_and_is_erased_after_a_failure(path, monkeypatch):
    screen = Screen(False)
    monkeypatch.setattr(sys, "stderr", screen)

    def chunks():
        yield {"x": np.arange(10_000), "c": np.arange(10_000)}
        yield {"x": np.arange(10_000), "c": np.arange(10_000)}
        screen.wait_for("rows read")
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        colordex.build(chunks(), path, x="x", color="c", progress=True)
    *_, line, _, eraser, _ = screen.getvalue().split("\r")
    assert eraser == " " * len(line)


def test_a_batch_counts_its_queries(index):
    meter = _native.Meter()
    index._native.many(*of_many(index._native, {"x": (np.arange(80), None)}), False, None, 2, meter)
    assert meter.read() == ("of the queries", 80, 80)


def test_progress_is_no_callback(index):
    with pytest.raises(TypeError, match="True, False or None"):
        index.verify(progress=print)


def test_the_repr_lists_the_columns(path):
    rows = {
        "time": np.array(["2025-01-01T08:00", "NaT", "2025-03-31"], "M8[s]"),
        "kind\x1b": ["a", "b\n" + "c" * 99, None],
        "user": [7, 7, 9],
    }
    colordex.build(rows, path, x="time", category="kind\x1b", color="user")
    index = colordex.open(path)
    assert str(index) == f"<colordex.Index {str(path)!r}: 3 points, 2 colors>"
    assert repr(index).splitlines() == [
        f"<colordex.Index {str(path)!r}: 3 points, 2 colors, layout kd",
        "  axis      'time'      timestamp  2025-01-01T08:00:00Z to 2025-03-31T00:00:00Z, 1 missing",
        r"  category  'kind\x1b'  text       'a' to 'b\nccccccccc...ccccccccccccc', 1 missing",
        "  color     'user'      integer    7 to 9>",
    ]
