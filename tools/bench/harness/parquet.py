"""Writes the raw rows on standard input to the Parquet file that the argument names."""

import os
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]

ROWS_A_GROUP = 1 << 20


def write(path: Path) -> None:
    schema = pa.schema([(name, pa.uint32(), False) for name in ("x", "y", "color")])
    draft = path.with_suffix(".draft")
    with pq.ParquetWriter(draft, schema, use_dictionary=["color"]) as writer:
        while chunk := sys.stdin.buffer.read(12 * ROWS_A_GROUP):
            columns = np.frombuffer(chunk, "<u4").reshape(-1, 3).T.copy()
            writer.write_table(pa.table(list(columns), schema=schema))
    # Or the kernel would write it out while something is being timed.
    with draft.open("rb") as file:
        os.fsync(file.fileno())
    draft.rename(path)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
