//! The periods of a zone, from minutes to years. Times are nanoseconds since 1970.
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
//! A period that is shorter than a day is always one interval. If it is an hour or less, a new one
//! starts whenever the clocks are set back. A longer one goes on if they stay within it.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::step::{Step, within_limit};
use crate::error::Result;
use crate::values::Zone;
use crate::values::calendar::{NANOS_A_DAY, civil_date, days_since_epoch};

const NANOS_A_MINUTE: i128 = NANOS_A_DAY / (24 * 60);

/// 1970-01-05 was a Monday.
const MONDAY: i128 = 4;

/// No zone has moved its clocks by this much at once.
const LONGEST_CHANGE: i128 = 2 * NANOS_A_DAY;

/// The periods of one length in one zone.
pub(super) struct Calendar<'a> {
    length: Length,
    zone: &'a Zone,
}

#[derive(Clone, Copy)]
enum Length {
    Minutes(i128),
    /// So many days, and a day on which a period starts.
    Days(i128, i128),
    Months(i128),
}

/// The part of an hour, a day or a longer period that lies in a range of time.
pub(super) struct Period {
    number: i128,
    /// In ascending order, and at least one.
    pub(super) intervals: SmallVec<[Range<i128>; 1]>,
}

impl<'a> Calendar<'a> {
    /// For a cycle, the periods that it gathers.
    pub(super) fn new(step: Step, zone: &'a Zone) -> Self {
        let length = match step {
            Step::Minutes(minutes) => Length::Minutes(minutes.into()),
            Step::Hour | Step::HourOfDay => Length::Minutes(60),
            Step::Day | Step::Weekday | Step::Equal(_) => Length::Days(1, 0),
            Step::Week => Length::Days(7, MONDAY),
            Step::WeekFrom(day) => Length::Days(7, MONDAY + i128::from(day) - 1),
            Step::Month => Length::Months(1),
            Step::Quarter => Length::Months(3),
            Step::Year => Length::Months(12),
        };
        Calendar { length, zone }
    }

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

    /// The whole period that holds `instant`, after the `count` before it. It may leave out some
    /// that end before `earliest`.
    pub(super) fn up_to(&self, instant: i128, count: usize, earliest: i128) -> Vec<Period> {
        let number = self.number(self.zone.clock(instant));
        let first =
            (number - count as i128).max(self.number(self.zone.clock(earliest)).min(number));
        let start = self.start(first).saturating_sub(LONGEST_CHANGE);
        let end = self.start(number + 1).saturating_add(LONGEST_CHANGE);
        let mut periods = Vec::new();
        self.extend(&mut periods, start..end);
        let holds = |period: &Period| period.intervals.iter().any(|it| it.contains(&instant));
        periods.truncate(periods.iter().position(holds).map_or(0, |own| own + 1));
        periods.split_off(periods.len().saturating_sub(count + 1))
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
        match self.length {
            Length::Minutes(..=60) => {
                is_adjacent && self.zone.clock(start) > self.zone.clock(start - 1)
            }
            Length::Minutes(_) => is_adjacent,
            _ => true,
        }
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
        match self.length {
            Length::Minutes(minutes) => clock.div_euclid(minutes * NANOS_A_MINUTE),
            Length::Days(len, first) => (days - first).div_euclid(len),
            Length::Months(months) => {
                let (year, month, _) = civil_date(days);
                (12 * year + i128::from(month) - 1).div_euclid(months)
            }
        }
    }

    /// The first clock of a period.
    fn start(&self, number: i128) -> i128 {
        let days = match self.length {
            Length::Minutes(minutes) => return number.saturating_mul(minutes * NANOS_A_MINUTE),
            Length::Days(len, first) => first + len * number,
            Length::Months(months) => {
                let month = number * months;
                days_since_epoch(month.div_euclid(12), month.rem_euclid(12) as u8 + 1, 1)
            }
        };
        days.saturating_mul(NANOS_A_DAY)
    }
}

impl Period {
    /// The hour of the day that an hour is, from 0.
    pub(super) fn hour(&self) -> usize {
        self.number.rem_euclid(24) as usize
    }

    /// The day of the week that a day is, from 0 for Monday.
    pub(super) fn weekday(&self) -> usize {
        (self.number - MONDAY).rem_euclid(7) as usize
    }

    fn push(&mut self, interval: Range<i128>) {
        match self.intervals.last_mut() {
            Some(last) if last.end == interval.start => last.end = interval.end,
            _ => self.intervals.push(interval),
        }
    }
}
