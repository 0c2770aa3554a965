"""Writes the raw rows on standard input to Parquet. The arguments are PATH COLUMN..."""

import os
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]

from .plan import AXES

ROWS_A_GROUP = 1 << 20
# Any other column keeps its 32 bits.
TYPES = {
    "time": pa.timestamp("s", "UTC"),
    "event": pa.uint8(),
    "country": pa.uint8(),
    "device": pa.uint8(),
}


def write(path: Path, names: list[str]) -> None:
    schema = pa.schema([(name, TYPES.get(name, pa.uint32()), False) for name in names])
    labels = [name for name in names if name not in (*AXES, "time")]
    draft = path.with_suffix(".draft")
    with pq.ParquetWriter(draft, schema, use_dictionary=labels) as writer:
        while chunk := sys.stdin.buffer.read(4 * len(names) * ROWS_A_GROUP):
            arrays = np.frombuffer(chunk, "<u4").reshape(-1, len(names)).T.astype(np.int64, "C")
            writer.write_table(pa.table(list(arrays), names=names).cast(schema))
    # Or the kernel would write it out while something is being timed.
    with draft.open("rb") as file:
        os.fsync(file.fileno())
    draft.rename(path)


if __name__ == "__main__":
    write(Path(sys.argv[1]), sys.argv[2:])
