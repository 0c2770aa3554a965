"""Building an index."""

import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from . import _native, _sources

StrPath: TypeAlias = str | os.PathLike[str]
Layout: TypeAlias = Literal["grid", "segment", "hybrid", "interval"]


@dataclass(frozen=True)
class Summary:
    """What a build took in and wrote."""

    points: int
    colors: int
    missing_x: int
    missing_y: int
    missing_color: int
    bytes: int
    spilled_bytes: int


def build(
    source: object,
    path: StrPath,
    *,
    x: str,
    y: str | None = None,
    color: str,
    shards: int | None = None,
    memory: int | str = "2GiB",
    threads: int | None = None,
    temp_dir: StrPath | None = None,
    layout: Layout = "grid",
    block: int | None = None,
    fanout: int | None = None,
    leaf: int | None = None,
    x_type: str | None = None,
    y_type: str | None = None,
    nulls: Sequence[str] = (),
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    input_format: str | None = None,
    header: bool = True,
    skip_rows: int = 0,
) -> Summary:
    """Index the columns `x`, `y` and `color` of `source`, within `memory`.

    `source` is a CSV, JSON Lines or Parquet file, a folder or a list of those, anything with the
    Arrow stream interface (pandas, Polars, PyArrow, DuckDB), a dict of columns, or an iterable of
    such tables. Without `y` the index has one axis. With `shards` it is a folder of that many
    files. The other keywords are the options of `idxtool build`.

    Whatever is at `path` stays as it is until the build has succeeded.
    """
    check_counts(1, shards=shards, threads=threads, block=block, fanout=fanout, leaf=leaf)
    check_counts(0, skip_rows=skip_rows)
    if not isinstance(x, str) or not isinstance(color, str) or not isinstance(y, str | None):
        raise TypeError("x, y and color are the names of columns")
    target = Path(path)
    _protect(target)
    settings = {
        "x": x,
        "y": y,
        "color": color,
        "shards": shards,
        "memory": str(memory),
        "threads": threads,
        "temp_dir": temp_dir,
        "layout": layout,
        "block": block,
        "fanout": fanout,
        "leaf": leaf,
        "x_type": x_type,
        "y_type": y_type,
        "nulls": [nulls] if isinstance(nulls, str) else list(nulls),
        "delimiter": delimiter,
        "encoding": encoding,
        "decimal": decimal,
        "date_order": date_order,
        "input_format": input_format,
        "header": header,
        "skip_rows": skip_rows,
    }
    rows: list[Path] | Iterator[object]
    parts: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if all(isinstance(part, str | os.PathLike) for part in parts):
        rows = [Path(part) for part in parts]
    else:
        rows = _sources.batches(source, [name for name in (x, y, color) if name is not None])
    return Summary(*_native.build(rows, target, settings, logging.getLogger("colordex").warning))


def _protect(path: Path) -> None:
    """Refuse to replace anything but an index. The builder judges a folder."""
    if path.is_file():
        with path.open("rb") as file:
            if not _native.MAGIC.startswith(file.read(len(_native.MAGIC))):
                raise FileExistsError(f"{path}: a file that is not an index is there; remove it")


def check_counts(least: int, **counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and count < least:
            raise ValueError(f"{name} must be at least {least}, not {count}")
