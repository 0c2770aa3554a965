//! The condition on an axis.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use super::presence::Presence;
use crate::error::Result;
use crate::reader::names::{find_axis, no_such_axis};
use crate::reader::query::Query;
use crate::reader::ranges::AxisReader;
use crate::region::{ALL_KEYS, KeyRange, KeyRanges, complement, intersection, normalized};
use crate::values::{AxisKind, FileSchema, UNBOUNDED};

#[derive(Clone)]
pub(crate) struct AxisCondition {
    /// The chosen ranges in the order given, unless all values are.
    pub(crate) ranges: Option<KeyRanges>,
    /// How many the query gave. One of them may have several ranges of keys.
    given: usize,
    pub(super) has_missing: bool,
    /// The keys that are not excluded, if some are.
    pub(crate) allowed: Option<Box<[KeyRange]>>,
}

impl AxisCondition {
    /// The keys that meet it, unless every point does.
    #[inline]
    pub(super) fn keys(&self) -> Option<KeyRanges> {
        match (&self.ranges, &self.allowed) {
            (Some(ranges), Some(allowed)) => {
                Some(intersection(&normalized(ranges.clone()), allowed))
            }
            (Some(ranges), None) => Some(ranges.clone()),
            (None, Some(allowed)) => Some(allowed[..].into()),
            (None, None) => (!self.has_missing).then(|| smallvec![ALL_KEYS]),
        }
    }

    pub(super) fn holds(&self, key: Option<i128>) -> bool {
        let Some(key) = key else { return self.has_missing };
        let has_key = |ranges: &[KeyRange]| ranges.iter().any(|range| range.contains(&key));
        self.ranges.as_deref().is_none_or(has_key) && self.allowed.as_deref().is_none_or(has_key)
    }

    /// Whether the chosen values are one range that does not wrap. A range of dates may be several
    /// of timestamps.
    pub(crate) fn is_one_range(&self, kind: AxisKind) -> bool {
        let ranges = self.ranges.as_deref().unwrap_or_default();
        let may_be_dates = kind == AxisKind::Timestamp && ranges.is_sorted_by_key(|it| it.start);
        self.given <= 1 && (ranges.len() <= 1 || may_be_dates)
    }
}

pub(super) fn read_axes(
    schema: &FileSchema,
    query: &Query,
    presence: &[Presence],
) -> Result<SmallVec<[AxisCondition; 2]>> {
    let read = |axis: usize, label: &str, range, keys: &mut KeyRanges| {
        let wrap = query.rect.wrap && axis == 0;
        AxisReader { field: &schema.axes[axis], label, wrap, zone: query.zone_or_utc() }
            .add(range, keys)
    };
    let open = AxisCondition { ranges: None, given: 0, has_missing: true, allowed: None };
    let mut axes: SmallVec<[_; 2]> = smallvec![open; schema.axes.len()];
    let mut choose = |axis: usize, label, range| {
        let own = axes.get_mut(axis).ok_or_else(|| {
            no_such_axis(schema, axis, |axis| format!("it takes no range of {axis}"))
        })?;
        own.given += 1;
        read(axis, label, range, own.ranges.get_or_insert_default())
    };
    for (axis, label, range) in [(1, "y", query.rect.y), (0, "x", query.rect.x)] {
        if range != UNBOUNDED {
            choose(axis, label, range)?;
        }
    }
    let mut unbounded = Vec::new();
    for (name, range) in &query.ranges {
        let axis = find_axis(schema, name)?;
        if *range == UNBOUNDED { unbounded.push(axis) } else { choose(axis, name, *range)? }
    }
    for (axis, (own, presence)) in axes.iter_mut().zip(presence).enumerate() {
        if unbounded.contains(&axis) {
            own.ranges = None;
            own.given = 0;
        } else if own.ranges.is_none() && presence.is_only_missing() {
            own.ranges = Some(KeyRanges::new());
        }
        own.has_missing = presence.chooses_missing(own.ranges.is_some());
    }

    let mut excluded = BTreeMap::<usize, KeyRanges>::new();
    for (name, range) in &query.excluded_ranges {
        let axis = find_axis(schema, name)?;
        read(axis, name, *range, excluded.entry(axis).or_default())?;
    }
    for (axis, keys) in excluded {
        axes[axis].allowed = Some(complement(&normalized(keys)).into_boxed_slice());
    }
    Ok(axes)
}
