//! The hours, days, weeks, months and years of a zone. Times are nanoseconds since 1970.
//!
//! An instant belongs to the period that the zone's clocks show. Most periods are one interval of
//! time. Where the clocks are set back across midnight, a day is two. St John's went from 00:01 to
//! 23:01 on 29 October 2006:
//!
//! ```text
//! UTC     ..02:30    02:30..02:31    02:31..03:30    03:30..
//! day       28           29              28             29
//! ```
//!
//! An hour is always one interval: a new one starts whenever the clocks are set back.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::step::{Step, within_limit};
use crate::error::Result;
use crate::values::Zone;
use crate::values::calendar::{NANOS_A_DAY, civil_date, days_since_epoch};

const NANOS_AN_HOUR: i128 = NANOS_A_DAY / 24;

/// 1970-01-05 was a Monday.
const MONDAY: i128 = 4;

/// No zone has moved its clocks by this much at once.
const LONGEST_CHANGE: i128 = 2 * NANOS_A_DAY;

/// The periods of one length in one zone.
pub(super) struct Calendar<'a> {
    pub(super) step: Step,
    pub(super) zone: &'a Zone,
}

/// The part of an hour, a day or a longer period that lies in a range of time.
pub(super) struct Period {
    number: i128,
    /// In ascending order, and at least one.
    pub(super) intervals: SmallVec<[Range<i128>; 1]>,
}

impl Calendar<'_> {
    /// Cuts each of `ranges` into periods. The intervals of one range of dates are cut as a whole.
    pub(super) fn cut(&self, ranges: &[Range<i128>]) -> Result<Vec<Period>> {
        let mut all = Vec::new();
        for whole in ranges.chunk_by(|earlier, later| self.is_same_date(earlier.end, later.start)) {
            let mut periods = Vec::new();
            for range in whole {
                let first = self.number(self.zone.clock(range.start));
                let last = self.number(self.zone.clock(range.end - 1));
                within_limit(all.len() as u128 + last.abs_diff(first) + 1)?;
                self.extend(&mut periods, range.clone());
            }
            all.append(&mut periods);
        }
        Ok(all)
    }

    /// The interval around `instant` that belongs to its period.
    pub(super) fn enclosing(&self, instant: i128) -> Range<i128> {
        let number = self.number(self.zone.clock(instant));
        let start = self.start(number).saturating_sub(LONGEST_CHANGE);
        let end = self.start(number + 1).saturating_add(LONGEST_CHANGE);
        let mut periods = Vec::new();
        self.extend(&mut periods, start..end);
        let mut intervals = periods.into_iter().flat_map(|period| period.intervals);
        intervals.find(|it| it.contains(&instant)).unwrap_or(instant..instant.saturating_add(1))
    }

    /// Gives each instant of `range` to one of `periods`, or to a new one.
    fn extend(&self, periods: &mut Vec<Period>, range: Range<i128>) {
        let mut start = range.start;
        let mut next_change = start;
        while start < range.end {
            if start == next_change {
                next_change = self.zone.next_change(start).unwrap_or(i128::MAX);
            }
            let clock = self.zone.clock(start);
            let number = self.number(clock);
            let remaining = self.start(number + 1).saturating_sub(clock).max(1);
            let end = start.saturating_add(remaining).min(next_change).min(range.end);

            // Only the last period can go on, and only the one before it can come back.
            let begun = periods.iter_mut().rev().take(2).find(|it| it.number == number);
            match begun.filter(|period| self.can_resume(period, start)) {
                Some(period) => period.push(start..end),
                None => periods.push(Period { number, intervals: smallvec![start..end] }),
            }
            start = end;
        }
    }

    /// Whether `period` may get more time from `start` on.
    fn can_resume(&self, period: &Period, start: i128) -> bool {
        let is_adjacent = period.intervals.last().is_some_and(|last| last.end == start);
        self.step != Step::Hour
            || is_adjacent && self.zone.clock(start) > self.zone.clock(start - 1)
    }

    /// Whether a date is left at `end` and comes back at `start`. One of the two is then a
    /// midnight, and at the other the clocks were set back.
    fn is_same_date(&self, end: i128, start: i128) -> bool {
        let left_at = self.zone.clock(end - 1) + 1;
        let back_at = self.zone.clock(start);
        let is_at_midnight = left_at % NANOS_A_DAY == 0 || back_at % NANOS_A_DAY == 0;
        end < start && back_at < left_at && is_at_midnight
    }

    /// The number of the period that holds `clock`.
    fn number(&self, clock: i128) -> i128 {
        let days = clock.div_euclid(NANOS_A_DAY);
        match self.step {
            Step::Hour => clock.div_euclid(NANOS_AN_HOUR),
            Step::Week => (days - MONDAY).div_euclid(7),
            Step::Month => {
                let (year, month, _) = civil_date(days);
                12 * year + i128::from(month) - 1
            }
            Step::Year => civil_date(days).0,
            _ => days,
        }
    }

    /// The first clock of a period.
    fn start(&self, number: i128) -> i128 {
        let days = match self.step {
            Step::Hour => return number.saturating_mul(NANOS_AN_HOUR),
            Step::Week => MONDAY + 7 * number,
            Step::Month => {
                days_since_epoch(number.div_euclid(12), number.rem_euclid(12) as u8 + 1, 1)
            }
            Step::Year => days_since_epoch(number, 1, 1),
            _ => number,
        };
        days.saturating_mul(NANOS_A_DAY)
    }
}

impl Period {
    fn push(&mut self, interval: Range<i128>) {
        match self.intervals.last_mut() {
            Some(last) if last.end == interval.start => last.end = interval.end,
            _ => self.intervals.push(interval),
        }
    }
}
