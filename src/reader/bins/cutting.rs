//! Cuts ranges of one axis into buckets: equal ones, or by the calendar.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::axis::{Axis, Interval};
use super::bucket::Bucket;
use super::periods::{Calendar, Period};
use super::step::{Step, within_limit};
use crate::error::{Error, Result};
use crate::region::{KeyRange, KeyRanges, normalized};
use crate::values::calendar::NANOS_A_DAY;
use crate::values::{AxisKind, Color, Zone, first_key_past};

/// The ordinals of a bucket, in ascending order. Only a day that comes back has two intervals.
type Intervals = SmallVec<[Interval; 1]>;

impl Axis<'_> {
    /// The buckets of one of `ranges` after another, each with its keys.
    pub(super) fn cut(
        &self,
        ranges: &[KeyRange],
        step: Step,
        zone: &Zone,
    ) -> Result<Vec<(Bucket, KeyRanges)>> {
        let bucket = |intervals: Intervals| {
            let first = self.value(intervals[0].0);
            let last = self.value(intervals[intervals.len() - 1].1);
            (Bucket::Range(first..=last), intervals.into_iter().map(|it| self.keys(it)).collect())
        };
        if let Step::Equal(count) = step {
            let intervals = self.cut_equally(self.parts(ranges, self.extent), count)?;
            return Ok(intervals.into_iter().map(|it| bucket(smallvec![it])).collect());
        }
        let periods = self.periods(ranges, &self.calendar(step, zone)?)?;
        Ok(match step {
            Step::HourOfDay => self.gather(&periods, 0..24, Period::hour),
            Step::Weekday => self.gather(&periods, 1..8, Period::weekday),
            _ => periods.iter().map(|period| bucket(self.intervals(period))).collect(),
        })
    }

    /// What comes before the first bucket of one range, which starts at the key `start`: up to
    /// `count` whole buckets, and then the start of its own period if the range cuts that off.
    /// It may leave out the buckets that end before the data starts.
    pub(super) fn before(
        &self,
        ranges: &[KeyRange],
        start: i128,
        step: Step,
        zone: &Zone,
        count: usize,
    ) -> Result<(Vec<KeyRanges>, KeyRanges)> {
        let Some((least, _)) = self.extent else { return Ok(Default::default()) };
        let Step::Equal(buckets) = step else {
            let [instant, earliest] = [start, least].map(|it| it.saturating_mul(self.nanos()));
            let periods = self.calendar(step, zone)?.up_to(instant, count, earliest);
            let mut earlier = Vec::from_iter(periods.iter().map(|it| self.period_keys(it)));
            let own = earlier.pop().unwrap_or_default().into_iter();
            return Ok((earlier, normalized(own.map(|it| it.start..it.end.min(start)).collect())));
        };
        let mut earlier = Vec::new();
        for part @ (mut next, last) in self.parts(ranges, self.extent).into_iter().take(1) {
            let buckets = (last.abs_diff(next) + 1).min(buckets.into()) as u32;
            for back in 1..=count as i64 {
                let first = self.edge(part, -back, buckets).max(least);
                if first >= next {
                    break;
                }
                earlier.push(smallvec![self.keys((first, next - 1))]);
                next = first;
            }
        }
        earlier.reverse();
        Ok((earlier, KeyRanges::new()))
    }

    fn calendar<'z>(&self, step: Step, zone: &'z Zone) -> Result<Calendar<'z>> {
        let zone = match self.kind {
            AxisKind::Timestamp | AxisKind::Empty => zone,
            // A date is the same in every zone.
            AxisKind::Date if !step.is_shorter_than_a_day() => Zone::UTC,
            _ => {
                let name = self.name;
                let family = self.kind.family();
                let steps = match step {
                    Step::Minutes(_) => "minutes".into(),
                    Step::HourOfDay => "hours".into(),
                    _ => format!("{step}s"),
                };
                return Err(Error::invalid_query(format_args!(
                    "{name:?} holds {family}, which have no {steps}; give a number of buckets"
                )));
            }
        };
        Ok(Calendar::new(step.checked()?, zone))
    }

    /// The nanoseconds from one ordinal of a time to the next.
    fn nanos(&self) -> i128 {
        if self.kind == AxisKind::Date { NANOS_A_DAY } else { 1 }
    }

    fn periods(&self, ranges: &[KeyRange], calendar: &Calendar<'_>) -> Result<Vec<Period>> {
        let nanos = self.nanos();
        let to_time = |(first, last): Interval| {
            first.saturating_mul(nanos)..last.saturating_add(1).saturating_mul(nanos)
        };
        let extent = self.extent.map(to_time).map(|time| {
            let start = calendar.enclosing(time.start).start;
            (start / nanos, calendar.enclosing(time.end - 1).end / nanos - 1)
        });
        calendar.cut(&Vec::from_iter(self.parts(ranges, extent).into_iter().map(to_time)))
    }

    fn intervals(&self, period: &Period) -> Intervals {
        let nanos = self.nanos();
        period.intervals.iter().map(|time| (time.start / nanos, time.end / nanos - 1)).collect()
    }

    fn period_keys(&self, period: &Period) -> KeyRanges {
        self.intervals(period).into_iter().map(|it| self.keys(it)).collect()
    }

    /// The buckets of a cycle. `place` tells which of them a period goes to, from 0.
    fn gather(
        &self,
        periods: &[Period],
        labels: Range<i128>,
        place: fn(&Period) -> usize,
    ) -> Vec<(Bucket, KeyRanges)> {
        let mut keys = Vec::from_iter(labels.clone().map(|_| KeyRanges::new()));
        for period in periods {
            keys[place(period)].extend(self.period_keys(period));
        }
        let buckets = labels.map(|label| Bucket::Category(Color::Int(label)));
        buckets.zip(keys.into_iter().map(normalized)).collect()
    }

    /// The parts share the buckets by their widths, and each gets at least one.
    fn cut_equally(&self, parts: Vec<Interval>, count: u32) -> Result<Vec<Interval>> {
        if count == 0 {
            return Err(Error::invalid_query("the number of buckets must be at least 1"));
        }
        within_limit(count.into())?;
        let half_width = |part| {
            let (low, high) = self.positions(part);
            high / 2.0 - low / 2.0
        };
        let mut counts = Vec::new();
        let mut left = count;
        let mut width_left: f64 = parts.iter().copied().map(half_width).sum();
        for (&part, later) in parts.iter().zip((0..parts.len() as u32).rev()) {
            let share = (half_width(part) / width_left * f64::from(left)).round() as u32;
            let own = if later == 0 { left } else { share.min(left.saturating_sub(later)) }.max(1);
            left = left.saturating_sub(own);
            width_left -= half_width(part);
            counts.push(own);
        }
        let cut = |(part, count)| {
            split(part, (1..count).map(move |at| self.edge(part, at.into(), count)))
        };
        Ok(parts.into_iter().zip(counts).flat_map(cut).collect())
    }

    /// The ordinal that lies `at / count` of the way through `part`, or before it.
    fn edge(&self, part @ (first, last): Interval, at: i64, count: u32) -> i128 {
        if !self.is_float() {
            let ordinals = last.abs_diff(first) + 1;
            let steps = u128::from(at.unsigned_abs());
            let count = u128::from(count);
            let whole = (ordinals / count).saturating_mul(steps);
            let rest = ordinals % count * steps;
            return match at {
                0.. => first.saturating_add_unsigned(whole + rest / count),
                _ => first.saturating_sub_unsigned(whole.saturating_add(rest.div_ceil(count))),
            };
        }
        let (low, high) = self.positions(part);
        let at = at as f64;
        let count = f64::from(count);
        let edge = low / count * (count - at) + high / count * at;
        // Without the last digits of the width, an edge is 0.3 and not 0.30000000000000004.
        let digits = (edge / (high / count - low / count)).abs().log10().ceil() + 9.0;
        let rounded = format!("{edge:.*e}", digits.min(16.0) as usize).parse().unwrap_or(edge);
        let edge = if digits < 0.0 { 0.0 } else { rounded };
        self.ordinal(first_key_past(self.kind, edge.into(), false).unwrap_or(0))
    }

    /// The ends of `part` as numbers. An infinite end gives way to the data's last finite value.
    fn positions(&self, (first, last): Interval) -> (f64, f64) {
        if !self.is_float() {
            return (first as f64, last as f64);
        }
        let (least, greatest) = self.finite.unwrap_or((0, 0));
        let position = |ordinal: i128, finite| {
            let ordinal = if ordinal.abs() == self.last_ordinal() { finite } else { ordinal };
            // By its spelling, the single 0.1 is the double 0.1.
            self.value(ordinal).to_string().parse().unwrap_or(0.0)
        };
        (position(first, least.min(last)), position(last, greatest.max(first)))
    }
}

/// Starts a new bucket at each of `edges` that leaves an ordinal on both sides of it.
fn split((mut first, last): Interval, edges: impl Iterator<Item = i128>) -> Vec<Interval> {
    let mut buckets = Vec::new();
    for edge in edges {
        if first < edge && edge <= last {
            buckets.push((std::mem::replace(&mut first, edge), edge - 1));
        }
    }
    buckets.push((first, last));
    buckets
}
