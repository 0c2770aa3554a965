//! A column with the keys of each of its buckets.

use std::collections::BTreeMap;

use super::axis::Axis;
use super::bucket::{Bucket, By, Column};
use super::step::{Step, within_limit};
use crate::dictionary::Cursor;
use crate::error::Result;
use crate::reader::names::{find_axis, find_category, no_such_axis};
use crate::reader::selection::Selection;
use crate::region::{ALL_KEYS, KeyRanges, intersection, normalized};
use crate::succinct::space::ColorId;

/// The keys that lie in a bucket.
#[derive(Clone)]
pub(super) enum Keys {
    /// A normal set.
    Ranges(KeyRanges),
    /// Each shard that has the category's value, and its id there, in ascending order. A shard has
    /// an id for each of its layers that has the value.
    Ids(Vec<(usize, u32)>),
}

impl Keys {
    /// Those of some `buckets` together, as a normal set.
    pub(super) fn union(buckets: &[Keys], shard: usize) -> KeyRanges {
        normalized(buckets.iter().flat_map(|keys| keys.in_shard(shard)).collect())
    }

    pub(super) fn in_shard(&self, shard: usize) -> KeyRanges {
        match self {
            Keys::Ranges(ranges) => ranges.clone(),
            Keys::Ids(ids) => {
                let later = &ids[ids.partition_point(|&(own, _)| own < shard)..];
                let own = later.iter().take_while(|&&(own, _)| own == shard);
                normalized(own.map(|&(_, id)| id.into()..i128::from(id) + 1).collect())
            }
        }
    }
}

#[derive(Clone)]
pub(super) struct Cut {
    pub(super) column: usize,
    /// A category has none.
    pub(super) step: Option<Step>,
    pub(super) keys: Vec<Keys>,
}

impl Cut {
    /// The buckets that `by` makes of a selection, and their keys.
    pub(super) fn new(selection: &Selection<'_>, by: &By) -> Result<(Vec<Bucket>, Cut)> {
        let schema = selection.schema;
        match &by.0 {
            Column::NumberedAxis(axis, step) => Cut::of_axis(selection, *axis, *step),
            Column::NamedAxis(name, step) => {
                Cut::of_axis(selection, find_axis(schema, name)?, *step)
            }
            Column::Category(name) => Cut::of_category(selection, find_category(schema, name)?),
        }
    }

    fn of_axis(selection: &Selection<'_>, axis: usize, step: Step) -> Result<(Vec<Bucket>, Cut)> {
        let Selection { schema, shards, conditions, zone, .. } = selection;
        let Some(field) = schema.axes.get(axis) else {
            return Err(no_such_axis(schema, axis, |axis| format!("{axis} has no buckets")));
        };
        let ranges = conditions.axes[axis].ranges.as_deref().unwrap_or(&[ALL_KEYS]);
        let buckets = Axis::new(field, axis, shards)?.cut(ranges, step, zone)?.into_iter();
        let (buckets, keys) = buckets.map(|(bucket, keys)| (bucket, Keys::Ranges(keys))).unzip();
        Ok((buckets, Cut { column: axis, step: Some(step), keys }))
    }

    fn of_category(selection: &Selection<'_>, number: usize) -> Result<(Vec<Bucket>, Cut)> {
        let column = selection.schema.layout_axes() + number;
        let mut values = BTreeMap::<_, Vec<_>>::new();
        for (at, (shard, region)) in selection.shards.iter().zip(&selection.regions).enumerate() {
            let dictionary = &shard.categories[number];
            let mut cursor = Cursor::default();
            let all = 0..i128::from(dictionary.len());
            let ranges = region.ranges(column).unwrap_or(std::slice::from_ref(&all));
            let ids: u128 = ranges.iter().map(|ids| ids.end.abs_diff(ids.start)).sum();
            within_limit(ids.div_ceil(dictionary.parts().len() as u128))?;
            for id in ranges.iter().cloned().flatten().map(|id| id as u32) {
                values.entry(dictionary.get(ColorId(id), &mut cursor)?).or_default().push((at, id));
            }
            within_limit(values.len() as u128)?;
        }
        let bucket = |(value, ids)| (Bucket::Category(value), Keys::Ids(ids));
        let (buckets, keys) = values.into_iter().map(bucket).unzip();
        Ok((buckets, Cut { column, step: None, keys }))
    }

    /// The same buckets without the keys that the selection excludes.
    pub(super) fn without_excluded(mut self, selection: &Selection<'_>) -> Cut {
        let axis = selection.conditions.axes.get(self.column);
        if let Some(allowed) = axis.and_then(|axis| axis.allowed.as_ref()) {
            for keys in &mut self.keys {
                *keys = Keys::Ranges(intersection(&keys.in_shard(0), allowed));
            }
        }
        self
    }

    /// The same cycle over all the keys of `other`, which has buckets before the query's range.
    pub(super) fn over(&self, selection: &Selection<'_>, other: &Cut) -> Result<Cut> {
        let Selection { schema, shards, zone, .. } = selection;
        let axis = Axis::new(&schema.axes[self.column], self.column, shards)?;
        let keys = Keys::union(&other.keys, 0);
        let hull = keys.first().zip(keys.last()).map(|(first, last)| first.start..last.end);
        let buckets = axis.cut(hull.as_slice(), self.step.expect("a cycle has a step"), zone)?;
        let keys = buckets.into_iter().map(|(_, keys)| Keys::Ranges(keys)).collect();
        Ok(Cut { keys, ..*self })
    }

    pub(super) fn is_cycle(&self) -> bool {
        self.step.is_some_and(Step::is_cycle)
    }

    /// Whether the two make bins together.
    pub(super) fn goes_with(&self, other: &Cut) -> bool {
        self.column != other.column
            || self.step != other.step && (self.is_cycle() || other.is_cycle())
    }
}
