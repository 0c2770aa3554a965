//! Theorems 8.2 and 8.3: the K points of a three-sided range are counted in O(log_W K) time or
//! O(log_B K) pages, from linear space. Corollary 8.4: a count that may stop at τ takes O(log_B τ).
//!
//! It is a path-range tree in which every point has its own color, with nodes of B^f(i) lg lg N
//! points and lists of B^(f(i) - 1). A query searches a list where section 3 reads it, and a node
//! is a `CountingTree`. The two theorems differ only in W for B.

use anyhow::Result;

use super::counting_tree::CountingTree;
use super::path_range_tree::{PathRangeTree, Tier};
use super::{Entry, Query, Scale, height, lg};
use crate::b_tree;
use crate::store::{Address, Draft, Store};

/// Counts the points in three-sided ranges, sooner if they are few.
pub struct Adaptive {
    tree: PathRangeTree,
    nodes: CountingTree,
    points: u32,
    ys: Address,
    address: Address,
}

impl Adaptive {
    /// Builds it for the points with these `ys`. Theorem 8.2 has lg W as the scale's `lg_block`.
    pub fn write(draft: &mut Draft, ys: &[u32], scale: Scale) -> Adaptive {
        let step = scale.lg_block.max(1);
        let height = height(ys.len());
        let tiers = (1..).map(|i| (lg(scale.lg_lg) + (step << i), (step << i) - step));
        let tree = PathRangeTree::new(height, tiers);
        let nodes = CountingTree { digit_bits: step, sample: height.div_ceil(step).max(1) };

        let points: Vec<_> = ys.iter().zip(0..).map(|(&y, color)| Entry { y, color }).collect();
        let write_list = |draft: &mut Draft, list: &[Entry]| {
            let ys: Vec<_> = list.iter().map(|entry| entry.y).collect();
            let search = b_tree::write(draft, &ys);
            draft.words(&[ys.len() as u32, ys.last().copied().unwrap_or(0), search])
        };
        let address =
            tree.write(draft, &points, write_list, |draft, _, x| nodes.write(draft, &ys[x]));
        Adaptive { tree, nodes, points: ys.len() as u32, ys: draft.column(ys), address }
    }

    /// The number of points in `query`.
    pub fn count(&self, store: &Store, query: &Query) -> Result<u32> {
        self.count_up_to(store, query, u32::MAX)
    }

    /// The number of points in `query`, or `limit` if that is less.
    pub fn count_up_to(&self, store: &Store, query: &Query, limit: u32) -> Result<u32> {
        let query = query.within(0..self.points);
        let mut is_at_limit = false;
        let serves = |tier: Tier, list: Address| {
            let [len, last] = store.words(list, 0)?;
            is_at_limit |= last < query.below && len >= limit;
            Ok(is_at_limit || len < tier.listed || last >= query.below)
        };
        let pieces = self.tree.pieces(store, self.address, &query, serves)?;
        if is_at_limit {
            return Ok(limit);
        }
        let mut count = 0;
        for piece in pieces {
            if let Some(list) = piece.list {
                count += b_tree::rank(store, store.word(list, 2)?, |y| y < query.below)?;
            }
            count += self.nodes.count(store, piece.node, self.ys, piece.first, &piece.query)?;
        }
        Ok(count.min(limit))
    }
}
