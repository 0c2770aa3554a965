//! The walk down one tree, which every query takes.
//!
//! It shows the nodes that are not outside the region to a [`Collector`], a *round* of them at a
//! time, and opens those that the collector is not done with. The leaves that are left wait for a
//! *batch*, which the idle cores share: each leaf's points are tested, and then collected.

use std::sync::Arc;

use super::collector::{Collector, JOB, Reads, Verdict, in_jobs};
use super::color_test;
use super::filter::{Cuts, Filter};
use super::frontier::{Frontier, Visit};
use super::leaf_filter::LeafFilter;
use super::prefetch::{Disk, Requests, ask_cache};
use crate::error::{Result, ensure};
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::node::{Link, Node};
use crate::layouts::kd::segments::{Forest, Tree};
use crate::region::Side;
use crate::succinct::ColorMask;
use crate::succinct::simd::Kernels;

/// A tree, and what a query asks of it.
#[derive(Clone)]
pub(super) struct Search<'a> {
    pub(super) forest: &'a Forest,
    pub(super) tree: &'a Tree,
    /// The number of the filter's mask that applies to it, if the filter has masks.
    pub(super) partition: Option<usize>,
    pub(super) disk: Disk,
    pub(super) filter: Arc<Filter>,
}

pub(super) struct Walk<'a, C> {
    pub(super) collector: C,
    /// The nodes read so far.
    pub(super) visited: u64,
    search: Search<'a>,
    frontier: Frontier<'a>,
}

impl<'a, C: Collector<'a>> Walk<'a, C> {
    /// A walk that has read only the root.
    pub(super) fn new(search: Search<'a>, collector: C) -> Result<Self> {
        let root = search.forest.node(search.tree.root.into())?;
        let mut frontier = Frontier::default();
        if !search.mask().is_some_and(ColorMask::is_empty) {
            let cuts = search.filter.bounded.with_colors(search.mask().is_some());
            frontier.push(C::ORDER, [search.visit(root, cuts), None]);
        }
        Ok(Walk { collector, visited: 1, search, frontier })
    }

    /// Goes to the end.
    pub(super) fn finish(mut self) -> Result<Self> {
        while self.advance()? {}
        Ok(self)
    }

    /// Goes through the nodes by level, and stops short of the leaves, which it returns.
    pub(super) fn find_leaves(&mut self) -> Result<&[Visit<'a>]> {
        self.descend(Kernels::PORTABLE, usize::MAX)?;
        Ok(self.frontier.leaves())
    }

    /// Goes on until it has collected a batch of leaves. False if the walk ended before one.
    pub(super) fn advance(&mut self) -> Result<bool> {
        let kernels = self.search.forest.method.kernels();
        let batch_len = self.collector.batch_len();
        let has_batch = kernels.run(
            #[inline(always)]
            |kernels| self.descend(kernels, batch_len),
        )?;
        if has_batch {
            let leaves = self.frontier.leaves();
            let batch = &leaves[..batch_len.min(leaves.len())];
            in_jobs(&mut self.collector, batch, JOB, |collector, leaves| {
                kernels.run(
                    #[inline(always)]
                    |kernels| self.search.collect_leaves(kernels, leaves, collector),
                )
            })?;
            self.frontier.drop_leaves(batch.len());
        }
        Ok(has_batch)
    }

    /// Takes rounds of nodes until it is time for a batch of leaves. False if none will come.
    #[inline(always)]
    fn descend(&mut self, kernels: Kernels, batch_len: usize) -> Result<bool> {
        let Walk { collector, visited, search, frontier } = self;
        let Forest { nodes, sets, node_format, .. } = search.forest;
        let mut node_requests = Requests::new(search.disk, nodes);
        let mut set_requests = Requests::new(search.disk, sets);
        let mut round = Vec::new();
        // The first child and the cuts of each node that is being opened.
        let mut parents = Vec::new();
        while !frontier.is_empty() && !collector.can_stop(frontier) {
            if !frontier.take_round(C::ORDER, batch_len, &mut round) {
                return Ok(true);
            }
            for &visit in &round {
                if !visit.is_cut_leaf() && collector.collect_node(kernels, visit)? == Verdict::Done
                {
                    continue;
                }
                match visit.node.link() {
                    Link::Keys(_) => frontier.push_leaf(visit),
                    Link::Children(first) => {
                        search.prefetch_pair(first, &mut node_requests);
                        parents.push((first, visit.cuts));
                    }
                }
            }
            node_requests.flush();
            collector.end_round()?;
            for &(first, cuts) in &parents {
                *visited += 2;
                let is_a_tree = *visited * node_format.bytes() as u64 <= nodes.len();
                ensure!(nodes, is_a_tree, "a node is reached along more than one path");
                let [left, right] = search.forest.pair(first)?;
                let mut children = [search.visit(left, cuts), search.visit(right, cuts)];
                if cuts.has_colors() {
                    children = [search.test_colors(children[0])?, search.test_colors(children[1])?];
                }
                for child in &children {
                    if let Some(child) = child.filter(|child| !child.is_cut_leaf()) {
                        collector.prefetch_node(child, &mut set_requests);
                    }
                }
                frontier.push(C::ORDER, children);
            }
            set_requests.flush();
            round.clear();
            parents.clear();
        }
        Ok(false)
    }
}

impl<'a> Search<'a> {
    /// The tree's colors that the region has, unless it has all.
    #[inline]
    pub(super) fn mask(&self) -> Option<&ColorMask> {
        self.filter.colors.as_ref()?.masks.get(self.partition?).filter(|mask| !mask.is_full())
    }

    /// The same search without a mask.
    pub(super) fn of_all_colors(&self) -> Search<'a> {
        Search { partition: None, ..self.clone() }
    }

    /// What is left of a visit once the node's set, if it keeps one, has met the mask.
    #[inline(never)]
    fn test_colors(&self, visit: Option<Visit<'a>>) -> Result<Option<Visit<'a>>> {
        let Some(Visit { node, cuts }) = visit else { return Ok(None) };
        let Some((set, mask)) = self.forest.set(self.tree, node).zip(self.mask()) else {
            return Ok(visit);
        };
        Ok(match color_test::side(&set, mask)? {
            Side::Outside => None,
            side => Some(Visit { node, cuts: cuts.with_colors(side == Side::Cut) }),
        })
    }

    /// A node whose parent has these `cuts`, unless it lies outside.
    #[inline(always)]
    pub(super) fn visit(&self, node: Node<'a>, cuts: Cuts) -> Option<Visit<'a>> {
        self.filter.cuts(&self.forest.node_format, node, cuts).map(|cuts| Visit { node, cuts })
    }

    /// Starts loading the two nodes from `first` on.
    #[inline(always)]
    fn prefetch_pair(&self, first: u64, requests: &mut Requests<'_>) {
        let place = self.forest.pair_place(first);
        requests.ask(&place);
        ask_cache(&self.forest.nodes, &place);
    }

    /// Starts loading into the cache what will be read of a leaf.
    #[inline(always)]
    fn prefetch_leaf(&self, leaf: &Leaf<'_>, cuts: Cuts, reads: Reads) {
        let Forest { keys, sets, .. } = self.forest;
        if reads != Reads::Nothing {
            ask_cache(sets, &leaf.colors_place());
        }
        if reads == Reads::ColorsAndTops {
            ask_cache(keys, &leaf.all_tops_place());
        }
        for column in cuts.columns_read() {
            ask_cache(keys, &leaf.tops_place(column));
        }
    }

    /// Tests and collects the points of `leaves`. It asks the disk for all of them first, and the
    /// cache for each shortly before it is read.
    #[inline(always)]
    fn collect_leaves<C: Collector<'a>>(
        &self,
        kernels: Kernels,
        leaves: &[Visit<'a>],
        collector: &mut C,
    ) -> Result<()> {
        const AHEAD: usize = 2;
        let Forest { keys, sets, .. } = self.forest;
        let mut opened: Vec<(Leaf<'a>, Cuts)> = Vec::with_capacity(leaves.len());
        let mut asked_tops = Vec::new();
        let mut key_requests = Requests::new(self.disk, keys);
        let mut set_requests = Requests::new(self.disk, sets);
        for &Visit { node, cuts } in leaves {
            let leaf = self.forest.leaf(self.tree, node)?;
            if C::READS == Reads::ColorsAndKeys {
                key_requests.ask(&leaf.keys_place());
            } else if C::READS == Reads::ColorsAndTops {
                key_requests.ask(&leaf.all_tops_place());
            } else {
                for place in cuts.columns_read().map(|column| leaf.tops_place(column)) {
                    if key_requests.ask(&place) {
                        asked_tops.push(place);
                    }
                }
            }
            if C::READS != Reads::Nothing {
                set_requests.ask(&leaf.colors_place());
            }
            if opened.len() < AHEAD {
                self.prefetch_leaf(&leaf, cuts, C::READS);
            }
            opened.push((leaf, cuts));
        }
        key_requests.flush();
        set_requests.flush();

        let mut leaf_filter = LeafFilter::default();
        for (at, (leaf, cuts)) in opened.iter().enumerate() {
            if let Some((later, cuts)) = opened.get(at + AHEAD) {
                self.prefetch_leaf(later, *cuts, C::READS);
            }
            if collector.needs_leaf(kernels, leaf)? {
                let picked = leaf_filter.pick(kernels, &self.filter, leaf, *cuts)?;
                if let Some(mask) = self.mask().filter(|_| cuts.has_colors()) {
                    color_test::keep_points(leaf, mask, picked)?;
                }
                collector.collect_leaf(kernels, leaf, picked)?;
            }
        }

        // Reading a page marks it. Without that, every such query would ask the disk again for the
        // tops that were not needed after all.
        for place in asked_tops {
            let len = place.end - place.start;
            if !keys.was_read(place.start, len) {
                keys.bytes(place.start, len)?;
            }
        }
        Ok(())
    }
}
