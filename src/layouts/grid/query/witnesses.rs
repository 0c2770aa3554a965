//! Tests the witnesses of listed points in the ring.
//!
//! A point with a witness in the core adds nothing. One with none in the core or the ring is the
//! only point of a new color, and is counted unread. The others' colors may repeat.

use super::batch::Batch;
use crate::error::Result;
use crate::layouts::grid::segments::geometry::Area;
use crate::succinct::simd::{Column, prefetch_lines};

/// Witnesses are asked for in *strides* of so many cache lines, of which so many are on their way.
const LINES: usize = 8;
const AHEAD: usize = 24;

/// The witnesses of a patch's blocks, from the first to the last that has a picked point.
struct Trial<'a> {
    columns: &'a [Column],
    /// The columns of each block, in 16 bits.
    widths: u64,
    /// The number of strides up to its last.
    strides: usize,
}

/// Leaves the points whose colors may repeat, and returns the number of those that are alone.
pub(super) fn sift(batch: &mut Batch<'_>, core: Area, outer: Area) -> Result<u64> {
    let areas = [core.pairs(), outer.pairs()];
    batch.kernels.run(
        #[inline(always)]
        |kernels| {
            let ((trials, strides), picks) = (trials(batch)?, &mut batch.picks);
            let (mut alone, mut kept, mut asked) = (0, 0, 0);
            for (at, &Trial { mut columns, widths, strides: needed }) in trials.iter().enumerate() {
                while let Some(&stride) = strides.get(asked).filter(|_| asked < needed + AHEAD) {
                    prefetch_lines::<LINES>(stride);
                    asked += 1;
                }
                let mut blocks = [&[][..]; 4];
                for (block, own) in blocks.iter_mut().enumerate() {
                    (*own, columns) = columns.split_at((widths >> (16 * block)) as u8 as usize);
                }
                let (mut pick, [in_core, in_outer]) = (picks[at], kernels.any_in(blocks, areas));
                alone += u64::from((pick.points & !in_outer).count_ones());
                pick.points &= in_outer & !in_core;
                picks[kept] = pick;
                kept += usize::from(pick.points != 0);
            }
            picks.truncate(kept);
            Ok(alone)
        },
    )
}

/// A trial for each pick, and the addresses of the strides that cover them.
#[inline(always)]
fn trials<'a>(batch: &Batch<'a>) -> Result<(Vec<Trial<'a>>, Vec<usize>)> {
    let widths_of = |blocks: u64| blocks >> 8 & 0x00ff_00ff_00ff_00ff;
    let sum = |widths: u64| widths.wrapping_mul(0x0001_0001_0001_0001) >> 48;
    let mut trials = Vec::with_capacity(batch.picks.len());
    let (mut strides, mut len) = (vec![0; 2 * batch.picks.len()], 0);
    for picks in batch.picks.chunk_by(|a, b| a.stretch == b.stretch) {
        let list = &batch.sieve(&picks[0]).list;
        let (blocks, mut patch, mut before) = (list.blocks_by_patch()?, 0, 0);
        let mut covered = 0;
        for pick in picks {
            while patch < pick.patch as usize {
                (before, patch) = (before + sum(widths_of(blocks[patch].get())), patch + 1);
            }
            let from_first = u64::MAX << (pick.points.trailing_zeros() & 48);
            let to_last = u64::MAX >> (pick.points.leading_zeros() & 48);
            let all = widths_of(blocks[patch].get());
            let widths = all & from_first & to_last;
            let columns = list.columns(before + sum(all & !from_first), sum(widths))?;
            let start = (columns.as_ptr().addr() & !63).max(covered);
            let count =
                columns.as_ptr_range().end.addr().saturating_sub(start).div_ceil(64 * LINES);
            if strides.len() < len + count + 4 {
                strides.resize(2 * (len + count + 4), 0);
            }
            // Most trials have at most four, and a loop to their own number would be mispredicted.
            let mut note = |at: usize| strides[len + at] = start + 64 * LINES * at;
            (0..4).for_each(&mut note);
            (4..count).for_each(note);
            (covered, len) = (start + 64 * LINES * count, len + count);
            trials.push(Trial { columns, widths, strides: len });
        }
    }
    strides.truncate(len);
    Ok((trials, strides))
}
