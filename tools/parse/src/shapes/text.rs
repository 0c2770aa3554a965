//! Tells the format of a text by its start.

use serde_json::value::RawValue;

use super::boundary::Boundary;
use super::features::{Feature, Features, Members};
use super::geojson::{self, elements, get, object, type_of};
use super::{table, topojson, wkb, wkt};
use crate::invalid::{Invalid, Result};

/// What RFC 8142 puts before each of a sequence of GeoJSON texts.
const RECORD_SEPARATOR: char = '\u{1e}';

/// Whether an argument looks like shapes, and not like the name of a file.
pub fn is_text_of_shapes(text: &str) -> bool {
    let text = text.trim();
    text.starts_with(['{', RECORD_SEPARATOR])
        || text.starts_with('[') && text.ends_with(']')
        || text.contains('(') && text.ends_with(')')
        || text.contains('\n')
        || wkt::is_wkt(text)
        || wkb::is_wkb(text)
}

impl Boundary {
    /// The union of all the polygons in a text that [`Features::parse`] reads.
    ///
    /// ```
    /// use colordex_parse::shapes::Boundary;
    ///
    /// let wkt = Boundary::parse("POLYGON ((0 0, 4 0, 0 3, 0 0))")?;
    /// let json = Boundary::parse(r#"{"type": "Polygon", "coordinates": [[[0,0], [4,0], [0,3], [0,0]]]}"#)?;
    /// assert_eq!(wkt.shape(false)?, json.shape(false)?);
    /// # Ok::<_, colordex_parse::Invalid>(())
    /// ```
    pub fn parse(text: &str) -> Result<Boundary> {
        Features::parse(text)?.union()
    }
}

impl Features {
    /// Reads GeoJSON or its lines, TopoJSON, WKT, WKB in hexadecimal, or a table in CSV or JSON
    /// with a column of geometries.
    pub fn parse(text: &str) -> Result<Features> {
        Features::parse_layer(text, None)
    }

    /// The same, but only for one object of TopoJSON, if a `layer` is named.
    pub fn parse_layer(text: &str, layer: Option<&str>) -> Result<Features> {
        let text = text.trim_start_matches('\u{feff}');
        let is_json = text.trim_start().starts_with(['{', '[', RECORD_SEPARATOR]);
        let objects = if is_json { objects(text)? } else { Vec::new() };
        match &objects[..] {
            [only] if type_of(only) == "Topology" => topojson::parse(only, layer),
            _ if layer.is_some() => Err(Invalid::new("only TopoJSON has objects to choose from")),
            [first, ..] if get(first, "geometryType").is_some() && !geojson::is_geojson(first) => {
                Err(unread_format("Esri JSON"))
            }
            [first, ..] if geojson::is_geojson(first) => geojson::parse(objects),
            _ if is_json => Features::from_rows(objects, None),
            _ if text.trim_start().starts_with('<') => Err(refuse_markup(text)),
            _ if text.split_whitespace().next().is_some_and(wkb::is_wkb) || wkt::is_wkt(text) => {
                bare_geometries(text)
            }
            _ => table::parse_csv(text),
        }
    }
}

/// WKT or WKB: one geometry, or one on each line.
fn bare_geometries(text: &str) -> Result<Features> {
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    let geometries = match table::geometry(text) {
        Ok(only) => vec![only],
        Err(_) if lines.clone().all(|line| wkt::is_wkt(line) || wkb::is_wkb(line)) => {
            lines.map(table::geometry).collect::<Result<_>>()?
        }
        Err(error) => return Err(error),
    };
    let srid = geometries.iter().find_map(|it| it.1);
    let feature = |(geometry, _)| Feature::with_id(None, Vec::new(), geometry);
    let mut features = Features::new(geometries.into_iter().map(feature).collect());
    features.declare_srid(srid);
    Ok(features)
}

/// The objects of a JSON text: one, a sequence of them, or those of an array.
fn objects(text: &str) -> Result<Vec<Members>> {
    let mut objects = Vec::new();
    for record in text.split(RECORD_SEPARATOR) {
        for value in serde_json::Deserializer::from_str(record).into_iter::<&RawValue>() {
            let json = value.map_err(|it| Invalid::new(format!("not valid JSON ({it})")))?.get();
            for json in if json.starts_with('[') { elements(json)? } else { vec![json] } {
                objects.push(object(json)?);
            }
        }
    }
    Ok(objects)
}

fn refuse_markup(text: &str) -> Invalid {
    let start = text[..text.floor_char_boundary(4096)].to_ascii_lowercase();
    match () {
        _ if start.contains("<kml") || start.contains("/kml") => unread_format("KML"),
        _ if start.contains("opengis.net/gml") => unread_format("GML"),
        _ => Invalid::new("this is HTML or XML, and holds no shapes that can be read"),
    }
}

/// The error for a `format` that is not read, with a command that converts it.
pub fn unread_format(format: &str) -> Invalid {
    Invalid::new(format!(
        "this is {format}, which is not read; convert it with GDAL: \
         `ogr2ogr -f GeoJSON out.geojson FILE`"
    ))
}
