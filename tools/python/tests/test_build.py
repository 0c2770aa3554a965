"""Every kind of source gives the same index, and a build that fails changes nothing."""

import datetime as dt
import itertools
import os
import signal
import subprocess
import sys
import threading

import colordex
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

COLUMNS = {"x": "x", "y": "y", "color": "user"}
DAY, NOON = dt.date(2024, 1, 31), dt.datetime(2024, 1, 31, 12, tzinfo=dt.timezone.utc)


def parquet_parts(frame, folder):
    paths = [folder / "a.parquet", folder / "b.parquet"]
    frame[:100].to_parquet(paths[0])
    frame[100:].to_parquet(paths[1])
    return paths


SOURCES = {
    "pyarrow": lambda frame, _: pa.table(frame),
    "reader": lambda frame, _: pa.table(frame).to_reader(777),
    "polars": lambda frame, _: pl.from_pandas(frame),
    "lazy polars": lambda frame, _: pl.from_pandas(frame).lazy(),
    "duckdb": lambda frame, _: duckdb.from_arrow(pa.table(frame)),
    "dict": lambda frame, _: dict(frame.items()),
    "chunks": lambda frame, _: (frame[at : at + 999] for at in range(0, len(frame), 999)),
    "named index": lambda frame, _: frame.set_index("x"),
    "categories": lambda frame, _: frame.astype({"user": "category"}),
    "other columns": lambda frame, _: frame.rename(columns=str.upper).assign(junk=object()),
    "parquet": parquet_parts,
}


@pytest.mark.parametrize("source", SOURCES)
def test_sources_give_the_same_bytes(source, frame, tmp_path, path, monkeypatch):
    summary = colordex.build(frame, path, **COLUMNS)
    assert (summary.points, summary.colors) == (len(frame), frame.user.nunique())
    assert [summary.missing_x, summary.missing_y, summary.missing_color] == list(frame.isna().sum())

    monkeypatch.setattr(colordex._sources, "SLICE_ROWS", 1500)
    other = tmp_path / "other.cdx"
    small = colordex.build(SOURCES[source](frame, tmp_path), other, **COLUMNS, memory="64KiB")
    assert small.spilled_bytes > 0 and other.read_bytes() == path.read_bytes()


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_empty_tables_have_their_columns_checked(table, path):
    empty = table({"time": np.arange(0), "user": np.arange(0)})
    with pytest.raises(ValueError, match='Did you mean "user"'):
        colordex.build(empty, path, x="time", color="usr")
    colordex.build(empty, path, x="time", color="user")
    assert colordex.open(path).distinct(x=(1, 2)) == 0


def test_types_may_change_between_slices(path, monkeypatch):
    monkeypatch.setattr(colordex._sources, "SLICE_ROWS", 2)
    frame = pd.DataFrame(
        {"t": [None, None, 1, 2, 2.5, 3], "c": [None, None, *"abab"]}, dtype=object
    )
    colordex.build(frame, path, x="t", color="c")
    assert colordex.open(path).count(x=(2, 2.5)) == 2


def test_text_files_follow_the_rules_of_idxtool(tmp_path, path, caplog):
    csv = tmp_path / "birds.csv"
    csv.write_text("day;lat;ring\n01/02/2024;47,5;007\n03/02/2024;NA;7\n04/02/2024;48;?\n")
    columns = {"x": "day", "y": "lat", "color": "ring"}
    with pytest.raises(ValueError, match=r'birds.csv, line 2, column "day".*date_order=dmy'):
        colordex.build(csv, path, **columns)
    summary = colordex.build(str(csv), path, **columns, date_order="dmy", nulls=["?"])
    assert (summary.colors, summary.missing_y, summary.missing_color) == (2, 1, 1)
    assert colordex.open(path).distinct(x=("2024-02-01", "2024-02-03"), y=47.5) == 1
    assert "decimal commas" in caplog.text

    with pytest.raises(FileExistsError, match="birds.csv"):
        colordex.build(csv, csv, **columns, date_order="dmy")
    assert csv.read_text().startswith("day")


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"source": "no such file.csv"}, FileNotFoundError),
        ({"source": 5}, TypeError),
        ({"source": {"x": [[1]], "y": [1], "user": [1]}}, ValueError),
        ({"source": pd.DataFrame({"x": [1, "a"], "y": 1, "user": 1})}, ValueError),
        ({"source": pd.DataFrame({"x": [DAY, NOON], "y": 1, "user": 1})}, ValueError),
        ({"x": 0}, TypeError),
        ({"layout": "round"}, ValueError),
        ({"memory": "lots"}, ValueError),
        ({"shards": -1}, ValueError),
    ],
)
def test_wrong_calls(change, error, frame, path):
    with pytest.raises(error):
        colordex.build(**{"source": frame, "path": path, **COLUMNS, **change})
    assert not os.listdir(path.parent)


def test_an_exception_of_the_source_comes_through(frame, path):
    table = pa.table(frame)

    def failing():
        yield from table.to_batches()
        raise KeyError("halfway")

    for source in [failing(), pa.RecordBatchReader.from_batches(table.schema, failing())]:
        with pytest.raises(KeyError, match="halfway"):
            colordex.build(source, path, **COLUMNS)
        assert not path.exists()


@pytest.mark.parametrize("shards", [None, 2])
def test_ctrl_c_after_the_last_row(path, shards):
    """The signal comes from a Python thread, which can run only if the build has let go of the GIL."""
    colordex.build({"x": [1], "y": [1], "user": [1]}, path, **COLUMNS, shards=shards)
    before = sorted(path.parent.rglob("*"))

    def rows():
        yield dict.fromkeys(COLUMNS.values(), np.random.default_rng(3).permutation(2_000_000))
        threading.Timer(0.02, signal.raise_signal, [signal.SIGINT]).start()

    with pytest.raises(KeyboardInterrupt):
        colordex.build(rows(), path, **COLUMNS, shards=shards)
    assert colordex.open(path).count() == 1 and sorted(path.parent.rglob("*")) == before


def test_ctrl_c_in_an_endless_file(path):
    script = "import colordex, sys; colordex.build('-', sys.argv[1], x='x', color='user')"
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-c", script, path], **pipes) as child:
        child.stdin.write(b"x,user\n")
        with pytest.raises(BrokenPipeError):
            for written in itertools.count():
                child.stdin.write(b"1,2\n" * 100_000)
                if written == 3:
                    child.send_signal(signal.SIGINT)
                assert written < 5000
        assert b"KeyboardInterrupt" in child.stderr.read()
    assert not os.listdir(path.parent)
