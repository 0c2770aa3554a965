//! An axis: the type of a column, and the dictionary between its values and their ranks.

mod bound;
mod kind;

pub(crate) use bound::{first_key_past, is_reversed};
pub(crate) use kind::{AxisKind, KEY_LIMIT, POWERS_OF_TEN};

use std::ops::Bound;

use crate::dictionary::Keys;
use crate::error::{Error, ErrorKind, Result};
use crate::space::{Rank, Span};
use crate::value::Value;

/// The ends of a range of values.
pub(crate) type Range = (Bound<Value>, Bound<Value>);

pub(crate) const UNBOUNDED: Range = (Bound::Unbounded, Bound::Unbounded);

pub(crate) struct Axis {
    pub(crate) name: String,
    pub(crate) kind: AxisKind,
    /// The keys of the points that have a value. The ranks after theirs are the missing ones.
    pub(crate) keys: Keys,
    pub(crate) points: u32,
}

impl Axis {
    /// The ranks of the values in `range`. Only a range without bounds takes in the missing values.
    pub(crate) fn span(&self, (low, high): Range) -> Result<Span> {
        if let (Bound::Unbounded, Bound::Unbounded) = (low, high) {
            return Ok(Span::new(0, self.points));
        }
        let start = match low {
            Bound::Included(value) => self.rank(value, false)?,
            Bound::Excluded(value) => self.rank(value, true)?,
            Bound::Unbounded => 0,
        };
        let end = match high {
            Bound::Included(value) => self.rank(value, true)?,
            Bound::Excluded(value) => self.rank(value, false)?,
            Bound::Unbounded => self.keys.len(),
        };
        Ok(Span::new(start, end))
    }

    pub(crate) fn value(&self, Rank(rank): Rank) -> Result<Value> {
        if rank >= self.keys.len() {
            return Ok(Value::Missing);
        }
        Ok(self.kind.value(self.keys.get(rank)?))
    }

    /// The least and the greatest value in `range`, if there are any.
    pub(crate) fn extent(&self, range: Range) -> Result<Option<(Value, Value)>> {
        let span = self.span(range)?;
        let mut ranks = span.start.0..span.end.0.min(self.keys.len());
        let Some(first) = ranks.next() else { return Ok(None) };
        let last = ranks.next_back().unwrap_or(first);
        Ok(Some((self.value(Rank(first))?, self.value(Rank(last))?)))
    }

    /// The number of values below `value`, or up to it if `inclusive`.
    fn rank(&self, value: Value, inclusive: bool) -> Result<u32> {
        let Some(key) = first_key_past(self.kind, value, inclusive) else {
            let (name, family) = (&self.name, self.kind.family());
            let message = match value {
                Value::Missing => {
                    format!("a bound on {name:?} is missing; leave that side open instead")
                }
                _ => format!("the bound {value} does not fit {name:?}, which holds {family}"),
            };
            return Err(Error::new(ErrorKind::InvalidQuery, message));
        };
        self.keys.rank(key)
    }
}
