//! Cuts a range of one axis into buckets.
//!
//! The *ordinal* of a value is its number among all that the axis's type can hold. It is the
//! value's key, except that singles, whose keys are those of doubles, are numbered without gaps.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::Bucket;
use super::counts::Keys;
use super::periods::Calendar;
use super::step::{Step, within_limit};
use crate::error::{Error, Result};
use crate::reader::shard::{Shard, extent};
use crate::region::{ALL_KEYS, KeyRange, Region};
use crate::succinct::partition_point;
use crate::values::calendar::NANOS_A_DAY;
use crate::values::{AxisKind, Field, KEY_LIMIT, Value, Zone, first_key_past};

/// The first and the last of some consecutive ordinals.
type Interval = (i128, i128);

/// The ordinals of a bucket, in ascending order. Only a day that comes back has two intervals.
type Intervals = SmallVec<[Interval; 1]>;

/// One axis over all the shards. Those that have values agree on its type.
pub(super) struct Axis<'a> {
    name: &'a str,
    kind: AxisKind,
    /// The ends of the data.
    extent: Option<Interval>,
    /// The same without the infinities.
    finite: Option<Interval>,
}

impl<'a> Axis<'a> {
    /// The axis that is `column` of `shards`.
    pub(super) fn new(field: &'a Field<AxisKind>, column: usize, shards: &[Shard]) -> Result<Self> {
        let axis = Axis { name: &field.name, kind: field.kind, extent: None, finite: None };
        let keys = extent(shards, column)?;
        let finite = if axis.is_float() { finite_extent(shards, column, keys)? } else { keys };
        // A damaged file may hold keys beyond the type.
        let limit = axis.last_ordinal();
        let interval = |ends: [i128; 2]| {
            Interval::from(ends.map(|key| axis.ordinal(key).clamp(-limit - 1, limit)))
        };
        Ok(Axis { extent: keys.map(interval), finite: finite.map(interval), ..axis })
    }

    /// The buckets of one of `ranges` after another, each with its keys.
    pub(super) fn cut(
        &self,
        ranges: &[KeyRange],
        step: Step,
        zone: &Zone,
    ) -> Result<Vec<(Bucket, Keys)>> {
        let buckets = match step {
            Step::Equal(count) => {
                let intervals = self.cut_equally(self.parts(ranges, self.extent), count)?;
                intervals.into_iter().map(|interval| smallvec![interval]).collect()
            }
            _ => self.cut_by_calendar(ranges, step, zone)?,
        };
        let bucket = |intervals: Intervals| {
            let first = self.value(intervals[0].0);
            let last = self.value(intervals[intervals.len() - 1].1);
            let keys = intervals.into_iter().map(|interval| self.keys(interval)).collect();
            (Bucket::Range(first..=last), Keys::Ranges(keys))
        };
        Ok(buckets.into_iter().map(bucket).collect())
    }

    fn keys(&self, (first, last): Interval) -> KeyRange {
        let key = |ordinal, inclusive| {
            first_key_past(self.kind, self.value(ordinal), inclusive).unwrap_or(0)
        };
        key(first, false)..key(last, true)
    }

    fn value(&self, ordinal: i128) -> Value {
        match self.kind {
            AxisKind::Float32 => f32::from_bits(ordinal.unsigned_abs() as u32)
                .copysign(ordinal.signum() as f32)
                .into(),
            kind => kind.value(ordinal),
        }
    }

    fn cut_by_calendar(
        &self,
        ranges: &[KeyRange],
        step: Step,
        zone: &Zone,
    ) -> Result<Vec<Intervals>> {
        // The nanoseconds from one ordinal to the next. A date is the same in every zone.
        let (nanos, zone) = match (self.kind, step) {
            (AxisKind::Timestamp | AxisKind::Empty, _) => (1, zone),
            (AxisKind::Date, Step::Day | Step::Week | Step::Month | Step::Year) => {
                (NANOS_A_DAY, &Zone::default())
            }
            _ => {
                let name = self.name;
                let family = self.kind.family();
                let step = format!("{step:?}").to_lowercase();
                return Err(Error::invalid_query(format_args!(
                    "{name:?} holds {family}, which have no {step}s; give a number of buckets"
                )));
            }
        };
        let calendar = Calendar { step, zone };
        let to_time = |(first, last): Interval| {
            first.saturating_mul(nanos)..last.saturating_add(1).saturating_mul(nanos)
        };
        let to_ordinals = |time: Range<i128>| (time.start / nanos, time.end / nanos - 1);
        let extent = self.extent.map(to_time).map(|time| {
            to_ordinals(calendar.enclosing(time.start).start..calendar.enclosing(time.end - 1).end)
        });
        let parts: Vec<_> = self.parts(ranges, extent).into_iter().map(to_time).collect();
        let periods = calendar.cut(&parts)?.into_iter();
        Ok(periods.map(|period| period.intervals.into_iter().map(to_ordinals).collect()).collect())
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
        let cut = |(part, count)| split(part, (1..count).map(move |at| self.edge(part, at, count)));
        Ok(parts.into_iter().zip(counts).flat_map(cut).collect())
    }

    /// The ordinal that lies `at / count` of the way through `part`.
    fn edge(&self, part @ (first, last): Interval, at: u32, count: u32) -> i128 {
        if !self.is_float() {
            let ordinals = last.abs_diff(first) + 1;
            let at = u128::from(at);
            let count = u128::from(count);
            return first
                .saturating_add_unsigned(ordinals / count * at + ordinals % count * at / count);
        }
        let (low, high) = self.positions(part);
        let at = f64::from(at);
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

    /// The ordinals of each range that no earlier one has. A side that is open, or beyond the type,
    /// ends with `extent`.
    fn parts(&self, ranges: &[KeyRange], extent: Option<Interval>) -> Vec<Interval> {
        let Some((least, greatest)) = extent else { return Vec::new() };
        let limit = self.last_ordinal();
        let first_ordinal = if self.kind == AxisKind::Date { i32::MIN.into() } else { -limit };
        let mut parts: Vec<Interval> = Vec::new();
        for range in ranges {
            let low = self.ordinal(range.start);
            let high = self.ordinal(range.end).saturating_sub(1);
            let mut pieces = vec![(
                if low < first_ordinal { least.max(first_ordinal) } else { low },
                if high > limit { greatest.min(limit) } else { high },
            )];
            pieces.retain(|(low, high)| low <= high);
            for &(first, last) in &parts {
                let outside =
                    |(low, high): Interval| [(low, high.min(first - 1)), (low.max(last + 1), high)];
                pieces = pieces
                    .into_iter()
                    .flat_map(outside)
                    .filter(|(low, high)| low <= high)
                    .collect();
            }
            parts.extend(pieces);
        }
        parts
    }

    /// The least ordinal whose key is not below `key`.
    fn ordinal(&self, key: i128) -> i128 {
        let is_open = key == ALL_KEYS.start || key == ALL_KEYS.end;
        match AxisKind::Float.value(key) {
            Value::Float(double) if self.kind == AxisKind::Float32 && !is_open => {
                if double.is_nan() {
                    return key.signum() * (self.last_ordinal() + 1);
                }
                let single = double as f32;
                let nearest = key.signum() * i128::from(single.abs().to_bits());
                nearest + i128::from(f64::from(single) < double)
            }
            _ => key,
        }
    }

    fn last_ordinal(&self) -> i128 {
        match self.kind {
            AxisKind::Float => f64::INFINITY.to_bits().into(),
            AxisKind::Float32 => f32::INFINITY.to_bits().into(),
            AxisKind::Date => i32::MAX.into(),
            _ => KEY_LIMIT as i128 - 1,
        }
    }

    fn is_float(&self) -> bool {
        matches!(self.kind, AxisKind::Float | AxisKind::Float32)
    }
}

/// The ends of a float axis without its infinities. If it has one, a binary search by counts finds
/// the nearest finite key.
fn finite_extent(
    shards: &[Shard],
    axis: usize,
    ends: Option<[i128; 2]>,
) -> Result<Option<[i128; 2]>> {
    let infinity = i128::from(f64::INFINITY.to_bits());
    if ends.is_none_or(|[least, greatest]| -infinity < least && greatest < infinity) {
        return Ok(ends);
    }
    let is_empty = |keys: KeyRange| {
        let mut region = Region::default();
        region.set(axis, [keys].into_iter().collect());
        shards.iter().try_fold(true, |all, shard| Ok(all && shard.structure.count(&region)? == 0))
    };
    let start = 1 - infinity;
    let end = infinity;
    let len = (2 * infinity - 1) as u64;
    let below = partition_point(len, |at| is_empty(start..start + i128::from(at) + 1))?;
    let above = partition_point(len, |at| is_empty(end - i128::from(at) - 1..end))?;
    Ok((below < len).then(|| [start + i128::from(below), end - 1 - i128::from(above)]))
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
