//! Cuts a range of one axis into buckets.
//!
//! A *mark* is the number of a value among all that the axis's type can hold. It is the value's
//! key, except that singles, whose keys are those of doubles, are numbered without gaps.

use super::periods::Periods;
use super::step::{Step, within_limit};
use crate::error::{Error, Result};
use crate::reader::shard::{Shard, extent};
use crate::region::{ALL_KEYS, KeyRange, Region};
use crate::succinct::partition_point;
use crate::values::calendar::NANOS_A_DAY;
use crate::values::{AxisKind, Field, KEY_LIMIT, Value, Zone, first_key_past};

/// The first and the last mark.
pub(super) type Marks = (i128, i128);

/// One axis over all the shards. Those that have values agree on its type.
pub(super) struct Ruler<'a> {
    name: &'a str,
    kind: AxisKind,
    /// The ends of the data.
    extent: Option<Marks>,
    /// The same without the infinities.
    finite: Option<Marks>,
}

impl<'a> Ruler<'a> {
    pub(super) fn new(
        field: &'a Field<AxisKind>,
        axis: usize,
        shards: &[Shard],
    ) -> Result<Ruler<'a>> {
        let mut ruler = Ruler { name: &field.name, kind: field.kind, extent: None, finite: None };
        let keys = extent(shards, axis)?;
        let finite = if ruler.is_float() { finite_extent(shards, axis, keys)? } else { keys };
        // A damaged file may hold keys beyond the type.
        let limit = ruler.last_mark();
        [ruler.extent, ruler.finite] = [keys, finite].map(|ends| {
            ends.map(|ends| ends.map(|key| ruler.mark(key).clamp(-limit - 1, limit)).into())
        });
        Ok(ruler)
    }

    /// The keys of a bucket.
    pub(super) fn keys(&self, (first, last): Marks) -> KeyRange {
        let key =
            |mark, inclusive| first_key_past(self.kind, self.value(mark), inclusive).unwrap_or(0);
        key(first, false)..key(last, true)
    }

    pub(super) fn value(&self, mark: i128) -> Value {
        match self.kind {
            AxisKind::Float32 => {
                f32::from_bits(mark.unsigned_abs() as u32).copysign(mark.signum() as f32).into()
            }
            kind => kind.value(mark),
        }
    }

    /// The buckets of one of `ranges` after another.
    pub(super) fn cut(&self, ranges: &[KeyRange], step: Step, zone: &Zone) -> Result<Vec<Marks>> {
        if let Step::Equal(count) = step {
            return self.cut_equally(self.parts(ranges, self.extent), count);
        }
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
        let periods = Periods::new(step, zone);
        let around =
            |mark: i128| periods.around(mark.saturating_mul(nanos)).map(|edge| edge / nanos);
        let extent = self.extent.map(|(low, high)| (around(low)[0], around(high)[1] - 1));
        let mut buckets = Vec::new();
        for (low, high) in self.parts(ranges, extent) {
            let edges = periods.edges(low.saturating_mul(nanos), high.saturating_mul(nanos))?;
            buckets.extend(split((low, high), edges.into_iter().map(|edge| edge / nanos)));
            within_limit(buckets.len() as u128)?;
        }
        Ok(buckets)
    }

    /// The parts share the buckets by their widths, and each gets at least one.
    fn cut_equally(&self, parts: Vec<Marks>, count: u32) -> Result<Vec<Marks>> {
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
            (left, width_left) = (left.saturating_sub(own), width_left - half_width(part));
            counts.push(own);
        }
        let cut = |(part, count)| split(part, (1..count).map(move |at| self.edge(part, at, count)));
        Ok(parts.into_iter().zip(counts).flat_map(cut).collect())
    }

    /// The mark that lies `at / count` of the way through `part`.
    fn edge(&self, part @ (first, last): Marks, at: u32, count: u32) -> i128 {
        if !self.is_float() {
            let marks = last.abs_diff(first) + 1;
            let at = u128::from(at);
            let count = u128::from(count);
            return first.saturating_add_unsigned(marks / count * at + marks % count * at / count);
        }
        let (low, high) = self.positions(part);
        let at = f64::from(at);
        let count = f64::from(count);
        let edge = low / count * (count - at) + high / count * at;
        // Without the last digits of the width, an edge is 0.3 and not 0.30000000000000004.
        let digits = (edge / (high / count - low / count)).abs().log10().ceil() + 9.0;
        let rounded = format!("{edge:.*e}", digits.min(16.0) as usize).parse().unwrap_or(edge);
        let edge = if digits < 0.0 { 0.0 } else { rounded };
        self.mark(first_key_past(self.kind, edge.into(), false).unwrap_or(0))
    }

    /// The ends of `part` as numbers. An infinite end gives way to the data's last finite value.
    fn positions(&self, (first, last): Marks) -> (f64, f64) {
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

    /// The marks of each range that no earlier one has. A side that is open, or beyond the type,
    /// ends with `extent`.
    fn parts(&self, ranges: &[KeyRange], extent: Option<Marks>) -> Vec<Marks> {
        let Some((least, greatest)) = extent else { return Vec::new() };
        let limit = self.last_mark();
        let first_mark = if self.kind == AxisKind::Date { i32::MIN.into() } else { -limit };
        let mut parts: Vec<Marks> = Vec::new();
        for range in ranges {
            let low = self.mark(range.start);
            let high = self.mark(range.end).saturating_sub(1);
            let mut pieces = vec![(
                if low < first_mark { least.max(first_mark) } else { low },
                if high > limit { greatest.min(limit) } else { high },
            )];
            pieces.retain(|(low, high)| low <= high);
            for &(first, last) in &parts {
                let outside =
                    |(low, high): Marks| [(low, high.min(first - 1)), (low.max(last + 1), high)];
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

    /// The least mark whose key is not below `key`.
    fn mark(&self, key: i128) -> i128 {
        let is_open = key == ALL_KEYS.start || key == ALL_KEYS.end;
        match AxisKind::Float.value(key) {
            Value::Float(double) if self.kind == AxisKind::Float32 && !is_open => {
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

/// The ends of a float axis without its infinities. Where there is one,
/// counts close in on the next key.
fn finite_extent(
    shards: &[Shard],
    axis: usize,
    ends: Option<[i128; 2]>,
) -> Result<Option<[i128; 2]>> {
    let infinity = i128::from(f64::INFINITY.to_bits());
    if ends.is_none_or(|[least, greatest]| -infinity < least && greatest < infinity) {
        return Ok(ends);
    }
    let is_vacant = |keys: KeyRange| {
        let mut region = Region::default();
        region.set(axis, [keys].into_iter().collect());
        shards.iter().try_fold(true, |all, shard| Ok(all && shard.structure.count(&region)? == 0))
    };
    let start = 1 - infinity;
    let end = infinity;
    let len = (2 * infinity - 1) as u64;
    let below = partition_point(len, |at| is_vacant(start..start + i128::from(at) + 1))?;
    let above = partition_point(len, |at| is_vacant(end - i128::from(at) - 1..end))?;
    Ok((below < len).then(|| [start + i128::from(below), end - 1 - i128::from(above)]))
}

/// Starts a new bucket at each of `edges` that leaves a mark on both sides of it.
fn split((mut first, last): Marks, edges: impl Iterator<Item = i128>) -> Vec<Marks> {
    let mut buckets = Vec::new();
    for edge in edges {
        if first < edge && edge <= last {
            buckets.push((std::mem::replace(&mut first, edge), edge - 1));
        }
    }
    buckets.push((first, last));
    buckets
}
