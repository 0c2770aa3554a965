//! The nodes that a walk has reached and its collector has not seen, and which of them come next.

use std::mem;

use super::filter::Cuts;
use crate::layouts::kd::segments::node::Node;

/// A node that is not outside the region.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub(super) node: Node<'a>,
    pub(super) cuts: Cuts,
}

impl Visit<'_> {
    #[inline(always)]
    pub(super) fn is_cut_leaf(&self) -> bool {
        self.node.is_leaf() && !self.cuts.is_inside()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    /// A level at a time, so that its reads overlap. The nodes inside the region come before those
    /// that it cuts, and the leaves last, when the collector knows most.
    ByLevel,
    /// Depth first, and only as far as the next batch of leaves. So a listing starts at once, and
    /// its memory does not grow with the region.
    LeftToRight,
}

#[derive(Default)]
pub(super) struct Frontier<'a> {
    /// By level, the nodes inside the region.
    inside: Vec<Visit<'a>>,
    /// By level, the cut nodes that have children.
    cut: Vec<Visit<'a>>,
    /// From left to right, all nodes. The next is last.
    stack: Vec<Visit<'a>>,
    /// The leaves whose points are to be read, but for the first `taken`.
    leaves: Vec<Visit<'a>>,
    taken: usize,
}

impl<'a> Frontier<'a> {
    /// Adds two children, or a root and nothing.
    #[inline(always)]
    pub(super) fn push(&mut self, order: Order, [left, right]: [Option<Visit<'a>>; 2]) {
        if order == Order::LeftToRight {
            self.stack.extend(right);
            self.stack.extend(left);
        } else {
            self.push_by_level(left);
            self.push_by_level(right);
        }
    }

    #[inline(always)]
    fn push_by_level(&mut self, visit: Option<Visit<'a>>) {
        match visit {
            Some(visit) if visit.cuts.is_inside() => self.inside.push(visit),
            Some(visit) if visit.node.is_leaf() => self.leaves.push(visit),
            Some(visit) => self.cut.push(visit),
            None => {}
        }
    }

    #[inline(always)]
    pub(super) fn push_leaf(&mut self, leaf: Visit<'a>) {
        self.leaves.push(leaf);
    }

    /// Moves the next nodes into the empty `round`. False if it is time for a batch of leaves.
    #[inline(always)]
    pub(super) fn take_round(
        &mut self,
        order: Order,
        batch_len: usize,
        round: &mut Vec<Visit<'a>>,
    ) -> bool {
        match order {
            Order::ByLevel if self.inside.is_empty() => mem::swap(round, &mut self.cut),
            Order::ByLevel => mem::swap(round, &mut self.inside),
            Order::LeftToRight if self.leaves().len() < batch_len => round.extend(self.stack.pop()),
            Order::LeftToRight => {}
        }
        !round.is_empty()
    }

    /// The leaves whose points are to be read.
    #[inline(always)]
    pub(super) fn leaves(&self) -> &[Visit<'a>] {
        &self.leaves[self.taken..]
    }

    /// Forgets the first `count` of them.
    pub(super) fn drop_leaves(&mut self, count: usize) {
        self.taken += count;
        if self.taken == self.leaves.len() {
            self.leaves.clear();
            self.taken = 0;
        }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.leaves.is_empty()
            && self.stack.is_empty()
            && self.cut.is_empty()
            && self.inside.is_empty()
    }

    /// All its nodes. None lies under another.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Visit<'a>> {
        self.inside.iter().chain(&self.cut).chain(&self.stack).chain(self.leaves())
    }

    /// Those that wait as a level inside the region.
    pub(super) fn inside(&self) -> &[Visit<'a>] {
        &self.inside
    }
}
