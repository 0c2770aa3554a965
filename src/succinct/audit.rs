//! Tells whether a range tree holds a given sequence of y-ranks, without a random read.
//!
//! A counter for each node says where the next y-rank's digit must stand in each level. The hashes
//! of those (level, position, digit) triples must add up to those of the tree's own, which one
//! sequential pass yields. The hash is keyed anew each time. The counters take n / 60 bytes.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::RangeTree;
use super::range_tree::LEAF_BITS;
use crate::error::Result;

/// A key, and the two ways to a digest under it.
pub(crate) struct Audit<'a> {
    tree: &'a RangeTree,
    hasher: RandomState,
}

/// Takes y-ranks in x-order.
pub(crate) struct Replay<'a> {
    hasher: &'a RandomState,
    /// The leaves are the last.
    levels: Vec<Level>,
    /// The digest of a tree that holds the y-ranks so far.
    pub(crate) digest: u64,
}

struct Level {
    /// Where its digit starts in a y-rank, and where it ends.
    bits: [u32; 2],
    /// For each node, the next position.
    next: Vec<u32>,
}

impl<'a> Audit<'a> {
    pub(crate) fn new(tree: &'a RangeTree) -> Self {
        Audit { tree, hasher: RandomState::default() }
    }

    pub(crate) fn replay(&self) -> Replay<'_> {
        let Audit { tree, hasher } = self;
        let level = |bits: [u32; 2]| {
            let starts = (0..u64::from(tree.points)).step_by(1 << bits[1]);
            Level { bits, next: starts.map(|start| start as u32).collect() }
        };
        let digits = (0..tree.levels.len()).map(|at| [tree.shift(at), tree.shift(at) + 4]);
        Replay { hasher, levels: digits.chain([[0, LEAF_BITS]]).map(level).collect(), digest: 0 }
    }

    /// The digest of what the tree holds.
    pub(crate) fn stored(&self) -> Result<u64> {
        let RangeTree { segment, levels, leaves, .. } = self.tree;
        let points = u64::from(self.tree.points);
        let mut digest = 0;
        let mut ahead = segment.read_ahead();
        let mut take = |level: usize, start: u64, digits: &[u8]| {
            let digits = digits.iter().zip(start..points);
            let hashes = digits.map(|(&digit, at)| hash(&self.hasher, level, at, digit));
            digest = hashes.fold(digest, u64::wrapping_add);
        };
        for (level, digits) in levels.iter().enumerate() {
            for start in (0..points).step_by(64) {
                ahead.advance(digits.offset(start));
                take(level, start, &digits.unpack(segment, start)?);
            }
        }
        for start in (0..points).step_by(1024) {
            ahead.advance(leaves + start);
            take(levels.len(), start, segment.bytes(leaves + start, (points - start).min(1024))?);
        }
        Ok(digest)
    }
}

impl Replay<'_> {
    /// Each of `ys` is below the number of points.
    pub(crate) fn extend(&mut self, ys: &[u32]) {
        for (level, Level { bits: [low, high], next }) in self.levels.iter_mut().enumerate() {
            let (low, high) = (*low, *high);
            let hashes = ys.iter().map(|&y| {
                let next = &mut next[(u64::from(y) >> high) as usize];
                let position = std::mem::replace(next, next.wrapping_add(1));
                let digit = y >> low & ((1 << (high - low)) - 1);
                hash(self.hasher, level, position.into(), digit as u8)
            });
            self.digest = hashes.fold(self.digest, u64::wrapping_add);
        }
    }
}

#[inline(always)]
fn hash(hasher: &RandomState, level: usize, position: u64, digit: u8) -> u64 {
    hasher.hash_one((level as u64) << 40 | position << 8 | u64::from(digit))
}
