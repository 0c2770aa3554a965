//! Theorems 2.2 to 2.5: colors in boxes with s bounded sides are counted in O(lg^(s-1) n) time
//! and O(B lg^(s-1) n) words, where the colors' decompositions have B = O(n^⌊s/2⌋) boxes.
//!
//! Orthants have s = d (2.2 and 2.3), and general boxes s = 2d (2.4 and 2.5). On random points
//! B is O(n lg^(d-1) n), which gives Theorems 3.3 and 3.4.
//!
//! The dual space has an axis for each bounded side. A lower bound's axis is reversed, so that a
//! query holds a point exactly if its dual dominates the point's.

use anyhow::{Result, ensure};

use super::decomposition::decompose;
use super::{ColoredBox, by_color, cascade, segment_tree};
use crate::store::{Address, Draft, Store};
use crate::{Interval, Point, check_axes};

/// Where the queries may be bounded on one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bounded {
    /// They are `low..=u32::MAX`.
    Below,
    /// They are `0..=high`.
    Above,
    /// They are any interval.
    Both,
}

/// The dual of a box. That of a point is the dual of the box that holds nothing else.
fn dual(bounds: &[Bounded], intervals: impl Iterator<Item = Interval>) -> Vec<u32> {
    let mut dual = Vec::with_capacity(2 * bounds.len());
    for (&bounded, interval) in bounds.iter().zip(intervals) {
        if bounded != Bounded::Above {
            dual.push(u32::MAX - interval.start());
        }
        if bounded != Bounded::Below {
            dual.push(*interval.end());
        }
    }
    dual
}

/// The number of axes of the dual space.
pub(super) fn sides(bounds: &[Bounded]) -> usize {
    bounds.len() + bounds.iter().filter(|&&bounded| bounded == Bounded::Both).count()
}

/// The points in the dual space.
pub fn dual_points(points: &[Point], bounds: &[Bounded]) -> Vec<Point> {
    let dual_point = |point: &Point| {
        assert_eq!(point.at.len(), bounds.len(), "a point has the wrong number of axes");
        Point { at: dual(bounds, point.at.iter().map(|&x| x..=x)), color: point.color }
    };
    points.iter().map(dual_point).collect()
}

/// The dual of a query, which must be open where `bounds` says so.
pub(super) fn dual_query(query: &[Interval], bounds: &[Bounded]) -> Result<Vec<u32>> {
    check_axes(query, bounds.len())?;
    for (axis, (interval, bounded)) in query.iter().zip(bounds).enumerate() {
        let fits = match bounded {
            Bounded::Below => *interval.end() == u32::MAX,
            Bounded::Above => *interval.start() == 0,
            Bounded::Both => true,
        };
        ensure!(fits, "axis {axis} is {interval:?}, but may only be bounded {bounded:?}");
    }
    Ok(dual(bounds, query.iter().cloned()))
}

/// The decompositions of all colors. A query's dual is in one box for each color of the query.
pub(super) fn boxes(points: &[Point], bounds: &[Bounded]) -> Vec<ColoredBox> {
    let mut boxes = Vec::new();
    for set in by_color(&dual_points(points, bounds)) {
        let color = set[0].color;
        boxes.extend(decompose(&set).into_iter().map(|intervals| ColoredBox { intervals, color }));
    }
    boxes
}

/// Counts colors by stabbing the boxes of their decompositions.
pub struct Counter {
    pub(crate) bounds: Vec<Bounded>,
    pub(crate) tree: Address,
}

impl Counter {
    /// Builds it for queries with the given `bounds` on each axis.
    pub fn write(draft: &mut Draft, points: &[Point], bounds: &[Bounded]) -> Counter {
        let boxes = boxes(points, bounds);
        let boxes: Vec<_> = boxes.iter().collect();
        let tree = segment_tree::write(draft, &boxes, 2..sides(bounds), &mut cascade::write);
        Counter { bounds: bounds.to_vec(), tree }
    }

    /// The number of colors in `query`.
    pub fn count(&self, store: &Store, query: &[Interval]) -> Result<u32> {
        let dual = dual_query(query, &self.bounds)?;
        let mut count = 0;
        segment_tree::stab(store, self.tree, &dual, 2..dual.len(), &mut |node| {
            count += cascade::count(store, node, &dual)?;
            Ok(())
        })?;
        Ok(count)
    }
}
