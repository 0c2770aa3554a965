"""Polygons and features, as the native module takes them."""

import json
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from . import _native

Polygon: TypeAlias = Any
"""Anything with `__geo_interface__`, a dict of GeoJSON, shapes as text, or a file's path."""


def as_text(shapes: Polygon) -> str:
    if isinstance(shapes, str | os.PathLike):
        return os.fsdecode(shapes)
    mapping = getattr(shapes, "__geo_interface__", shapes)
    if not isinstance(mapping, Mapping):
        raise TypeError(
            "a polygon is anything with __geo_interface__, a dict of GeoJSON, WKT or GeoJSON as "
            f"text, or a file's path; found {type(shapes)}"
        )
    # A GeoDataFrame leaves its coordinate system out, and a note may need it.
    system = getattr(shapes, "crs", None)
    crs = {} if system is None else {"crs": {"type": "name", "properties": {"name": str(system)}}}
    return json.dumps({**crs, **mapping}, default=_plain, allow_nan=False)


def properties(features: _native.Features) -> dict[str, pa.Array]:
    """A column of one type where Arrow has one that holds all its values, and else of their text."""
    rows, columns = features.rows(), {}
    for at, name in enumerate(features.columns()):
        cells = [row[at] for row in rows]
        values = [json.loads(text) if text and is_json else text for text, is_json in cells]
        try:
            columns[name] = pa.array(values)
        except (pa.ArrowException, OverflowError):
            columns[name] = pa.array([text for text, _ in cells], pa.string())
    return columns


def _plain(value: Any) -> object:
    """What `json` cannot write by itself: arrays, nested geometries, and the likes of dates."""
    if hasattr(value, "__geo_interface__"):
        return value.__geo_interface__
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
