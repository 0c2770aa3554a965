//! The values that front ends hand in.

use colordex::{Color, Value};
use colordex_parse::quoted;
use colordex_parse::shapes::Boundary;

use crate::error::{Error, Result};

/// A value of a parameter, as exactly as the front end has it.
///
/// Text is read as on the command line, so a front end that has only text needs no other variant.
#[derive(Clone, Debug)]
pub enum Datum {
    /// No condition, or the open side of a range.
    Null,
    /// A truth value. On an axis it is 0 or 1.
    Bool(bool),
    /// A number, a date or an instant.
    Value(Value),
    /// A timestamp without a zone, in nanoseconds since 1970-01-01T00:00.
    Clock(i128),
    /// A date that among timestamps is its first instant, as in SQL, and not the whole day.
    Midnight(i32),
    /// Text.
    Text(String),
    /// Bytes.
    Bytes(Vec<u8>),
    /// The ends of a range, both included, or the coordinates of a place.
    Pair(Box<[Datum; 2]>),
    /// Any one of these. An empty list matches nothing.
    List(Vec<Datum>),
    /// The parts of a color, in their order.
    Tuple(Vec<Datum>),
    /// Values by the names of their columns, or in a group by those of their conditions.
    Fields(Vec<(String, Datum)>),
    /// Polygons that the front end has read from a file.
    Boundary(Boundary),
    /// One value for each query of a [`Batch`](crate::Batch).
    Each(Vec<Datum>),
}

impl Datum {
    /// The range from `first` to `second`, or the place with these coordinates.
    pub fn pair(first: Datum, second: Datum) -> Datum {
        Datum::Pair(Box::new([first, second]))
    }

    /// The items of a list, or else the value itself.
    pub(crate) fn choices(&self) -> &[Datum] {
        match self {
            Datum::List(items) => items,
            one => std::slice::from_ref(one),
        }
    }

    /// Whether it differs between the queries of a batch.
    pub(crate) fn varies(&self) -> bool {
        match self {
            Datum::Each(_) => true,
            Datum::Pair(ends) => ends.iter().any(Datum::varies),
            Datum::List(items) | Datum::Tuple(items) => items.iter().any(Datum::varies),
            Datum::Fields(fields) => fields.iter().any(|(_, value)| value.varies()),
            _ => false,
        }
    }

    /// What it is in the query with this number. `None` if the batch has no such query.
    pub(crate) fn at(&self, query: usize) -> Option<Datum> {
        let each = |items: &[Datum]| items.iter().map(|it| it.at(query)).collect::<Option<_>>();
        Some(match self {
            Datum::Each(values) => values.get(query)?.clone(),
            Datum::Pair(ends) => Datum::pair(ends[0].at(query)?, ends[1].at(query)?),
            Datum::List(items) => Datum::List(each(items)?),
            Datum::Tuple(parts) => Datum::Tuple(each(parts)?),
            Datum::Fields(fields) => {
                let field =
                    |(name, value): &(String, Datum)| Some((name.clone(), value.at(query)?));
                Datum::Fields(fields.iter().map(field).collect::<Option<_>>()?)
            }
            same => same.clone(),
        })
    }

    /// A whole number from `least`, as the value of the parameter `name`.
    pub(crate) fn to_count<T: TryFrom<u64>>(&self, name: &str, least: u64) -> Result<T> {
        let text = self.to_word(name)?.unwrap_or_default();
        let count = text.parse().ok().filter(|&count: &u64| count >= least).ok_or_else(|| {
            Error::wrong(format_args!(
                "--{name} is a whole number, at least {least}, and not {}",
                quoted(&text)
            ))
        })?;
        count.try_into().map_err(|_| Error::wrong(format_args!("--{name} {count} is too large")))
    }

    /// A word or a whole number as text, as the value of the parameter `name`.
    pub(crate) fn to_word(&self, name: &str) -> Result<Option<String>> {
        match self {
            Datum::Null => Ok(None),
            Datum::Text(text) => Ok(Some(text.clone())),
            Datum::Value(Value::Int(int)) => Ok(Some(int.to_string())),
            _ => Err(Error::misuse(format_args!("--{name} takes a whole number or text"))),
        }
    }

    /// The nearest double to a number, or to its text.
    pub(crate) fn to_float(&self) -> Option<f64> {
        match self {
            Datum::Value(Value::Float(float)) => Some(*float),
            Datum::Value(value) => value.to_string().parse().ok(),
            Datum::Text(text) => text.trim().parse().ok(),
            _ => None,
        }
    }
}

impl From<&str> for Datum {
    fn from(text: &str) -> Datum {
        Datum::Text(text.into())
    }
}

impl From<Value> for Datum {
    fn from(value: Value) -> Datum {
        if value == Value::Missing { Datum::Null } else { Datum::Value(value) }
    }
}

impl From<Color<'_>> for Datum {
    fn from(color: Color<'_>) -> Datum {
        match color {
            Color::Int(int) => Datum::Value(Value::Int(int)),
            Color::Text(text) => Datum::Text(text.into()),
            Color::Bytes(bytes) => Datum::Bytes(bytes.into()),
            Color::Tuple(parts) => Datum::Tuple(parts.into_iter().map(Datum::from).collect()),
            _ => Datum::Null,
        }
    }
}
