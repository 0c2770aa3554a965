//! Polygons and distances from text.
//!
//! Every format becomes [`Features`]: GeoJSON and its lines, TopoJSON, WKT, WKB in hexadecimal, and
//! tables with a column of those. A [`Boundary`] is the polygons of one feature or of all. It gives
//! the shape for a query, and notes on what may not be as the user meant.

mod boundary;
mod features;
mod geojson;
mod geometry;
mod notes;
mod survey;
mod table;
mod text;
mod topojson;
mod wkb;
mod wkt;

pub use self::geojson::spelled;
pub use ::geojson::{GeometryValue, Position};
pub use boundary::Boundary;
pub use features::{Feature, Features, Members, Property};
pub use text::{is_text_of_shapes, unread_format};

use crate::invalid::{Invalid, Result};
use crate::quoting::quoted;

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
