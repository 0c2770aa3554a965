//! The calendar in which a column counts its days.
//!
//! Spark 2, and later ones in their legacy mode, count the days before 15 October 1582 in the
//! Julian calendar. Their timestamps before 1900 also go by old rules for the writer's zone.

use colordex::Value;
use colordex_parse::time::NANOS_A_DAY;

/// 1582-10-15, in days since 1970.
const FIRST_GREGORIAN_DAY: i128 = -141_427;
/// 1900-01-01, from which Spark's two readings of a timestamp agree in every zone.
const FIRST_AGREED_DAY: i128 = -25_567;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Calendar {
    Gregorian,
    /// Julian and then Gregorian, for dates and for timestamps that were written in UTC.
    Hybrid,
    /// The same, for timestamps that were written in another or an unknown zone.
    HybridLocal,
}

impl Calendar {
    /// The value that the writer meant, if that can be known.
    pub fn rebase(self, value: Value) -> Option<Value> {
        match (self, value) {
            (Calendar::Gregorian, _) => Some(value),
            (_, Value::Date(days)) => {
                (i128::from(days) + shift(days.into())).try_into().ok().map(Value::Date)
            }
            (Calendar::Hybrid, Value::Timestamp(nanos)) => {
                Some(Value::Timestamp(nanos + shift(nanos.div_euclid(NANOS_A_DAY)) * NANOS_A_DAY))
            }
            (_, Value::Timestamp(nanos)) if nanos < FIRST_AGREED_DAY * NANOS_A_DAY => None,
            _ => Some(value),
        }
    }
}

/// The days from a day of the hybrid calendar to the Gregorian day of the same year, month and day.
fn shift(days: i128) -> i128 {
    if days >= FIRST_GREGORIAN_DAY {
        return 0;
    }
    // Years are counted from 1 March of the Julian year 0, so that a leap day ends its year.
    let year = (4 * (days + 719_470) + 3).div_euclid(1461);
    2 - year.div_euclid(100) + year.div_euclid(400)
}
