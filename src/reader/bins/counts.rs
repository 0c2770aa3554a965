//! Counts the colors or the points in each bin, over all shards.
//!
//! A layout that has a pass for bins gets all buckets that are one range of keys. What is left
//! takes a query for each bin: every bin in the other layouts, a day that comes back, and the days
//! of the week. The hours of the day, and the points, are tabulated where that is quicker.

use std::iter;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::bucket::Tally;
use super::cut::{Cut, Keys};
use super::step::Step;
use super::tabulate::{Table, pass_pays};
use crate::cores::{in_rounds, share_jobs};
use crate::error::Result;
use crate::layouts::contract::{Bucketing, Explanation, Goal};
use crate::reader::shard::Shard;
use crate::region::Region;

/// The bins of one or two columns. They are numbered by the first column, and then by the second.
pub(super) struct Bins<'a> {
    pub(super) shards: &'a [Shard],
    /// One for each shard.
    pub(super) regions: Vec<Region>,
    pub(super) cuts: Vec<Cut>,
}

/// What is known before the queries for single bins.
struct Passes {
    /// For each bin.
    colors: Vec<AtomicU64>,
    points: Option<Vec<u64>>,
    /// For each shard, the bins that its pass has counted.
    done: Vec<Done>,
}

#[derive(Clone, Copy)]
enum Done {
    Nothing,
    /// Those whose buckets are one range of keys each.
    Simple,
    All,
}

impl<'a> Bins<'a> {
    /// The tally of each bin in turn, without its buckets. Nothing is read until the first is
    /// taken.
    pub(super) fn tallies(
        self,
        with_counts: bool,
    ) -> impl Iterator<Item = Result<Tally>> + Send + use<'a> {
        let start = move || {
            let passes = self.passes(with_counts);
            in_rounds(0..self.len(), 2048, move |bin| {
                let Passes { colors, points, done } = passes.as_ref().map_err(|it| it.again())?;
                let distinct = colors[bin].load(Relaxed).saturating_add(self.query(bin, done)?);
                let count = points.as_ref().map(|points| points[bin]);
                Ok(Tally { buckets: Vec::new(), distinct, count, lifecycle: None })
            })
        };
        iter::once_with(start).flatten()
    }

    /// The number of points in each bin.
    pub(super) fn points(&self) -> Result<Vec<u64>> {
        let points = self.zeros();
        for (at, shard) in self.shards.iter().enumerate().filter(|_| self.len() > 0) {
            let count = |bin| shard.structure.count(&self.region(at, bin));
            let is_scattered = self.cuts.iter().any(Cut::is_cycle);
            if is_scattered || pass_pays(shard, &self.regions[at], self.len(), count)? {
                self.table(at, &points).add_points()?;
            } else {
                share_jobs(self.len(), |bin| Ok(_ = points[bin].fetch_add(count(bin)?, Relaxed)))?;
            }
        }
        Ok(points.into_iter().map(AtomicU64::into_inner).collect())
    }

    pub(super) fn height(&self) -> usize {
        self.cuts.get(1).map_or(1, |cut| cut.keys.len())
    }

    fn len(&self) -> usize {
        self.cuts[0].keys.len() * self.height()
    }

    fn zeros(&self) -> Vec<AtomicU64> {
        (0..self.len()).map(|_| AtomicU64::new(0)).collect()
    }

    fn table<'t>(&'t self, number: usize, counts: &'t [AtomicU64]) -> Table<'t> {
        let region = &self.regions[number];
        Table { shard: &self.shards[number], number, region, cuts: &self.cuts, counts }
    }

    fn passes(&self, with_counts: bool) -> Result<Passes> {
        let colors = self.zeros();
        let pass = |shard| self.pass(shard, &colors);
        let done = in_rounds(0..self.shards.len(), 64, pass).collect::<Result<_>>()?;
        Ok(Passes { colors, points: with_counts.then(|| self.points()).transpose()?, done })
    }

    fn pass(&self, shard: usize, colors: &[AtomicU64]) -> Result<Done> {
        if self.cuts.iter().any(|cut| cut.step == Some(Step::HourOfDay)) {
            return self.table(shard, colors).add_colors().map(|()| Done::All);
        } else if self.cuts.iter().any(Cut::is_cycle) {
            return Ok(Done::Nothing);
        }
        let (by, numbers): (Vec<_>, Vec<_>) = self.cuts.iter().map(|it| simple(it, shard)).unzip();
        let height = self.height();
        let add = |[first, second]: [u32; 2], more| {
            let second = numbers.get(1).map_or(0, |numbers| numbers[second as usize]);
            colors[numbers[0][first as usize] * height + second].fetch_add(more, Relaxed);
        };
        let is_done = by.iter().any(|it| it.buckets.is_empty())
            || self.shards[shard].structure.bins(&self.regions[shard], &by, &add)?;
        Ok(if is_done { Done::Simple } else { Done::Nothing })
    }

    /// The keys of a bin in each column that is cut.
    fn keys(&self, bin: usize) -> impl Iterator<Item = (usize, &Keys)> {
        let buckets = [bin / self.height(), bin % self.height()];
        self.cuts.iter().zip(buckets).map(|(cut, at)| (cut.column, &cut.keys[at]))
    }

    fn region(&self, shard: usize, bin: usize) -> Region {
        let mut region = self.regions[shard].clone();
        for (column, keys) in self.keys(bin) {
            region.narrow(column, &keys.in_shard(shard));
        }
        region
    }

    /// The colors of one bin that the passes have left out.
    fn query(&self, bin: usize, done: &[Done]) -> Result<u64> {
        let mut sum = 0u64;
        for (shard, done) in done.iter().enumerate() {
            let is_counted = match done {
                Done::Nothing => false,
                Done::Simple => self.keys(bin).all(|(_, keys)| is_simple(keys)),
                Done::All => true,
            };
            if !is_counted {
                let region = self.region(shard, bin);
                let work = &mut Explanation::default();
                let found = self.shards[shard].structure.distinct(&region, Goal::EXACT, work)?;
                sum = sum.saturating_add(found.low);
            }
        }
        Ok(sum)
    }
}

fn is_simple(keys: &Keys) -> bool {
    !matches!(keys, Keys::Ranges(ranges) if ranges.len() > 1)
}

/// The buckets for a layout's pass over a shard, and the number of each among all. They ascend, as
/// the values of a category do, and the ranges of a query need not.
fn simple(cut: &Cut, shard: usize) -> (Bucketing, Vec<usize>) {
    let simple = cut.keys.iter().enumerate().filter(|(_, keys)| is_simple(keys));
    let mut buckets = Vec::from_iter(simple.map(|(number, keys)| (keys.in_shard(shard), number)));
    buckets.retain(|(ranges, _)| ranges.iter().any(|range| !range.is_empty()));
    if cut.step.is_some() {
        buckets.sort_by_key(|(ranges, _)| ranges[0].start);
    }
    let (buckets, numbers) = buckets.into_iter().unzip();
    (Bucketing { column: cut.column, buckets }, numbers)
}
