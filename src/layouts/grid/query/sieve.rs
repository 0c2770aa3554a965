//! Picks out the points of a bottom list that lie in a window, 16 at a time.

use std::ops::Range;

use crate::error::Result;
use crate::layouts::grid::segments::list::{List, Prefix};
use crate::succinct::simd::{AHEAD, Kernels, LANES, prefetch, prefetch_start};
use crate::succinct::space::{Span, Window};

/// The most points that one round picks. Their indexes stay in the first-level cache.
pub(super) const ROUND: usize = 1024;

/// For each byte, the positions of its set bits.
static SET_BITS: [[u16; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 0usize);
    while byte < 256 {
        let (mut rest, mut count) = (byte, 0);
        while rest != 0 {
            table[byte][count] = rest.trailing_zeros() as u16;
            (rest, count) = (rest & (rest - 1), count + 1);
        }
        byte += 1;
    }
    table
};

pub(super) struct Sieve<'a> {
    pub(super) prefix: Prefix<'a>,
    window: Window,
    /// On each axis along which the window cuts the cell, the top bits of the offsets at its ends.
    cuts: [Option<(u16, u16)>; 2],
    /// The lanes in which top bits that equal an end leave doubt: all, or none.
    doubt: u16,
}

impl<'a> Sieve<'a> {
    /// A sieve for the first `len` points of `list`, whose cell `window` meets.
    pub(super) fn new(list: &List<'a>, len: usize, window: Window) -> Result<Self> {
        let cut = |span: Span, slab| {
            let own = list.shape.slabs.ranks(slab);
            let (start, end) = (span.start.max(own.start), span.end.min(own.end));
            let top = |rank: u32| ((rank - own.start.0) >> list.shape.low_bits) as u16;
            (Span { start, end } != own).then(|| (top(start.0), top(end.0 - 1)))
        };
        let (cuts, doubt) = (
            [cut(window.x, list.cell.x), cut(window.y, list.cell.y)],
            if list.shape.low_bits > 0 { u16::MAX } else { 0 },
        );
        Ok(Sieve { prefix: list.prefix(len)?, window, cuts, doubt })
    }

    /// Starts loading the coordinates that [`run`](Self::run) reads first.
    pub(super) fn prefetch(&self) {
        for (cut, columns) in self.cuts.iter().zip([self.prefix.xs, self.prefix.ys]) {
            prefetch_start(columns, if cut.is_some() { AHEAD } else { 0 });
        }
    }

    /// Sifts the points in `range`, in rounds of some blocks. `keep` gets a round's first block and,
    /// for each block, a bit for each point in the window; it clears those that it does not want.
    /// `take` gets the others, as offsets from an index.
    #[inline(always)]
    pub(super) fn run(
        &self,
        kernels: Kernels,
        range: Range<usize>,
        mut keep: impl FnMut(usize, &mut [u16]),
        mut take: impl FnMut(usize, &[u16]),
    ) {
        let (mut masks, mut picked) = ([0; ROUND / LANES], [0; ROUND + LANES]);
        for base in (range.start / LANES * LANES..range.end).step_by(ROUND) {
            let len = ROUND.min(range.end - base);
            let masks = &mut masks[..len.div_ceil(LANES)];
            masks.fill(u16::MAX);
            masks[0] &= u16::MAX << range.start.saturating_sub(base);
            masks[(len - 1) / LANES] &= u16::MAX >> (len.wrapping_neg() % LANES);
            self.cut(kernels, base / LANES, masks);
            keep(base / LANES, masks);

            let mut count = 0;
            for (block, mask) in masks.iter().enumerate() {
                for (half, byte) in mask.to_le_bytes().into_iter().enumerate() {
                    let first = (block * LANES + half * 8) as u16;
                    picked[count % ROUND..][..8]
                        .copy_from_slice(&SET_BITS[usize::from(byte)].map(|bit| first + bit));
                    count += byte.count_ones() as usize;
                }
            }
            take(base, &picked[..count]);
        }
    }

    /// Calls `visit` with the index of each point in `range` that lies in the window.
    pub(super) fn for_each(
        &self,
        kernels: Kernels,
        range: Range<usize>,
        mut visit: impl FnMut(usize),
    ) {
        let take = |base, picked: &[u16]| {
            picked.iter().for_each(|&offset| visit(base + usize::from(offset)))
        };
        kernels.run(
            #[inline(always)]
            |kernels| self.run(kernels, range, |_, _| {}, take),
        );
    }

    /// Clears the bits of the points outside the window, in the blocks from `first` on.
    #[inline(always)]
    fn cut(&self, kernels: Kernels, first: usize, masks: &mut [u16]) {
        for (cut, columns) in self.cuts.iter().zip([self.prefix.xs, self.prefix.ys]) {
            let Some((low, high)) = *cut else { continue };
            for ((mask, column), block) in masks.iter_mut().zip(&columns[first..]).zip(first..) {
                prefetch(column, AHEAD);
                self.prefix.colors.prefetch(block * LANES);
                let (between, at_an_end) = kernels.between(column, low, high);
                *mask &= between;
                if *mask & at_an_end & self.doubt != 0 {
                    *mask &= !self.outside(block, *mask & at_an_end);
                }
            }
        }
    }

    #[cold]
    fn outside(&self, block: usize, lanes: u16) -> u16 {
        let is_outside = |&lane: &usize| {
            lanes >> lane & 1 == 1 && !self.window.contains(self.prefix.point(block * LANES + lane))
        };
        (0..LANES).filter(is_outside).map(|lane| 1 << lane).sum()
    }
}
