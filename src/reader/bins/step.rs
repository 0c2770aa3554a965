//! The widths of buckets, and the limit on their number.

use std::str::FromStr;

use crate::error::{Error, Result};

const MAX_BINS: usize = 1_000_000;

/// How an axis is cut into buckets. The calendar steps are for dates and timestamps, in UTC or the
/// query's [zone](crate::Query::zone).
///
/// It parses from a number, or from `hour`, `day`, `week`, `month` or `year`.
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
}

impl FromStr for Step {
    type Err = Error;

    fn from_str(text: &str) -> Result<Step> {
        Ok(match text.to_ascii_lowercase().as_str() {
            "hour" => Step::Hour,
            "day" => Step::Day,
            "week" => Step::Week,
            "month" => Step::Month,
            "year" => Step::Year,
            count => Step::Equal(count.parse().map_err(|_| {
                Error::invalid_query(format!(
                    "{text:?} is not a step; give a number of buckets up to {MAX_BINS}, or hour, \
                     day, week, month or year"
                ))
            })?),
        })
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
