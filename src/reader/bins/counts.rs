//! Counts the colors in each bin, over all shards.
//!
//! A layout that has a pass for bins gets all buckets that are one range of keys. What is left
//! takes a query for each bin: every bin in the other layouts, and a day that comes back.

use std::iter;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use smallvec::smallvec;

use crate::cores::{in_rounds, share};
use crate::error::{Error, Result};
use crate::layouts::contract::{Bucketing, Explanation, Goal};
use crate::reader::shard::Shard;
use crate::region::{KeyRanges, Region};

/// The keys that lie in a bucket.
pub(super) enum Keys {
    Ranges(KeyRanges),
    /// Each shard that has the category's value, and its id there.
    Ids(Vec<(usize, u32)>),
}

impl Keys {
    fn in_shard(&self, shard: usize) -> KeyRanges {
        match self {
            Keys::Ranges(ranges) => ranges.clone(),
            Keys::Ids(ids) => match ids.binary_search_by_key(&shard, |&(shard, _)| shard) {
                Ok(at) => smallvec![ids[at].1.into()..i128::from(ids[at].1) + 1],
                Err(_) => KeyRanges::new(),
            },
        }
    }

    fn needs_queries(&self) -> bool {
        matches!(self, Keys::Ranges(ranges) if ranges.len() > 1)
    }
}

/// A column, and the keys of each of its buckets.
pub(super) struct Cut {
    pub(super) column: usize,
    pub(super) keys: Vec<Keys>,
}

impl Cut {
    /// The buckets for a pass over a shard, and the number of each among all. They ascend, which
    /// the ranges of a query need not.
    fn for_pass(&self, shard: usize) -> (Bucketing, Vec<usize>) {
        let simple = self.keys.iter().enumerate().filter(|(_, keys)| !keys.needs_queries());
        let range = |(number, keys): (usize, &Keys)| {
            Some((keys.in_shard(shard).pop().filter(|range| !range.is_empty())?, number))
        };
        let mut buckets = Vec::from_iter(simple.filter_map(range));
        buckets.sort_by_key(|(range, _)| range.start);
        let (buckets, numbers) = buckets.into_iter().unzip();
        (Bucketing { column: self.column, buckets }, numbers)
    }
}

/// The bins of one or two columns. They are numbered by the first column, and then by the second.
pub(super) struct Bins<'a> {
    pub(super) shards: &'a [Shard],
    /// One for each shard.
    pub(super) regions: Vec<Region>,
    pub(super) cuts: Vec<Cut>,
}

impl<'a> Bins<'a> {
    /// The count of each bin in turn. Nothing is read until the first is taken.
    pub(super) fn counts(self) -> impl Iterator<Item = Result<u64>> + Send + use<'a> {
        let len = self.cuts[0].keys.len() * self.height();
        let start = move || {
            let passes = self.passes(len);
            in_rounds(0..len, 2048, move |bin| match &passes {
                Ok(Passes { counts, is_done }) => {
                    Ok(counts[bin].load(Relaxed).saturating_add(self.query(bin, is_done)?))
                }
                Err(error) => Err(Error::new(error.kind(), error)),
            })
        };
        let mut counts = iter::once_with(start).flatten();
        (0..len).map(move |_| counts.next().expect("a count for each bin"))
    }

    fn height(&self) -> usize {
        self.cuts.get(1).map_or(1, |cut| cut.keys.len())
    }

    fn passes(&self, len: usize) -> Result<Passes> {
        let counts = Vec::from_iter((0..len).map(|_| AtomicU64::new(0)));
        let height = self.height();
        let pass = |declined: &mut Vec<usize>, shard: usize| {
            let (by, numbers): (Vec<_>, Vec<_>) =
                self.cuts.iter().map(|it| it.for_pass(shard)).unzip();
            let add = |[first, second]: [u32; 2], colors| {
                let second = numbers.get(1).map_or(0, |numbers| numbers[second as usize]);
                counts[numbers[0][first as usize] * height + second].fetch_add(colors, Relaxed);
            };
            let has_bins = by.iter().all(|it| !it.buckets.is_empty());
            if has_bins && !self.shards[shard].structure.bins(&self.regions[shard], &by, &add)? {
                declined.push(shard);
            }
            Ok(true)
        };
        let mut declined = Vec::new();
        let others = share(self.shards.len(), usize::MAX, &mut declined, |_| Vec::new(), pass)?;
        let mut is_done = vec![true; self.shards.len()];
        for shard in others.into_iter().flatten().chain(declined) {
            is_done[shard] = false;
        }
        Ok(Passes { counts, is_done })
    }

    /// The colors of one bin that the passes have left out.
    fn query(&self, bin: usize, is_done: &[bool]) -> Result<u64> {
        let buckets = [bin / self.height(), bin % self.height()];
        let keys = self.cuts.iter().zip(buckets).map(|(cut, at)| (cut.column, &cut.keys[at]));
        let needs_queries = keys.clone().any(|(_, keys)| keys.needs_queries());
        let mut sum = 0u64;
        for shard in (0..self.shards.len()).filter(|&shard| needs_queries || !is_done[shard]) {
            let mut region = self.regions[shard].clone();
            for (column, keys) in keys.clone() {
                region.set(column, keys.in_shard(shard));
            }
            let work = &mut Explanation::default();
            let found = self.shards[shard].structure.distinct(&region, Goal::EXACT, work)?;
            sum = sum.saturating_add(found.low);
        }
        Ok(sum)
    }
}

struct Passes {
    /// For each bin.
    counts: Vec<AtomicU64>,
    /// For each shard, whether it had a pass.
    is_done: Vec<bool>,
}
