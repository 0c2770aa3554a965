//! Cuts a range of one axis into buckets.
//!
//! A *mark* is the number of a value among all that the axis's type can hold. It is the value's key,
//! except that singles, whose keys are those of doubles, are numbered without gaps.

use std::ops::Bound::{Excluded, Included, Unbounded};

use super::calendar::Calendar;
use super::{Step, invalid, within_limit};
use crate::axis::{Axis, AxisKind, KEY_LIMIT, Range, UNBOUNDED, first_key_past};
use crate::error::Result;
use crate::value::{NANOS_A_DAY, Value};

/// The first and the last mark.
pub(super) type Bucket = (i128, i128);

/// One axis over all the shards. Those that have values agree on its type.
pub(super) struct Ruler<'a> {
    name: &'a str,
    kind: AxisKind,
    /// The ends of the data.
    extent: Option<Bucket>,
    /// The same without the infinities.
    finite: Option<Bucket>,
}

impl<'a> Ruler<'a> {
    pub(super) fn new(axes: Vec<&'a Axis>) -> Result<Ruler<'a>> {
        let typed = axes.iter().find(|axis| axis.kind != AxisKind::Empty).unwrap_or(&axes[0]);
        let mut ruler = Ruler { name: &typed.name, kind: typed.kind, extent: None, finite: None };
        ruler.extent = ruler.measure(&axes, UNBOUNDED)?;
        ruler.finite = if ruler.is_float() {
            ruler.measure(
                &axes,
                (Excluded((-f64::INFINITY).into()), Excluded(f64::INFINITY.into())),
            )?
        } else {
            ruler.extent
        };
        Ok(ruler)
    }

    pub(super) fn value(&self, mark: i128) -> Value {
        match self.kind {
            AxisKind::Float32 => {
                f32::from_bits(mark.unsigned_abs() as u32).copysign(mark.signum() as f32).into()
            }
            kind => kind.value(mark),
        }
    }

    /// The buckets of `range`, and then those of its `wrapped` part.
    pub(super) fn cut(
        &self,
        range: Range,
        wrapped: Option<Range>,
        step: Step,
    ) -> Result<Vec<Bucket>> {
        let calendar = match step {
            Step::Equal(0) => return Err(invalid("the number of buckets must be at least 1")),
            Step::Equal(count) => {
                return self.cut_equally(self.parts(range, wrapped, self.extent), count);
            }
            Step::Hour => Calendar::HOURS,
            Step::Day => Calendar::DAYS,
            Step::Week => Calendar::WEEKS,
            Step::Month => Calendar::Months(1),
            Step::Year => Calendar::Months(12),
        };
        let nanos = match (self.kind, step) {
            (AxisKind::Timestamp | AxisKind::Empty, _) => 1,
            (AxisKind::Date, Step::Day | Step::Week | Step::Month | Step::Year) => NANOS_A_DAY,
            _ => {
                let (name, family) = (self.name, self.kind.family());
                let step = format!("{step:?}").to_lowercase();
                return Err(invalid(format_args!(
                    "{name:?} holds {family}, which have no {step}s; give a number of buckets"
                )));
            }
        };
        let period = |mark| calendar.period(mark * nanos);
        let start = |period| calendar.start(period) / nanos;
        let extent =
            self.extent.map(|(low, high)| (start(period(low)), start(period(high) + 1) - 1));
        let mut buckets = Vec::new();
        for (low, high) in self.parts(range, wrapped, extent) {
            within_limit((period(high) - period(low) + 1) as u128)?;
            buckets.extend(split((low, high), (period(low)..=period(high)).map(start)));
        }
        Ok(buckets)
    }

    fn cut_equally(&self, parts: Vec<Bucket>, count: u32) -> Result<Vec<Bucket>> {
        within_limit(count.into())?;
        let half_width = |part| {
            let (low, high) = self.positions(part);
            high / 2.0 - low / 2.0
        };
        let counts = match parts[..] {
            [first, second] => {
                let share = half_width(first) / (half_width(first) + half_width(second));
                let own = ((share * f64::from(count)).round() as u32).min(count - 1).max(1);
                [own, (count - own).max(1)]
            }
            _ => [count, 0],
        };
        let cut = |(part, count)| split(part, (1..count).map(move |at| self.edge(part, at, count)));
        Ok(parts.into_iter().zip(counts).flat_map(cut).collect())
    }

    /// The mark that lies `at / count` of the way through `part`.
    fn edge(&self, part @ (first, last): Bucket, at: u32, count: u32) -> i128 {
        if !self.is_float() {
            let (marks, at, count) = (last.abs_diff(first) + 1, u128::from(at), u128::from(count));
            return first.saturating_add_unsigned(marks / count * at + marks % count * at / count);
        }
        let ((low, high), at, count) = (self.positions(part), f64::from(at), f64::from(count));
        let edge = low / count * (count - at) + high / count * at;
        // Without the last digits of the width, an edge is 0.3 and not 0.30000000000000004.
        let digits = (edge / (high / count - low / count)).abs().log10().ceil() + 9.0;
        let rounded = format!("{edge:.*e}", digits.min(16.0) as usize).parse().unwrap_or(edge);
        self.first_past(if digits < 0.0 { 0.0 } else { rounded }.into(), false)
    }

    /// The ends of `part` as numbers. An infinite end gives way to the data's last finite value.
    fn positions(&self, (first, last): Bucket) -> (f64, f64) {
        if !self.is_float() {
            return (first as f64, last as f64);
        }
        let (least, greatest) = self.finite.unwrap_or((0, 0));
        let position = |mark: i128, finite| {
            let mark = if mark.abs() == self.last_mark() { finite } else { mark };
            // By its spelling, the single 0.1 is the double 0.1.
            self.value(mark).to_string().parse().unwrap_or(0.0)
        };
        (position(first, least.min(last)), position(last, greatest.max(first)))
    }

    /// The parts that are not empty. A side that is open, or beyond the type, ends with `extent`.
    fn parts(&self, range: Range, wrapped: Option<Range>, extent: Option<Bucket>) -> Vec<Bucket> {
        let Some((least, greatest)) = extent else { return Vec::new() };
        let limit = self.last_mark();
        let first_mark = if self.kind == AxisKind::Date { i32::MIN.into() } else { -limit };
        let marks = |(low, high): Range| {
            let low = match low {
                Included(value) => self.first_past(value, false),
                Excluded(value) => self.first_past(value, true),
                Unbounded => i128::MIN,
            };
            let high = match high {
                Included(value) => self.first_past(value, true).saturating_sub(1),
                Excluded(value) => self.first_past(value, false).saturating_sub(1),
                Unbounded => i128::MAX,
            };
            (
                if low < first_mark { least.max(first_mark) } else { low },
                if high > limit { greatest.min(limit) } else { high },
            )
        };
        let first = marks(range);
        // On a float axis, two different bounds can mean the same value.
        let second = wrapped.map(marks).map(|(low, high)| (low, high.min(first.0 - 1)));
        [Some(first), second].into_iter().flatten().filter(|(low, high)| low <= high).collect()
    }

    fn measure(&self, axes: &[&Axis], range: Range) -> Result<Option<Bucket>> {
        let mut extent: Option<Bucket> = None;
        for axis in axes {
            let Some((low, high)) = axis.extent(range)? else { continue };
            // A damaged file may hold keys beyond the type.
            let limit = self.last_mark();
            let [low, high] =
                [low, high].map(|end| self.first_past(end, false).clamp(-limit - 1, limit));
            let (least, greatest) = extent.unwrap_or((low, high));
            extent = Some((low.min(least), high.max(greatest)));
        }
        Ok(extent)
    }

    /// The least mark that is not below `value`, or above it if `inclusive`.
    fn first_past(&self, value: Value, inclusive: bool) -> i128 {
        let key = first_key_past(self.kind, value, inclusive).unwrap_or(0);
        match AxisKind::Float.value(key) {
            Value::Float(double) if self.kind == AxisKind::Float32 => {
                if double.is_nan() {
                    return key.signum() * (self.last_mark() + 1);
                }
                let single = double as f32;
                let nearest = key.signum() * i128::from(single.abs().to_bits());
                nearest + i128::from(f64::from(single) < double)
            }
            _ => key,
        }
    }

    fn last_mark(&self) -> i128 {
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

/// Starts a new bucket at each of `edges` that leaves a mark on both sides of it.
fn split((mut first, last): Bucket, edges: impl Iterator<Item = i128>) -> Vec<Bucket> {
    let mut buckets = Vec::new();
    for edge in edges {
        if first < edge && edge <= last {
            buckets.push((std::mem::replace(&mut first, edge), edge - 1));
        }
    }
    buckets.push((first, last));
    buckets
}
