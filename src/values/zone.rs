//! Time zones: between instants and what a place's clocks show.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone, TimeZoneDatabase};

use super::calendar::{DAYS_AN_ERA, NANOS_A_DAY, NANOS_A_SECOND};
use crate::error::{Error, ErrorKind, Result};

/// A time zone of the IANA database, such as `Europe/Paris`. The default is UTC.
///
/// The database is built in, so that every machine reads a time alike.
///
/// ```
/// use colordex::Zone;
///
/// let shanghai: Zone = "Asia/Shanghai".parse()?;
/// assert_eq!(shanghai.to_string(), "Asia/Shanghai");
/// # Ok::<(), colordex::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Zone(Option<TimeZone>);

// A *clock* is a time without a zone, in nanoseconds since 1970-01-01T00:00. What is hidden serves
// the project's own tools, and is not a promise.
impl Zone {
    pub(crate) const UTC: &Zone = &Zone(None);

    /// The first instant at which the zone's clocks show `clock` or later.
    ///
    /// It is before [`last_at`](Self::last_at) if they show it twice, and after if they skip it.
    #[inline]
    #[doc(hidden)]
    pub fn first_at(&self, clock: i128) -> i128 {
        self.0.as_ref().map_or(clock, |rules| instants(rules, clock).0)
    }

    /// The last instant at which the zone's clocks show `clock` or earlier.
    #[inline]
    #[doc(hidden)]
    pub fn last_at(&self, clock: i128) -> i128 {
        self.0.as_ref().map_or(clock, |rules| instants(rules, clock).1)
    }

    /// What the zone's clocks show at `instant`.
    #[doc(hidden)]
    pub fn clock(&self, instant: i128) -> i128 {
        let Some(rules) = &self.0 else { return instant };
        instant.saturating_add(nanos(rules.to_offset(equivalent_second(instant).0)))
    }

    /// The instant at which a day starts.
    pub(crate) fn midnight(&self, days: i128) -> i128 {
        self.first_at(days * NANOS_A_DAY)
    }

    /// The first instant after `instant` at which the zone's offset may change.
    pub(crate) fn next_change(&self, instant: i128) -> Option<i128> {
        next_change(self.0.as_ref()?, instant)
    }

    /// The instants at which the day before `days` has come back, if the clocks are set back across
    /// the midnight between the two.
    pub(crate) fn repeated_eve(&self, days: i128) -> Option<Range<i128>> {
        let rules = self.0.as_ref()?;
        let (first, last) = instants(rules, days * NANOS_A_DAY);
        if first >= last {
            return None;
        }
        Some(next_change(rules, first)?..last).filter(|eve| !eve.is_empty())
    }
}

/// The first and the last instant for `clock`.
fn instants(rules: &TimeZone, clock: i128) -> (i128, i128) {
    let (second, _) = equivalent_second(clock);
    let at = |offset| clock.saturating_sub(nanos(offset));
    match rules.to_ambiguous_timestamp(Offset::UTC.to_datetime(second)).offset() {
        AmbiguousOffset::Unambiguous { offset } => (at(offset), at(offset)),
        AmbiguousOffset::Fold { before, after } => (at(before), at(after)),
        AmbiguousOffset::Gap { before, after } => {
            let jump = next_change(rules, at(after)).unwrap_or(at(before));
            (jump, jump - 1)
        }
    }
}

fn next_change(rules: &TimeZone, instant: i128) -> Option<i128> {
    let (second, shift) = equivalent_second(instant);
    rules.following(second).next()?.timestamp().as_nanosecond().checked_add(shift)
}

/// A whole second within jiff's years that has the same rules as `time`, and how many nanoseconds
/// of whole eras lie between the two.
fn equivalent_second(time: i128) -> (Timestamp, i128) {
    const ERA: i128 = DAYS_AN_ERA * NANOS_A_DAY;
    let shift = (time / ERA - (time / ERA).clamp(-10, 10)) * ERA;
    let second = (time - shift).div_euclid(NANOS_A_SECOND) as i64;
    (Timestamp::from_second(second).expect("within 4,400 years of 1970"), shift)
}

fn nanos(offset: Offset) -> i128 {
    i128::from(offset.seconds()) * NANOS_A_SECOND
}

impl FromStr for Zone {
    type Err = Error;

    fn from_str(name: &str) -> Result<Zone> {
        if name.eq_ignore_ascii_case("UTC") {
            return Ok(Zone::default());
        }
        match TimeZoneDatabase::bundled().get(name) {
            Ok(rules) if !rules.is_unknown() => Ok(Zone(Some(rules))),
            _ => Err(Error::new(
                ErrorKind::InvalidOptions,
                format_args!(
                    "no time zone {name:?}; give an IANA name such as Europe/Paris or UTC"
                ),
            )),
        }
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.as_ref().and_then(TimeZone::iana_name).unwrap_or("UTC"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::calendar::days_since_epoch;

    #[test]
    fn clocks_repeat_and_skip_an_hour_in_any_year() {
        let paris: Zone = "europe/paris".parse().unwrap();
        for year in [2024, 2024 + 400 * 1000] {
            let at = |month, day, minutes: i128| {
                days_since_epoch(year, month, day) * NANOS_A_DAY + minutes * 60 * NANOS_A_SECOND
            };
            let both = |clock| (paris.first_at(clock), paris.last_at(clock));
            assert_eq!(both(at(7, 1, 150) + 5), (at(7, 1, 30) + 5, at(7, 1, 30) + 5));
            assert_eq!(both(at(10, 27, 150)), (at(10, 27, 30), at(10, 27, 90)));
            for skipped in [at(3, 31, 120), at(3, 31, 150), at(3, 31, 180) - 1] {
                assert_eq!(both(skipped), (at(3, 31, 60), at(3, 31, 60) - 1));
            }
            assert_eq!(paris.clock(at(3, 31, 60)), at(3, 31, 180));
        }
        assert!(paris.first_at(i128::MIN) < 0 && paris.clock(i128::MAX) > 0);
        assert!("Paris".parse::<Zone>().is_err() && "Etc/Unknown".parse::<Zone>().is_err());
    }
}
