//! GeoParquet, and any other Parquet file with a column of WKB or WKT.
//!
//! Each cell becomes JSON, and the rows a table like any other. Bytes are spelled in hexadecimal.

use std::io::Write;

use colordex::Value;
use colordex_parse::shapes::{Features, Members, spelled};
use parquet::basic::{LogicalType, TimeUnit};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;
use serde_json::Value as Json;

use crate::arrow::parquet::guarded;
use crate::error::Result;

/// GeoArrow's encodings, in which a geometry is nested lists of positions.
const NESTED: [&str; 6] =
    ["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon"];

pub(super) fn read(bytes: &[u8]) -> Result<Features> {
    let mut file = tempfile::tempfile()?;
    file.write_all(bytes)?;
    let reader = guarded(|| SerializedFileReader::new(file))?;
    let metadata = reader.metadata().file_metadata();
    let geo = metadata.key_value_metadata().into_iter().flatten().find(|it| it.key == "geo");
    let geo: Json = geo.and_then(|it| it.value.as_ref()?.parse().ok()).unwrap_or_default();
    let types = metadata.schema().get_fields();
    let is_column = |name: &&str| types.iter().any(|it| it.name() == *name);
    let primary = geo["primary_column"].as_str().filter(is_column);
    let about = &geo["columns"][primary.unwrap_or_default()];
    let encoding = about["encoding"].as_str().unwrap_or_default();
    let nested = NESTED.into_iter().find(|kind| kind.eq_ignore_ascii_case(encoding));
    // A column of bounding boxes serves only to search the file.
    let covering = about["covering"]["bbox"]["xmin"][0].as_str();

    let mut rows = Vec::new();
    guarded(|| {
        for row in reader.get_row_iter(None)? {
            let mut cells = Members::new();
            for ((name, field), column) in row?.into_columns().into_iter().zip(types) {
                let cell = match (nested.filter(|_| primary == Some(&name)), &field) {
                    _ if covering == Some(&name) => continue,
                    (_, Field::Null) => json(&field),
                    (Some(kind), _) => {
                        format!(r#"{{"type":"{kind}","coordinates":{}}}"#, coordinates(&field))
                    }
                    (_, &Field::Long(count)) if has_nanoseconds(column) => instant(count, 1),
                    _ => json(&field),
                };
                cells.push((name, cell));
            }
            rows.push(cells);
        }
        Ok::<_, ParquetError>(())
    })?;
    let mut features = Features::from_rows(rows, primary)?;
    if let Some(system) = system(&about["crs"]) {
        features.declare(system);
    }
    let is_geography = |it: &Type| matches!(logical_type(it), Some(LogicalType::Geography(_)));
    if about["edges"] == "spherical" || primary.is_none() && types.iter().any(|it| is_geography(it))
    {
        features.add_note(
            "the file's edges are great circles, but are read as straight in x and y".into(),
        );
    }
    Ok(features)
}

/// The code of a coordinate system in PROJJSON, or else its name.
fn system(crs: &Json) -> Option<String> {
    match (crs["id"]["authority"].as_str(), &crs["id"]["code"]) {
        (Some(authority), code) => {
            Some(format!("{authority}:{}", code.to_string().trim_matches('"')))
        }
        _ => crs["name"].as_str().or(crs.as_str()).map(String::from),
    }
}

fn logical_type(column: &Type) -> Option<&LogicalType> {
    column.get_basic_info().logical_type_ref()
}

fn has_nanoseconds(column: &Type) -> bool {
    matches!(logical_type(column), Some(LogicalType::Timestamp(it)) if it.unit == TimeUnit::NANOS)
}

/// GeoJSON's arrays for GeoArrow's lists of structs.
fn coordinates(field: &Field) -> String {
    match field {
        Field::ListInternal(list) => array(list.elements().iter().map(coordinates)),
        Field::Group(position) => array(position.get_column_iter().take(2).map(|it| json(it.1))),
        number => json(number),
    }
}

fn json(field: &Field) -> String {
    match field {
        Field::Str(text) => Json::from(text.as_str()).to_string(),
        Field::Bytes(bytes) => {
            let digits = bytes.data().iter().flat_map(|byte| [byte >> 4, byte & 15]);
            let hex = String::from_iter(digits.filter_map(|it| char::from_digit(it.into(), 16)));
            format!("\"{hex}\"")
        }
        &Field::Float16(half) => json(&Field::Float(half.to_f32())),
        Field::Float(single) => serde_json::to_string(single).unwrap_or_default(),
        &Field::Double(double) => Json::from(double).to_string(),
        Field::Decimal(_) => field.to_string().trim_end_matches('.').into(),
        &Field::Date(days) => format!("\"{}\"", Value::Date(days)),
        Field::TimeMillis(_) | Field::TimeMicros(_) => format!("\"{field}\""),
        &Field::TimestampMillis(count) => instant(count, 1_000_000),
        &Field::TimestampMicros(count) => instant(count, 1_000),
        Field::Group(row) => {
            spelled(&row.get_column_iter().map(|(name, it)| (name.clone(), json(it))).collect())
        }
        Field::ListInternal(list) => array(list.elements().iter().map(json)),
        Field::MapInternal(map) => {
            let name = |key: &Field| match key {
                Field::Str(text) => text.clone(),
                other => json(other),
            };
            spelled(&map.entries().iter().map(|(key, it)| (name(key), json(it))).collect())
        }
        // Null, booleans and integers.
        plain => plain.to_string(),
    }
}

fn instant(count: i64, nanos: i128) -> String {
    format!("\"{}\"", Value::Timestamp(i128::from(count) * nanos))
}

fn array(elements: impl Iterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(elements).join(","))
}
