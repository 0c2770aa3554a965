//! Reads a range of values in the type of one axis, and in the zone of the query.
//!
//! A date among timestamps means the instants at which the zone's clocks show that date. That is
//! none if they skip it, and two intervals if they are set back across midnight. A timestamp among
//! dates is what the clocks show at it, and is compared with each date's midnight.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use smallvec::smallvec;

use crate::error::{Error, ErrorKind, Result};
use crate::region::{ALL_KEYS, KeyRange, KeyRanges};
use crate::values::calendar::NANOS_A_DAY;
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
    /// Appends the keys of a range, or of its two parts if it wraps.
    pub(super) fn add(&self, (low, high): Range, keys: &mut KeyRanges) -> Result<()> {
        match (low, high) {
            _ if !self.is_reversed(low, high) => self.add_in_order(low, high, keys),
            _ if self.wrap => {
                self.add_in_order(low, Unbounded, keys)?;
                self.add_in_order(Unbounded, high, keys)
            }
            (Included(low) | Excluded(low), Included(high) | Excluded(high)) => {
                let message =
                    format!("the {} range {low}..{high} starts after it ends", self.label);
                Err(Error::new(ErrorKind::ReversedRange, message))
            }
            _ => unreachable!("a range with an open side is in order"),
        }
    }

    /// Two dates or two timestamps have the same order in every zone. Only one of each needs it.
    fn is_reversed(&self, low: Bound<Value>, high: Bound<Value>) -> bool {
        let (Included(first) | Excluded(first), Included(last) | Excluded(last)) = (low, high)
        else {
            return false;
        };
        match (first, last) {
            (Value::Date(days), Value::Timestamp(end)) => self.zone.midnight(days.into()) > end,
            (Value::Timestamp(start), Value::Date(days)) => {
                let days = i128::from(days);
                let end = self.zone.last_at((days + 1) * NANOS_A_DAY - 1);
                // A day that is skipped would end before it starts.
                start > end.max(self.zone.midnight(days))
            }
            _ => is_reversed((low, high)),
        }
    }

    fn add_in_order(
        &self,
        low: Bound<Value>,
        high: Bound<Value>,
        keys: &mut KeyRanges,
    ) -> Result<()> {
        match self.field.kind {
            AxisKind::Timestamp => {
                let up_to_high = self.instants_up_to(high)?;
                for from in self.instants_from(low)? {
                    let both = |to: &KeyRange| from.start.max(to.start)..from.end.min(to.end);
                    keys.extend(up_to_high.iter().map(both).filter(|it| !it.is_empty()));
                }
            }
            AxisKind::Date => keys.push(self.keys(self.lower_clock(low), self.clock(high))?),
            _ => keys.push(self.keys(low, high)?),
        }
        Ok(())
    }

    /// The keys of the timestamps that meet a lower bound.
    fn instants_from(&self, low: Bound<Value>) -> Result<KeyRanges> {
        let first_day = match low {
            Included(Value::Date(days)) => i128::from(days),
            Excluded(Value::Date(days)) => i128::from(days) + 1,
            _ => return Ok(smallvec![self.keys(low, Unbounded)?]),
        };
        let midnight = self.zone.midnight(first_day);
        Ok(match self.zone.repeated_eve(first_day) {
            Some(eve) => smallvec![midnight..eve.start, eve.end..ALL_KEYS.end],
            None => smallvec![midnight..ALL_KEYS.end],
        })
    }

    /// The keys of the timestamps that meet an upper bound.
    fn instants_up_to(&self, high: Bound<Value>) -> Result<KeyRanges> {
        let next_day = match high {
            Included(Value::Date(days)) => i128::from(days) + 1,
            Excluded(Value::Date(days)) => i128::from(days),
            _ => return Ok(smallvec![self.keys(Unbounded, high)?]),
        };
        let mut keys: KeyRanges = smallvec![ALL_KEYS.start..self.zone.midnight(next_day)];
        keys.extend(self.zone.repeated_eve(next_day));
        Ok(keys)
    }

    /// A bound on dates, with a timestamp as the clocks show it.
    fn clock(&self, bound: Bound<Value>) -> Bound<Value> {
        bound.map(|value| match value {
            Value::Timestamp(instant) => Value::Timestamp(self.zone.clock(instant)),
            _ => value,
        })
    }

    /// The same for a lower bound. The first instant of a day includes its date, also where the
    /// clocks skip midnight and show 01:00.
    fn lower_clock(&self, low: Bound<Value>) -> Bound<Value> {
        if let Included(Value::Timestamp(instant)) = low
            && let Ok(days) = i32::try_from(self.zone.clock(instant).div_euclid(NANOS_A_DAY))
            && self.zone.midnight(days.into()) == instant
        {
            return Included(Value::Date(days));
        }
        self.clock(low)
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
