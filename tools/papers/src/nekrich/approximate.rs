//! Theorem 7.1: the colors of a three-sided range are counted within a factor of 4 + ε, in
//! O((lg lg N)²) time and O(N (lg lg N)²) words.
//!
//! Theorem 7.2: its points are counted within 1 + ε, in O(1) time and O(N) words.
//!
//! Both are a path-range tree with one tier, of nodes of lg² N points that count exactly. A list is
//! not cut off, but keeps only the entries whose ranks grow by the factor 1 + ε. A color can be in
//! all four parts of a query, and a point in only one.

use std::ops::{Range, RangeInclusive};

use anyhow::{Result, ensure};

use super::counting_tree::CountingTree;
use super::path_range_tree::PathRangeTree;
use super::{Entry, Query, Scale, height};
use crate::Point;
use crate::kaplan::{Bounded, Counter};
use crate::store::{Address, Draft, NULL, Store};

const THREE_SIDED: [Bounded; 2] = [Bounded::Both, Bounded::Above];

/// Finds certain bounds on the number of colors or points in three-sided ranges.
pub struct Approximate {
    tree: PathRangeTree,
    nodes: Nodes,
    /// The ranks, from 1, that the lists keep. The last is beyond all points.
    kept: Vec<u32>,
    points: u32,
    address: Address,
}

#[derive(Clone, Copy)]
enum Nodes {
    /// The paper takes the structure of Gupta et al. That of Kaplan et al. has the same bounds.
    Colors,
    Points {
        tree: CountingTree,
        ys: Address,
    },
}

impl Approximate {
    /// Theorem 7.1. The upper bound of a count is at most 4 + `epsilon` times the lower.
    pub fn of_colors(
        draft: &mut Draft,
        points: &[Entry],
        epsilon: f64,
        scale: Scale,
    ) -> Result<Self> {
        Self::write(draft, points, Nodes::Colors, epsilon / 4.0, scale)
    }

    /// Theorem 7.2. The upper bound of a count is at most 1 + `epsilon` times the lower.
    pub fn of_points(draft: &mut Draft, ys: &[u32], epsilon: f64, scale: Scale) -> Result<Self> {
        // Two levels of degree lg N cover a node.
        let tree = CountingTree { digit_bits: scale.lg_lg.max(1), sample: 1 };
        let nodes = Nodes::Points { tree, ys: draft.column(ys) };
        let points: Vec<_> = ys.iter().zip(0..).map(|(&y, color)| Entry { y, color }).collect();
        Self::write(draft, &points, nodes, epsilon, scale)
    }

    fn write(
        draft: &mut Draft,
        points: &[Entry],
        nodes: Nodes,
        epsilon: f64,
        scale: Scale,
    ) -> Result<Self> {
        ensure!(epsilon >= 0.0 && epsilon.is_finite(), "epsilon is a number from 0 up");
        // With ε = 0.5 these are 1, 2, 4, 7, 11: from 7 to 10 entries have the same last kept one.
        let mut kept = vec![1];
        while let Some(&rank) = kept.last().filter(|&&rank| rank as usize <= points.len()) {
            kept.push(((f64::from(rank) * (1.0 + epsilon)) as u32).saturating_add(1));
        }
        let tree = PathRangeTree::new(height(points.len()), [(2 * scale.lg_lg, u32::BITS)]);

        let write_list = |draft: &mut Draft, list: &[Entry]| {
            let entries = kept.iter().map_while(|&rank| list.get(rank as usize - 1));
            draft.column(&entries.map(|entry| entry.y).collect::<Vec<_>>())
        };
        let write_node = |draft: &mut Draft, tier: usize, x: Range<usize>| match nodes {
            // Every list serves, so no query comes to a root above the tier.
            _ if tier > 0 => NULL,
            Nodes::Colors => {
                let point =
                    |(entry, x): (&Entry, u32)| Point { at: vec![x, entry.y], color: entry.color };
                let points: Vec<_> = points[x].iter().zip(0..).map(point).collect();
                Counter::write(draft, &points, &THREE_SIDED).tree
            }
            Nodes::Points { tree, .. } => {
                tree.write(draft, &points[x].iter().map(|entry| entry.y).collect::<Vec<_>>())
            }
        };
        let address = tree.write(draft, points, write_list, write_node);
        Ok(Approximate { tree, nodes, kept, points: points.len() as u32, address })
    }

    /// The least and the most that `query` can hold.
    pub fn bounds(&self, store: &Store, query: &Query) -> Result<RangeInclusive<u32>> {
        let query = query.within(0..self.points);
        if query.below == 0 {
            return Ok(0..=0);
        }
        let mut parts = Vec::new();
        for piece in self.tree.pieces(store, self.address, &query, |_, _| Ok(true))? {
            if let Some(list) = piece.list {
                let list = store.column(list)?;
                let passed = list.prefix(0..list.len, |y| y < query.below)? as usize;
                if passed > 0 {
                    parts.push(self.kept[passed - 1]..=self.points.min(self.kept[passed] - 1));
                }
            }
            let exact = match self.nodes {
                Nodes::Colors => {
                    let x = piece.query.x.start..=piece.query.x.end - 1;
                    let counter = Counter { bounds: THREE_SIDED.to_vec(), tree: piece.node };
                    counter.count(store, &[x, 0..=query.below - 1])?
                }
                Nodes::Points { tree, ys } => {
                    tree.count(store, piece.node, ys, piece.first, &piece.query)?
                }
            };
            parts.push(exact..=exact);
        }
        let lows = parts.iter().map(|part| *part.start());
        let low = match self.nodes {
            // The paper takes a quarter of the sum, which is never more.
            Nodes::Colors => lows.max().unwrap_or(0),
            Nodes::Points { .. } => lows.sum(),
        };
        Ok(low..=parts.iter().map(|part| part.end()).sum())
    }
}
