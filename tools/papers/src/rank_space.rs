//! The reduction to rank space, which gives both papers the general position that they assume.
//!
//! Each coordinate is replaced by its rank on its axis, with ties in the order of the points.
//! Equal coordinates get neighbouring ranks, so an interval still is a range of ranks.

use std::ops::Range;

use anyhow::Result;

use crate::store::{Address, Draft, Store};
use crate::{Interval, Point, b_tree, check_axes};

/// The points with ranks for coordinates, and for each axis the coordinate of each rank.
pub(crate) fn rank(points: &[Point], axes: usize) -> (Vec<Point>, Vec<Vec<u32>>) {
    let mut ranked = points.to_vec();
    let mut coordinates = Vec::new();
    for axis in 0..axes {
        let mut order: Vec<(u32, usize)> =
            points.iter().map(|point| point.at[axis]).zip(0..).collect();
        order.sort_unstable();
        for (rank, &(_, index)) in (0..).zip(&order) {
            ranked[index].at[axis] = rank;
        }
        coordinates.push(order.iter().map(|&(coordinate, _)| coordinate).collect());
    }
    (ranked, coordinates)
}

/// A B-tree of the coordinates on each axis.
pub(crate) struct RankSpace(Vec<Address>);

impl RankSpace {
    /// Also returns the points in rank space.
    pub(crate) fn write(draft: &mut Draft, points: &[Point], axes: usize) -> (Self, Vec<Point>) {
        let (ranked, coordinates) = rank(points, axes);
        (RankSpace(coordinates.iter().map(|keys| b_tree::write(draft, keys)).collect()), ranked)
    }

    /// The ranks that `query` covers on each axis.
    pub(crate) fn ranges(&self, store: &Store, query: &[Interval]) -> Result<Vec<Range<u32>>> {
        check_axes(query, self.0.len())?;
        let range = |(&tree, interval): (&Address, &Interval)| {
            let start = match *interval.start() {
                0 => 0,
                low => b_tree::rank(store, tree, |key| key < low)?,
            };
            let end = b_tree::rank(store, tree, |key| key <= *interval.end())?;
            Ok(start..end.max(start))
        };
        self.0.iter().zip(query).map(range).collect()
    }
}
