//! Colored emptiness (Lemma 1): does a window hold a point of a given color?
//!
//! The points are kept once more, in order of color and x. The part of a color's *run* that lies in
//! a span of x is found by binary search. A short part is scanned, and a long one is a range count
//! in a succinct range tree over the same order. Linear space, and O(lg n) time.

use std::ops::Range;

use colordex_format::Container;

use super::records::{RUN_TREE, RUN_X, RUN_Y, RUNS};
use crate::error::{Result, ensure};
use crate::succinct::space::{ColorId, Counts, Rank, Span, Window};
use crate::succinct::{PackedArray, RangeTree, bits_for};

/// A scan of this many points is cheaper than a search.
const SCAN: u32 = 32;

pub(super) struct Runs {
    pub(super) starts: PackedArray,
    pub(super) xs: PackedArray,
    pub(super) ys: PackedArray,
    pub(super) tree: RangeTree,
    counts: Counts,
}

impl Runs {
    pub(super) fn open(container: &Container, counts: Counts) -> Result<Runs> {
        let ranks = |name, len| PackedArray::open(container, name, len, bits_for(counts.points));
        Ok(Runs {
            starts: ranks(RUNS, u64::from(counts.colors) + 2)?,
            xs: ranks(RUN_X, counts.points.into())?,
            ys: ranks(RUN_Y, counts.points.into())?,
            tree: RangeTree::open_named(container, RUN_TREE, counts.points)?,
            counts,
        })
    }

    /// The positions of the points of `color`.
    #[inline]
    pub(super) fn run(&self, color: ColorId) -> Result<Range<u32>> {
        let start = self.starts.get(color.0.into())?;
        let end = self.starts.get(u64::from(color.0) + 1)?;
        let is_sound = start <= end && end <= self.counts.points.into();
        ensure!(self.starts.segment, is_sound, "color {} has the points {start}..{end}", color.0);
        Ok(start as u32..end as u32)
    }

    pub(super) fn holds(&self, color: ColorId, window: Window) -> Result<bool> {
        let run = self.run(color)?;
        if run.end - run.start <= SCAN {
            return self.scan(run, window);
        }
        let start = self.first_from(run.clone(), window.x.start)?;
        let scanned = start + SCAN.min(run.end - start);
        if self.scan(start..scanned, window)? {
            return Ok(true);
        }
        let rest = Span::new(scanned, self.first_from(scanned..run.end, window.x.end)?);
        Ok(self.tree.count(Window { x: rest, ..window })? > 0)
    }

    #[inline]
    fn scan(&self, positions: Range<u32>, window: Window) -> Result<bool> {
        let points = self.xs.values(positions.clone())?.zip(self.ys.values(positions)?);
        let inside = |span: Span, rank: u64| (rank as u32).wrapping_sub(span.start.0) < span.len();
        Ok(points.fold(false, |found, (x, y)| found | inside(window.x, x) & inside(window.y, y)))
    }

    /// The first of `positions` whose x-rank is at least `x`, or their end.
    fn first_from(&self, Range { mut start, mut end }: Range<u32>, x: Rank) -> Result<u32> {
        while start < end {
            let middle = start + (end - start) / 2;
            if self.xs.get(middle.into())? < x.0.into() { start = middle + 1 } else { end = middle }
        }
        Ok(start)
    }
}
