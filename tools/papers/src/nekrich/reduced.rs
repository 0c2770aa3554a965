//! Lemma 6.3's nodes from the third tier up: a node of m points takes O(m lg m) bits, so all tiers
//! together take O(N) words.
//!
//! A node has ranks for its y, and for each color the x of one of its points. To find the rank of a
//! query's top, each node lists the ranks that its points have in the tier above. The root lists
//! their true y. The paper keeps those lists in van Emde Boas trees, and we in B-trees.

use std::ops::Range;

use anyhow::Result;

use super::path_range_tree::{PathRangeTree, Piece, with_local_colors};
use super::{Entry, Query, sweep};
use crate::b_tree;
use crate::store::{Address, Draft, Store};

/// Writes the reduced nodes of one tree.
pub(super) struct Writer<'a> {
    tree: &'a PathRangeTree,
    points: &'a [Entry],
    /// The one table of all points' colors, from the first node on.
    colors: Option<Address>,
    /// The node of the tier above that was last needed, and its points' y in order.
    parent: (Range<usize>, Vec<u32>),
}

impl<'a> Writer<'a> {
    pub(super) fn new(tree: &'a PathRangeTree, points: &'a [Entry]) -> Self {
        Writer { tree, points, colors: None, parent: (0..0, Vec::new()) }
    }

    /// Writes the node of `tier` that has the points `x`.
    pub(super) fn write(&mut self, draft: &mut Draft, tier: usize, x: Range<usize>) -> Address {
        let ys = sorted_ys(&self.points[x.clone()]);
        let mut keys = ys.clone();
        if let Some(above) = self.tree.tiers.get(tier + 1) {
            let start = x.start >> above.level << above.level;
            let parent = start..self.points.len().min(start + (1 << above.level));
            if self.parent.0 != parent {
                self.parent = (parent.clone(), sorted_ys(&self.points[parent]));
            }
            keys = ys.iter().map(|&y| rank(&self.parent.1, y)).collect();
        }
        let mut local = with_local_colors(&self.points[x]);
        for point in &mut local {
            point.y = rank(&ys, point.y);
        }
        let colors = *self.colors.get_or_insert_with(|| {
            draft.column(&self.points.iter().map(|point| point.color).collect::<Vec<_>>())
        });
        let ranks = b_tree::write(draft, &keys);
        let structure = sweep::write(draft, &local, sweep::RAM_BLOCK);
        draft.words(&[ranks, structure, colors])
    }
}

fn sorted_ys(points: &[Entry]) -> Vec<u32> {
    let mut ys: Vec<_> = points.iter().map(|point| point.y).collect();
    ys.sort_unstable();
    ys
}

fn rank(sorted: &[u32], y: u32) -> u32 {
    sorted.partition_point(|&other| other < y) as u32
}

/// Appends the colors that `piece` has in its node.
pub(super) fn report(
    store: &Store,
    tree: &PathRangeTree,
    address: Address,
    piece: &Piece,
    colors: &mut Vec<u32>,
) -> Result<()> {
    let mut below = piece.query.below;
    for tier in (piece.tier..tree.tiers.len()).rev() {
        let ranks = store.word(tree.node(store, address, tier, piece.first)?, 0)?;
        below = b_tree::rank(store, ranks, |key| key < below)?;
    }
    let [structure, all_colors] = store.words(piece.node, 1)?;
    let mut local = Vec::new();
    sweep::report(store, structure, &Query { x: piece.query.x.clone(), below }, &mut local)?;
    let all_colors = store.column(all_colors)?;
    for x in local {
        colors.push(all_colors.get(piece.first + x)?);
    }
    Ok(())
}
