//! The period of an instant, by jiff's calendar.

use std::ops::Range;

use colordex::{By, Query, Step};
use fastrand::Rng;
use jiff::Timestamp;
use jiff::tz::TimeZoneDatabase;

use super::model::{DAY, HOUR, random_time};

/// A range of time in seconds, and how it is cut.
#[derive(Clone, Debug)]
pub struct Periods {
    pub range: Range<i64>,
    pub step: Step,
    zone: &'static str,
}

impl Periods {
    /// It has no more than about `most` buckets.
    pub fn random(most: i64, rng: &mut Rng) -> Periods {
        let steps = [
            (Step::Minutes(15), 900),
            (Step::Hour, HOUR),
            (Step::Minutes(360), 6 * HOUR),
            (Step::Day, DAY),
            (Step::Day, DAY),
            (Step::Week, 7 * DAY),
            (Step::WeekFrom(7), 7 * DAY),
            (Step::Month, 30 * DAY),
            (Step::Quarter, 90 * DAY),
            (Step::Equal(10), DAY),
        ];
        let (step, width) = rng.choice(steps).unwrap();
        let start = random_time(rng);
        let len = (rng.i64(1..=most) * width).min(35 * DAY);
        let zones = ["UTC", "Europe/Paris", "America/New_York", "Australia/Sydney"];
        Periods { range: start..start + len, step, zone: rng.choice(zones).unwrap() }
    }

    pub fn by(&self) -> By {
        By::axis("time", self.step)
    }

    pub fn in_zone(&self, query: Query) -> Query {
        query.zone(self.zone.parse().unwrap())
    }

    /// What the clocks show, in seconds.
    pub fn clock(&self, time: i64) -> i64 {
        let zone = TimeZoneDatabase::bundled().get(self.zone).unwrap();
        time + i64::from(zone.to_offset(Timestamp::from_second(time).unwrap()).seconds())
    }

    /// Periods that follow each other have numbers that do.
    pub fn number(&self, time: i64) -> i64 {
        let month = || {
            let clock = Timestamp::from_second(self.clock(time)).unwrap();
            let date = jiff::tz::Offset::UTC.to_datetime(clock);
            12 * i64::from(date.year()) + i64::from(date.month()) - 1
        };
        let Range { start, end } = self.range;
        match self.step {
            // These zones are whole hours from UTC.
            Step::Minutes(15) => time / 900,
            Step::Hour => time / HOUR,
            Step::Minutes(minutes) => self.clock(time) / (60 * i64::from(minutes)),
            Step::Day => self.clock(time) / DAY,
            // 1970 began on a Thursday.
            Step::Week => (self.clock(time) / DAY + 3) / 7,
            Step::WeekFrom(7) => (self.clock(time) / DAY + 4) / 7,
            Step::Month => month(),
            Step::Quarter => month() / 3,
            Step::Equal(count) => (time - start).div_euclid((end - start) / i64::from(count)),
            step => unreachable!("{step:?}"),
        }
    }

    /// The numbers of the buckets.
    pub fn buckets(&self) -> Range<i64> {
        self.number(self.range.start)..self.number(self.range.end - 1) + 1
    }

    /// The same as `number`, but the part of the first period that is before the range is a bucket
    /// of its own. `None` after the range.
    pub fn bucket(&self, time: i64) -> Option<i64> {
        let is_cut_short = self.number(self.range.start - 1) == self.number(self.range.start);
        let shift = i64::from(is_cut_short && time < self.range.start);
        (time < self.range.end).then(|| self.number(time) - shift)
    }
}
