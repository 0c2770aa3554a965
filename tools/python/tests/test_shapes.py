"""Polygons against Shapely, circles against the haversine formula, regions and top colors."""

import gzip
import json

import colordex
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely


def blob(rng):
    """Boxes and discs, united and cut out, so with parts, holes and slanted edges."""
    parts = [shapely.Point(rng.uniform(-9, 9, 2)).buffer(rng.uniform(1, 5), 3) for _ in range(4)]
    parts += [shapely.box(*corner, *(corner + 3)) for corner in rng.integers(-9, 9, (3, 2))]
    hole = shapely.Point(parts[0].centroid).buffer(0.5, 2)
    return shapely.union_all(parts).difference(hole)


@pytest.fixture(scope="module")
def blobs():
    rng = np.random.default_rng(1)
    return [blob(rng) for _ in range(12)]


@pytest.fixture(scope="module")
def sightings(blobs):
    """Anywhere, on vertices, and as near to edges as doubles get."""
    rng = np.random.default_rng(2)
    vertices = shapely.get_coordinates(blobs)
    along = vertices[:-1] + rng.choice([0.5, 0.1, 0.25], (len(vertices) - 1, 1)) * np.diff(
        vertices, axis=0
    )
    places = np.concatenate(
        [rng.uniform(-14, 14, (5000, 2)), vertices, along, np.nextafter(along, 99)]
    )
    species = (3000 ** rng.random(len(places))).astype(int)
    return pd.DataFrame({"lon": places[:, 0], "lat": places[:, 1], "species": species})


@pytest.fixture(
    scope="module", params=[{}, {"layout": "kd", "leaf": 64, "shards": 2}], ids=["grid", "kd"]
)
def birds(request, sightings, tmp_path_factory):
    path = tmp_path_factory.mktemp("shapes") / "birds"
    colordex.build(sightings, path, x="lon", y="lat", color="species", **request.param)
    return colordex.open(path)


def covered(sightings, polygon):
    return sightings[shapely.covers(polygon, shapely.points(sightings.lon, sightings.lat))]


def test_polygons_equal_shapely(birds, sightings, blobs, tmp_path):
    for polygon in blobs:
        rows = covered(sightings, polygon)
        assert birds.distinct(polygon=polygon) == rows.species.nunique()
        points = birds.points(polygon=polygon).to_pandas()
        assert sorted(points.itertuples(index=False)) == sorted(rows.itertuples(index=False))
        assert birds.count(polygon=polygon, where={"lat": (0, None)}) == (rows.lat >= 0).sum()
    file = tmp_path / "reserve.geojson"
    file.write_text(json.dumps(polygon.__geo_interface__))
    wkt = "MULTIPOLYGON (((0 0, 4 0, 0 4, 0 0)))"
    for form in (file, str(file), file.read_text(), polygon.__geo_interface__):
        assert birds.count(polygon=form) == len(rows)
    expected = [len(covered(sightings, it)) for it in [*blobs, shapely.from_wkt(wkt)]]
    assert birds.count_many(polygon=[*blobs, wkt]).tolist() == expected
    assert birds.count_many(polygon=wkt, x=(np.array([0, 99]), None)).tolist() == [expected[-1], 0]


def test_circles_equal_the_haversine(birds, sightings):
    lon, lat = np.radians(sightings.lon), np.radians(sightings.lat)
    centers, expected = np.random.default_rng(3).uniform(-14, 14, (20, 2)), []
    for x, y in np.radians(centers):
        h = np.sin((lat - y) / 2) ** 2 + np.cos(y) * np.cos(lat) * np.sin((lon - x) / 2) ** 2
        expected.append(sightings.species[2 * 6_371_008.8 * np.arcsin(h**0.5) <= 4e5].nunique())
    assert [birds.distinct(near=it, radius="400km") for it in centers] == expected
    assert birds.distinct(near=shapely.Point(centers[0]), radius=4e5) == expected[0]
    assert birds.distinct_many(near=tuple(centers.T), radius=400_000).tolist() == expected


def test_regions_come_with_their_properties(birds, sightings, blobs):
    class Counties:
        @property
        def __geo_interface__(self):
            features = [
                {"type": "Feature", "properties": {"n": at, "mixed": at or "x"}, "geometry": it}
                for at, it in enumerate(blobs)
            ]
            return {"type": "FeatureCollection", "features": features}

    rows = [covered(sightings[sightings.lon >= 0], it) for it in blobs]
    assert birds.regions(Counties(), x=(0, None), counts=True).to_pydict() == {
        "n": list(range(12)),
        "mixed": ["x", *map(str, range(1, 12))],
        "distinct": [it.species.nunique() for it in rows],
        "count": list(map(len, rows)),
    }
    assert birds.count(polygon=Counties(), x=(0, None)) == len(
        set().union(*(it.index for it in rows))
    )


@pytest.mark.parametrize(
    "flavor",
    [{}, {"byte_order": 0}, {"flavor": "iso"}, {"include_srid": True}, "wkt", "geoarrow"],
    ids=str,
)
def test_regions_come_from_parquet_and_compressed_tables(birds, sightings, blobs, tmp_path, flavor):
    parts = [shapely.multipolygons(shapely.get_parts(it)) for it in blobs]
    raised = shapely.set_srid(shapely.force_3d(parts, 7), 4326)
    if flavor == "geoarrow":
        _, places, offsets = shapely.to_ragged_array(parts)
        geometry = pa.StructArray.from_arrays(list(places.T.copy()), ["x", "y"])
        for level in offsets:
            geometry = pa.ListArray.from_arrays(level, geometry)
    elif flavor == "wkt":
        geometry = pa.array(shapely.to_wkt(raised, rounding_precision=-1))
    else:
        geometry = pa.array(shapely.to_wkb(raised, **flavor))
    times = pa.array([10**18] * 12, pa.timestamp("ns"))
    table = pa.table({"n": range(12), "at": times, "tags": [["a"]] * 12, "border": geometry})
    if flavor != "wkt":
        about = {"encoding": "multipolygon" if flavor == "geoarrow" else "WKB"}
        geo = {"primary_column": "border", "columns": {"border": about}}
        table = table.replace_schema_metadata({"geo": json.dumps(geo)})
    pq.write_table(table, tmp_path / "zones.parquet")
    if flavor == "wkt":
        parts = shapely.from_wkt(geometry.to_pylist())
    expected = [covered(sightings, it).species.nunique() for it in parts]
    assert birds.regions(tmp_path / "zones.parquet").to_pydict() == {
        "n": list(range(12)),
        "at": ["2001-09-09T01:46:40Z"] * 12,
        "tags": [["a"]] * 12,
        "distinct": expected,
    }
    if flavor != "geoarrow":
        cells = [it if flavor == "wkt" else it.hex() for it in geometry.to_pylist()]
        (tmp_path / "z.gz").write_bytes(gzip.compress("\n".join(["geom", *cells]).encode()))
        assert birds.regions(tmp_path / "z.gz")["distinct"].to_pylist() == expected


def test_flaws_and_misses_are_logged(birds, sightings, caplog):
    knot = shapely.Polygon([(-9, -9), (9, 9), (9, -9), (-9, 9)])
    with_line = shapely.GeometryCollection([knot, shapely.LineString([(0, 0), (0, 9)])])
    assert birds.count(polygon=with_line) == len(covered(sightings, shapely.make_valid(knot)))
    assert "even-odd" in caplog.text
    assert "passed over" in caplog.text

    class Projected:
        crs = "EPSG:3857"
        __geo_interface__ = shapely.box(1e6, 1e6, 2e6, 2e6).__geo_interface__

    assert birds.regions(Projected())["distinct"].to_pylist() == [0]
    assert "EPSG:3857" in caplog.text


def test_the_globe_joins_longitudes_that_are_360_apart(birds, sightings, caplog):
    zone = shapely.box(355, -5, 5, 5)
    expected = len(covered(sightings, shapely.box(-5, -5, 5, 5)))
    assert birds.count(polygon=zone, globe=True) == expected
    assert birds.count_many(polygon=[zone, zone], globe=True).tolist() == [expected] * 2
    assert birds.regions(zone, globe=True, counts=True)["count"].to_pylist() == [expected]
    assert not caplog.text
    birds.count(polygon=zone)
    assert "globe" in caplog.text


def test_top_colors(birds, sightings):
    counts = sorted(sightings.species.value_counts().items(), key=lambda it: (-it[1], it[0]))
    for top in (0, 60, 10**6):
        found = birds.colors(top=top).to_pydict()
        assert list(zip(found["species"], found["count"], strict=True)) == counts[:top]


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"polygon": "POLYGON ((0 0, 1 1, 1 0))"}, ValueError, "does not end"),
        ({"polygon": shapely.Point(0, 0)}, ValueError, "only polygons"),
        ({"polygon": [(0, 0), (1, 1), (1, 0)]}, TypeError, "__geo_interface__"),
        ({"polygon": "nowhere.geojson"}, FileNotFoundError, "nowhere"),
        ({"near": (0, 0)}, TypeError, "go together"),
        ({"near": (0, 91), "radius": 1}, ValueError, "latitude"),
        ({"near": (0, 0), "radius": "15"}, ValueError, "15km"),
    ],
)
def test_wrong_shapes(birds, keywords, error, words):
    with pytest.raises(error, match=words):
        birds.distinct(**keywords)
