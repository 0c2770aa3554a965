"""Spark's queries on an appendable index equal Spark's own answers."""

import colordex
import colordex.spark
from test_spark import ask_spark, rows, spark  # noqa: F401


def test_each_task_unites_the_layers_of_its_shard(spark, rows, frame, rects, path):  # noqa: F811
    columns = {"x": "x", "y": "y", "color": "user", "leaf": 16}
    colordex.build(frame[:3000], path, **columns, appendable=True, shards=2)
    colordex.add(path, frame[3000:4000])
    assert colordex.add(path, frame[4000:]).layers == 6
    asked, expected = ask_spark(spark, rows, rects)
    both = colordex.spark.count(colordex.spark.distinct(asked, path), path)
    assert sorted(both.select("id", "distinct", "count").collect()) == expected
