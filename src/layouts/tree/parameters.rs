//! The parameters of a tree layout, and the range tree on y that follows from them.
//!
//! The y-ranks are cut into leaves. *Split* s is the border before leaf s: with 2^h the greatest
//! power of two that divides s, it is the inner node whose *halves* are the 2^h leaves on either
//! side. The first and the last border are splits too, with one half of all the points, so that a
//! query with an open side along y needs no second half.

use std::ops::RangeInclusive;

use super::node::Stabbing;
use super::stabbing::{self, Theorem};
use crate::layouts::contract::Tuning;
use crate::succinct::bits_for;
use crate::succinct::space::{Rank, Span};

const LEAF: u32 = 1024;
const BUCKET: u32 = 16;
/// Shorter X-blocks would save less than a bucket costs.
const MIN_BLOCK: u32 = 2 * BUCKET;

#[derive(Clone, Copy, Debug)]
pub(super) struct Parameters {
    pub(super) theorem: Theorem,
    pub(super) points: u32,
    /// X, the length of an X-block.
    pub(super) block: u32,
    /// Lambda.
    pub(super) fanout: u32,
    pub(super) leaf: u32,
    /// A node of a stabbing structure with no more boxes than this is a *bucket*, which is scanned.
    pub(super) bucket: u32,
}

/// The points on one side of a split. A point's z is its distance from the split, from 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Half {
    border: u32,
    is_upper: bool,
    pub(super) len: u32,
}

impl Half {
    #[inline]
    pub(super) fn y(self, z: u32) -> Rank {
        Rank(if self.is_upper { self.border + z } else { self.border - 1 - z })
    }

    #[inline]
    pub(super) fn z(self, y: Rank) -> u32 {
        if self.is_upper { y.0 - self.border } else { self.border - 1 - y.0 }
    }

    /// The y-ranks that the half has in `span`.
    pub(super) fn part_of(self, span: Span) -> Span {
        if self.is_upper {
            Span::new(self.border, span.end.0)
        } else {
            Span::new(span.start.0, self.border)
        }
    }

    /// The bits of an entry in the half's lists, which is a z.
    #[inline]
    pub(super) fn entry_bits(self) -> u32 {
        bits_for(self.len.saturating_sub(1))
    }
}

impl Parameters {
    pub(super) fn choose(theorem: Theorem, tuning: &Tuning, points: u32) -> Parameters {
        // Integer arithmetic, so that every machine chooses alike.
        let n = u64::from(points);
        let lg = u64::from(bits_for(points.saturating_sub(1))).max(1);
        let fanout = tuning.fanout.unwrap_or(lg.max(2) as u32);
        // Each theorem's X, divided so that the matrices, which keep only the entries that a query
        // can read, come to about a tenth of the file.
        let block = match theorem {
            Theorem::Segment => (n * lg).isqrt() / 16,
            Theorem::Hybrid => n.isqrt() * lg / 64,
            _ => (n * lg * lg / u64::from(fanout.ilog2())).isqrt() / 32,
        };
        Parameters {
            theorem,
            points,
            block: tuning.block.unwrap_or(MIN_BLOCK.max(block as u32)),
            fanout,
            leaf: tuning.leaf.unwrap_or(LEAF),
            bucket: BUCKET,
        }
    }

    /// The least that [`choose`](Self::choose) must be told to come to these parameters.
    pub(super) fn tuning(self) -> Tuning {
        let usual = |tuning: &Tuning| Parameters::choose(self.theorem, tuning, self.points);
        let mut tuning = Tuning::default();
        tuning.leaf = Some(self.leaf).filter(|&leaf| leaf != LEAF);
        tuning.fanout = Some(self.fanout).filter(|&fanout| fanout != usual(&tuning).fanout);
        tuning.block = Some(self.block).filter(|&block| block != usual(&tuning).block);
        tuning
    }

    /// The bits of a rank, or of the end of a span.
    pub(super) fn rank_bits(self) -> u32 {
        bits_for(self.points)
    }

    pub(super) fn leaves(self) -> u32 {
        self.points.div_ceil(self.leaf)
    }

    /// The numbers of the splits. A single leaf has none.
    pub(super) fn splits(self) -> RangeInclusive<u32> {
        if self.leaves() > 1 { 0..=self.leaves() } else { RangeInclusive::new(1, 0) }
    }

    /// Whether `split` is the first or the last.
    pub(super) fn is_outer(self, split: u32) -> bool {
        split == 0 || split == self.leaves()
    }

    /// The lower and the upper half of a split.
    pub(super) fn halves(self, split: u32) -> [Half; 2] {
        let border = split.saturating_mul(self.leaf).min(self.points);
        let height =
            if self.is_outer(split) { self.points } else { self.leaf << split.trailing_zeros() };
        let half = |is_upper, room: u32| Half { border, is_upper, len: height.min(room) };
        [half(false, border), half(true, self.points - border)]
    }

    /// The structures of the inner splits and of the outer. The latter only count,
    /// so they take the smallest.
    pub(super) fn structures(self) -> [Box<dyn Stabbing>; 2] {
        [self.theorem, Theorem::Interval].map(|theorem| stabbing::of(theorem, self.fanout))
    }

    /// The split that answers for the ranks `y`: one that needs a single half if there is one, or
    /// else their lowest common ancestor. None if they are few enough to scan.
    pub(super) fn split_for(self, y: Span) -> Option<u32> {
        let first = y.start.0 / self.leaf;
        let last = y.end.0.checked_sub(1)? / self.leaf;
        if y.len() <= self.leaf {
            return None;
        }
        let fits = |half: Half, edge: Rank| half.border == edge.0 && y.len() <= half.len;
        Some(if fits(self.halves(first)[1], y.start) {
            first
        } else if fits(self.halves(last + 1)[0], y.end) {
            last + 1
        } else {
            // The highest bit in which the leaves differ. For 0b101 and 0b110, the split is 0b110.
            let height = (first ^ last).ilog2();
            last >> height << height
        })
    }
}
