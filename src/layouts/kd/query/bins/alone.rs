//! Counts the bins that a single node or leaf has to itself, without reading a color's id.
//!
//! A node is *alone* if no other part of its tree has a point in the bins that it meets. The root
//! is, and so are two children that meet no common bin, if their parent is. A node that is alone in
//! one bin knows that bin's count. A leaf has its points in order of color, so a bin's count is the
//! number of runs that reach it.
//!
//! A roll-up is split between its categories and its days, so bins by those are nearly all of this
//! kind.

use super::tree::{Points, TreeBins};
use crate::error::Result;
use crate::layouts::binning::{Edges, MOST_BINS, Tile};
use crate::layouts::contract::AddToBin;
use crate::layouts::kd::query::collector::{Collector, Reads, Verdict};
use crate::layouts::kd::query::frontier::{Order, Visit};
use crate::layouts::kd::query::prefetch::{Requests, ask_cache};
use crate::layouts::kd::query::walk::{Search, Walk};
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::node::Link;
use crate::succinct::simd::Kernels;

/// Adds the counts of such bins in `whole`. Returns tiles that hold the points of all other bins,
/// and do not overlap.
pub(super) fn count(bins: &TreeBins<'_>, whole: Tile, add: &AddToBin<'_>) -> Result<Vec<Tile>> {
    let search = bins.search_in(whole);
    let collector = AloneCollector::new(bins, &search, whole, add);
    Ok(Walk::new(search.clone(), collector)?.finish()?.collector.shared)
}

/// It opens a node only if both children are alone, so it is shown no others.
struct AloneCollector<'a> {
    bins: &'a TreeBins<'a>,
    search: &'a Search<'a>,
    whole: Tile,
    add: &'a AddToBin<'a>,
    /// The bins that it leaves uncounted.
    shared: Vec<Tile>,
    edges: [Edges; 2],
    /// For each bin of the leaf at hand.
    tallies: Vec<Tally>,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    colors: u32,
    /// The number of the last run that was counted, from 1 on.
    run: u32,
}

impl<'a> AloneCollector<'a> {
    fn new(
        bins: &'a TreeBins<'a>,
        search: &'a Search<'a>,
        whole: Tile,
        add: &'a AddToBin<'a>,
    ) -> Self {
        let edges = Default::default();
        AloneCollector { bins, search, whole, add, shared: Vec::new(), edges, tallies: Vec::new() }
    }
}

impl<'a> Collector<'a> for AloneCollector<'_> {
    const ORDER: Order = Order::ByLevel;
    const READS: Reads = Reads::ColorsAndTops;

    /// It reads a node's children before the walk would.
    #[inline(always)]
    fn prefetch_node(&self, Visit { node, .. }: Visit<'a>, _: &mut Requests<'_>) {
        let Search { forest, disk, .. } = self.search;
        if let Link::Children(first) = node.link() {
            let place = forest.pair_place(first);
            let mut requests = Requests::new(*disk, &forest.nodes);
            requests.ask(&place);
            requests.flush();
            ask_cache(&forest.nodes, &place);
        }
    }

    #[inline(always)]
    fn collect_node(&mut self, _: Kernels, Visit { node, cuts }: Visit<'a>) -> Result<Verdict> {
        let Search { forest, filter, .. } = self.search;
        let tile = self.bins.meeting(node, self.whole);
        if tile.len() == 1 && cuts.is_inside() {
            (self.add)(tile.start, node.colors().into());
            return Ok(Verdict::Done);
        }
        let Link::Children(first) = node.link() else { return Ok(Verdict::Open) };
        let children = forest.pair(first)?;
        let [left, right] = children.map(|child| self.bins.meeting(child, tile));
        let is_outside = |&child| filter.cuts(&forest.node_format, child, cuts).is_none();
        if left.and(right).len() == 0 || children.iter().any(is_outside) {
            return Ok(Verdict::Open);
        }
        self.shared.push(tile);
        Ok(Verdict::Done)
    }

    #[inline(always)]
    fn collect_leaf(&mut self, _: Kernels, leaf: &Leaf<'a>, picked: &[u64]) -> Result<()> {
        let tile = self.bins.meeting(leaf.node, self.whole);
        if tile.len() > MOST_BINS as u64 {
            self.shared.push(tile);
            return Ok(());
        }
        // A damaged box may meet no bin.
        let Some(last) = (tile.len() as usize).checked_sub(1) else { return Ok(()) };
        self.tallies.clear();
        self.tallies.resize(last + 1, Tally::default());
        let tallies = &mut self.tallies[..=last];
        self.bins.each_64(
            leaf,
            picked,
            tile,
            &mut self.edges,
            #[inline(always)]
            |Points { bins, picked, lasts, first_run }| {
                let mut run = first_run as u32 + 1;
                for (lane, &bin) in bins.iter().enumerate() {
                    let tally = &mut tallies[usize::from(bin).min(last)];
                    // A point that is not picked counts as of run 0, which is never new.
                    let own = run * (picked >> lane & 1) as u32;
                    tally.colors += u32::from(own > tally.run);
                    tally.run = tally.run.max(own);
                    run += (lasts >> lane & 1) as u32;
                }
            },
        )?;
        for (bin, tally) in tile.bins().zip(&self.tallies).filter(|(_, it)| it.colors > 0) {
            (self.add)(bin, tally.colors.into());
        }
        Ok(())
    }

    fn most_threads(&self) -> usize {
        usize::MAX
    }

    fn for_helper(&self) -> Self {
        AloneCollector::new(self.bins, self.search, self.whole, self.add)
    }

    fn merge(&mut self, helper: Self) {
        self.shared.extend(helper.shared);
    }
}
