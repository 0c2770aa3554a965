//! What users hand in and get back: coordinates and colors.

use std::borrow::Cow;
use std::fmt;

use super::calendar::{NANOS_A_DAY, NANOS_A_SECOND, civil_date};

/// The longest text or byte color.
pub(crate) const MAX_COLOR_BYTES: usize = 1 << 20;

/// A coordinate, or one end of a range.
///
/// The values of one axis are all numbers or all times. Within each family the builder widens
/// the axis as far as it must, and refuses a value rather than round it.
///
/// `==` compares the variant and its fields, so `Int(1)` and `Float(1.0)` differ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No coordinate. It matches only where its axis has no bound at all.
    Missing,
    /// An integer of up to 38 digits.
    Int(i128),
    /// The exact number `units / 10^scale`.
    Decimal {
        /// The digits, at most 38 of them.
        units: i128,
        /// How many digits stand after the point, at most 38.
        scale: u8,
    },
    /// A double. NaN is a missing coordinate, and -0.0 is 0.0.
    Float(f64),
    /// A single. On an axis of these, the bound 0.1 means `0.1f32`.
    Float32(f32),
    /// Days since 1970-01-01. As an included upper bound it covers the whole day.
    Date(i32),
    /// Nanoseconds since 1970-01-01T00:00:00Z.
    Timestamp(i128),
}

/// What is counted: a user, a ship, a species. The colors of one index are all of one variant.
///
/// The value of a category is one of these too.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Color<'a> {
    /// No color. The point is counted as a point and adds to no distinct count.
    Missing,
    /// An integer of up to 38 digits.
    Int(i128),
    /// Text of up to 1 MiB, compared byte for byte.
    Text(Cow<'a, str>),
    /// Up to 1 MiB of bytes. They display as lower-case hexadecimal.
    Bytes(Cow<'a, [u8]>),
    /// A color of [several columns](crate::Options::color_parts), as listings give it. Its parts
    /// display with commas between them.
    Tuple(Vec<Color<'static>>),
}

impl<'a> Color<'a> {
    /// The parts of a tuple. Any other color is its own only part.
    pub fn parts(&self) -> &[Color<'a>] {
        match self {
            Color::Tuple(parts) => parts,
            whole => std::slice::from_ref(whole),
        }
    }

    pub(crate) fn into_owned(self) -> Color<'static> {
        match self {
            Color::Missing => Color::Missing,
            Color::Int(int) => Color::Int(int),
            Color::Text(text) => Color::Text(text.into_owned().into()),
            Color::Bytes(bytes) => Color::Bytes(bytes.into_owned().into()),
            Color::Tuple(parts) => Color::Tuple(parts),
        }
    }

    /// The bytes of a text or byte color. Any other has none.
    #[inline]
    pub(crate) fn as_bytes(&self) -> &[u8] {
        match self {
            Color::Text(text) => text.as_bytes(),
            Color::Bytes(bytes) => bytes,
            _ => &[],
        }
    }
}

impl Value {
    #[inline]
    pub(crate) fn is_missing(self) -> bool {
        match self {
            Value::Float(float) => float.is_nan(),
            Value::Float32(float) => float.is_nan(),
            other => matches!(other, Value::Missing),
        }
    }
}

macro_rules! from_integers {
    ($($int:ty)*) => {$(
        impl From<$int> for Value {
            #[inline]
            fn from(int: $int) -> Self {
                Value::Int(int.into())
            }
        }

        impl From<$int> for Color<'_> {
            #[inline]
            fn from(int: $int) -> Self {
                Color::Int(int.into())
            }
        }
    )*};
}
from_integers!(i8 i16 i32 i64 i128 u8 u16 u32 u64);

impl From<f64> for Value {
    #[inline]
    fn from(float: f64) -> Self {
        Value::Float(float)
    }
}

impl From<f32> for Value {
    #[inline]
    fn from(float: f32) -> Self {
        Value::Float32(float)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Value::Missing, Into::into)
    }
}

impl<'a> From<&'a str> for Color<'a> {
    fn from(text: &'a str) -> Self {
        Color::Text(text.into())
    }
}

impl From<String> for Color<'_> {
    fn from(text: String) -> Self {
        Color::Text(text.into())
    }
}

impl<'a> From<&'a [u8]> for Color<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Color::Bytes(bytes.into())
    }
}

/// An integer stays one. Any other value becomes the text that it displays as, which is how the
/// tools store a typed column of colors or categories.
impl From<Value> for Color<'_> {
    fn from(value: Value) -> Self {
        match value {
            Value::Missing => Color::Missing,
            Value::Int(int) => Color::Int(int),
            // Adding zero turns -0.0 into 0.0.
            Value::Float(float) => Value::Float(float + 0.0).to_string().into(),
            Value::Float32(float) => Value::Float32(float + 0.0).to_string().into(),
            other => other.to_string().into(),
        }
    }
}

/// The shortest text that reads back as the float: `7.5`, or `7` for 7.0.
impl From<f64> for Color<'_> {
    fn from(float: f64) -> Self {
        Value::Float(float).into()
    }
}

/// The text `true` or `false`.
impl From<bool> for Color<'_> {
    fn from(truth: bool) -> Self {
        Color::Text(if truth { "true" } else { "false" }.into())
    }
}

impl<'a, T: Into<Color<'a>>> From<Option<T>> for Color<'a> {
    fn from(color: Option<T>) -> Self {
        color.map_or(Color::Missing, Into::into)
    }
}

/// The shortest exact spelling: ISO 8601 in UTC for times, and nothing for a missing value.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = |size: f64| size == 0.0 || (1e-7..1e21).contains(&size.abs());
        match *self {
            Value::Missing => Ok(()),
            Value::Int(int) => write!(f, "{int}"),
            Value::Decimal { units, scale } => {
                let scale = usize::from(scale);
                let digits = format!("{:01$}", units.unsigned_abs(), scale + 1);
                let (whole, fraction) = digits.split_at(digits.len() - scale);
                write!(f, "{}{whole}", if units < 0 { "-" } else { "" })?;
                write_fraction(f, fraction)
            }
            Value::Float(float) if plain(float) => write!(f, "{float}"),
            Value::Float(float) => write!(f, "{float:e}"),
            Value::Float32(float) if plain(float.into()) => write!(f, "{float}"),
            Value::Float32(float) => write!(f, "{float:e}"),
            Value::Date(days) => write_date(f, days.into()),
            Value::Timestamp(nanos) => {
                write_date(f, nanos.div_euclid(NANOS_A_DAY))?;
                let time = nanos.rem_euclid(NANOS_A_DAY);
                let second = (time / NANOS_A_SECOND) as u32;
                write!(f, "T{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60)?;
                write_fraction(f, &format!("{:09}", time % NANOS_A_SECOND))?;
                f.write_str("Z")
            }
        }
    }
}

impl fmt::Display for Color<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Color::Missing => Ok(()),
            Color::Int(int) => write!(f, "{int}"),
            Color::Text(text) => f.write_str(text),
            Color::Bytes(bytes) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}")),
            Color::Tuple(parts) => (0..)
                .zip(parts)
                .try_for_each(|(at, part)| write!(f, "{}{part}", if at == 0 { "" } else { "," })),
        }
    }
}

fn write_fraction(f: &mut fmt::Formatter<'_>, digits: &str) -> fmt::Result {
    match digits.trim_end_matches('0') {
        "" => Ok(()),
        digits => write!(f, ".{digits}"),
    }
}

fn write_date(f: &mut fmt::Formatter<'_>, days: i128) -> fmt::Result {
    match civil_date(days) {
        (year @ 0..=9999, month, day) => write!(f, "{year:04}-{month:02}-{day:02}"),
        (year, month, day) => write!(f, "{year:+07}-{month:02}-{day:02}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_display_exactly() {
        for (value, text) in [
            (Value::Decimal { units: -50, scale: 3 }, "-0.05"),
            (Value::Decimal { units: 1200, scale: 2 }, "12"),
            (Value::Float(1e300), "1e300"),
            (Value::Float32(0.1), "0.1"),
            (Value::Date(11_016), "2000-02-29"),
            (Value::Date(i32::MAX), "+5881580-07-11"),
            (Value::Timestamp(-1_000_000), "1969-12-31T23:59:59.999Z"),
            (Value::Missing, ""),
        ] {
            assert_eq!(value.to_string(), text);
        }
    }
}
