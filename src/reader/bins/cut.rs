//! A column with the keys of each of its buckets, and the way back from a key to its bucket.

use std::collections::BTreeMap;

use smallvec::smallvec;

use super::axis::Axis;
use super::bucket::{Bucket, By, Column};
use super::step::{Step, within_limit};
use crate::dictionary::Cursor;
use crate::error::Result;
use crate::layouts::contract::MISSING;
use crate::reader::names::{find_axis, find_category, no_such_axis};
use crate::reader::selection::Selection;
use crate::region::{ALL_KEYS, KeyRanges, intersection, normalized};
use crate::succinct::bits_for;
use crate::succinct::space::ColorId;

/// The keys that lie in a bucket.
#[derive(Clone)]
pub(super) enum Keys {
    /// A normal set.
    Ranges(KeyRanges),
    /// Each shard that has the category's value, and its id there.
    Ids(Vec<(usize, u32)>),
}

impl Keys {
    pub(super) fn in_shard(&self, shard: usize) -> KeyRanges {
        match self {
            Keys::Ranges(ranges) => ranges.clone(),
            Keys::Ids(ids) => match ids.binary_search_by_key(&shard, |&(shard, _)| shard) {
                Ok(at) => smallvec![ids[at].1.into()..i128::from(ids[at].1) + 1],
                Err(_) => KeyRanges::new(),
            },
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
            within_limit(ranges.iter().map(|ids| ids.end.abs_diff(ids.start)).sum())?;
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
        let keys = Finder::new(&other.keys, 0).keys();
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

/// Finds the bucket of a key, mostly in one look at a table.
pub(super) struct Finder {
    /// The start, the end and the bucket of each range of keys, in ascending order.
    starts: Vec<i128>,
    ends: Vec<i128>,
    buckets: Vec<u32>,
    /// The keys from the first start on are in slots of 2^`shift`. Each slot has the number of
    /// starts before it.
    slots: Vec<u32>,
    shift: u32,
}

impl Finder {
    /// For some buckets of one shard, which it numbers from 0. They do not overlap.
    pub(super) fn new(buckets: &[Keys], shard: usize) -> Finder {
        let numbered = |(keys, bucket): (&Keys, u32)| {
            keys.in_shard(shard).into_iter().map(move |it| (it.start, it.end, bucket))
        };
        let mut ranges = Vec::from_iter(buckets.iter().zip(0..).flat_map(numbered));
        ranges.sort_unstable();
        let (starts, ends, buckets): (Vec<_>, Vec<_>, Vec<_>) = ranges.into_iter().collect();
        let first = starts.first().copied().unwrap_or(0);
        let span = starts.last().map_or(0, |last| last.abs_diff(first));
        let shift = bits_for(span / (2 * starts.len() as u128 + 1)).min(127);
        let mut slots = vec![0; (span >> shift) as usize + 2];
        for start in &starts {
            slots[(start.abs_diff(first) >> shift) as usize + 1] += 1;
        }
        for slot in 1..slots.len() {
            slots[slot] += slots[slot - 1];
        }
        Finder { starts, ends, buckets, slots, shift }
    }

    #[inline(always)]
    pub(super) fn find(&self, key: i128) -> Option<usize> {
        let first = *self.starts.first().filter(|&&first| first <= key && key != MISSING)?;
        let slot = (key.abs_diff(first) >> self.shift).min(self.slots.len() as u128 - 2) as usize;
        let [low, high] = [slot, slot + 1].map(|slot| self.slots[slot] as usize);
        let at = low + self.starts[low..high].partition_point(|&start| start <= key) - 1;
        (key < self.ends[at]).then(|| self.buckets[at] as usize)
    }

    /// All the keys that lie in a bucket.
    pub(super) fn keys(&self) -> KeyRanges {
        normalized(self.starts.iter().zip(&self.ends).map(|(&start, &end)| start..end).collect())
    }
}
