//! Picks out the points of a bottom list that lie in a window, 16 at a time.

use std::ops::Range;

use super::list::{List, Prefix};
use crate::error::Result;
use crate::simd::{Kernels, LANES, prefetch};
use crate::space::{Span, Window};

/// The most points that one round picks. Their indexes stay in the first-level cache.
const ROUND: usize = 1024;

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

    /// The bytes of coordinates that are read for each point.
    pub(super) fn bytes_a_point(&self) -> usize {
        2 * self.cuts.iter().flatten().count()
    }

    /// Sifts the points in `range`. For each block in turn, `keep` gets a bit for each point in the
    /// window and returns those it wants. `take` gets them in rounds, as offsets from an index.
    #[inline(always)]
    pub(super) fn run(
        &self,
        kernels: Kernels,
        range: Range<usize>,
        mut keep: impl FnMut(usize, u16) -> u16,
        mut take: impl FnMut(usize, &[u16]),
    ) {
        let mut picked = [0; ROUND + LANES];
        for base in (range.start / LANES * LANES..range.end).step_by(ROUND) {
            let mut count = 0;
            for start in (base..range.end.min(base + ROUND)).step_by(LANES) {
                let before =
                    |end: usize| ((1u32 << end.saturating_sub(start).min(LANES)) - 1) as u16;
                let lanes =
                    self.inside(kernels, start / LANES, before(range.end) & !before(range.start));
                self.prefix.colors.prefetch(start);
                for (byte, offset) in
                    keep(start / LANES, lanes).to_le_bytes().into_iter().zip([0, 8])
                {
                    let first = (start - base + offset) as u16;
                    picked[count..count + 8]
                        .copy_from_slice(&SET_BITS[usize::from(byte)].map(|bit| first + bit));
                    count += byte.count_ones() as usize;
                }
            }
            take(base, &picked[..count]);
        }
    }

    /// Those of a block's `lanes` whose points lie in the window.
    #[inline(always)]
    fn inside(&self, kernels: Kernels, block: usize, mut lanes: u16) -> u16 {
        let mut at_an_end = 0;
        for (cut, columns) in self.cuts.iter().zip([self.prefix.xs, self.prefix.ys]) {
            if let Some((low, high)) = *cut {
                prefetch(columns.get(block + 16));
                let (between, equal) = kernels.between(&columns[block], low, high);
                (lanes, at_an_end) = (lanes & between, at_an_end | equal);
            }
        }
        match lanes & at_an_end & self.doubt {
            0 => lanes,
            doubtful => lanes & !self.outside(block, doubtful),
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
