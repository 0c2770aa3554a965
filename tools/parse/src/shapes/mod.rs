//! Polygons and distances from text: WKT, GeoJSON, and `15km`.

mod boundary;
mod features;
mod geometry;

pub use boundary::Boundary;
pub use features::{Features, Property};

use colordex::Shape;

use crate::invalid::{Invalid, Result};
use crate::quoting::quoted;

/// The union of all the polygons in WKT or GeoJSON.
///
/// ```
/// use colordex_parse::shapes::parse_polygon;
///
/// let wkt = parse_polygon("POLYGON ((0 0, 4 0, 0 3, 0 0))")?;
/// let json = parse_polygon(r#"{"type": "Polygon", "coordinates": [[[0,0], [4,0], [0,3], [0,0]]]}"#)?;
/// assert_eq!(wkt, json);
/// # Ok::<_, colordex_parse::Invalid>(())
/// ```
pub fn parse_polygon(text: &str) -> Result<Shape> {
    let mut polygons = Vec::new();
    if text.trim_start().starts_with('{') {
        let features = Features::parse(text)?;
        (0..features.len()).try_for_each(|at| features.add_polygons(at, &mut polygons))?;
    } else {
        geometry::add_wkt(text, &mut polygons)?;
    }
    if polygons.is_empty() {
        return Err(Invalid::new("there is no polygon in it"));
    }
    geometry::shape(polygons)
}

/// Parses a distance to meters. It needs its unit.
///
/// ```
/// use colordex_parse::shapes::parse_distance;
///
/// let meters = ["15km", "500 m", "1mi", "2NMI"].map(|text| parse_distance(text).ok());
/// assert_eq!(meters, [15_000.0, 500.0, 1609.344, 3704.0].map(Some));
/// for wrong in ["15", "km", "-1km", "1ft", "infm", "nanm"] {
///     assert!(parse_distance(wrong).is_err());
/// }
/// ```
pub fn parse_distance(text: &str) -> Result<f64> {
    let lower = text.trim().to_ascii_lowercase();
    let in_unit = |(unit, meters): (&str, f64)| {
        Some(lower.strip_suffix(unit)?.trim_end().parse::<f64>().ok()? * meters)
    };
    let units = [("km", 1000.0), ("nmi", 1852.0), ("mi", 1609.344), ("m", 1.0)];
    let meters = units.into_iter().find_map(in_unit).filter(|it| (0.0..f64::INFINITY).contains(it));
    meters.ok_or_else(|| {
        Invalid::new(format!(
            "{} is not a distance in m, km, mi or nmi, such as 15km",
            quoted(text)
        ))
    })
}
