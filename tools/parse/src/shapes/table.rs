//! A table with a column of geometries, in WKT, GeoJSON, or WKB in hexadecimal.

use std::borrow::Cow;

use serde_json::Number;

use super::features::{Feature, Features, Members, in_feature, quote};
use super::geojson::{get, is_geojson, object, spelled, take};
use super::geometry::Geometry;
use super::{wkb, wkt};
use crate::invalid::{Invalid, Result};
use crate::json::unquote;
use crate::quoting::{printable, quoted};

/// What a column of geometries is often called.
const USUAL_NAMES: [&str; 5] = ["geometry", "geom", "the_geom", "wkt", "shape"];

/// How many rows with a geometry show whether a column has polygons.
const SAMPLE: usize = 100;

/// A first line with more fields is no header.
const MAX_COLUMNS: usize = 1000;

impl Features {
    /// A feature for each row. Its geometry is in `column`, or else in the one that has polygons.
    pub fn from_rows(rows: Vec<Members>, column: Option<&str>) -> Result<Features> {
        let found = column.map_or_else(|| geometry_columns(&rows), |name| vec![name.into()]);
        let column = found.first().ok_or_else(no_shapes)?;
        let mut features = Vec::new();
        let mut first_srid = None;
        for mut row in rows {
            let cell = take(&mut row, column);
            let mut feature = Feature::new(row, None);
            if let Some(text) = cell.as_deref().and_then(text_of) {
                let located = |error| in_feature(features.len(), &feature, &error);
                let (geometry, srid) = geometry(&text).map_err(located)?;
                feature.geometry = geometry;
                first_srid = first_srid.or(srid);
            }
            features.push(feature);
        }
        let mut features = Features::new(features);
        features.declare_srid(first_srid);
        if let Some(other) = found.get(1) {
            let [column, other] = [column, other].map(|name| quoted(name));
            features
                .add_note(format!("the shapes are those in {column}, and not those in {other}"));
        }
        Ok(features)
    }

    /// An SRID of 0 means that none is known.
    pub(super) fn declare_srid(&mut self, srid: Option<u32>) {
        if let Some(srid @ 1..) = srid {
            self.declare(format!("EPSG:{srid}"));
        }
    }
}

/// The geometry in a cell, and its SRID if it has one.
pub(super) fn geometry(text: &str) -> Result<(Geometry, Option<u32>)> {
    if text.trim_start().starts_with('{') {
        return Ok((Geometry::Json(spelled(&object(text)?)), None));
    }
    let (value, srid) = if wkb::is_wkb(text) { wkb::parse(text)? } else { wkt::parse(text)? };
    Ok((Geometry::Parsed(value), srid))
}

/// The text of a cell's JSON, unless it stands for no value.
fn text_of(json: &str) -> Option<Cow<'_, str>> {
    let is_null = |text: &str| {
        ["", "null", "na", "none", "nan", "\\n"].iter().any(|it| text.eq_ignore_ascii_case(it))
    };
    unquote(json).ok().filter(|text| !is_null(text.trim()))
}

/// The columns that start with a geometry, the likeliest first. If some have polygons, only those.
fn geometry_columns(rows: &[Members]) -> Vec<String> {
    let is_geometry = |text: Cow<'_, str>| {
        wkt::is_wkt(&text)
            || wkb::is_wkb(&text) && wkb::parse(&text).is_ok()
            || object(&text).is_ok_and(|it| is_geojson(&it))
    };
    // A geometry that is damaged is reported later, with its row.
    let may_have_polygons = |text: Cow<'_, str>| {
        geometry(&text).and_then(|it| it.0.contents()).map_or(true, |it| !it.polygons.is_empty())
    };
    let cells = |name: &str| {
        let name = name.to_owned();
        rows.iter().filter_map(move |row| text_of(get(row, &name)?))
    };
    let first_row = rows.iter().take(1).flatten().take(MAX_COLUMNS);
    let mut names = Vec::from_iter(first_row.map(|(name, _)| name.clone()));
    names.retain(|name| cells(name).next().is_some_and(is_geometry));
    if names.len() > 1 {
        let has_polygons = |name: &&String| cells(name).take(SAMPLE).any(may_have_polygons);
        let with_polygons = Vec::from_iter(names.iter().filter(has_polygons).cloned());
        if !with_polygons.is_empty() {
            names = with_polygons;
        }
    }
    names.sort_by_key(|name| !USUAL_NAMES.contains(&name.to_lowercase().as_str()));
    names
}

/// Reads CSV with a header. Its delimiter is the one that gives even rows and a column of
/// geometries.
pub(super) fn parse_csv(text: &str) -> Result<Features> {
    let header = text.trim_start().lines().next().unwrap_or_default();
    let mut delimiters = Vec::from_iter(*b"\t;|,");
    delimiters.retain(|it| header.as_bytes().contains(it));
    // A table of one column needs no quotes around its commas.
    if delimiters.is_empty() {
        delimiters.push(b'\t');
    }
    let mut fault = None;
    for delimiter in delimiters {
        match csv_rows(text, delimiter) {
            Ok(rows) if !geometry_columns(&rows).is_empty() => {
                return Features::from_rows(rows, None);
            }
            Ok(_) => {}
            Err(error) => fault = fault.or(Some(error)),
        }
    }
    let has_polygons = text.contains("POLYGON") || text.contains("olygon");
    Err(fault.filter(|_| has_polygons).unwrap_or_else(no_shapes))
}

/// An empty cell is null. A column in which all others are spelled as JSON's numbers has numbers.
fn csv_rows(text: &str, delimiter: u8) -> Result<Vec<Members>> {
    let explain = |error: csv::Error| match error.kind() {
        csv::ErrorKind::UnequalLengths { pos: Some(place), expected_len, len } => {
            Invalid::new(format!(
                "line {}: the header has {expected_len} fields and this row {len}; a geometry \
                 with commas needs quotes around it",
                place.line()
            ))
        }
        _ => Invalid::new(printable(&error.to_string())),
    };
    let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).from_reader(text.as_bytes());
    let mut names = Vec::<String>::new();
    for name in reader.headers().map_err(explain)? {
        if wkt::is_wkt(name) || wkb::is_wkb(name) {
            return Err(Invalid::new("the table needs a first line with the names of its columns"));
        }
        let mut name = name.trim().to_owned();
        while names.contains(&name) {
            name.push('_');
        }
        names.push(name);
        if names.len() > MAX_COLUMNS {
            return Err(no_shapes());
        }
    }
    let records = reader.records().collect::<Result<Vec<_>, _>>().map_err(explain)?;
    // Each row gets a copy of the names, which must not outweigh the text many times over.
    let name_bytes: usize = names.iter().map(String::len).sum();
    if name_bytes.saturating_mul(records.len()) / 32 > text.len() {
        return Err(no_shapes());
    }
    let is_number =
        |cell: &str| cell.is_empty() || cell.trim() == cell && cell.parse::<Number>().is_ok();
    let is_numeric = |column: usize| records.iter().all(|record| is_number(&record[column]));
    let numeric = Vec::from_iter((0..names.len()).map(is_numeric));
    let json = |(cell, &is_numeric): (&str, _)| match cell {
        "" => "null".to_owned(),
        number if is_numeric => number.to_owned(),
        text => quote(text),
    };
    let row = |record: &csv::StringRecord| {
        names.iter().cloned().zip(record.iter().zip(&numeric).map(json)).collect()
    };
    Ok(records.iter().map(row).collect())
}

fn no_shapes() -> Invalid {
    Invalid::new(
        "this is neither GeoJSON, TopoJSON nor valid WKT, nor a table with a column of geometries",
    )
}
