"""Polygons, circles and the commonest colors on `sightings`, beside ClickHouse."""

import json
import math
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from ..lab import Lab, Query
from ..peers import inside, literal
from ..plan import SIGHTINGS_2
from ..results import Json, agree
from .counts import rehearsal

QUERIES = 5
VERTICES = 1000

# For circles, the plane is taken as 40 degrees by 40, from the equator north.
DEGREES = 40 / 2**32
EARTH_METERS = 6_371_008.8

Ring = list[list[float]]


def run(lab: Lab) -> Json:
    table = lab.parquet(SIGHTINGS_2)
    boxes = [some[:QUERIES] for some in lab.boxes(SIGHTINGS_2)]
    rings = [[island(box, VERTICES, seed) for seed, box in enumerate(some)] for some in boxes]
    circles = [[circle(box) for box in some] for some in boxes]
    peer = _ask_peer(lab, table, boxes, rings, circles)

    index = lab.scratch / "index.cdx"
    lab.build(table, 2, "kd", index)
    ours = {
        "polygon": [_measure(lab, index, *both) for both in zip(boxes, rings, strict=True)],
        "top": [lab.measure("top", index, some) for some in boxes],
    }
    lab.build(_in_degrees(table, lab.scratch / "degrees.parquet"), 2, "kd", index)
    ours["circle"] = [_measure(lab, index, *both) for both in zip(boxes, circles, strict=True)]

    for name, shares in ours.items():
        for own, theirs in zip(shares, peer[name], strict=True):
            answers = [it if name == "top" else [it] for it in own["answers"]]
            agree(f"{name} in colordex and ClickHouse", answers, theirs["answers"])
    return {"kd": ours, "ClickHouse": peer}


def _in_degrees(table: Path, path: Path) -> Path:
    columns = f"x * {DEGREES!r}::DOUBLE AS x, y * {DEGREES!r}::DOUBLE AS y, color"
    rows = f"SELECT {columns} FROM {literal(str(table))}"
    with duckdb.connect() as database:
        database.execute("SET enable_progress_bar = false")
        database.execute(f"COPY ({rows}) TO {literal(str(path))}")
    return path


def island(box: Query, vertices: int, seed: int) -> Ring:
    """A ring that fills `box`, as rough at every scale as a coast of dimension 1.2."""
    waves = np.arange(1, vertices // 2)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(waves)))
    noise = np.fft.irfft(np.concatenate([[0], waves**-1.3 * phases]), vertices) * vertices / 2
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    sides = [np.exp(0.25 * noise) * side(angles) for side in (np.cos, np.sin)]
    fitted = [
        low + (high - low) * (side - side.min()) / np.ptp(side)
        for side, low, high in zip(sides, box[::2], box[1::2], strict=True)
    ]
    return list(np.column_stack(fitted).tolist())


def circle(box: Query) -> list[float]:
    """A longitude, a latitude and meters, for about the area of `box`."""
    side = math.sqrt((box[1] - box[0]) * (box[3] - box[2]) / math.pi) * DEGREES
    center = [(low + high) / 2 * DEGREES for low, high in (box[:2], box[2:])]
    return [*center, math.radians(side) * EARTH_METERS]


def _measure(lab: Lab, path: Path, boxes: list[Query], shapes: list[Any]) -> Json:
    file = lab.scratch / "shapes.json"
    file.write_text(json.dumps(shapes))
    return lab.measure("distinct", path, boxes, "--shapes", file)


def _ask_peer(
    lab: Lab,
    table: Path,
    boxes: list[list[Query]],
    rings: list[list[Ring]],
    circles: list[list[list[float]]],
) -> Json:
    distinct = "SELECT uniqExact(color) FROM points WHERE"

    def in_ring(box: Query, ring: Ring) -> str:
        # ClickHouse refuses coordinates this large. A power of two scales them exactly.
        scale = 2.0**-26
        vertices = ", ".join(f"({x * scale!r}, {y * scale!r})" for x, y in ring)
        point = f"(x * {scale!r}, y * {scale!r})"
        return f"{distinct} {inside(box)} AND pointInPolygon({point}, [{vertices}])"

    def in_circle(lon: float, lat: float, meters: float) -> str:
        angle = meters / EARTH_METERS
        width = math.asin(min(1, math.sin(angle) / math.cos(math.radians(lat))))
        reach = [(lon, math.degrees(width)), (lat, math.degrees(angle))]
        box = [
            max(0, round((at + sign * by) / DEGREES) + sign) for at, by in reach for sign in (-1, 1)
        ]
        x, y = (f"radians({axis} * {DEGREES!r})" for axis in "xy")
        lon, lat = math.radians(lon), math.radians(lat)
        haversine = (
            f"pow(sin(({y} - {lat!r}) / 2), 2)"
            f" + {math.cos(lat)!r} * cos({y}) * pow(sin(({x} - {lon!r}) / 2), 2)"
        )
        return f"{distinct} {inside(box)} AND {haversine} <= {math.sin(angle / 2) ** 2!r}"

    top = "SELECT count() AS n FROM points WHERE {} GROUP BY color ORDER BY n DESC LIMIT 10"
    job = {
        "parquet": str(table),
        "rehearsal": rehearsal(lab.spare_boxes(SIGHTINGS_2)),
        "statements": {
            "polygon": [list(map(in_ring, *both)) for both in zip(boxes, rings, strict=True)],
            "circle": [[in_circle(*it) for it in some] for some in circles],
            "top": [[top.format(inside(box)) for box in some] for some in boxes],
        },
    }
    return lab.ask_peer("statements", job)
