//! The widths of buckets, and the limit on their number.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

pub(super) const MAX_BINS: usize = 1_000_000;

/// How an axis is cut into buckets. The calendar steps are for dates and timestamps, in UTC or the
/// query's [zone](crate::Query::zone).
///
/// It parses from a number, from `minute`, `hour`, `day`, `week`, `month`, `quarter` or `year`,
/// from such as `15min` and `6h`, or from `hour-of-day` or `weekday`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// This many buckets of equal width, as nearly as the axis's type allows. A range that has
    /// room for fewer values gets one bucket for each.
    Equal(u32),
    /// Hours, on timestamps only.
    Hour,
    /// Days.
    Day,
    /// Weeks, from Monday.
    Week,
    /// Months.
    Month,
    /// Years.
    Year,
    /// So many minutes on the clock, from midnight. They must divide a day. On timestamps only.
    Minutes(u32),
    /// Weeks from this day, where 1 is Monday and 7 is Sunday.
    WeekFrom(u8),
    /// Three months, from January.
    Quarter,
    /// A cycle: the same hour of all days is one bucket, from 0 to 23. On timestamps only.
    HourOfDay,
    /// A cycle: the same day of all weeks is one bucket, from 1 for Monday to 7.
    Weekday,
}

const MINUTES_A_DAY: u32 = 24 * 60;

const NAMES: [(&str, Step); 9] = [
    ("minute", Step::Minutes(1)),
    ("hour", Step::Hour),
    ("day", Step::Day),
    ("week", Step::Week),
    ("month", Step::Month),
    ("quarter", Step::Quarter),
    ("year", Step::Year),
    ("hour-of-day", Step::HourOfDay),
    ("weekday", Step::Weekday),
];

impl Step {
    /// Whether its buckets come round again. Each is a [`Bucket::Category`](crate::Bucket) with
    /// its number.
    pub fn is_cycle(self) -> bool {
        matches!(self, Step::HourOfDay | Step::Weekday)
    }

    pub(super) fn is_shorter_than_a_day(self) -> bool {
        matches!(self, Step::Minutes(_) | Step::Hour | Step::HourOfDay)
    }

    /// Fails if no calendar has such a step.
    pub(super) fn checked(self) -> Result<Step> {
        match self {
            Step::Minutes(minutes) if !MINUTES_A_DAY.is_multiple_of(minutes) => {
                Err(Error::invalid_query(format_args!(
                    "steps of {minutes} minutes do not divide a day; take such as 15min or 6h"
                )))
            }
            Step::WeekFrom(0 | 8..) => {
                Err(Error::invalid_query("a week starts on a day from 1, Monday, to 7, Sunday"))
            }
            _ => Ok(self),
        }
    }
}

impl FromStr for Step {
    type Err = Error;

    fn from_str(text: &str) -> Result<Step> {
        let word = text.to_ascii_lowercase().replace('_', "-");
        if let Some(&(_, step)) = NAMES.iter().find(|(name, _)| *name == word) {
            return Ok(step);
        }
        let number = |unit| word.strip_suffix(unit)?.parse::<u32>().ok();
        match number("min").or_else(|| number("h")?.checked_mul(60)) {
            Some(60) => Ok(Step::Hour),
            Some(minutes) => Step::Minutes(minutes).checked(),
            None => number("").map(Step::Equal).ok_or_else(|| {
                Error::invalid_query(format!(
                    "{text:?} is not a step; give a number of buckets up to {MAX_BINS}, or hour, \
                     day, week, month or year; or minute, 15min, 6h, quarter, hour-of-day or weekday"
                ))
            }),
        }
    }
}

/// As it parses. Every kind of week is `week`.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (NAMES.iter().find(|(_, step)| step == self), *self) {
            (Some((name, _)), _) => f.write_str(name),
            (_, Step::Equal(count)) => write!(f, "{count}"),
            (_, Step::Minutes(minutes)) if minutes % 60 == 0 => write!(f, "{}h", minutes / 60),
            (_, Step::Minutes(minutes)) => write!(f, "{minutes}min"),
            _ => f.write_str("week"),
        }
    }
}

pub(super) fn within_limit(count: u128) -> Result<usize> {
    usize::try_from(count).ok().filter(|&count| count <= MAX_BINS).ok_or_else(|| {
        Error::invalid_query(format!(
            "that makes {count} buckets, and the limit is {MAX_BINS}; take wider ones or a \
             smaller range"
        ))
    })
}
