"""Uses all of release 1's Python package, and prints the results.

Never adapt it to a later release.
"""

import dataclasses
import datetime as dt
import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import colordex
import colordex.spark
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
from pyspark.sql import SparkSession

HERE = Path(__file__).resolve().parent
QUAKES = HERE.parents[1] / "data" / "earthquakes.csv"
PLACE: dict[str, Any] = {"x": "lon", "y": "lat", "color": "network"}
XYC: dict[str, Any] = {"x": "x", "y": "y", "color": "c"}


def summarize(summary: colordex.Summary) -> None:
    assert summary.bytes > 0 and summary.spilled_bytes == 0
    missing = (summary.missing_x, summary.missing_y, summary.missing_color)
    print(summary.points, summary.colors, missing, len(dataclasses.astuple(summary)))


def show(table: pa.Table, ordered: bool = False) -> None:
    """Times are shown as integers, which do not depend on the version of any library."""
    columns = [
        (it.cast(pa.int64()) if pa.types.is_timestamp(it.type) else it).to_pylist()
        for it in table.columns
    ]
    rows = [" ".join(map(str, row)) for row in zip(*columns, strict=True)]
    print([f"{field.name}: {field.type}" for field in table.schema])
    print(rows if ordered else sorted(rows))


def layouts() -> None:
    options: list[dict[str, Any]] = [
        {},
        {"layout": "grid", "block": 100, "memory": "64MiB", "threads": 2, "temp_dir": "."},
        {"layout": "segment", "leaf": 256, "memory": 1 << 30},
        {"layout": "hybrid", "leaf": 256},
        {"layout": "interval", "leaf": 256, "fanout": 3},
        {"shards": 2},
    ]
    for at, some in enumerate(options):
        summarize(colordex.build(QUAKES, f"{at}.cdx", **PLACE, **some))
        index = colordex.open(f"{at}.cdx")
        index.verify()
        print(index.layout, index.path.name, index.distinct(x=(-125, -114), y=(32, 42)))
    summarize(colordex.build(source=[str(QUAKES)], path=Path("line.cdx"), x="mag", color="type"))
    for index in (colordex.Index("0.cdx"), colordex.open(path=Path("line.cdx"))):
        columns = (index.x, index.y, index.color)
        print(index.layout, [it and (it.name, it.type, it.missing) for it in columns])
        print(index.color == colordex.Column(index.color.name, "text", 0))


def queries() -> None:
    index = pickle.loads(pickle.dumps(colordex.open("0.cdx")))
    rectangles: list[dict[str, Any]] = [
        {},
        {"x": (None, -120), "y": (Decimal("35.5"), None)},
        {"x": (np.int32(-125), "-114"), "y": None},
        {"y": 34.12},
        {"x": (170, -170), "wrap": True},
    ]
    for it in rectangles:
        distinct, (low, high) = index.distinct(**it), index.distinct_within(0.5, **it)
        assert low <= distinct <= high <= 1.5 * low
        print(distinct, index.distinct(**it, up_to=2), index.count(**it))
        print(index.distinct_within(tolerance=0, **it), type(index.explain(**it)).__name__)
    lows = [-125.0, None, 170.0]
    for side in (lows, np.array(lows, float), pd.Series(lows), pl.Series(lows), pa.array(lows)):
        answers = index.distinct_many(x=(side, -114), y=(32, None), wrap=True, up_to=4, threads=2)
        counts = index.count_many(x=(side, -114), y=None, wrap=True, threads=1)
        print(answers.dtype, answers.tolist(), counts.dtype, counts.tolist())
    show(index.colors(x=(170, -170), wrap=True))
    show(index.colors(x=(-125, -114), y=(32, 42), counts=True))
    show(index.points(x=(178, -179), y=(0, None), wrap=True))
    print(len(index.colors(limit=3)), len(index.points(limit=3)), len(index.bins()))
    show(index.bins(2, 2, x=(-125, -114), y=(32, 42)), ordered=True)
    show(index.bins(x_bins=2, y_bins=None, x=(170, -170), wrap=True), ordered=True)

    colordex.build(QUAKES, "time.cdx", x="time", y="mag", color="network")
    index = colordex.open("time.cdx")
    noon, east = dt.datetime(2018, 2, 1, 12), dt.timezone(dt.timedelta(hours=2))
    ends = [noon.date(), noon, noon.replace(tzinfo=east), np.datetime64(noon), pd.Timestamp(noon)]
    print([index.count(x=("2018-02-01", end)) for end in ends])
    show(index.bins("hour", x=(noon, noon.replace(hour=13))), ordered=True)
    for step in ("day", "week", "month", "year"):
        show(index.bins(step), ordered=True)


def sources() -> None:
    rows = {"x": [1, 2, None], "y": [0.5, None, 2.0], "c": ["a", None, "b"]}
    table = pa.table(rows)
    frame = pd.DataFrame(rows).astype({"x": "Int64"})
    all_sources = [
        *(rows, table, table.to_reader(), table.to_batches(1), duckdb.from_arrow(table)),
        *(frame, frame.set_index("c"), iter([frame[:1], frame[1:]])),
        *(pl.DataFrame(rows), pl.LazyFrame(rows)),
    ]
    for source in all_sources:
        summarize(colordex.build(source, "in.cdx", **XYC))
        show(colordex.open("in.cdx").points())
    for x, y, color in (("day", "price", "bytes"), ("instant", "single", "id")):
        colordex.build(HERE / "types.parquet", "in.cdx", x=x, y=y, color=color)
        show(colordex.open("in.cdx").points())

    Path("in").write_bytes(b"title\n01/02/2024:1,5:caf\xe9\n03/02/2024:?:-\n")
    dialect: dict[str, Any] = {"delimiter": ":", "encoding": "windows-1252", "decimal": "comma"}
    dialect |= {"date_order": "dmy", "input_format": "csv", "header": False, "skip_rows": 1}
    dialect |= {"x_type": "timestamp", "y_type": "float", "nulls": ["?", "-"]}
    colordex.build("in", "in.cdx", x="1", y="2", color="3", **dialect)
    show(colordex.open("in.cdx").points())


def errors() -> None:
    index = colordex.open("0.cdx")
    mistakes: list[Callable[[], object]] = [
        lambda: colordex.open("absent.cdx"),
        lambda: colordex.open(QUAKES),
        lambda: colordex.build(QUAKES, "in", **PLACE),
        lambda: colordex.build(QUAKES, "no.cdx", **XYC),
        lambda: colordex.build(QUAKES, "no.cdx", **PLACE, threads=0),
        lambda: index.distinct(x=(2, 1)),
        lambda: index.distinct(x=(dt.date(2024, 1, 1), None)),
        lambda: index.distinct(x=(object(), None)),
        lambda: index.bins("day"),
    ]
    kinds = (colordex.BadIndexError, FileNotFoundError, FileExistsError, ValueError, TypeError)
    for mistake in mistakes:
        try:
            mistake()
        except kinds as error:
            print([kind.__name__ for kind in kinds if isinstance(error, kind)])
        else:
            print("no error")


def spark() -> None:
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    settings: dict[str, Any] = {"spark.ui.enabled": False, "spark.sql.shuffle.partitions": 1}
    with SparkSession.builder.master("local[1]").config(map=settings).getOrCreate() as session:
        rows = session.createDataFrame(
            [(at, at % 7, f"c{at % 5}") for at in range(40)], list("xyc")
        )
        options: dict[str, Any] = {"shards": 2, "memory": "64MiB", "threads": 1, "nulls": ["c0"]}
        summarize(colordex.spark.build(rows, "spark.cdx", **XYC, **options))
        sides = "id int, x_min long, x_max long, y_min long, y_max long"
        boxes = session.createDataFrame([(1, 0, 9, 2, 3), (2, 38, 1, None, None)], sides)
        for answers in (
            colordex.spark.distinct(boxes, "spark.cdx", wrap=True),
            colordex.spark.count(boxes, "spark.cdx", wrap=True, name="rows"),
        ):
            print(answers.dtypes, sorted(map(tuple, answers.collect())))


if __name__ == "__main__":
    assert isinstance(colordex.__version__, str)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for part in (layouts, queries, sources, errors, spark):
            print("#", part.__name__)
            part()
