"""Streams have the rows of the tables, and are made as they are read."""

import datetime as dt
from decimal import Decimal

import colordex
import numpy as np
import pyarrow as pa
import pytest


def in_order(table):
    return table.sort_by([(name, "ascending") for name in table.column_names])


def test_a_stream_equals_its_table(index):
    for x in [None, (100, 700), (2000, 3000)]:
        for stream, table in [
            (index.stream_points(x=x), index.points(x=x)),
            (index.stream_colors(x=x), index.colors(x=x)),
            (index.stream_colors(x=x, counts=True), index.colors(x=x, counts=True)),
        ]:
            assert isinstance(stream, pa.RecordBatchReader)
            assert in_order(stream.read_all()) == in_order(table)
            assert all(column.num_chunks == 1 for column in table.columns)


def test_a_stream_comes_in_batches_and_outlives_its_index(path):
    rows = np.arange(50_000)
    colordex.build({"x": rows, "y": rows, "id": rows}, path, x="x", y="y", color="id")
    sizes = [len(batch) for batch in colordex.open(path).stream_points()]
    assert sum(sizes) == len(rows) and max(sizes) <= 4096
    assert len(colordex.open(path).stream_colors().read_next_batch()) > 0


def test_a_table_has_the_type_of_its_values_and_a_stream_that_of_the_column(path):
    values = [*range(-5000, 0), 10**30]
    column = pa.array(map(Decimal, values), pa.decimal128(38, 0))
    colordex.build({"v": column, "id": range(len(values))}, path, x="v", color="id")
    index, wide = colordex.open(path), pa.decimal128(38, 0)
    assert index.points(x=(None, 0))["v"].type == pa.int64()
    assert index.stream_points(x=(None, 0)).schema.field("v").type == wide
    assert sorted(index.points()["v"].to_pylist()) == values


def test_occurrences_stream_too(path):
    colordex.build({"t": ["a gull", "gulls"], "id": [1, 2]}, path, text="t", color="id")
    found = colordex.open(path).stream_points(contains="gull", context=1).read_all()
    assert sorted(found["context"].to_pylist()) == [" gull", "gulls"]


def test_a_wrong_question_fails_at_once(index):
    for wrong in [{"x": dt.date(2024, 1, 1)}, {"x": (5, 1)}, {"context": 3}]:
        with pytest.raises(ValueError):
            index.stream_points(**wrong)
