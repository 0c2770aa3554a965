//! The points that a window holds in a few lists, as a bit for each, patch by patch.
//!
//! Reading is a chain of cache misses: tops, then colors. So each link is a loop of its own over
//! the patches of all the lists, which asks for the later ones while it reads the earlier.

use std::ops::Range;

use super::cell_filter::{CellFilter, Need};
use crate::error::Result;
use crate::layouts::grid::segments::Grid;
use crate::layouts::grid::segments::list::{List, PATCH};
use crate::succinct::Packed;
use crate::succinct::simd::{Kernels, Unpacking};
use crate::succinct::space::{Point, Window};

/// So many patches' tops or colors are on their way.
const AHEAD: usize = 48;
/// The ids that are handed on at a time.
const IDS: usize = 1024;
/// Of a patch with fewer points, each color is read by itself.
const WORTH_UNPACKING: u32 = 8;

/// Some points in a row of a list.
#[derive(Clone)]
pub(super) struct ListRange<'a> {
    pub(super) list: List<'a>,
    pub(super) range: Range<usize>,
}

/// Some points of a patch, with a bit for each.
#[derive(Clone, Copy)]
pub(super) struct Pick {
    pub(super) points: u64,
    pub(super) patch: u32,
    /// The number of its range in the batch.
    pub(super) range_id: u16,
    /// A bit for each axis on which they are still to be tested.
    pub(super) cuts: u8,
}

pub(super) struct Batch<'a> {
    pub(super) kernels: Kernels,
    /// One for each range of a list.
    pub(super) filters: Vec<CellFilter<'a>>,
    /// In the order of the ranges and their patches.
    pub(super) picks: Vec<Pick>,
}

impl<'a> Batch<'a> {
    /// The patches that matter, in up to 65,536 ranges. It reads none of their points yet.
    pub(super) fn new(
        grid: &'a Grid,
        window: Window,
        need: Need,
        ranges: &[ListRange<'a>],
    ) -> Result<Batch<'a>> {
        let mut filters = Vec::with_capacity(ranges.len());
        let mut picks = Vec::new();
        for ListRange { list, range } in ranges.iter().filter(|it| !it.range.is_empty()) {
            let filter = CellFilter::new(*list, window, need);
            let range_id = filters.len() as u16;
            let start = picks.len();
            let all = range.start / PATCH..range.end.div_ceil(PATCH);
            let pick =
                |at: usize, cuts| Pick { points: u64::MAX, patch: at as u32, range_id, cuts };
            match grid.patches.of(list)?.get(all.clone()) {
                None => picks.extend(all.clone().map(|at| pick(at, filter.cuts))),
                Some(patches) => {
                    let wanted = all.clone().zip(patches).filter(|(_, it)| filter.wants(it));
                    picks.extend(wanted.map(|(at, patch)| pick(at, filter.cuts_of(patch))));
                }
            }
            // The range may start and end within a patch. For 3..70, the first patch loses its 3
            // lowest bits, and the second its 58 highest: -70 mod 64 = 58.
            let own = &mut picks[start..];
            if let Some(first) = own.first_mut().filter(|it| it.patch as usize == all.start) {
                first.points &= u64::MAX << (range.start % PATCH);
            }
            if let Some(last) = own.last_mut().filter(|it| it.patch as usize == all.end - 1) {
                last.points &= u64::MAX >> (range.end.wrapping_neg() % PATCH);
            }
            filters.push(filter);
        }
        Ok(Batch { kernels: grid.method.kernels(), filters, picks })
    }

    /// Starts reading the colors from disk, and the ranks if they are tested or `with_ranks`.
    pub(super) fn ask_disk(&self, with_ranks: bool) {
        let are_near = |a: &Pick, b: &Pick| a.range_id == b.range_id && b.patch - a.patch < 64;
        for picks in self.picks.chunk_by(are_near) {
            let CellFilter { list, cuts, .. } = self.filter(&picks[0]);
            let last = picks[picks.len() - 1];
            let end = list.len().min(PATCH * (last.patch as usize + 1));
            list.ask_disk(PATCH * picks[0].patch as usize..end, with_ranks || *cuts != 0);
        }
    }

    #[inline(always)]
    pub(super) fn filter(&self, pick: &Pick) -> &CellFilter<'a> {
        &self.filters[usize::from(pick.range_id)]
    }

    /// Drops the points outside the window.
    pub(super) fn cut(&mut self) -> Result<()> {
        let filters = &self.filters[..];
        let picks = &mut self.picks[..];
        let kept = self.kernels.run(
            #[inline(always)]
            |kernels| {
                let mut kept = 0;
                let mut next = None;
                for at in 0..picks.len() + AHEAD {
                    if let Some(&Pick { patch, range_id, cuts, .. }) = picks.get(at) {
                        let follows =
                            next.replace((patch + 1, range_id)) == Some((patch, range_id));
                        for axis in 0..2 {
                            if cuts >> axis & 1 == 1 {
                                filters[usize::from(range_id)].list.hint_tops(
                                    axis,
                                    patch as usize,
                                    follows,
                                );
                            }
                        }
                    }
                    let Some(&(mut pick)) = picks.get(at.wrapping_sub(AHEAD)) else { continue };
                    for axis in 0..2 {
                        if pick.cuts >> axis & 1 == 1 {
                            let filter = &filters[usize::from(pick.range_id)];
                            pick.points =
                                filter.cut(kernels, axis, pick.patch as usize, pick.points)?;
                        }
                    }
                    picks[kept] = pick;
                    kept += usize::from(pick.points != 0);
                }
                Result::Ok(kept)
            },
        )?;
        self.picks.truncate(kept);
        Ok(())
    }

    /// Hands the points' color ids to `take`, some at a time, until it returns false.
    #[inline(always)]
    pub(super) fn ids(&self, mut take: impl FnMut(&[u32]) -> bool) -> Result<()> {
        let Some(width) = self.filters.first().map(|it| it.list.widths.color_bits) else {
            return Ok(());
        };
        let how = Unpacking::of(width);
        let with_slack = 8 * width as usize + Unpacking::SLACK as usize;
        self.kernels.run(
            #[inline(always)]
            |kernels| {
                let mut ids = [0; IDS];
                let mut len = 0;
                for at in 0..self.picks.len() + AHEAD {
                    if let Some(pick) = self.picks.get(at) {
                        self.filter(pick).list.hint_colors(pick.patch as usize, pick.points);
                    }
                    let Some(pick) = self.picks.get(at.wrapping_sub(AHEAD)) else { continue };
                    let bytes = self.filter(pick).list.color_bytes(pick.patch as usize)?;
                    let room: &mut [u32; PATCH] =
                        ids[len..].first_chunk_mut().expect("room for a patch");
                    let count = pick.points.count_ones();
                    match how.filter(|_| count >= WORTH_UNPACKING && bytes.len() == with_slack) {
                        Some(how) => {
                            kernels.unpack(how, bytes, room.as_chunks_mut().0);
                            if pick.points != u64::MAX {
                                kernels.compress(room, pick.points);
                            }
                        }
                        None => {
                            let packed = Packed::new(bytes, width);
                            let mut rest = pick.points;
                            for id in &mut room[..count as usize] {
                                *id = packed.get(rest.trailing_zeros() as usize) as u32;
                                rest &= rest - 1;
                            }
                        }
                    }
                    len += count as usize;
                    if len + PATCH > IDS && !take(&ids[..std::mem::take(&mut len)]) {
                        return Ok(());
                    }
                }
                take(&ids[..len]);
                Ok(())
            },
        )
    }

    /// Appends the points of `pick`.
    pub(super) fn points(&self, pick: &Pick, out: &mut Vec<Point>) -> Result<()> {
        let points = self.filter(pick).list.patch(pick.patch as usize)?;
        let mut rest = pick.points;
        out.extend((0..rest.count_ones()).map(|_| {
            let at = rest.trailing_zeros();
            rest &= rest - 1;
            points.point(at as usize)
        }));
        Ok(())
    }
}
