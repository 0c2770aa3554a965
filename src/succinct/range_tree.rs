//! The succinct range tree: a wavelet tree of degree 16 over the y-ranks in x-order (Bose, He,
//! Maheshwari and Morin, Theorem 1).
//!
//! Each level holds one 4-bit digit of every y-rank, ordered by the digits above it and then by x.
//! The last 8 bits are plain bytes, 256 to a leaf. The y-ranks are a permutation, so a node's place
//! in its level is its own lowest y-rank, and the nodes before it hold each digit equally often:
//! no node needs a pointer or a counter.
//!
//! About 1.1 n lg n bits. A count takes four ranks a level, a reported point one select a level.

use std::io::Write;

use colordex_format::{Container, Segment, Writer};

use super::bits_for;
use super::digits::{Digits, DigitsWriter};
use super::simd::Kernels;
use super::space::{Rank, Span, Window};
use crate::batches::{Batches, batches};
use crate::error::{Result, emit, ensure};
use crate::external::Context;
use crate::external::{Stream, StreamWriter};

pub(super) const LEAF_BITS: u32 = 8;

fn depth(points: u32) -> usize {
    bits_for(points.saturating_sub(1)).saturating_sub(LEAF_BITS).div_ceil(4) as usize
}

/// Where in a y-rank the digit of `level` starts.
fn shift(level: usize, depth: usize) -> u32 {
    LEAF_BITS + 4 * (depth - 1 - level) as u32
}

#[derive(Clone)]
pub(crate) struct RangeTree {
    pub(super) segment: Segment,
    pub(super) points: u32,
    pub(super) levels: Vec<Digits>,
    pub(super) leaves: u64,
}

/// The points of one node that lie in a span of x.
#[derive(Clone, Copy)]
struct Cursor {
    /// The node's lowest y-rank, which is also where it starts in its level.
    node: u32,
    /// The points' positions in that level.
    ends: [u32; 2],
}

impl RangeTree {
    pub(crate) const SEGMENT: &str = "range-tree";

    pub(crate) fn open(container: &Container, points: u32) -> Result<RangeTree> {
        Self::open_named(container, Self::SEGMENT, points)
    }

    /// Opens a tree over some other order of the points.
    pub(crate) fn open_named(container: &Container, name: &str, points: u32) -> Result<RangeTree> {
        let segment = container.segment(name)?;
        let mut levels = Vec::new();
        let mut leaves = 0;
        for level in 0..depth(points) {
            levels.push(Digits::at(leaves, points));
            leaves = levels[level].end;
        }
        ensure!(
            segment,
            segment.len() == leaves + u64::from(points),
            "its length is not that of {points} points"
        );
        Ok(RangeTree { segment, points, levels, leaves })
    }

    /// The number of points in `window`.
    pub(crate) fn count(&self, window: Window) -> Result<u64> {
        if window.is_empty() {
            return Ok(0);
        }
        let root = Cursor { node: 0, ends: [window.x.start.0, window.x.end.0] };
        let ys = [window.y.start.0, window.y.end.0];
        // The points below each end of y. The two walks go in step, so their cache misses overlap.
        let mut below = ys.map(|y| if y == self.points { window.x.len() } else { 0 });
        let mut walks = ys.map(|y| (0 < y && y < self.points).then_some(root));
        Kernels::detect().run(
            #[inline(always)]
            |_| {
                for level in 0..self.levels.len() {
                    for end in 0..2 {
                        if let Some(cursor) = walks[end] {
                            let (child, passed) =
                                self.descend(cursor, level, ys[end] >> self.shift(level) & 15)?;
                            below[end] = below[end].wrapping_add(passed);
                            walks[end] = (child.ends[0] != child.ends[1]).then_some(child);
                        }
                    }
                }
                for end in 0..2 {
                    if let Some(cursor) = walks[end] {
                        // At most 255 of a leaf's bytes are below another.
                        let smaller =
                            self.leaf(cursor)?.iter().map(|&low| u8::from(low < ys[end] as u8));
                        below[end] =
                            below[end].wrapping_add(smaller.fold(0, u8::wrapping_add).into());
                    }
                }
                Ok(below[1].wrapping_sub(below[0]).into())
            },
        )
    }

    /// The x- and y-rank of each point in `window`, a leaf at a time.
    pub(crate) fn report(&self, window: Window) -> Batches<'_, (Rank, Rank)> {
        let mut stack = vec![(0, Cursor { node: 0, ends: [window.x.start.0, window.x.end.0] })];
        batches(move |batch| {
            let Some((level, cursor)) = stack.pop() else { return Ok(false) };
            if level == self.levels.len() {
                for (&low, position) in self.leaf(cursor)?.iter().zip(cursor.ends[0]..) {
                    let y = Rank(cursor.node | u32::from(low));
                    if window.y.contains(y) {
                        batch.push((self.ascend(y, position)?, y));
                    }
                }
                return Ok(true);
            }
            let width = 1u64 << self.shift(level);
            for digit in (0..16).rev() {
                let start = u64::from(cursor.node) + u64::from(digit) * width;
                if start < window.y.end.0.into() && start + width > window.y.start.0.into() {
                    let (child, _) = self.descend(cursor, level, digit)?;
                    stack.extend((child.ends[0] < child.ends[1]).then_some((level + 1, child)));
                }
            }
            Ok(true)
        })
    }

    /// The y-rank of the point at `x`.
    pub(crate) fn y_at(&self, x: Rank) -> Result<Rank> {
        let mut cursor = Cursor { node: 0, ends: [x.0, x.0 + 1] };
        for (level, digits) in self.levels.iter().enumerate() {
            cursor = self.descend(cursor, level, digits.get(&self.segment, cursor.ends[0])?)?.0;
        }
        Ok(Rank(
            cursor.node | u32::from(*self.segment.get::<u8>(self.leaves, cursor.ends[0].into())?),
        ))
    }

    pub(crate) fn decode(&self, out: &mut dyn Write) -> Result<()> {
        emit!(out, "x-rank y-rank");
        for x in 0..self.points {
            emit!(out, "{x} {}", self.y_at(Rank(x))?.0);
        }
        Ok(())
    }

    /// Checks every counter, and that the y-ranks are a permutation.
    pub(crate) fn verify(&self) -> Result<()> {
        let nodes = |bits: u32| {
            (0..u64::from(self.points)).step_by(1 << bits).map(move |start| {
                Span::new(start as u32, (start + (1 << bits)).min(self.points.into()) as u32)
            })
        };
        for (level, digits) in self.levels.iter().enumerate() {
            Kernels::detect().run(
                #[inline(always)]
                |_| digits.verify(&self.segment),
            )?;
            let shift = self.shift(level);
            let mut ahead = self.segment.read_ahead();
            for child in nodes(shift) {
                let node = self.node_of(child.start, level);
                if shift < 16 {
                    ahead.advance(digits.offset(node.start));
                }
                let whole =
                    Cursor { node: node.start as u32, ends: [node.start as u32, node.end as u32] };
                let found = self.descend(whole, level, child.start.0 >> shift & 15)?.0.ends;
                ensure!(
                    self.segment,
                    found == [child.start.0, child.end.0],
                    "level {level} is not a permutation"
                );
            }
        }
        let mut ahead = self.segment.read_ahead();
        for leaf in nodes(LEAF_BITS) {
            ahead.advance(self.leaves + u64::from(leaf.start.0));
            let mut seen = [false; 1 << LEAF_BITS];
            let cursor = Cursor { node: leaf.start.0, ends: [leaf.start.0, leaf.end.0] };
            for &low in self.leaf(cursor)? {
                seen[usize::from(low)] = true;
            }
            let whole = !seen[..leaf.len() as usize].contains(&false);
            ensure!(
                self.segment,
                whole,
                "the leaf at y-rank {} is not a permutation",
                leaf.start.0
            );
        }
        Ok(())
    }

    pub(super) fn shift(&self, level: usize) -> u32 {
        shift(level, self.levels.len())
    }

    /// The y-ranks, and so the positions, of the node of `level` that holds `y`.
    fn node_of(&self, y: Rank, level: usize) -> std::ops::Range<u64> {
        let bits = self.shift(level) + 4;
        let start = u64::from(y.0) >> bits << bits;
        start..(start + (1 << bits)).min(self.points.into())
    }

    /// The cursor in the child for `digit`, and how many of the points go to children before it.
    #[inline(always)]
    fn descend(&self, cursor: Cursor, level: usize, digit: u32) -> Result<(Cursor, u32)> {
        let from = self.levels[level].rank(&self.segment, digit, cursor.ends[0])?;
        let to = self.levels[level].rank(&self.segment, digit, cursor.ends[1])?;
        let node = cursor.node | digit << self.shift(level);
        // A rank counts from the start of the level, and the nodes before this one hold each digit
        // equally often. If the node starts at 4,096, then 256 of each digit come before it.
        let ends = [from, to].map(|ranks| (node - cursor.node / 16).wrapping_add(ranks.equal));
        Ok((Cursor { node, ends }, to.below.wrapping_sub(from.below)))
    }

    /// The x-rank of the point with rank `y`, which is at `position` among the leaves.
    fn ascend(&self, y: Rank, mut position: u32) -> Result<Rank> {
        for (level, digits) in self.levels.iter().enumerate().rev() {
            let shift = self.shift(level);
            let node = self.node_of(y, level);
            let rank =
                position.wrapping_sub(y.0 >> shift << shift).wrapping_add(node.start as u32 / 16);
            position = digits.select(&self.segment, y.0 >> shift & 15, rank, node)?;
        }
        Ok(Rank(position))
    }

    #[inline(always)]
    fn leaf(&self, Cursor { ends: [from, to], .. }: Cursor) -> Result<&[u8]> {
        let len = to.wrapping_sub(from);
        ensure!(self.segment, len <= 1 << LEAF_BITS, "a leaf has {len} points");
        Ok(self.segment.bytes(self.leaves + u64::from(from), len.into())?)
    }
}

/// Builds the tree depth first, which yields each level from left to right. A node too large for
/// the cache is split into 16 streams, a smaller one in memory.
pub(crate) struct RangeTreeWriter<'a> {
    context: &'a Context,
    levels: Vec<DigitsWriter>,
    leaves: StreamWriter<u8>,
}

impl<'a> RangeTreeWriter<'a> {
    /// Arranges the tree for `ys`, the y-ranks in x-order. It needs no access to the file yet.
    pub(crate) fn new(context: &'a Context, ys: Stream<u32>) -> Result<Self> {
        let level = |_| DigitsWriter::new(&context.spill, context.block_bytes(64));
        let levels = (0..depth(ys.len() as u32)).map(level).collect();
        let mut tree = RangeTreeWriter { context, levels, leaves: context.stream(64) };
        tree.split_stream(ys, 0)?;
        Ok(tree)
    }

    pub(crate) fn finish(self, writer: &mut Writer) -> Result<()> {
        self.finish_named(writer, RangeTree::SEGMENT)
    }

    pub(crate) fn finish_named(self, writer: &mut Writer, name: &str) -> Result<()> {
        let mut segment = writer.segment(name);
        for level in self.levels {
            level.finish(&mut segment)?;
        }
        self.leaves.finish()?.copy_to(&mut segment)
    }

    fn split_stream(&mut self, node: Stream<u32>, level: usize) -> Result<()> {
        if level == self.levels.len()
            || node.len() <= (self.context.memory as u64 / 128).min(1 << 20)
        {
            let mut ys = Vec::with_capacity(node.len() as usize);
            node.drain(|block| {
                ys.extend_from_slice(block);
                Ok(())
            })?;
            let mut scratch = vec![0; ys.len()];
            return self.split_slice(&mut ys, &mut scratch, level);
        }
        let shift = shift(level, self.levels.len());
        let mut children = [(); 16].map(|()| self.context.stream(64));
        node.drain(|ys| {
            self.levels[level].extend(ys, shift)?;
            for &y in ys {
                children[(y >> shift) as usize % 16].push(y)?;
            }
            Ok(())
        })?;
        let children: Vec<_> =
            children.into_iter().map(StreamWriter::finish).collect::<Result<_>>()?;
        for child in children {
            self.split_stream(child, level + 1)?;
        }
        Ok(())
    }

    fn split_slice(&mut self, node: &mut [u32], scratch: &mut [u32], level: usize) -> Result<()> {
        if level == self.levels.len() {
            let mut leaf = [0; 1 << LEAF_BITS];
            for (low, &y) in leaf.iter_mut().zip(&*node) {
                *low = y as u8;
            }
            return self.leaves.extend(&leaf[..node.len()]);
        }
        let shift = shift(level, self.levels.len());
        self.levels[level].extend(node, shift)?;
        let mut next: [usize; 16] = std::array::from_fn(|digit| digit << shift);
        for &y in &*node {
            let slot = &mut next[(y >> shift) as usize % 16];
            scratch[*slot] = y;
            *slot += 1;
        }
        let children = scratch.chunks_mut(1 << shift).zip(node.chunks_mut(1 << shift));
        for (child, scratch) in children {
            self.split_slice(child, scratch, level + 1)?;
        }
        Ok(())
    }
}
