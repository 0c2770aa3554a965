//! Reads a range of values in the type of one axis, and in the zone of the query.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use crate::error::{Error, ErrorKind, Result};
use crate::region::{ALL_KEYS, KeyRange, KeyRanges};
use crate::values::{AxisKind, Field, Range, Value, Zone, first_key_past, is_reversed};

/// Reads ranges of values as ranges of one axis's keys.
pub(super) struct AxisReader<'a> {
    pub(super) field: &'a Field<AxisKind>,
    /// What the query calls the axis.
    pub(super) label: &'a str,
    pub(super) wrap: bool,
    pub(super) zone: &'a Zone,
}

impl AxisReader<'_> {
    /// Appends the keys of `range`, or of its two parts if it wraps.
    pub(super) fn add(&self, range: Range, keys: &mut KeyRanges) -> Result<()> {
        let low = self.localized(range.0, false);
        let high = self.localized(range.1, true);
        match range {
            _ if !is_reversed((low, high)) || self.is_skipped(low, high) => {
                keys.push(self.keys(low, high)?)
            }
            _ if self.wrap => {
                keys.extend([self.keys(low, Unbounded)?, self.keys(Unbounded, high)?])
            }
            (Included(low) | Excluded(low), Included(high) | Excluded(high)) => {
                let message =
                    format!("the {} range {low}..{high} starts after it ends", self.label);
                return Err(Error::new(ErrorKind::ReversedRange, message));
            }
            _ => unreachable!("a range with an open side is in order"),
        }
        Ok(())
    }

    /// The same bound, with no more need of the zone.
    fn localized(&self, bound: Bound<Value>, is_upper: bool) -> Bound<Value> {
        let is_end_of_day = matches!(bound, Included(_)) == is_upper;
        bound.map(|value| match (self.field.kind, value) {
            (AxisKind::Timestamp, Value::Date(days)) if *self.zone != Zone::default() => {
                let end = i128::from(is_end_of_day);
                Value::Timestamp(self.zone.midnight(i128::from(days) + end) - end)
            }
            (AxisKind::Date, Value::Timestamp(instant)) => {
                Value::Timestamp(self.zone.clock(instant))
            }
            _ => value,
        })
    }

    /// Whether these are the ends of a time that the zone's clocks skipped. They seem reversed.
    fn is_skipped(&self, low: Bound<Value>, high: Bound<Value>) -> bool {
        let (Included(Value::Timestamp(low)), Included(Value::Timestamp(high))) = (low, high)
        else {
            return false;
        };
        low.abs_diff(high) == 1 && self.zone.clock(low).abs_diff(self.zone.clock(high)) > 1
    }

    pub(super) fn keys(&self, low: Bound<Value>, high: Bound<Value>) -> Result<KeyRange> {
        let start = match low {
            Included(value) => self.first_past(value, false)?,
            Excluded(value) => self.first_past(value, true)?,
            Unbounded => ALL_KEYS.start,
        };
        let end = match high {
            Included(value) => self.first_past(value, true)?,
            Excluded(value) => self.first_past(value, false)?,
            Unbounded => ALL_KEYS.end,
        };
        Ok(start..end)
    }

    fn first_past(&self, value: Value, inclusive: bool) -> Result<i128> {
        let Field { name, kind, .. } = self.field;
        first_key_past(*kind, value, inclusive).ok_or_else(|| {
            Error::invalid_query(match value {
                Value::Missing => {
                    format!("a bound on {name:?} is missing; leave that side open instead")
                }
                _ => format!(
                    "the bound {value} does not fit {name:?}, which holds {}",
                    kind.family()
                ),
            })
        })
    }
}
