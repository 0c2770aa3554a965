"""Polygons, circles and features, as the native module takes them."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from . import _native

Polygon: TypeAlias = Any
"""Anything with `__geo_interface__`, a dict of GeoJSON, WKT or GeoJSON as text, or a file's path."""
Near: TypeAlias = tuple[Any, Any] | Any
Radius: TypeAlias = float | str | Any


def of_one(polygon: Polygon, near: Near, radius: Radius) -> list[_native.Shape]:
    """The shape of a query, if it has one."""
    if near is None and radius is None:
        return [] if polygon is None else [_native.Shape.polygon(as_text(polygon))]
    _check_circle(polygon, near, radius)
    return [_native.Shape.circle(*_center(near), radius)]


def of_many(polygon: Polygon, near: Near, radius: Radius) -> tuple[list[_native.Shape], bool]:
    """The shapes of a batch, and whether there is one for each query."""
    if near is None and radius is None:
        if _is_several(polygon):
            return [_native.Shape.polygon(as_text(it)) for it in polygon], True
        return of_one(polygon, None, None), False
    _check_circle(polygon, near, radius)
    parts: list[Any] = [*_center(near), radius]
    lengths = {len(part) for part in parts if _is_several(part)}
    if len(lengths) > 1:
        raise ValueError("the longitudes, latitudes and radii of a batch need one length")
    count = max(lengths, default=1)
    columns = [np.asarray(it, object) if _is_several(it) else [it] * count for it in parts]
    return [_native.Shape.circle(*circle) for circle in zip(*columns, strict=True)], bool(lengths)


def as_text(shapes: Polygon) -> str:
    if isinstance(shapes, str | os.PathLike):
        return os.fsdecode(shapes)
    mapping = getattr(shapes, "__geo_interface__", shapes)
    if not isinstance(mapping, Mapping):
        raise TypeError(
            "a polygon is anything with __geo_interface__, a dict of GeoJSON, WKT or GeoJSON as "
            f"text, or a file's path; found {type(shapes)}"
        )
    return json.dumps(dict(mapping), default=_plain, allow_nan=False)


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


def _check_circle(polygon: Polygon, near: Near, radius: Radius) -> None:
    if near is None or radius is None or polygon is not None:
        raise TypeError("near and radius go together, and not with polygon")


def _center(near: Near) -> tuple[Any, Any]:
    point = getattr(near, "__geo_interface__", None)
    if point is not None and point["type"] == "Point":
        near = point["coordinates"][:2]
    if not isinstance(near, Sequence | np.ndarray) or isinstance(near, str) or len(near) != 2:
        raise TypeError("near is (longitude, latitude), or a point with __geo_interface__")
    return near[0], near[1]


def _is_several(value: object) -> bool:
    return not isinstance(value, str | Mapping) and hasattr(value, "__len__")


def _plain(value: Any) -> object:
    """What `json` cannot write by itself: arrays, nested geometries, and the likes of dates."""
    if hasattr(value, "__geo_interface__"):
        return value.__geo_interface__
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
