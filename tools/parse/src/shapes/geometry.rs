//! The polygons of one geometry. A third coordinate is ignored.

use geojson::{GeometryValue, Position};

use crate::invalid::{Invalid, Result};

/// Its rings, each with its first vertex again at the end.
pub(super) type Polygon = Vec<Vec<[f64; 2]>>;

/// How deep collections may lie within collections. The parsers recurse for each.
pub(super) const MAX_DEPTH: usize = 32;

/// What is said of arcs and the like, which only some formats have.
pub(super) const CURVES: &str = "curves and surfaces are not read; make polygons of them with \
    `ogr2ogr -nlt CONVERT_TO_LINEAR out.geojson FILE`";

/// A feature's geometry.
#[derive(Default)]
pub(super) enum Geometry {
    #[default]
    None,
    /// GeoJSON stays text, so that several threads can parse it, and it is written back as spelled.
    Json(String),
    Parsed(GeometryValue),
}

/// What a geometry holds.
#[derive(Default)]
pub(super) struct Contents {
    pub(super) polygons: Vec<Polygon>,
    /// It has points or lines, or a ring that has collapsed to one of them.
    pub(super) has_others: bool,
}

impl Geometry {
    pub(super) fn contents(&self) -> Result<Contents> {
        let mut contents = Contents::default();
        match self {
            Geometry::None => {}
            Geometry::Parsed(value) => contents.add(value)?,
            Geometry::Json(json) => {
                let parsed: geojson::Geometry = serde_json::from_str(json).map_err(|error| {
                    let cause = crate::printable(&error.to_string());
                    Invalid::new(format!("the geometry is not valid GeoJSON ({cause})"))
                })?;
                contents.add(&parsed.value)?;
            }
        }
        Ok(contents)
    }

    pub(super) fn to_json(&self) -> String {
        match self {
            Geometry::None => "null".into(),
            Geometry::Json(json) => json.clone(),
            Geometry::Parsed(value) => serde_json::to_string(value).expect("only text as keys"),
        }
    }
}

impl Contents {
    fn add(&mut self, geometry: &GeometryValue) -> Result<()> {
        match geometry {
            GeometryValue::Polygon { coordinates } => self.add_polygon(coordinates)?,
            GeometryValue::MultiPolygon { coordinates } => {
                for polygon in coordinates {
                    self.add_polygon(polygon)?;
                }
            }
            GeometryValue::GeometryCollection { geometries } => {
                for part in geometries {
                    self.add(&part.value)?;
                }
            }
            _ => self.has_others = true,
        }
        Ok(())
    }

    fn add_polygon(&mut self, rings: &[Vec<Position>]) -> Result<()> {
        let mut polygon = Vec::new();
        for ring in rings.iter().filter(|ring| !ring.is_empty()) {
            let ring: Option<Vec<[f64; 2]>> =
                ring.iter().map(|position| position.as_slice().first_chunk().copied()).collect();
            let mut ring =
                ring.ok_or_else(|| Invalid::new("a position has fewer than two numbers"))?;
            let [x, y] = ring[0];
            // Every format closes its rings, so an open one has probably been cut short.
            if ring.first() != ring.last() {
                return Err(Invalid::new(format!(
                    "invalid polygon: a ring starts at ({x}, {y}), and does not end there"
                )));
            }
            ring.dedup();
            if ring.len() > 3 {
                polygon.push(ring);
            } else {
                self.has_others = true;
            }
        }
        if !polygon.is_empty() {
            self.polygons.push(polygon);
        }
        Ok(())
    }
}

pub(super) fn collection(parts: Vec<GeometryValue>) -> GeometryValue {
    let geometries = parts.into_iter().map(geojson::Geometry::new).collect();
    GeometryValue::GeometryCollection { geometries }
}
