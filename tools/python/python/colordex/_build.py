"""Building an index."""

import datetime as dt
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import InitVar, dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from . import _native, _sources
from ._conditions import zone_name

StrPath: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = str | Sequence[str]
Layout: TypeAlias = Literal["grid", "segment", "hybrid", "interval", "kd"]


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
    # Not a field, since programs unpack the seven above.
    skipped: InitVar[int] = 0

    def __post_init__(self, skipped: int) -> None:
        vars(self)["_skipped"] = skipped

    @property
    def skipped_rows(self) -> int:
        """The bad rows that were left out."""
        return int(vars(self)["_skipped"])


def build(
    source: object,
    path: StrPath,
    *,
    x: str,
    y: str | None = None,
    axis: Names = (),
    category: Names = (),
    color: Names,
    shards: int | None = None,
    memory: int | str = "2GiB",
    threads: int | None = None,
    temp_dir: StrPath | None = None,
    layout: Layout | None = None,
    block: int | None = None,
    fanout: int | None = None,
    leaf: int | None = None,
    x_type: str | None = None,
    y_type: str | None = None,
    color_type: str | None = None,
    types: Mapping[str, str] | None = None,
    zone: str | dt.tzinfo | None = None,
    nulls: Sequence[str] = (),
    skip_bad_rows: int = 0,
    delimiter: str | None = None,
    quote: str | None = None,
    escape: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    input_format: str | None = None,
    sheet: str | None = None,
    header: bool = True,
    skip_rows: int = 0,
    _scales: Sequence[int] = (),
) -> Summary:
    """Index the columns `x`, `y` and `color` of `source`, within `memory`.

    `source` is a file that `idxtool` reads, a folder or a list of those, anything with the
    Arrow stream interface (pandas, Polars, PyArrow, DuckDB), a dict of columns, or an iterable of
    such tables. `y` is optional. `axis` names more axes, and `category` columns that are matched
    by equality. A `color` of several columns is their tuple. With `shards` the index is a folder
    of that many files. The other keywords are the options of `idxtool build`.

    Whatever is at `path` stays as it is until the build has succeeded.
    """
    check_counts(1, shards=shards, threads=threads, block=block, fanout=fanout, leaf=leaf)
    check_counts(0, skip_rows=skip_rows, skip_bad_rows=skip_bad_rows)
    axes, categories, parts = column_names(x, y, axis, category, color)
    target = Path(path)
    _protect(target)
    settings = {
        "x": x,
        "y": y,
        "axis": as_list(axis),
        "category": categories,
        "color": parts,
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
        "color_type": color_type,
        "types": list((types or {}).items()),
        "zone": zone_name(zone),
        "nulls": as_list(nulls),
        "skip_bad_rows": skip_bad_rows,
        "delimiter": delimiter,
        "quote": quote,
        "escape": escape,
        "encoding": encoding,
        "decimal": decimal,
        "date_order": date_order,
        "input_format": input_format,
        "sheet": sheet,
        "header": header,
        "skip_rows": skip_rows,
        "scales": list(_scales),
    }
    rows: list[Path] | Iterator[object]
    sources: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if all(isinstance(part, str | os.PathLike) for part in sources):
        rows = [Path(part) for part in sources]
    else:
        rows = _sources.batches(source, [*axes, *categories, *parts])
    return Summary(*_native.build(rows, target, settings, logging.getLogger("colordex").warning))


def column_names(
    x: str, y: str | None, axis: Names, category: Names, color: Names
) -> tuple[list[str], list[str], list[str]]:
    """The axes, the categories, and the parts of the color."""
    axes = [x, *([] if y is None else [y]), *as_list(axis)]
    categories, parts = as_list(category), as_list(color)
    if not parts or not all(isinstance(name, str) for name in [*axes, *categories, *parts]):
        raise TypeError("x and y are names of columns; axis, category and color, names or lists")
    return axes, categories, parts


def as_list(words: Names) -> list[str]:
    return [words] if isinstance(words, str) else list(words)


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
