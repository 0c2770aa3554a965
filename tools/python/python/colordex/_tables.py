"""Listings as Arrow tables and streams."""

from dataclasses import dataclass

import pyarrow as pa

from . import _native
from ._settings import check_counts


@dataclass(frozen=True)
class What:
    """What to list: the colors, unless it says `points`."""

    limit: int | None
    points: bool = False
    counts: bool = False
    top: int | None = None
    context: int | None = None

    def __post_init__(self) -> None:
        check_counts(0, limit=self.limit, top=self.top, context=self.context)


def table(batches: _native.Batches) -> pa.Table:
    return pa.table(batches).combine_chunks()


def reader(stream: _native.Stream) -> pa.RecordBatchReader:
    batches = (
        pa.RecordBatchReader.from_stream(it).read_next_batch() for it in iter(stream.take, None)
    )
    return pa.RecordBatchReader.from_batches(next(batches).schema, batches)
