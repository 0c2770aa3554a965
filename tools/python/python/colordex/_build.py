"""Building an index, and adding to one."""

import datetime as dt
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import InitVar, dataclass
from pathlib import Path
from typing import Any

from . import _changes, _native, _progress, _sources
from ._conditions import Where
from ._place import on_disk
from ._settings import Layout, Names, RollUps, StrPath, as_list, for_native

_log = logging.getLogger("colordex").warning

_Rows = list[Path] | Iterator[object]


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
    # Not fields, since programs unpack the seven above.
    skipped: InitVar[int] = 0
    dropped: InitVar[int] = 0
    replaced: InitVar[int] = 0
    erased: InitVar[int] = 0
    layer_count: InitVar[int] = 0

    def __post_init__(
        self, skipped: int, dropped: int, replaced: int, erased: int, layer_count: int
    ) -> None:
        vars(self).update(_skipped=skipped, _dropped=dropped, _replaced=replaced, _erased=erased)
        vars(self).update(_layers=layer_count)

    @property
    def dropped_rows(self) -> int:
        """The rows, old and new, that `keep` left out."""
        return int(vars(self)["_dropped"])

    @property
    def replaced_rows(self) -> int:
        """The old rows that `replace` dropped."""
        return int(vars(self)["_replaced"])

    @property
    def erased_rows(self) -> int:
        """The old rows that `drop_color` and `drop_colors` erased."""
        return int(vars(self)["_erased"])

    @property
    def layers(self) -> int:
        """The layers of the whole index; 0 unless it is appendable."""
        return int(vars(self)["_layers"])

    @property
    def skipped_rows(self) -> int:
        """The bad rows that were left out."""
        return int(vars(self)["_skipped"])


def build(
    source: object,
    path: StrPath,
    *,
    x: str | None = None,
    y: str | None = None,
    axis: Names = (),
    category: Names = (),
    color: Names,
    text: str | None = None,
    fold_case: bool = False,
    normalize: bool = False,
    shards: int | None = None,
    appendable: bool = False,
    memory: int | str = "2GiB",
    threads: int | None = None,
    temp_dir: StrPath | None = None,
    layout: Layout | None = None,
    block: int | None = None,
    fanout: int | None = None,
    leaf: int | None = None,
    roll_up: RollUps = (),
    no_roll_ups: bool = False,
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
    progress: bool | None = None,
    _scales: Sequence[int] = (),
) -> Summary:
    """Index the columns `x`, `y` and `color` of `source`, within `memory`.

    `source` is a file that `idxtool` reads, a folder or a list of those, anything with the
    Arrow stream interface (pandas, Polars, PyArrow, DuckDB), a dict of columns, or an iterable of
    such tables. `y` is optional. `axis` names more axes, and `category` columns that are matched
    by equality. A `color` of several columns is their tuple. With `shards` the index is a folder
    of that many files. `roll_up` is the names of one roll-up's columns, or a list of such lists.
    With `appendable` it is a folder to which `add` writes only a layer with the new rows. The other
    keywords are the options of `idxtool build`.

    `text` names a column to search with `contains`. `x` is then optional, and `"@offset"` is the
    position in the text. A text that is too large for `memory` becomes a folder of shards.
    `fold_case` makes the search caseless, and `normalize` makes canonically equivalent text match.

    On a terminal or in a notebook, long work shows how far it has come. `progress` turns that on
    or off.

    Whatever is at `path` stays as it is until the build has succeeded.
    """
    settings = for_native(locals())
    if x is None and (text is None or y is not None):
        raise TypeError("build() needs x, unless it has text and no y")
    axes, categories, parts = column_names(x, y, axis, category, color)
    target = on_disk(path)
    _protect(target)
    columns: dict[str, object] = {
        "x": x,
        "y": y,
        "axis": as_list(axis),
        "category": categories,
        "color": parts,
    }
    columns |= {"text": text, "fold_case": fold_case, "scales": list(_scales)}
    names = [*axes, *categories, *parts]
    if text is not None:
        names = [name for name in names if name != "@offset"] + [text]
    rows = _rows(source, names)
    with _progress.shown(progress, "building") as meter:
        counts = _native.build(rows, target, columns, settings, (_log, meter))
    return _summary(counts, target)


def add(
    path: StrPath,
    source: object = None,
    *,
    output: StrPath | None = None,
    keep: Where = None,
    replace: Where = None,
    drop_color: Any = None,
    drop_colors: Any = None,
    x: str | None = None,
    y: str | None = None,
    rename: Mapping[str, str] | None = None,
    normalize: bool = False,
    shards: int | None = None,
    appendable: bool = False,
    memory: int | str = "2GiB",
    threads: int | None = None,
    temp_dir: StrPath | None = None,
    layout: Layout | None = None,
    block: int | None = None,
    fanout: int | None = None,
    leaf: int | None = None,
    roll_up: RollUps = (),
    no_roll_ups: bool = False,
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
    progress: bool | None = None,
) -> Summary:
    """Add the rows of `source`, if any, to the index at `path`, or write the result to `output`.

    An appendable index gets a new layer, and any other is rewritten. With nothing to add or drop,
    all layers are merged. The columns come from the index, and so do the structure and the keywords
    of `build` that gave values their meaning, unless they are given.

    `keep` leaves out the rows, old and new, that do not meet it, and `replace` drops the old rows
    that do meet it. Each is like a query's `where`, and may also have the keys `not_`, `missing`
    and `present`. `drop_color` and `drop_colors` erase the old rows of some colors, and take what a
    query's `color` and `among` do.

    `x` and `y` say what `source` calls those axes, and `rename` maps any of the index's names to
    those in `source`. The index keeps its own.

    After a failure the index is as it was. Two adds to one index take turns.
    """
    settings = for_native(locals())
    old = _native.Index(on_disk(path), is_shard=False)
    target = on_disk(path if output is None else output)
    _protect(target)
    changes = _changes.for_native(old, keep, replace, drop_color, drop_colors)
    # Windows replaces no file that is mapped.
    del old

    def plan(names: list[str]) -> tuple[_Rows | None, dict[str, object]]:
        return None if source is None else _rows(source, names), changes

    renames = {"x": x, "y": y, "rename": list((rename or {}).items())}
    with _progress.shown(progress, "adding") as meter:
        counts = _native.add(Path(path), target, renames, settings, plan, (_log, meter))
    return _summary(counts, target)


def _summary(counts: list[int], path: Path) -> Summary:
    *counts, shards = counts
    if shards:
        _log("to sort the text within memory, %s is a folder of %d shards", path, shards)
    return Summary(*counts)


def _rows(source: object, names: list[str]) -> _Rows:
    sources: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if all(isinstance(part, str | os.PathLike) for part in sources):
        return [Path(part) for part in sources]
    return _sources.batches(source, names)


def column_names(
    x: str | None, y: str | None, axis: Names, category: Names, color: Names
) -> tuple[list[str], list[str], list[str]]:
    """The axes, the categories, and the parts of the color."""
    axes = [*(name for name in (x, y) if name is not None), *as_list(axis)]
    categories, parts = as_list(category), as_list(color)
    if not parts or not all(isinstance(name, str) for name in [*axes, *categories, *parts]):
        raise TypeError("x and y are names of columns; axis, category and color, names or lists")
    return axes, categories, parts


def _protect(path: Path) -> None:
    """Refuse to replace anything but an index. The builder judges a folder."""
    if path.is_file():
        with path.open("rb") as file:
            if not _native.MAGIC.startswith(file.read(len(_native.MAGIC))):
                raise FileExistsError(f"{path}: a file that is not an index is there; remove it")
