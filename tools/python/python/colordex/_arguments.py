"""The forms in which values go to the native module, beside Python's own."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import pyarrow as pa

Arguments: TypeAlias = list[tuple[str, object]]


@dataclass
class Each:
    """A value for each query of a batch."""

    each: list[Any]


@dataclass
class Bounds:
    """The same for an axis, in the first column of a record batch."""

    bounds: pa.RecordBatch


@dataclass
class Labels:
    """The same for a category."""

    labels: pa.RecordBatch


@dataclass
class Label:
    """One value of a category that is neither text, bytes nor an integer, likewise."""

    label: pa.RecordBatch


@dataclass
class Polygon:
    """WKT, GeoJSON or the path of a file."""

    polygon: str


@dataclass
class Colors:
    """Colors, with a record batch for each of their parts."""

    parts: list[pa.RecordBatch]
    is_each: bool
    """There is one for each query of a batch. Otherwise any of them will do."""
