//! Tests the witnesses of listed points in the ring.
//!
//! A point with a witness in the core adds nothing. One with none in the core or the ring is the
//! only point of a new color, and is counted unread. The others' colors may repeat.
//!
//! The speed of memory sets the pace. So one loop reads a patch's tops and its witnesses, and asks
//! for later ones as evenly as it uses them: a burst of requests would stall it.

use zerocopy::little_endian::U64;

use super::batch::Batch;
use super::cell_filter::CellFilter;
use crate::error::Result;
use crate::layouts::grid::segments::geometry::Area;
use crate::succinct::simd::{Block, Column, Kernels, prefetch_bytes, prefetch_lines};

/// So many bytes of witnesses are on their way.
const AHEAD: usize = 2048;
/// And the tops of so many patches.
const TOPS_AHEAD: usize = 6;

/// Leaves the points in the window whose colors may repeat, and returns the number of those that
/// are alone. The batch need not be [cut](Batch::cut) first.
pub(super) fn test(batch: &mut Batch<'_>, core: Area, outer: Area) -> Result<u64> {
    let areas = [core.pairs(), outer.pairs()];
    batch.kernels.run(
        #[inline(always)]
        |kernels| {
            let runs = runs(batch)?;
            let picks = &mut batch.picks[..];
            let filters = &batch.filters[..];
            let mut alone = 0;
            let mut kept = 0;
            let mut next = 0;
            // The runs not yet asked for, and the unread bytes of the others' witnesses.
            let mut later = runs.iter();
            let mut unread = 0;
            for run in &runs {
                let filter = &filters[usize::from(picks[next].range_id)];
                let mut columns = run.columns;
                for (at, blocks) in run.blocks.iter().enumerate() {
                    while unread < AHEAD {
                        let Some(run) = later.next() else { break };
                        run.hint_start();
                        unread += size_of_val(run.columns);
                    }
                    let mut pick = picks[next];
                    for axis in 0..2 {
                        run.hint_tops(axis, at + TOPS_AHEAD);
                        if pick.cuts >> axis & 1 == 1 {
                            pick.points = run.cut(kernels, filter, axis, at, pick.points)?;
                        }
                    }
                    let rest = size_of_val(columns);
                    let blocks = split_off(&mut columns, blocks);
                    unread -= rest - size_of_val(columns);
                    let ahead = if rest > AHEAD { AHEAD } else { 0 };
                    let [in_core, in_outer] = kernels.any_in(blocks, areas, ahead);
                    alone += u64::from((pick.points & !in_outer).count_ones());
                    pick.points &= in_outer & !in_core;
                    picks[kept] = pick;
                    kept += usize::from(pick.points != 0);
                    next += 1;
                }
            }
            batch.picks.truncate(kept);
            Ok(alone)
        },
    )
}

/// Picked patches in a row of one list.
struct PatchRun<'a> {
    first: usize,
    /// A word for each patch.
    blocks: &'a [U64],
    /// By axis; none where the window cuts no patch.
    tops: [&'a [Block]; 2],
    columns: &'a [Column],
}

impl PatchRun<'_> {
    /// Starts loading what lies too near the start for the run's own loop to ask in time.
    #[inline(always)]
    fn hint_start(&self) {
        for tops in self.tops.iter().filter(|it| !it.is_empty()) {
            prefetch_bytes(tops.as_ptr().addr(), size_of::<Block>() * tops.len().min(TOPS_AHEAD));
        }
        prefetch_bytes(self.columns.as_ptr().addr(), size_of_val(self.columns).min(AHEAD));
    }

    /// The same for the tops of patch `at`, less a line that the patch before has too.
    #[inline(always)]
    fn hint_tops(&self, axis: usize, at: usize) {
        if let Some(tops) = self.tops[axis].get(at) {
            prefetch_lines::<2>(tops.as_ptr().addr() + 63);
        }
    }

    /// Those `points` of patch `at` that lie in the window on one axis.
    #[inline(always)]
    fn cut(
        &self,
        kernels: Kernels,
        filter: &CellFilter<'_>,
        axis: usize,
        at: usize,
        points: u64,
    ) -> Result<u64> {
        let patch = self.first + at;
        match self.tops[axis].get(at) {
            Some(tops) => filter.cut_by(kernels, tops, axis, patch, points),
            None => filter.cut(kernels, axis, patch, points),
        }
    }
}

/// The batch's picks, as runs.
#[inline(always)]
fn runs<'a>(batch: &Batch<'a>) -> Result<Vec<PatchRun<'a>>> {
    // The product has the sum of the four widths in its highest 16 bits:
    // 0x0004_0003_0002_0001 * 0x0001_0001_0001_0001 = 0x000a_0006_0003_0001.
    let columns_in = |patches: &[U64]| {
        patches.iter().map(|it| widths(it).wrapping_mul(0x0001_0001_0001_0001) >> 48).sum::<u64>()
    };
    let mut runs = Vec::with_capacity(batch.filters.len());
    for picks in batch.picks.chunk_by(|a, b| a.range_id == b.range_id) {
        let list = &batch.filter(&picks[0]).list;
        let all = list.blocks_by_patch()?;
        let mut passed = 0;
        let mut before = 0;
        for picks in picks.chunk_by(|a, b| a.patch + 1 == b.patch) {
            let first = picks[0].patch as usize;
            let patches = first..first + picks.len();
            before += columns_in(&all[passed..first]);
            let blocks = &all[patches.clone()];
            let columns = list.columns(before, columns_in(blocks))?;
            let cuts = picks.iter().fold(0, |cuts, it| cuts | it.cuts);
            let tops = |axis: usize| match cuts >> axis & 1 {
                1 => list.whole_tops(axis, patches.clone()),
                _ => Ok(&[][..]),
            };
            runs.push(PatchRun { first, blocks, tops: [tops(0)?, tops(1)?], columns });
            passed = patches.end;
            before += columns.len() as u64;
        }
    }
    Ok(runs)
}

/// How many columns each of a patch's four `blocks` has, in 16 bits each.
///
/// A block is a class and then that number, so 0x0409_0309_0209_0109 gives 0x0004_0003_0002_0001.
#[inline(always)]
fn widths(blocks: &U64) -> u64 {
    blocks.get() >> 8 & 0x00ff_00ff_00ff_00ff
}

/// Takes the columns of a patch's `blocks` from the front of `columns`.
#[inline(always)]
fn split_off<'a>(columns: &mut &'a [Column], blocks: &U64) -> [&'a [Column]; 4] {
    let widths = widths(blocks);
    let mut taken = [&[][..]; 4];
    for (block, own) in taken.iter_mut().enumerate() {
        (*own, *columns) = columns.split_at((widths >> (16 * block)) as u8 as usize);
    }
    taken
}
