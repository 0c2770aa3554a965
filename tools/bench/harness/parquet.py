"""Writes the raw rows on standard input to Parquet. The arguments are PATH AXES."""

import os
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]

from .plan import AXES

ROWS_A_GROUP = 1 << 20


def write(path: Path, axes: int) -> None:
    names = [*AXES[:axes], "color"]
    schema = pa.schema([(name, pa.uint32(), False) for name in names])
    draft = path.with_suffix(".draft")
    with pq.ParquetWriter(draft, schema, use_dictionary=["color"]) as writer:
        while chunk := sys.stdin.buffer.read(4 * len(names) * ROWS_A_GROUP):
            arrays = np.frombuffer(chunk, "<u4").reshape(-1, len(names)).T.copy()
            writer.write_table(pa.table(list(arrays), schema=schema))
    # Or the kernel would write it out while something is being timed.
    with draft.open("rb") as file:
        os.fsync(file.fileno())
    draft.rename(path)


if __name__ == "__main__":
    write(Path(sys.argv[1]), int(sys.argv[2]))
