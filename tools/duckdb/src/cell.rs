//! Values and types on their way between SQL and an index.

use colordex::{Color, Value};

/// A value of SQL, exactly.
#[derive(Clone, Debug)]
pub enum Cell {
    Null,
    Bool(bool),
    /// A number, a date, or an instant. Times of day and intervals are seconds.
    Value(Value),
    /// A timestamp without a zone, in nanoseconds.
    Clock(i128),
    Text(String),
    Bytes(Vec<u8>),
    List(Vec<Cell>),
    Struct(Vec<(String, Cell)>),
}

/// The types of the columns that listings have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SqlType {
    Boolean,
    BigInt,
    HugeInt,
    /// With 38 digits, and so many of them after the point.
    Decimal(u8),
    Double,
    Float,
    Date,
    TimestampTz,
    TimestampNs,
    Varchar,
    Blob,
    /// For an argument.
    Any,
}

impl From<Value> for Cell {
    fn from(value: Value) -> Cell {
        if value == Value::Missing { Cell::Null } else { Cell::Value(value) }
    }
}

impl From<Color<'_>> for Cell {
    fn from(label: Color<'_>) -> Cell {
        match label {
            Color::Int(int) => Cell::Value(Value::Int(int)),
            Color::Text(text) => Cell::Text(text.into_owned()),
            Color::Bytes(bytes) => Cell::Bytes(bytes.into_owned()),
            _ => Cell::Null,
        }
    }
}
