//! The values of one axis, numbered without gaps.
//!
//! The *ordinal* of a value is its number among all that the axis's type can hold. It is the
//! value's key, except that singles, whose keys are those of doubles, are numbered without gaps.

use crate::error::Result;
use crate::reader::shard::{Shard, extent};
use crate::region::{ALL_KEYS, KeyRange, Region};
use crate::succinct::partition_point;
use crate::values::{AxisKind, Field, KEY_LIMIT, Value, first_key_past};

/// The first and the last of some consecutive ordinals.
pub(super) type Interval = (i128, i128);

/// One axis over all the shards. Those that have values agree on its type.
pub(super) struct Axis<'a> {
    pub(super) name: &'a str,
    pub(super) kind: AxisKind,
    /// The ends of the data.
    pub(super) extent: Option<Interval>,
    /// The same without the infinities.
    pub(super) finite: Option<Interval>,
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

    pub(super) fn keys(&self, (first, last): Interval) -> KeyRange {
        let key = |ordinal, inclusive| {
            first_key_past(self.kind, self.value(ordinal), inclusive).unwrap_or(0)
        };
        key(first, false)..key(last, true)
    }

    pub(super) fn value(&self, ordinal: i128) -> Value {
        match self.kind {
            AxisKind::Float32 => f32::from_bits(ordinal.unsigned_abs() as u32)
                .copysign(ordinal.signum() as f32)
                .into(),
            kind => kind.value(ordinal),
        }
    }

    /// The ordinals of each range that no earlier one has. A side that is open, or beyond the type,
    /// ends with `extent`.
    pub(super) fn parts(&self, ranges: &[KeyRange], extent: Option<Interval>) -> Vec<Interval> {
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
    pub(super) fn ordinal(&self, key: i128) -> i128 {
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

    pub(super) fn last_ordinal(&self) -> i128 {
        match self.kind {
            AxisKind::Float => f64::INFINITY.to_bits().into(),
            AxisKind::Float32 => f32::INFINITY.to_bits().into(),
            AxisKind::Date => i32::MAX.into(),
            _ => KEY_LIMIT as i128 - 1,
        }
    }

    pub(super) fn is_float(&self) -> bool {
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
