//! Counts that depend on the buckets before: rolling windows, running totals and lifecycles.
//!
//! A sweep goes through the buckets with a table that has the last bucket of each color. How long
//! ago that was tells all. In windows of 3, a color that was last in bucket 4 and is now in 6 has
//! been counted up to window 6, and is new to 7 and 8.
//!
//! So the work follows the sum of the buckets' colors, and the memory the number of colors alone.

use std::mem;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::bucket::{Lifecycle, Tally};
use super::counts::Bins;
use super::cut::Cut;
use super::step::within_limit;
use super::sweep::{Sweep, pays_to_read};
use super::timeline::{Past, Timeline};
use crate::cores::{in_rounds, share_jobs};
use crate::error::{Error, Result};
use crate::reader::partition::Partition;
use crate::reader::selection::Selection;

/// What [`Selection::series`] counts in each bucket of its first column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// Its own colors.
    Distinct,
    /// The colors of so many buckets up to it, also where those lie before the query's range.
    Rolling(u32),
    /// The colors of all the buckets up to it, within the range.
    Cumulative,
    /// Its own colors, and its [`Lifecycle`]. If the range starts inside a period, the rest of that
    /// period is the bucket before the first.
    Lifecycle,
}

pub(super) struct Series<'a> {
    /// Its first column has the buckets before the range too.
    bins: Bins<'a>,
    earlier: usize,
    /// The number of buckets that are counted together, unless it is a lifecycle.
    window: Option<usize>,
}

/// Three sums for a bin. In windows: the colors that it is the first to have, and the first to have
/// lost. In a lifecycle: the new colors, the returning ones and the resurrected.
type Sums = [u64; 3];

impl<'a> Series<'a> {
    pub(super) fn new(
        selection: &Selection<'a>,
        mut cuts: Vec<Cut>,
        measure: Measure,
    ) -> Result<Self> {
        let (question, past, window) = match measure {
            Measure::Rolling(0) => {
                return Err(Error::invalid_query("a rolling window has at least 1 bucket"));
            }
            Measure::Rolling(len) => {
                ("a rolling window", Past::Buckets(len as usize - 1), Some(len as usize))
            }
            Measure::Distinct => ("a series", Past::Nothing, Some(1)),
            Measure::Cumulative => ("a cumulative count", Past::Nothing, Some(usize::MAX)),
            Measure::Lifecycle => ("a lifecycle", Past::Everything, None),
        };
        let Timeline { cut, earlier, regions } =
            Timeline::new(selection, cuts.remove(0), past, question)?;
        cuts.insert(0, cut);
        if let [first, second] = &mut cuts[..]
            && first.column == second.column
        {
            *second = second.over(selection, first)?;
        }
        let bins = Bins { shards: selection.shards, regions, cuts };
        within_limit(bins.cuts[0].keys.len() as u128 * bins.height() as u128)?;
        Ok(Series { bins, earlier, window })
    }

    /// The tally of each bin in the range, without its buckets.
    pub(super) fn tallies(
        self,
        with_counts: bool,
    ) -> Result<impl Iterator<Item = Result<Tally>> + Send + use<>> {
        let height = self.bins.height();
        let mut sums = self.sums()?;
        let mut points = with_counts.then(|| self.bins.points()).transpose()?;
        if let Some(window) = self.window {
            for bin in height..sums.len() {
                let [gained, lost, _] = sums[bin];
                sums[bin][0] = (sums[bin - height][0] + gained).saturating_sub(lost);
            }
            if let Some(points) = &mut points {
                add_up(points, height, window);
            }
        }
        let is_lifecycle = self.window.is_none();
        Ok((self.earlier * height..sums.len()).map(move |bin| {
            let [new, returning, resurrected] = sums[bin];
            let lifecycle = is_lifecycle.then(|| {
                let dormant = sums[bin - height].iter().sum::<u64>().saturating_sub(returning);
                Lifecycle { new, returning, resurrected, dormant }
            });
            let distinct = if is_lifecycle { new + returning + resurrected } else { new };
            let count = points.as_ref().map(|points| points[bin]);
            Ok(Tally { buckets: Vec::new(), distinct, count, lifecycle })
        }))
    }

    /// A job is one partition in one bucket of the second column.
    fn sums(&self) -> Result<Vec<Sums>> {
        let Bins { shards, regions, cuts } = &self.bins;
        let height = self.bins.height();
        let len = cuts[0].keys.len();
        let sums = Vec::from_iter((0..len * height).map(|_| [0; 3].map(AtomicU64::new)));
        let region_of = |shard: usize, second: usize| {
            let mut region = regions[shard].clone();
            if let Some(cut) = cuts.get(1) {
                region.narrow(cut.column, &cut.keys[second].in_shard(shard));
            }
            region
        };
        let choose = |at: usize| {
            pays_to_read(&shards[at / height], &region_of(at / height, at % height), &cuts[0])
        };
        let choices: Vec<bool> =
            in_rounds(0..shards.len() * height, 64, choose).collect::<Result<_>>()?;
        let partitions = Partition::all(shards);
        share_jobs(partitions.len() * height, |job| {
            let partition = partitions[job / height];
            let second = job % height;
            let region = &region_of(partition.shard_number, second);
            let reads_points = choices[partition.shard_number * height + second];
            let own = self.follow(&Sweep { partition, region, cut: &cuts[0], reads_points })?;
            for (sums, own) in sums[second..].iter().step_by(height).zip(own) {
                for (sum, own) in sums.iter().zip(own).filter(|it| it.1 > 0) {
                    sum.fetch_add(own, Relaxed);
                }
            }
            Ok(())
        })?;
        Ok(sums.into_iter().map(|sums| sums.map(AtomicU64::into_inner)).collect())
    }

    /// The sums of each bucket, and one more.
    fn follow(&self, sweep: &Sweep<'_>) -> Result<Vec<Sums>> {
        let len = self.bins.cuts[0].keys.len();
        let mut sums = vec![Sums::default(); len + 1];
        for ids in sweep.partition.id_runs(size_of::<u32>()) {
            // For each color, the bucket after its last, or in windows the first that lacks it.
            let mut ends = vec![0u32; ids.len()];
            sweep.each(0..len, &mut |bucket, colors| {
                let now = bucket as u32;
                let ends = &mut ends[..];
                let sums = &mut sums[..];
                if let Some(window) = self.window {
                    let end = bucket.saturating_add(window).min(len);
                    let mut count = 0;
                    colors.for_each_in(ids.clone(), |id| {
                        sums[mem::replace(&mut ends[id], end as u32).max(now) as usize][0] += 1;
                        count += 1;
                    });
                    sums[end][1] += count;
                } else {
                    let [mut new, mut returning, mut all] = [0; 3];
                    colors.for_each_in(ids.clone(), |id| {
                        let end = mem::replace(&mut ends[id], now + 1);
                        new += u64::from(end == 0);
                        returning += u64::from((end == now) & (end > 0));
                        all += 1;
                    });
                    let [a, b, c] = sums[bucket];
                    sums[bucket] = [a + new, b + returning, c + all - new - returning];
                }
            })?;
        }
        Ok(sums)
    }
}

/// Replaces the points of each bin by those of its window. A bucket has `height` bins.
fn add_up(points: &mut [u64], height: usize, window: usize) {
    for bin in height..points.len() {
        points[bin] = points[bin].saturating_add(points[bin - height]);
    }
    let back = window.saturating_mul(height);
    for bin in (back..points.len()).rev() {
        points[bin] -= points[bin - back];
    }
}
