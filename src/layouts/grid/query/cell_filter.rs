//! A window as one cell sees it: which of the cell's patches matter, and which of their points.

use crate::error::Result;
use crate::layouts::grid::segments::list::{List, PATCH};
use crate::layouts::grid::segments::patches::{Patch, SIDES};
use crate::succinct::ones;
use crate::succinct::simd::{Block, Kernels};
use crate::succinct::space::{Span, Window};

/// What a query must see of a window.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    EachPoint,
    /// Each color in each cell at least once.
    EachColor,
}

pub(super) struct CellFilter<'a> {
    pub(super) list: List<'a>,
    window: Window,
    /// A bit for each axis along which the window cuts the cell.
    pub(super) cuts: u8,
    /// A patch matters only if it has all these sides.
    sides: u8,
    /// By axis, for the top 16 bits of an offset and for its top byte.
    by_tops: [TopRanges; 2],
    by_byte: [TopRanges; 2],
}

/// The first and the last top bits of the offsets that may lie in the window,
/// and of those that must.
#[derive(Clone, Copy)]
struct TopRanges {
    may: [u16; 2],
    must: [u16; 2],
    /// All ones, unless none must.
    any_must: u64,
}

impl TopRanges {
    /// For the offsets `start..end`, of which there is at least one.
    ///
    /// With a shift of 4, the offsets 0x25..0x74 may have the tops 2 to 7. All offsets with the
    /// tops 3 to 6 are among them.
    fn new([start, end]: [u64; 2], shift: u32) -> TopRanges {
        let top = |offset: u64| (offset >> shift).min(u16::MAX.into()) as u16;
        let first = start.next_multiple_of(1 << shift);
        let past = end >> shift << shift;
        TopRanges {
            may: [top(start), top(end - 1)],
            must: [top(first), top(past.saturating_sub(1))],
            any_must: if first < past { u64::MAX } else { 0 },
        }
    }
}

impl<'a> CellFilter<'a> {
    /// For a list whose cell `window` meets.
    pub(super) fn new(list: List<'a>, window: Window, need: Need) -> Self {
        let slabs = list.widths.slabs;
        let mut cuts = 0;
        let mut facing = 0;
        let mut offsets = |axis: usize, span: Span, own: Span| {
            let is_cut_low = span.start > own.start;
            let is_cut_high = span.end < own.end;
            cuts |= u8::from(is_cut_low | is_cut_high) << axis;
            facing |=
                (u8::from(is_cut_low) * SIDES[axis][1]) | (u8::from(is_cut_high) * SIDES[axis][0]);
            let end = if is_cut_high { (span.end.0 - own.start.0).into() } else { 1 << 32 };
            [span.start.0.saturating_sub(own.start.0).into(), end]
        };
        let offsets = [
            offsets(0, window.x, slabs.ranks(list.cell.x)),
            offsets(1, window.y, slabs.ranks(list.cell.y)),
        ];
        let sides = match (need, facing.count_ones()) {
            (Need::EachColor, 0) => SIDES[0][0],
            (Need::EachColor, 1) => facing,
            _ => 0,
        };
        let [by_tops, by_byte] = [list.widths.low_bits, Patch::shift(slabs)]
            .map(|shift| offsets.map(|offsets| TopRanges::new(offsets, shift)));
        CellFilter { list, window, cuts, sides, by_tops, by_byte }
    }

    /// Whether a query must read the patch.
    #[inline(always)]
    pub(super) fn wants(&self, patch: &Patch) -> bool {
        let meets = |axis: usize| {
            let [low, high] = patch.ends[axis];
            let [first, last] = self.by_byte[axis].may;
            (u16::from(low) <= last) & (u16::from(high) >= first)
        };
        (patch.sides & self.sides == self.sides) & meets(0) & meets(1)
    }

    /// A bit for each axis along which the window may cut the patch.
    #[inline(always)]
    pub(super) fn cuts_of(&self, patch: &Patch) -> u8 {
        let is_cut = |axis: usize| {
            let [low, high] = patch.ends[axis];
            let TopRanges { must, any_must, .. } = self.by_byte[axis];
            u8::from((any_must == 0) | (u16::from(low) < must[0]) | (u16::from(high) > must[1]))
        };
        is_cut(0) | is_cut(1) << 1
    }

    /// Those of a patch's `points` that lie in the window on one axis.
    #[inline(always)]
    pub(super) fn cut(
        &self,
        kernels: Kernels,
        axis: usize,
        patch: usize,
        points: u64,
    ) -> Result<u64> {
        self.cut_by(kernels, &self.list.tops(axis, patch)?, axis, patch, points)
    }

    /// The same, given the patch's `tops`.
    #[inline(always)]
    pub(super) fn cut_by(
        &self,
        kernels: Kernels,
        tops: &Block,
        axis: usize,
        patch: usize,
        points: u64,
    ) -> Result<u64> {
        let TopRanges { may, must, any_must } = self.by_tops[axis];
        let [may, must] = kernels.within(tops, [may, must]);
        match points & may & !(must & any_must) {
            0 => Ok(points & may),
            doubtful => Ok(points & may & !self.outside(patch, doubtful)?),
        }
    }

    #[cold]
    fn outside(&self, patch: usize, doubtful: u64) -> Result<u64> {
        let points = self.list.patch(patch)?;
        let outside = ones([doubtful]).filter(|&at| !self.window.contains(points.point(at)));
        Ok(outside.map(|at| 1 << (at % PATCH)).sum())
    }
}
