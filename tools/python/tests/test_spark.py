"""On a cluster of two executor processes on loopback, answers equal Spark's own."""

import datetime as dt
import os
import sys
from pathlib import Path

import colordex
import colordex.spark
import pyarrow as pa
import pyspark
import pytest
from colordex.spark import _write_shard
from pyspark.errors import PythonException
from pyspark.sql import SparkSession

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
        written = _write_shard(*args)
        if task := pyspark.TaskContext.get():
            worker = os.environ["SPARK_EXECUTOR_DIRS"]
            (log / f"{task.partitionId()}-{task.attemptNumber()}").write_text(worker)
            if task.partitionId() == 1 and (always or task.attemptNumber() == 0):
                raise OSError("lost on purpose")
        return written

    log.mkdir()
    monkeypatch.setattr(colordex.spark, "_write_shard", write_shard)


def test_answers_equal_sparks_with_one_task_failing_once(
    spark, rows, frame, rects, path, tmp_path, monkeypatch
):
    log = tmp_path / "log"
    fail_after_writing(monkeypatch, log, always=False)
    summary = colordex.spark.build(rows, path, x="x", y="y", color="user", shards=4)
    assert sorted(os.listdir(log)) == ["0-0", "1-0", "1-1", "2-0", "3-0"]
    assert len({attempt.read_text() for attempt in log.iterdir()}) == 2
    assert (summary.points, summary.colors) == (len(frame), frame.user.nunique())
    assert summary.bytes == sum(file.stat().st_size for file in path.iterdir())
    assert len(os.listdir(path)) == 4 + 2, "the shards, the manifest and the lock"

    asked = spark.createDataFrame([(*r, at) for at, r in enumerate(rects)], f"{SIDES}, id long")
    expected = sorted(spark.sql(BY_SPARK, rects=asked, rows=rows).collect())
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
        ({"path": "s3a://bucket/index"}, "mounted"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            colordex.spark.build(
                rows, **{"path": path, "x": "x", "color": "user", "shards": 2, **change}
            )
        assert not path.exists()
    with pytest.raises(ValueError, match="no column y_min, y_max"):
        colordex.spark.distinct(spark.createDataFrame([], "x_min long, x_max long"), index.path)
