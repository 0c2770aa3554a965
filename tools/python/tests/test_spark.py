"""On a cluster of two executor processes on loopback, answers equal Spark's own."""

import datetime as dt
import os
import struct
import sys
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

import colordex
import colordex.spark
import pyarrow as pa
import pyspark
import pytest
from colordex.spark import _shards
from pyspark.errors import PythonException
from pyspark.sql import SparkSession
from test_urls import copy

SIDES = "x_min long, x_max long, y_min double, y_max double"
BY_SPARK = """
    SELECT id, count(DISTINCT user) AS `distinct`, count(is_row) AS count
    FROM {rects} LEFT JOIN (SELECT *, true AS is_row FROM {rows})
    ON (x_min IS NULL OR x >= x_min) AND (x_max IS NULL OR x <= x_max)
    AND (y_min IS NULL OR y >= y_min) AND (y_max IS NULL OR y <= y_max)
    GROUP BY id
"""


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("spark")
    home = Path(pyspark.__file__).parent
    environment = {
        "SPARK_HOME": str(home),
        "SPARK_SCALA_VERSION": next(home.glob("jars/scala-library-*")).name.split("-")[2][:4],
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "SPARK_LOCAL_DIRS": str(scratch),
        "PYSPARK_PYTHON": sys.executable,
        # Short-lived JVMs start sooner without their optimizing compiler.
        "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
    }
    settings = {
        "spark.master": "local-cluster[2,1,1024]",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(scratch / "warehouse"),
        "spark.task.maxFailures": "2",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, value in environment.items():
            patch.setenv(name, value)
        with SparkSession.builder.config(map=settings).getOrCreate() as session:
            yield session


@pytest.fixture(scope="module")
def rows(spark, frame):
    return spark.createDataFrame(pa.table(frame))


def fail_after_writing(monkeypatch, log, *, always):
    """Makes an attempt fail after it has written its shard, and logs each attempt's executor."""

    def write_shard(*args):
        written = _shards.write_shard(*args)
        if task := pyspark.TaskContext.get():
            worker = os.environ["SPARK_EXECUTOR_DIRS"]
            (log / f"{task.partitionId()}-{task.attemptNumber()}").write_text(worker)
            if task.partitionId() == 1 and (always or task.attemptNumber() == 0):
                raise OSError("lost on purpose")
        return written

    log.mkdir()
    monkeypatch.setattr(colordex.spark, "write_shard", write_shard)


def build_with_one_retry(rows, frame, target, log, monkeypatch):
    """Builds four shards on two executors, and checks that the retried task counts once."""
    fail_after_writing(monkeypatch, log, always=False)
    summary = colordex.spark.build(rows, target, x="x", y="y", color="user", shards=4)
    assert sorted(os.listdir(log)) == ["0-0", "1-0", "1-1", "2-0", "3-0"]
    assert len({attempt.read_text() for attempt in log.iterdir()}) == 2
    assert (summary.points, summary.colors) == (len(frame), frame.user.nunique())
    return summary


def ask_spark(spark, rows, rects):
    """The rectangles as a table of queries, and Spark's own answers in their order."""
    asked = spark.createDataFrame([(*r, at) for at, r in enumerate(rects)], f"{SIDES}, id long")
    return asked, sorted(spark.sql(BY_SPARK, rects=asked, rows=rows).collect())


def test_answers_equal_sparks_with_one_task_failing_once(
    spark, rows, frame, rects, path, tmp_path, monkeypatch
):
    summary = build_with_one_retry(rows, frame, path, tmp_path / "log", monkeypatch)
    assert summary.bytes == sum(file.stat().st_size for file in path.iterdir())
    assert len(os.listdir(path)) == 4 + 2, "the shards, the manifest and the lock"

    asked, expected = ask_spark(spark, rows, rects)
    answered = colordex.spark.distinct(asked, path)
    assert answered.columns == [*asked.columns, "distinct"]
    both = colordex.spark.count(answered, path).select("id", "distinct", "count")
    assert sorted(both.collect()) == expected

    index = colordex.open(path)
    index.verify()
    assert [index.distinct(x=r[:2], y=r[2:]) for r in rects] == [row[1] for row in expected]


def test_a_failed_job_leaves_the_old_index(rows, path, tmp_path, monkeypatch):
    colordex.build({"x": [1], "user": ["a"]}, path, x="x", color="user", shards=2)
    before = sorted(os.listdir(path))
    fail_after_writing(monkeypatch, tmp_path / "log", always=True)
    with pytest.raises(PythonException, match="lost on purpose"):
        colordex.spark.build(rows, path, x="x", color="user", shards=2)
    assert sorted(os.listdir(path)) == before and colordex.open(path).count() == 1


def test_one_axis_of_dates_with_empty_shards(spark, path):
    day = dt.date(2024, 1, 31)
    rows = spark.createDataFrame([(day, 7), (None, 8)], "`a.day` date, user long")
    colordex.spark.build(rows, path, x="a.day", color="user", shards=4)
    asked = spark.createDataFrame([(day, None), (None, None)], "x_min date, x_max date")
    answered = colordex.spark.distinct(asked, path)
    assert {row.x_min: row["distinct"] for row in answered.collect()} == {day: 1, None: 2}

    # A frame made before a rebuild never mixes two builds.
    stale = colordex.spark.distinct(asked, path)
    assert colordex.spark.build(rows.limit(0), path, x="a.day", color="user", shards=2).points == 0
    assert colordex.open(path).distinct(x=day) == 0
    with pytest.raises(PythonException, match="this shard is missing"):
        stale.collect()


def test_wrong_calls_fail_before_any_job(spark, rows, index, path):
    for change, message in [
        ({"x": "user"}, "cast it"),
        ({"memory": "lots"}, "size"),
        ({"path": "hdfs://127.0.0.1/index"}, "a URL starts with"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            colordex.spark.build(
                rows, **{"path": path, "x": "x", "color": "user", "shards": 2, **change}
            )
        assert not path.exists()
    with pytest.raises(ValueError, match="no column y_min, y_max"):
        colordex.spark.distinct(spark.createDataFrame([], "x_min long, x_max long"), index.path)


@contextmanager
def settings(spark, **values):
    """Settings under spark.sql, with `_` for a dot."""
    names = {f"spark.sql.{name.replace('_', '.')}": value for name, value in values.items()}
    for name, value in names.items():
        spark.conf.set(name, value)
    try:
        yield
    finally:
        for name in names:
            spark.conf.unset(name)


def test_axes_categories_and_paths(spark, path):
    """Only one row has cents, so only one shard would choose two places."""

    def row(at):
        point = struct.pack("<BIdd", 1, 1, at % 10, 0)
        price = 3.25 if at == 0 else float(at % 7)
        return (
            point,
            price,
            dt.timedelta(seconds=at % 5),
            ("ab"[at % 2], at % 11),
            f"{at % 3}" + ".0" * (at % 2),
        )

    schema = "at binary, price double, wait interval day to second, s struct<k string, n long>, id string"
    rows = spark.createDataFrame([row(at) for at in range(200)], schema)
    columns = {"x": "at.x", "y": "price", "axis": "wait", "category": "s.k", "color": ["s.n", "id"]}
    summary = colordex.spark.build(
        rows, path, **columns, types={"id": "integer", "price": "decimal"}, shards=3
    )
    assert summary.colors == 33 and len(os.listdir(path)) == 3 + 2

    queries = [
        (2, Decimal("3.25"), "a"),
        (None, Decimal(3), None),
        (0, None, "c"),
        (None, None, "b"),
    ]
    asked = spark.createDataFrame(queries, "x_min int, price_max decimal(5, 2), `s.k` string")
    answered = colordex.spark.distinct(asked, path, where={"wait": [0, (2, 3)]})
    for low, high, kind, found in answered.collect():
        kept = [at for at in range(200) if at % 10 >= (low or 0) and at % 5 in (0, 2, 3)]
        kept = [at for at in kept if row(at)[1] <= (high or 9) and kind in (None, row(at)[3][0])]
        assert found == len({at % 33 for at in kept})
    assert {colordex.open(shard).y.type for shard in path.glob("shard-*")} == {"decimal"}


def test_declared_decimals_and_points_in_text(spark, path):
    wkt = "concat('POINT (', if(id = 0, '0.125', string(id)), ' 0)') at"
    rows = spark.range(9).selectExpr("cast(id / 4 AS decimal(38, 18)) price", wkt, "id")
    colordex.spark.build(rows, path, x="price", y="at.x", color="id", shards=3)
    index = colordex.open(path)
    assert (index.y.least, index.count(x=(0.25, 1), y=(None, 3))) == (Decimal("0.125"), 3)


@pytest.mark.parametrize("axis", ["timestamp", "timestamp_ntz", "date"])
def test_times_are_in_the_sessions_zone(spark, path, axis):
    """New York's clocks show 01:30 twice on 3 November 2024."""
    kinds = ["string", "timestamp_ntz", "timestamp"]
    with settings(spark, session_timeZone="America/New_York"):
        start = "timestamp '2024-11-02 12:00:00'"
        times = f"cast({start} + make_interval(0, 0, 0, 0, 0, id * 20) AS {axis}) AS t"
        # Stored, or the optimizer would undo the cast.
        rows = spark.range(200).selectExpr(times, "id").localCheckpoint()
        colordex.spark.build(rows, path, x="t", color="id", shards=2)
        for kind in kinds:
            bounds = f"cast('2024-11-02 23:00:00' AS {kind}) x_min, cast('2024-11-03 01:30:00' AS {kind}) x_max"
            asked = spark.sql(f"SELECT {bounds}")
            expected = rows.crossJoin(asked).where("t BETWEEN x_min AND x_max").count()
            assert colordex.spark.count(asked, path).first()["count"] == expected > 0, kind
        day = spark.sql("SELECT date '2024-11-03' t_min, '2024-11-03' t_max")
        assert colordex.spark.count(day, path).first()["count"] == 25 * 3


def test_the_queries_may_have_strings_to_look_for(spark, path):
    posts = {"day": [1, 2, 3], "body": ["a gull", "gulls, a tern", "a tern"], "by": ["a", "b", "c"]}
    colordex.build(posts, path, x="day", text="body", color="by", shards=2)
    queries = [(1, "gull"), (2, "gull"), (1, "skua"), (2, None)]
    asked = spark.createDataFrame(queries, "day_min int, contains string")
    answered = colordex.spark.distinct(asked, path).collect()
    assert {row[:2]: row[2] for row in answered} == dict(zip(queries, [2, 1, 0, 2], strict=True))
    days = asked.select("day_min").distinct()
    assert dict(colordex.spark.distinct(days, path, contains=["tern", "skua"]).collect()) == {
        1: 2,
        2: 2,
    }
    with pytest.raises(ValueError, match="strings of their own"):
        colordex.spark.distinct(asked, path, contains="tern")


def test_collations_are_refused(spark, path):
    rows = spark.sql("SELECT 1 x, 'a' COLLATE UTF8_LCASE c, 'a' k")
    for columns in [{"color": "c"}, {"color": "x", "category": "c"}]:
        with pytest.raises(TypeError, match="UTF8_LCASE"):
            colordex.spark.build(rows, path, x="x", shards=2, **columns)
    colordex.build({"x": [1], "c": ["A"]}, path, x="x", category="c", color="x")
    with pytest.raises(TypeError, match="UTF8_LCASE"):
        colordex.spark.count(rows, path)


def test_bad_rows_are_counted_over_all_tasks(spark, path):
    rows = spark.range(20).selectExpr("if(id < 8, 'soon', '2024-05') month", "id")
    options = {"x": "month", "x_type": "start", "color": "id", "shards": 2}
    with pytest.raises(ValueError, match="8 rows are bad"):
        colordex.spark.build(rows, path, **options, skip_bad_rows=7)
    summary = colordex.spark.build(rows, path, **options, skip_bad_rows=8)
    assert (summary.points, summary.skipped_rows) == (12, 8)


@pytest.mark.parametrize("zone", ["UTC", "Asia/Tokyo"])
@pytest.mark.parametrize("storage", ["INT96", "TIMESTAMP_MICROS"])
def test_parquet_in_the_legacy_calendar(spark, tmp_path, path, zone, storage):
    days = ["0001-01-01", "0100-03-01", "1000-02-28", "1500-03-01", "1582-10-04", "1582-10-15"]
    days += ["2024-01-31"]
    rows = spark.createDataFrame(list(enumerate(days)), "id int, text string").coalesce(1)
    modes = {f"parquet_{it}RebaseModeInWrite": "LEGACY" for it in ["datetime", "int96"]}
    with settings(spark, session_timeZone=zone, parquet_outputTimestampType=storage, **modes):
        columns = ["id", "date(text) d", "timestamp(text) t", "cast(text AS timestamp_ntz) n"]
        rows.selectExpr(*columns).write.parquet(str(tmp_path / "rows"))
    for x in "dnt":
        if (x, zone) == ("t", "Asia/Tokyo"):
            with pytest.raises(ValueError, match="legacy calendar"):
                colordex.build(tmp_path / "rows", path, x=x, color="id")
            continue
        colordex.build(tmp_path / "rows", path, x=x, color="id")
        found = colordex.open(path).points().sort_by("id")[x].cast(pa.date32())
        assert [day.isoformat() for day in found.to_pylist()] == days


def test_conditions_on_colors_add_up_over_shards(spark, rows, frame, path):
    colordex.build(frame, path, x="x", y="y", color="user", shards=3)
    index = colordex.open(path)
    ranges = [(0, 300), (200, 900)]
    rects = spark.createDataFrame([(*it, None, None) for it in ranges], SIDES)
    listed = rows.where("x < 100").select("user")
    # Each list is as long as the table of queries, and still holds for all of them.
    conditions = {
        "not_": {"y": [(0, 50), (900, 950)], "user": ["ü1", "ü2"]},
        "present": ["y", "user"],
        "at_least": 2,
        "also": [{"y": [0, 500]}, {"among": listed}],
        "never": {"missing": "x", "at_least": 4},
    }
    alone = conditions | {"also": [{"y": [0, 500]}, {"among": listed.toArrow()}]}
    answers = colordex.spark.distinct(rects, path, **conditions).collect()
    found = {(row.x_min, row.x_max): row.distinct for row in answers}
    assert found == {it: index.distinct(x=it, **alone) for it in ranges}
    assert all(found.values())


@pytest.fixture
def store(spark, s3, url, tmp_path):
    """A URL. The executors get its credentials and a cache, and see no folder of the index."""
    variables = s3.variables() | {"COLORDEX_CACHE": str(tmp_path / "executors")}
    spark.sparkContext.environment.update(variables)
    return url


def test_a_url_is_built_and_asked_with_one_task_failing_after_it_has_sent_its_shard(
    spark, rows, frame, rects, store, objects, tmp_path, monkeypatch
):
    build_with_one_retry(rows, frame, store, tmp_path / "log", monkeypatch)
    assert len(objects(store)) == 4 + 1, "the shards and the manifest"

    asked, expected = ask_spark(spark, rows, rects)
    both = colordex.spark.count(colordex.spark.distinct(asked, store), store)
    assert sorted(both.select("id", "distinct", "count").collect()) == expected
    assert len(os.listdir(tmp_path / "executors")) == 4, "the executors read the shards themselves"

    fail_after_writing(monkeypatch, tmp_path / "second log", always=True)
    with pytest.raises(PythonException, match="lost on purpose"):
        colordex.spark.build(rows, store, x="x", color="user", shards=2)
    colordex.open(store).verify()
    assert colordex.open(store).count() == len(frame)

    # Most partitions are empty now. What the failed job left goes too.
    monkeypatch.setattr(colordex.spark, "write_shard", _shards.write_shard)
    few = spark.createDataFrame([(1, 1.0, "a"), (2, 2.0, "a")], "x long, y double, user string")
    colordex.spark.build(few, store, x="x", y="y", color="user", shards=7)
    assert (colordex.open(store).count(), colordex.open(store).distinct()) == (2, 1)
    assert len(objects(store)) == len(colordex._native.shard_files(store)) + 1
    with pytest.raises(PythonException, match="no such object"):
        both.select("distinct").collect()


def test_layers_at_a_url(spark, rows, frame, rects, store, path):
    colordex.build(frame[:4500], path, x="x", y="y", color="user", shards=2, appendable=True)
    colordex.add(path, frame[4500:])
    copy(path, store)
    assert sum(name.startswith("layer-") for name in os.listdir(path)) > 2
    asked, expected = ask_spark(spark, rows, rects)
    both = colordex.spark.count(colordex.spark.distinct(asked, store), store)
    assert sorted(both.select("id", "distinct", "count").collect()) == expected
