//! Theorem 4.5: for any X, colors in boxes are counted in O(X lg^(d-1) n) time and
//! O((n/X)^(2d) + n lg^(d-1) n) words.
//!
//! Each axis is cut into slabs of X points. A table has the number of colors in each *canonical
//! box*, which is a range of slabs on each axis. A query takes that of its *core*, the largest
//! canonical box inside it. It then reports the at most 2dX points of the *fringe* around the core,
//! and adds each of their colors that an emptiness test does not find in the core.

use std::ops::{ControlFlow, Range};

use anyhow::{Result, bail, ensure};
use foldhash::HashSet;

use super::{Bucketing, by_color, range_tree};
use crate::rank_space::RankSpace;
use crate::store::{Address, Draft, Store};
use crate::{Interval, Point};

/// Counts colors from a table of canonical boxes and the points around one.
pub struct Grid {
    ranks: RankSpace,
    /// X. The last slab may have fewer points.
    width: u32,
    slabs: u32,
    counts: Address,
    /// A range tree of all points. It reports each as the address of its color's range tree.
    points: Address,
}

impl Grid {
    /// Builds it for points with so many `axes`, with `width` as X.
    pub fn write(draft: &mut Draft, points: &[Point], axes: usize, width: u32) -> Result<Grid> {
        ensure!(width > 0, "a slab holds at least one point");
        let (ranks, points) = RankSpace::write(draft, points, axes);
        let slabs = (points.len() as u32).div_ceil(width);
        let counts = draft.column(&count_canonical_boxes(&points, axes, slabs, width)?);

        let colors = by_color(&points);
        let mut items = Vec::new();
        for color in &colors {
            let tree = range_tree::write_for_emptiness(draft, color);
            items.extend(color.iter().map(|point| (point.at.as_slice(), tree)));
        }
        Ok(Grid { ranks, width, slabs, counts, points: range_tree::write(draft, &items) })
    }

    /// The number of colors in `query`.
    pub fn count(&self, store: &Store, query: &[Interval]) -> Result<u32> {
        let query = self.ranks.ranges(store, query)?;
        let whole_slabs =
            |ranks: &Range<u32>| ranks.start.div_ceil(self.width)..ranks.end / self.width;
        let slabs: Vec<_> = query.iter().map(whole_slabs).collect();
        let mut colors = HashSet::default();
        if slabs.iter().any(Range::is_empty) {
            // On some axis the query lies within two slabs, so all of it is fringe.
            self.report(store, &query, &mut colors)?;
            return Ok(colors.len() as u32);
        }

        // The fringe is 2d boxes: on each axis in turn, what lies before and after the core.
        let mut rest = query.clone();
        for (axis, slabs) in slabs.iter().enumerate() {
            let core = slabs.start * self.width..slabs.end * self.width;
            for fringe in [query[axis].start..core.start, core.end..query[axis].end] {
                rest[axis] = fringe;
                self.report(store, &rest, &mut colors)?;
            }
            rest[axis] = core;
        }
        let core = intervals(&rest);

        let ranges = self.slabs * (self.slabs + 1) / 2;
        let number = |slabs: &Range<u32>| slabs.end * (slabs.end - 1) / 2 + slabs.start;
        let entry = slabs.iter().fold(0, |entry, slabs| entry * ranges + number(slabs));
        let mut count = store.column(self.counts)?.get(entry)?;
        for tree in colors {
            count += u32::from(range_tree::is_empty(store, tree, &core)?);
        }
        Ok(count)
    }

    fn report(&self, store: &Store, ranks: &[Range<u32>], colors: &mut HashSet<u32>) -> Result<()> {
        if !ranks.iter().any(Range::is_empty) {
            let _ = range_tree::report(store, self.points, &intervals(ranks), &mut |color| {
                colors.insert(color);
                ControlFlow::Continue(())
            })?;
        }
        Ok(())
    }
}

/// None of the `ranks` may be empty.
fn intervals(ranks: &[Range<u32>]) -> Vec<Interval> {
    ranks.iter().map(|range| range.start..=range.end - 1).collect()
}

/// The table, by Theorem 4.3 with the threshold that is best for so many queries.
///
/// The ranges of slabs on an axis go by their end and then their start: 0..1, 0..2, 1..2, 0..3.
fn count_canonical_boxes(
    points: &[Point],
    axes: usize,
    slabs: u32,
    width: u32,
) -> Result<Vec<u32>> {
    let ending_at = |end: u32| (0..end).map(move |start| start * width..=end * width - 1);
    let ranges: Vec<Interval> = (1..=slabs).flat_map(ending_at).collect();
    let entries = u32::try_from(ranges.len()).ok().and_then(|len| len.checked_pow(axes as u32));
    let Some(entries) = entries else {
        bail!("{slabs} slabs make too many canonical boxes; choose wider ones");
    };

    let mut draft = Draft::default();
    let bucketing = Bucketing::write(&mut draft, points, axes, points.len() / ranges.len().max(1));
    let store = draft.publish()?;
    let count = |entry: u32| {
        let digit = |axis: usize| entry as usize / ranges.len().pow(axis as u32) % ranges.len();
        let query: Vec<_> = (0..axes).rev().map(|axis| ranges[digit(axis)].clone()).collect();
        bucketing.count(&store, &query)
    };
    (0..entries).map(count).collect()
}
