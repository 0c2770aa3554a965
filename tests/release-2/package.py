"""Uses the functions, keywords and types of release 2's Python package, and prints the results.

Never adapt it to a later release.
"""

import datetime as dt
import logging
import os
import pickle
import shutil
import tempfile
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import colordex
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import shapely

HERE = Path(__file__).resolve().parent
SQUARE = "POLYGON((4 51.9, 4.3 51.9, 4.3 52, 4 52, 4 51.9))"
TRIANGLE = {"type": "Polygon", "coordinates": [[[0, 50], [9, 50], [9, 60], [0, 50]]]}
Keywords = dict[str, Any]


def spelled(result: object, is_ordered: bool) -> str:
    """Times are shown as integers, which do not depend on the version of any library."""
    if isinstance(result, pa.RecordBatchReader):
        return "stream " + spelled(result.read_all(), is_ordered)
    if isinstance(result, pa.Table):
        columns = [
            (it.cast(pa.int64()) if pa.types.is_timestamp(it.type) else it).to_pylist()
            for it in result.columns
        ]
        rows = [" ".join(map(str, row)) for row in zip(*columns, strict=True)]
        fields = [f"{field.name}: {field.type}" for field in result.schema]
        return f"{fields} {rows if is_ordered else sorted(rows)}"
    if isinstance(result, np.ndarray):
        return f"{result.dtype} {result.tolist()}"
    if isinstance(result, colordex.Summary):
        assert result.bytes > 0 and result.spilled_bytes == 0
        missing = (result.missing_x, result.missing_y, result.missing_color)
        return str(
            (result.points, result.colors, missing, result.skipped_rows, result.dropped_rows)
        )
    return repr(result)


def label(value: object) -> str:
    """A short name for an argument, which does not depend on the version of any library."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {label(it)}" for key, it in value.items()) + "}"
    if isinstance(value, list | tuple):
        inner = ", ".join(map(label, value))
        return f"[{inner}]" if isinstance(value, list) else f"({inner})"
    if isinstance(value, set | frozenset):
        return f"set({label(sorted(value))})"
    if value is None or type(value) in (bool, int, float, str, bytes, range, Decimal):
        return repr(value)
    if type(value) in (dt.date, dt.datetime, dt.time, dt.timedelta):
        return f"<{value}>"
    return "<" + type(value).__module__.split(".")[0].strip("_") + ">"


def show(function: Callable[..., object], *arguments: object, **keywords: object) -> None:
    words = [*map(label, arguments), *(f"{key}={label(it)}" for key, it in keywords.items())]
    print(f"{function.__name__}({', '.join(words)})")
    is_ordered = function.__name__ in ("bins", "regions") or "top" in keywords
    known = (colordex.BadIndexError, FileNotFoundError, OSError, ValueError, TypeError)
    try:
        print("   ", spelled(function(*arguments, **keywords), is_ordered))
    except known as error:
        print("   ", next(it for it in known if isinstance(error, it)).__name__)


def schemas() -> None:
    for path in ("kd.cdx", "kd-shards", "settings.cdx", "typed.cdx", "text-shards"):
        index = pickle.loads(pickle.dumps(colordex.open(path)))
        print("#", Path(index.path).name, index.layout, index.text, index.fold_case, index.verify())
        print(index.x and index.x.name, index.y and index.y.name, index.color_parts)
        for it in (*index.axes, *index.categories, index.color):
            assert isinstance(it, colordex.Column)
            print(it.name, it.type, it.missing, it.least, it.greatest, type(it.least).__name__)
        show(index.colors, counts=True)
        if path != "text-shards":
            show(index.points)
    show(colordex.open, "absent.cdx")
    show(colordex.open, "ships.csv")


def conditions() -> None:
    index = colordex.open("kd.cdx")
    paris = ZoneInfo("Europe/Paris")
    on_columns: dict[str, list[object]] = {
        "speed": [
            *((3, 9), [3, 9], {3, 9}, 9, "9", [(0, 1), 20], [[0, 3]], [], set(), None),
            *((None, None), [None], [None, 3], (9, 3), (1, 2, 3), (), (1.5, float("inf")), True),
            *((Decimal("1.5"), 10**30), np.int8(9), np.array([3, 9]), range(3), float("nan")),
            *(dt.timedelta(seconds=9), dt.time(0, 0, 9), dt.date(2024, 1, 1), "fast"),
        ],
        "type": [
            *("tanker", "Tanker", "", ["tanker", "tug boat", "tanker"], {"ferry"}, [], None),
            *(("cargo", "ferry"), ["cargo", None], 7, b"cargo", np.str_("cargo"), "a..z"),
            *(frozenset(["cargo"]), np.array(["cargo", "ferry"])),
        ],
        "time": [
            *("2024-03-31", ("2024-03-01", "2024-03-31"), dt.date(2024, 3, 31), 5),
            *(dt.datetime(2024, 2, 29), dt.datetime(2024, 2, 29, 1, tzinfo=paris)),
            *(pd.Timestamp("2024-03-01 12:00:00.5"), pd.Period("2024-03"), (pd.NaT, None)),
            *(np.datetime64("2024-03"), np.datetime64("2024"), np.datetime64("2024-03-31")),
        ],
        "day": [(dt.datetime(2024, 2, 29, 0, 0, 1), dt.date(2024, 3, 31)), pd.Period("2024Q1")],
        "TYPE": ["cargo"],
        "nothing": [1, []],
    }
    for name, all_conditions in on_columns.items():
        for condition in all_conditions:
            show(index.count, where={name: condition})
    others: list[Keywords] = [
        {},
        {"x": (4, 5), "y": (51.95, None)},
        {"x": [4, 4.1], "y": None, "where": None, "zone": None, "contains": None},
        *({"x": it} for it in (4.25, "4.25", [], [4], (None, None), (170, -170), np.float32(4.25))),
        {"x": (170, -170), "wrap": True},
        {"where": {"lon": [(170, -175), 4]}, "wrap": True},
        {"x": (4, 4.1), "where": {"lon": (9, None)}},
        {"where": {}},
        {"where": "type=cargo"},
        {"where": {"type": "cargo", "Type": "ferry", "flag": ["DE", "FJ"]}},
        *({"where": {"time": "2024-03-31"}, "zone": it} for it in ("Europe/Paris", paris, "Mars")),
        {"where": {"time": dt.datetime(2024, 10, 27, 2, 30)}, "zone": "Europe/Paris"},
        {"where": {"time": "2024-03-31"}, "zone": dt.timezone.utc},
        *({"polygon": it} for it in (SQUARE, TRIANGLE, shapely.from_wkt(SQUARE), "seas.geojson")),
        *({"polygon": it} for it in (Path("seas.geojson"), "absent.json", "POLYGON((", 5)),
        *({"near": (4.1, 52), "radius": it} for it in ("15km", 15000, "8mi", -1, None)),
        {"near": (4.1, 52), "radius": 5, "polygon": SQUARE},
        {"contains": "a"},
        {"nothing": 1},
    ]
    shards = colordex.open("kd-shards")
    for keywords in others:
        show(index.count, **keywords)
        show(shards.distinct, **keywords)
    typed = colordex.open("typed.cdx")
    values = {
        "price": Decimal("7.50"),
        "double": 7.0,
        "single": np.float32(0.1),
        "date": dt.date(2024, 1, 31),
        "instant": dt.datetime(2024, 1, 1, tzinfo=dt.timezone.utc),
        "paid": True,
        "blob": b"\x00\xff",
    }
    for name, value in values.items():
        show(typed.count, where={name: value})


def batches() -> None:
    index = colordex.open("kd-shards")
    kinds = ["cargo", None, "yacht"]
    many: list[Keywords] = [
        {"x": ([4, None, 9], [4.2, 0, None])},
        {"x": (np.array([4, np.nan]), 9), "threads": 1},
        {"x": (pd.Series([4, 9]), pl.Series([5, None])), "y": (pa.array([52, None]), None)},
        {"x": (np.array([170, 4]), np.array([-170, 5])), "wrap": True},
        {"x": (np.array([170, 4]), np.array([-170, 5]))},
        {"x": np.array([4.25, 8.5])},
        {"x": ([], [])},
        {"x": ([1, 2], [3])},
        {"x": (4, 5)},
        {},
        *({"where": {"type": it(kinds)}} for it in (pd.Series, pl.Series, pa.array, np.array)),
        {"where": {"type": pd.Series(kinds, dtype="category"), "speed": (None, [7, 7, 7])}},
        {"x": ([4, 9], None), "where": {"type": ["cargo", "ferry"]}},
        {"x": ([4, 9], None), "where": {"type": {"cargo", "ferry"}}},
        {"x": ([4, 9], None), "where": {"type": ["cargo"], "flag": "DE"}},
        {"x": ([4, 9], None), "where": {"type": []}},
        {"where": {"speed": np.array([9, 12])}},
        {"where": {"time": (["2024-03-31", None], [dt.date(2024, 3, 31)] * 2)}, "zone": "CET"},
        {"where": {"time": (None, np.array(["2024-02-29", "NaT"], dtype="datetime64[D]"))}},
        {"polygon": [SQUARE, TRIANGLE, shapely.from_wkt(SQUARE)]},
        {"polygon": [SQUARE, 5]},
        {"polygon": SQUARE, "x": ([4, 4.2], None)},
        {"near": (np.array([4.1, 180]), np.array([52, -17])), "radius": "100km"},
        {"near": (4.1, 52), "radius": np.array([1, 15000])},
    ]
    for keywords in many:
        show(index.count_many, **keywords)
        show(index.distinct_many, up_to=2, **keywords)


def queries() -> None:
    index = colordex.open("kd.cdx")
    for limit in (0, 2, 100, None, -1):
        show(index.distinct, up_to=limit)
    show(index.distinct_within, 0, x=(4, 10))
    show(index.distinct_within, -1)
    print(type(index.explain(where={"type": "cargo"})))
    print(len(index.colors(limit=2)), len(index.points(limit=5)))
    for keywords in ({"top": 2}, {"top": 0}, {"top": 3, "limit": 1}, {"limit": 0}, {"top": -1}):
        show(index.colors, **keywords)
    show(index.colors, where={"type": []})
    show(index.points, where={"flag": "FJ"}, zone="Asia/Tokyo")
    show(index.points, context=1)
    show(index.stream_colors, counts=True, x=(4, 5))
    show(index.stream_points, where={"type": "a=b"})
    show(colordex.open("typed.cdx").stream_points)
    show(index.regions, "seas.geojson")
    show(index.regions, Path("seas.geojson"), counts=True, where={"type": "cargo"})
    show(index.regions, "seas.geojson", polygon=SQUARE)
    cuts: list[Keywords] = [
        {"x": (4, 10), "y": (51, 54), "x_bins": 2, "y_bins": 2},
        {"x": (170, -170), "wrap": True, "x_bins": 2},
        {"polygon": SQUARE, "x_bins": 2},
        {"by": "type"},
        {"by": ["flag", "speed"], "where": {"speed": (0, 1), "flag": ["NL", "DK"]}},
        {"by": {"day": "year", "FLAG": None}},
        {"by": {"time": "day"}, "where": {"time": ("2024-03-30", "2024-03-31")}, "zone": "CET"},
        {"by": {"speed": 3}, "where": {"speed": [(0, 5), (15, None)]}},
        {"by": {"speed": 2}, "where": {"type": []}},
        {"by": "type", "where": {"type": []}},
        *({"by": it} for it in ("nothing", {"type": 3}, {"speed": "day"}, {"speed": 0})),
        {"by": "type", "x_bins": 2},
    ]
    for keywords in cuts:
        show(index.bins, **keywords)
    print(len(index.bins()))

    text = colordex.open("text-shards")
    for pattern in ("GULL", b"gull", ["tern", "egg"], {"tern"}, "", None, 5):
        show(text.count, contains=pattern)
    show(text.count_many, contains=["gull", "aa"])
    show(text.distinct_many, contains=pa.array(["gull", "auf"]), where={"lang": "en"})
    show(text.count_many, contains="gull", x=(["2024-01-01", "2024-01-10"], None))
    show(text.points, contains="gull")
    show(text.stream_points, contains="möwe", context=3)
    show(text.bins, contains="gull", x_bins="month")


def builds() -> None:
    rows = {"t": [1, 2, None], "k": ["a", "b", "a"], "u": [7, 7, 8], "s": ["Ab", "ab", None]}
    frame = pd.DataFrame(rows)
    sources = [
        *(rows, frame, frame.set_index("t"), pl.DataFrame(rows), pl.LazyFrame(rows)),
        *(pa.table(rows), pa.table(rows).to_reader(), duckdb.from_arrow(pa.table(rows))),
        [frame, frame],
        np.array([(1, "a", 7)], dtype=[("t", "i4"), ("k", "U1"), ("u", "u1")]),
    ]
    for source in sources:
        show(colordex.build, source, "new.cdx", x="t", category="k", color=["u", "k"])
    options: list[Keywords] = [
        {"x": "t", "axis": ["u"], "category": ["k", "s"], "color": "u", "shards": 2},
        {"x": "t", "y": "u", "color": "k", "layout": "kd", "memory": "64MiB", "threads": 1},
        {"x": "t", "color": "u", "types": {"t": "epoch-s"}, "color_type": "text", "temp_dir": "."},
        {"text": "s", "fold_case": True, "color": "k"},
        {"x": "k", "color": "u"},
        {"x": "t", "category": "nothing", "color": "u"},
        {"x": "t", "category": "k", "color": "u", "layout": "grid"},
        {"x": "t", "color": []},
        {"color": "u"},
    ]
    for at, keywords in enumerate(options):
        show(colordex.build, frame, f"{at}.cdx", **keywords)
        if Path(f"{at}.cdx").exists():
            show(colordex.open(f"{at}.cdx").points)
    Path("odd.txt").write_bytes(b"title\n01/02/2024|1,5|~a|b~\n13/02/2024|no|caf\xe9\nsoon|2|c\n")
    dialect = {"delimiter": "|", "quote": "~", "escape": "none", "encoding": "windows-1252"}
    file = {"input_format": "csv", "skip_rows": 1, "header": False, "skip_bad_rows": 1}
    values = {"decimal": "comma", "date_order": "dmy", "nulls": ["no"], "y_type": "float"}
    columns = {"x": "1", "x_type": "date", "y": "2", "color": "3"}
    show(colordex.build, "odd.txt", "odd.cdx", **dialect, **file, **values, **columns)
    show(colordex.open("odd.cdx").points)
    show(colordex.build, "types.parquet", "new.cdx", x="clock", color="place.city")
    show(colordex.build, {"t": [1, "a"], "u": [1, 2]}, "new.cdx", x="t", color="u")

    show(colordex.add, "kd.cdx", "more.csv", output="added.cdx")
    show(colordex.add, "kd-shards", ["more.csv"], keep={"day": ("2024-10-01", None), "flag": "NL"})
    show(colordex.open("kd-shards").colors, counts=True)
    show(colordex.add, "settings.cdx", "more.csv", keep={"time": "2025-01-02"})
    show(colordex.open("settings.cdx").points)
    show(colordex.add, "0.cdx", frame, keep={"k": ["a"]}, memory="64MiB")
    show(colordex.add, "kd.cdx", output="rewritten", shards=2)
    show(colordex.add, "kd.cdx", keep={"type": []})
    show(colordex.add, "kd.cdx", keep={"nothing": 1})
    show(colordex.add, "kd.cdx", frame)
    show(colordex.add, "absent.cdx", frame)


if __name__ == "__main__":
    logging.getLogger("colordex").addHandler(logging.NullHandler())
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(HERE / "data", folder, dirs_exist_ok=True)
        shutil.copytree(HERE.parent / "fixtures" / "release-2", folder, dirs_exist_ok=True)
        os.chdir(folder)
        for part in (schemas, conditions, batches, queries, builds):
            part()
        os.chdir(HERE)
