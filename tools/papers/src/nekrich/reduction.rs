//! From any coordinates to the three-sided ranges in rank space that the structures take.
//!
//! [`Plane`] gives the first halves of Theorems 5.3 and 5.4. [`Line`] gives Corollaries 9.1 and
//! 9.2: the colors of an interval are counted adaptively or approximately, as points.

use anyhow::{Result, ensure};
use foldhash::HashMap;

use super::{Entry, Query};
use crate::rank_space::RankSpace;
use crate::store::{Draft, Store};
use crate::{Interval, Point};

/// The ranks of points with two axes.
pub struct Plane(RankSpace);

impl Plane {
    /// Also returns the points for a structure.
    pub fn write(draft: &mut Draft, points: &[Point]) -> (Plane, Vec<Entry>) {
        let (ranks, mut points) = RankSpace::write(draft, points, 2);
        points.sort_by_key(|point| point.at[0]);
        let entries = points.iter().map(|point| Entry { y: point.at[1], color: point.color });
        (Plane(ranks), entries.collect())
    }

    /// The range with the same points as `query`, which must be open downwards on y.
    pub fn query(&self, store: &Store, query: &[Interval]) -> Result<Query> {
        let ranges = self.0.ranges(store, query)?;
        ensure!(*query[1].start() == 0, "y is {:?}, but may only be bounded above", query[1]);
        Ok(Query { x: ranges[0].clone(), below: ranges[1].end })
    }
}

/// The ranks of points with one axis.
pub struct Line(RankSpace);

impl Line {
    /// Also returns each point's y for a structure: one more than the x of the previous point of
    /// its color, or 0.
    pub fn write(draft: &mut Draft, points: &[Point]) -> (Line, Vec<u32>) {
        let (ranks, mut points) = RankSpace::write(draft, points, 1);
        points.sort_by_key(|point| point.at[0]);
        let mut previous = HashMap::default();
        let y = |point: &Point| previous.insert(point.color, point.at[0] + 1).unwrap_or(0);
        (Line(ranks), points.iter().map(y).collect())
    }

    /// The range that holds the first point of each color in `query`.
    pub fn query(&self, store: &Store, query: &[Interval]) -> Result<Query> {
        let x = self.0.ranges(store, query)?.remove(0);
        Ok(Query { below: x.start + 1, x })
    }
}
