//! The types of SQL that arguments and listings have.

use colordex::{Color, Type, Value};
use colordex_request::{Column, Heading};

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

impl SqlType {
    /// The narrowest type that holds the least and the greatest value of a column.
    pub fn of(heading: &Heading, wants_nanoseconds: bool) -> SqlType {
        let fits = |int: i128| i64::try_from(int).is_ok();
        let is_narrow = match &heading.ends {
            None => false,
            Some(Column::Counts(_)) => true,
            Some(Column::Labels(ends)) => {
                ends.iter().all(|end| !matches!(*end, Color::Int(int) if !fits(int)))
            }
            Some(Column::Values(ends)) => ends.iter().all(|end| match *end {
                Value::Int(int) => fits(int),
                Value::Timestamp(nanos) => nanos % 1000 == 0 && !wants_nanoseconds,
                _ => true,
            }),
        };
        match heading.kind {
            Type::Integer if is_narrow => SqlType::BigInt,
            Type::Integer => SqlType::HugeInt,
            Type::Decimal { scale } => SqlType::Decimal(scale),
            Type::Float => SqlType::Double,
            Type::Float32 => SqlType::Float,
            Type::Date => SqlType::Date,
            Type::Timestamp if is_narrow => SqlType::TimestampTz,
            Type::Timestamp => SqlType::TimestampNs,
            Type::Bytes => SqlType::Blob,
            _ => SqlType::Varchar,
        }
    }
}
