//! Counts bins by reading the keys of every point in a region, and looking up their buckets.
//!
//! That suits the buckets of a cycle, which meet every leaf, and very many small buckets.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use colordex_format::bytes_read;

use super::cut::{Cut, Keys};
use super::finder::{Finder, NO_BUCKET};
use crate::cores::{Threads, share_jobs};
use crate::error::Result;
use crate::reader::shard::Shard;
use crate::region::Region;
use crate::succinct::simd::prefetch;

/// What a query takes beside its reads, and a point in a pass, both in the time of a byte read.
const BYTES_A_QUERY: u64 = 8000;
const BYTES_A_POINT: u64 = 32;

/// The bits of a point's color are asked for so many points before it.
const AHEAD: usize = 32;

/// Counting the points takes this many jobs, if there are buckets enough.
const JOBS: usize = 8;

/// Whether one pass over the points of `region` is quicker than a `query` for each of some
/// `buckets`. It tries a few of them, and goes by the bytes that those read.
pub(super) fn pass_pays<T>(
    shard: &Shard,
    region: &Region,
    buckets: usize,
    query: impl Fn(usize) -> Result<T>,
) -> Result<bool> {
    if buckets < 8 {
        return Ok(false);
    }
    let trials = (buckets / 16).clamp(1, 4);
    let before = bytes_read();
    for trial in 0..trials {
        Threads::ONE.apply(|| query(buckets * (2 * trial + 1) / (2 * trials)))?;
    }
    let bytes = bytes_read().wrapping_sub(before) / trials as u64;
    let for_queries = (BYTES_A_QUERY + bytes).saturating_mul(buckets as u64);
    // A pass reads the leaves that a count tests, and more of each.
    let before = bytes_read();
    let points = Threads::ONE.apply(|| shard.structure.count(&region.of_all_colors()))?;
    let for_leaves = bytes_read().wrapping_sub(before).saturating_mul(4);
    Ok(points.saturating_mul(BYTES_A_POINT).saturating_add(for_leaves) < for_queries)
}

/// The bins of one shard.
pub(super) struct Table<'a> {
    pub(super) shard: &'a Shard,
    /// The shard's number.
    pub(super) number: usize,
    pub(super) region: &'a Region,
    pub(super) cuts: &'a [Cut],
    /// For each bin, by the first column and then by the second.
    pub(super) counts: &'a [AtomicU64],
}

/// Some buckets of each column. A column that is not cut has one.
type Tile = [Range<usize>; 2];

impl Table<'_> {
    /// Adds the number of points of each bin.
    pub(super) fn add_points(&self) -> Result<()> {
        let tiles = self.tiles(self.counts.len().div_ceil(JOBS), false);
        share_jobs(tiles.len(), |job| {
            let mut points = vec![0u64; tiles[job][0].len() * tiles[job][1].len()];
            self.read(None, &tiles[job], |bins, _| {
                for &bin in bins.iter().filter(|&&bin| bin != NO_BUCKET) {
                    points[bin as usize] += 1;
                }
            })?;
            self.add(&tiles[job], points.into_iter());
            Ok(())
        })
    }

    /// Adds the number of colors of each bin. A tile has as many bins as there is room for bitsets.
    pub(super) fn add_colors(&self) -> Result<()> {
        let mut jobs = Vec::new();
        for (partition, pool) in self.shard.structure.partitions().into_iter().enumerate() {
            let colors = pool.universe() as usize;
            let tiles = self.tiles((8 * self.shard.room / colors.max(64)).max(1), true);
            jobs.extend(tiles.into_iter().map(|tile| (partition, colors, tile)));
        }
        share_jobs(jobs.len(), |job| {
            let (partition, colors, ref tile) = jobs[job];
            let bins = tile[0].len() * tile[1].len();
            // The bits of one color lie together, since a leaf has its colors in order.
            let mut seen = vec![0u8; (colors * bins).div_ceil(8)];
            let mut counts = vec![0u64; bins];
            self.read(Some(partition), tile, |own, ids| {
                for (at, (&bin, &id)) in own.iter().zip(ids).enumerate() {
                    prefetch(&seen, ids.get(at + AHEAD).map_or(0, |&id| id as usize * bins / 8));
                    if (id as usize) < colors && bin != NO_BUCKET {
                        let bit = id as usize * bins + bin as usize;
                        counts[bin as usize] += u64::from(!seen[bit / 8] >> (bit % 8) & 1);
                        seen[bit / 8] |= 1 << (bit % 8);
                    }
                }
            })?;
            self.add(tile, counts.into_iter());
            Ok(())
        })
    }

    /// Tiles of about so many `bins`, and if it `is_limit` no more. Each tile of a cycle's buckets
    /// reads all the leaves again, so a cycle is split only if it must be.
    fn tiles(&self, bins: usize, is_limit: bool) -> Vec<Tile> {
        let lens = [0, 1].map(|at| self.cuts.get(at).map_or(1, |cut| cut.keys.len()));
        let is_cycle = |at: usize| self.cuts.get(at).is_none_or(Cut::is_cycle);
        let inner = usize::from(is_cycle(1) || !is_cycle(0));
        let outer = 1 - inner;
        let mut sizes = lens.map(|len| len.max(1));
        if is_limit {
            sizes[inner] = sizes[inner].min(bins);
        }
        if is_limit || !is_cycle(outer) {
            sizes[outer] = (bins / sizes[inner]).max(1);
        }
        let runs = |at: usize| {
            (0..lens[at])
                .step_by(sizes[at])
                .map(move |start| start..lens[at].min(start + sizes[at]))
        };
        runs(0).flat_map(|first| runs(1).map(move |second| [first.clone(), second])).collect()
    }

    /// Shows `visit` some points at a time: their bins in the tile if any, and their colors.
    fn read(
        &self,
        partition: Option<usize>,
        tile: &Tile,
        mut visit: impl FnMut(&[u32], &[u32]) + Send,
    ) -> Result<()> {
        let mut region = self.region.clone();
        let mut finders = Vec::new();
        for (cut, buckets) in self.cuts.iter().zip(tile) {
            let buckets = &cut.keys[buckets.clone()];
            finders.push(Finder::new(buckets, self.number));
            // Testing a cycle's many ranges takes longer than looking up every point.
            if !cut.is_cycle() {
                region.narrow(cut.column, &Keys::union(buckets, self.number));
            }
        }
        let columns = Vec::from_iter(self.cuts.iter().map(|cut| cut.column));
        let height = tile[1].len() as u32;
        let mut bins = Vec::new();
        let mut seconds = Vec::new();
        self.shard.structure.read_columns(partition, &region, &columns, &mut |ids, keys| {
            finders[0].find(&keys[0], &mut bins);
            if let Some(finder) = finders.get(1) {
                finder.find(&keys[1], &mut seconds);
                // No bucket in either column saturates to no bin.
                for (bin, &second) in bins.iter_mut().zip(&seconds) {
                    *bin = bin.saturating_mul(height).saturating_add(second);
                }
            }
            visit(&bins, ids);
        })
    }

    fn add(&self, [firsts, seconds]: &Tile, counts: impl Iterator<Item = u64>) {
        let height = self.cuts.get(1).map_or(1, |cut| cut.keys.len());
        let bins =
            firsts.clone().flat_map(|first| seconds.clone().map(move |it| first * height + it));
        for (bin, count) in bins.zip(counts) {
            self.counts[bin].fetch_add(count, Relaxed);
        }
    }
}
