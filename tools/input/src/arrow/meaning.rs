//! What stored values stand for. An extension type is known here or refused, since its storage
//! would be a wrong value: pandas keeps the year 2024 as 54.

use arrow_schema::{DataType, Field};
use colordex_parse::quoted;

use super::period::Frequency;
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    /// What the type says.
    Plain,
    Uuid,
    /// A boolean in a byte.
    Bool8,
    /// An integer in 16 bytes, the least significant first.
    Int128 {
        signed: bool,
    },
    /// Parquet's old timestamp in 12 bytes: nanoseconds of the day, then the Julian day.
    Int96 {
        zoneless: bool,
    },
    Period(Frequency),
    /// A struct of `left` and `right`, which is written between these brackets.
    Interval([char; 2]),
    /// A point's coordinates: a struct, or a list in which a z may come third.
    Point {
        has_z: bool,
    },
}

impl Meaning {
    pub fn of(field: &Field) -> Result<Meaning> {
        use DataType as T;
        let Some(name) = field.extension_type_name() else { return Ok(Meaning::Plain) };
        let details: serde_json::Value =
            serde_json::from_str(field.extension_type_metadata().unwrap_or("")).unwrap_or_default();
        let detail = |key: &str| details[key].as_str().unwrap_or("");
        let meaning = match (name, without_dictionary(field.data_type())) {
            ("arrow.uuid", T::FixedSizeBinary(16)) => Some(Meaning::Uuid),
            ("arrow.bool8", T::Int8) => Some(Meaning::Bool8),
            ("arrow.opaque", T::FixedSizeBinary(16)) if detail("vendor_name") == "DuckDB" => {
                match detail("type_name") {
                    "hugeint" => Some(Meaning::Int128 { signed: true }),
                    "uhugeint" => Some(Meaning::Int128 { signed: false }),
                    _ => None,
                }
            }
            ("pandas.period", T::Int64) => Frequency::named(detail("freq")).map(Meaning::Period),
            ("pandas.interval", T::Struct(ends)) if ends.len() == 2 => match detail("closed") {
                "left" => Some(Meaning::Interval(['[', ')'])),
                "right" => Some(Meaning::Interval(['(', ']'])),
                "both" => Some(Meaning::Interval(['[', ']'])),
                "neither" => Some(Meaning::Interval(['(', ')'])),
                _ => None,
            },
            ("geoarrow.point", T::FixedSizeList(item, 2..=4)) => {
                Some(Meaning::Point { has_z: item.name() != "xym" })
            }
            ("geoarrow.point" | "geoarrow.box" | "arrow.timestamp_with_offset", T::Struct(_)) => {
                Some(Meaning::Plain)
            }
            (
                "arrow.json"
                | "geoarrow.wkb"
                | "geoarrow.wkt"
                | "ogc.wkb"
                | "google:sqlType:datetime"
                | "google:sqlType:geography"
                | "google:sqlType:json",
                _,
            ) => Some(Meaning::Plain),
            _ => None,
        };
        meaning.ok_or_else(|| {
            let remedy = match name.starts_with("geoarrow.") {
                true => "of shapes, only points are read, so export their centroids",
                false => "cast it to a number, a time or text",
            };
            Error::invalid(format!("the extension type {} cannot be read; {remedy}", quoted(name)))
        })
    }
}

/// The type of the values, be they coded or not.
pub(super) fn without_dictionary(data_type: &DataType) -> &DataType {
    match data_type {
        DataType::Dictionary(_, values) => values,
        other => other,
    }
}
