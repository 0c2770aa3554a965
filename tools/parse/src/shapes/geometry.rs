//! The polygons of one geometry. Any other kind is refused, and a third coordinate ignored.

use colordex::Shape;
use geojson::GeometryValue;
use wkt::Wkt;

use crate::invalid::{Invalid, Result};

pub(super) type Polygon = Vec<Vec<[f64; 2]>>;

/// WKT's parser recurses for each parenthesis.
const MAX_DEPTH: usize = 32;

pub(super) fn shape(polygons: Vec<Polygon>) -> Result<Shape> {
    Shape::polygons(polygons).map_err(|error| Invalid::new(error.to_string()))
}

pub(super) fn add_wkt(text: &str, polygons: &mut Vec<Polygon>) -> Result<()> {
    let text = text.trim();
    let has_srid = text.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("SRID="));
    let text = text.split_once(';').filter(|_| has_srid).map_or(text, |(_, rest)| rest);
    let wrong = |fault| Invalid::new(format!("this is neither GeoJSON nor valid WKT ({fault})"));
    let mut depth = 0usize;
    for (at, byte) in text.bytes().enumerate() {
        depth = (depth + usize::from(byte == b'(')).saturating_sub((byte == b')').into());
        // The parser would stop at the end of the first geometry without a word.
        if byte == b')' && depth == 0 && at + 1 < text.len() {
            return Err(wrong("more follows the geometry; join several as a MULTIPOLYGON"));
        } else if depth > MAX_DEPTH {
            return Err(wrong("it is nested too deeply"));
        }
    }
    from_wkt(&text.parse().map_err(wrong)?, polygons)
}

fn from_wkt(geometry: &Wkt, polygons: &mut Vec<Polygon>) -> Result<()> {
    let own = match geometry {
        Wkt::Polygon(one) => std::slice::from_ref(one),
        Wkt::MultiPolygon(many) => many.polygons(),
        Wkt::GeometryCollection(parts) => {
            return parts.geometries().iter().try_for_each(|part| from_wkt(part, polygons));
        }
        _ => return Err(no_polygon()),
    };
    own.iter().try_for_each(|polygon| {
        let rings = polygon.rings().iter();
        add(
            rings.map(|ring| ring.coords().iter().map(|it| [it.x, it.y]).collect()).collect(),
            polygons,
        )
    })
}

pub(super) fn add_geojson(json: &str, polygons: &mut Vec<Polygon>) -> Result<()> {
    let geometry: Option<geojson::Geometry> = serde_json::from_str(json)
        .map_err(|error| Invalid::new(format!("the geometry is not valid GeoJSON ({error})")))?;
    geometry.map_or(Ok(()), |geometry| from_geojson(&geometry.value, polygons))
}

fn from_geojson(geometry: &GeometryValue, polygons: &mut Vec<Polygon>) -> Result<()> {
    let own = match geometry {
        GeometryValue::Polygon { coordinates } => std::slice::from_ref(coordinates),
        GeometryValue::MultiPolygon { coordinates } => coordinates,
        GeometryValue::GeometryCollection { geometries } => {
            return geometries.iter().try_for_each(|part| from_geojson(&part.value, polygons));
        }
        _ => return Err(no_polygon()),
    };
    own.iter().try_for_each(|polygon| {
        let ring = |ring: &Vec<geojson::Position>| {
            ring.iter().map(|position| position.as_slice().first_chunk().copied()).collect()
        };
        let rings: Option<Polygon> = polygon.iter().map(ring).collect();
        add(rings.ok_or_else(|| Invalid::new("a position has fewer than two numbers"))?, polygons)
    })
}

/// Both formats close their rings, so an open one has probably been cut short.
fn add(polygon: Polygon, polygons: &mut Vec<Polygon>) -> Result<()> {
    if let Some(open) = polygon.iter().find(|ring| ring.first() != ring.last()) {
        let [x, y] = open[0];
        let fault = format!("invalid polygon: a ring starts at ({x}, {y}), and does not end there");
        return Err(Invalid::new(fault));
    }
    polygons.extend(Some(polygon).filter(|polygon| polygon.iter().any(|ring| !ring.is_empty())));
    Ok(())
}

fn no_polygon() -> Invalid {
    Invalid::new("the geometry is of points or lines, and only polygons have an inside")
}
