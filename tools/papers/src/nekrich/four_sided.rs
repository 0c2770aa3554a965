//! Theorems 5.3, 5.4 and 6.4, for rectangles: their colors are reported at the cost of two
//! three-sided queries and a search for ranks, from lg N times the space.
//!
//! In a binary tree on y, the lowest common ancestor of a rectangle's ends cuts it in two. The
//! lower child is asked for all points from some y up, and the upper child for all up to some y.
//! The tree ends at leaves of one block, which are scanned.

use std::ops::Range;

use anyhow::Result;

use super::reporting::Plan;
use super::{Entry, Query, Scale, Theorem, height};
use crate::rank_space::RankSpace;
use crate::store::{Address, Draft, Store};
use crate::{Interval, Point, b_tree};

/// Reports the colors in rectangles.
pub struct FourSided {
    ranks: RankSpace,
    /// The x and the color of each point, in order of y.
    points: Address,
    leaf_level: u32,
    /// From the leaves up: the nodes' plan, and each node's B-tree of x and its structure.
    levels: Vec<(Plan, Address)>,
}

impl FourSided {
    /// Builds it from the three-sided structures of `theorem`.
    pub fn write(draft: &mut Draft, points: &[Point], theorem: Theorem, scale: Scale) -> FourSided {
        let (ranks, mut points) = RankSpace::write(draft, points, 2);
        points.sort_by_key(|point| point.at[1]);
        let rows: Vec<_> = points.iter().map(|point| [point.at[0], point.color]).collect();
        let leaf_level = match theorem {
            Theorem::WordRam => super::sweep::RAM_BLOCK.ilog2(),
            _ => scale.lg_block,
        };

        let mut levels = Vec::new();
        for level in leaf_level..height(rows.len()) {
            let plan = Plan::new(theorem, scale, level);
            let mut records = Vec::new();
            for (node, rows) in rows.chunks(1 << level).enumerate() {
                // In both children, y is the distance from the parent's split.
                let y =
                    |offset: u32| if node % 2 == 0 { (1 << level) - 1 - offset } else { offset };
                let entry =
                    |(&[x, color], offset): (&[u32; 2], u32)| (x, Entry { y: y(offset), color });
                let mut by_x: Vec<_> = rows.iter().zip(0..).map(entry).collect();
                by_x.sort_unstable();
                let (xs, entries): (Vec<_>, Vec<_>) = by_x.into_iter().unzip();
                records.extend([b_tree::write(draft, &xs), plan.write(draft, &entries)]);
            }
            levels.push((plan, draft.words(&records)));
        }
        FourSided { ranks, points: draft.table(&rows), leaf_level, levels }
    }

    /// The colors in `query`, each at least once and at most twenty times.
    pub fn report(&self, store: &Store, query: &[Interval]) -> Result<Vec<u32>> {
        let ranges = self.ranks.ranges(store, query)?;
        let x = &ranges[0];
        let y = &ranges[1];
        let mut colors = Vec::new();
        if x.is_empty() || y.is_empty() {
            return Ok(colors);
        }
        // The highest bit in which the ends differ is the level of their ancestor's children.
        let level = (y.start ^ (y.end - 1)).checked_ilog2();
        let Some(level) = level.filter(|&level| level >= self.leaf_level) else {
            return self.scan(store, x, y);
        };
        let (plan, records) = &self.levels[(level - self.leaf_level) as usize];
        let lower = y.start >> level;
        let split = (lower + 1) << level;
        for (node, below) in [(lower, split - y.start), (lower + 1, y.end - split)] {
            let [xs, structure] = store.words(*records, 2 * node)?;
            let start = b_tree::rank(store, xs, |key| key < x.start)?;
            let end = b_tree::rank(store, xs, |key| key < x.end)?;
            plan.report(store, structure, &Query { x: start..end, below }, &mut colors)?;
        }
        Ok(colors)
    }

    fn scan(&self, store: &Store, x: &Range<u32>, y: &Range<u32>) -> Result<Vec<u32>> {
        let points = store.table::<2>(self.points)?;
        let mut colors = Vec::new();
        for index in y.clone() {
            let [at, color] = points.row(index)?;
            if x.contains(&at) {
                colors.push(color);
            }
        }
        colors.sort_unstable();
        colors.dedup();
        Ok(colors)
    }
}
