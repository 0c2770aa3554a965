"""Listings as Arrow tables and streams."""

import pyarrow as pa

from . import _native


def table(batches: _native.Batches) -> pa.Table:
    return pa.table(batches).combine_chunks()


def reader(stream: _native.Stream) -> pa.RecordBatchReader:
    batches = (
        pa.RecordBatchReader.from_stream(it).read_next_batch() for it in iter(stream.take, None)
    )
    return pa.RecordBatchReader.from_batches(next(batches).schema, batches)
