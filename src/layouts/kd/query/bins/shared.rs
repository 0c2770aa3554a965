//! The bins that several nodes or layers share, as a source for
//! [`binning`](crate::layouts::binning).

use super::tree::{Points, TreeBins};
use crate::error::Result;
use crate::layouts::binning::{Block, Costs, Edges, Pairs, Source, Tile};
use crate::layouts::contract::{Explanation, Goal};
use crate::layouts::kd::query::collector::{Collector, Reads, Verdict};
use crate::layouts::kd::query::distinct::distinct_in;
use crate::layouts::kd::query::frontier::{Order, Visit};
use crate::layouts::kd::query::route::Searches;
use crate::layouts::kd::query::seen::Unpacker;
use crate::layouts::kd::query::walk::Walk;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::node::Node;
use crate::succinct::ColorSets;
use crate::succinct::simd::Kernels;

pub(super) struct SharedBins<'a> {
    pub(super) pool: &'a ColorSets,
    /// Those of one partition.
    pub(super) trees: Vec<TreeBins<'a>>,
    /// They do not overlap.
    pub(super) tiles: Vec<Tile>,
}

impl SharedBins<'_> {
    fn blocks_in(&self, tile: Tile) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        for bins in &self.trees {
            let collector = BlockCollector { bins, tile, blocks: Vec::new() };
            let mut walk = Walk::new(bins.search_in(tile), collector)?;
            blocks.extend(walk.find_leaves()?.iter().map(|leaf| block(bins, leaf.node, tile)));
            blocks.append(&mut walk.collector.blocks);
        }
        Ok(blocks)
    }
}

impl Source for SharedBins<'_> {
    const COSTS: Costs = Costs { query: 2000.0, point_in_query: 0.6, point_in_pass: 4.0 };

    fn pool(&self) -> &ColorSets {
        self.pool
    }

    fn blocks(&self) -> Result<Vec<Vec<Block>>> {
        self.tiles.iter().map(|&tile| self.blocks_in(tile)).collect()
    }

    fn distinct(&self, bin: [u32; 2]) -> Result<u64> {
        let searches: Searches<'_> =
            self.trees.iter().map(|bins| bins.search_in(Tile::of(bin))).collect();
        Ok(distinct_in(self.pool, &searches, Goal::EXACT, &mut Explanation::default())?.low)
    }

    fn read(&self, tile: Tile, pairs: &mut Pairs) -> Result<()> {
        for bins in &self.trees {
            let unpacker = Unpacker::new(bins.search.tree);
            let collector =
                PairCollector { bins, tile, pairs, unpacker, edges: Default::default() };
            Walk::new(bins.search_in(tile), collector)?.finish()?;
        }
        Ok(())
    }
}

fn block(bins: &TreeBins<'_>, node: Node<'_>, tile: Tile) -> Block {
    Block { bins: bins.meeting(node, tile), points: node.points() }
}

/// Finds the highest nodes that lie inside one bin. The walk is left with the other leaves.
struct BlockCollector<'a> {
    bins: &'a TreeBins<'a>,
    tile: Tile,
    blocks: Vec<Block>,
}

impl<'a> Collector<'a> for BlockCollector<'_> {
    const ORDER: Order = Order::ByLevel;
    const READS: Reads = Reads::Nothing;

    #[inline(always)]
    fn collect_node(&mut self, _: Kernels, Visit { node, cuts }: Visit<'a>) -> Result<Verdict> {
        let is_worth_a_look = cuts.is_inside() && !node.is_leaf();
        let block = is_worth_a_look.then(|| block(self.bins, node, self.tile));
        let in_one_bin = block.filter(|it| it.bins.len() == 1);
        self.blocks.extend(in_one_bin);
        Ok(if in_one_bin.is_some() { Verdict::Done } else { Verdict::Open })
    }

    fn collect_leaf(&mut self, _: Kernels, _: &Leaf<'a>, _: &[u64]) -> Result<()> {
        unreachable!("its walk stops short of the leaves")
    }
}

/// Notes the bin and the color of each point in a tile.
struct PairCollector<'a> {
    bins: &'a TreeBins<'a>,
    tile: Tile,
    pairs: &'a mut Pairs,
    unpacker: Unpacker,
    edges: [Edges; 2],
}

impl<'a> Collector<'a> for PairCollector<'_> {
    const ORDER: Order = Order::ByLevel;
    const READS: Reads = Reads::ColorsAndTops;

    #[inline(always)]
    fn needs_leaf(&mut self, _: Kernels, _: &Leaf<'a>) -> Result<bool> {
        Ok(!self.pairs.is_full())
    }

    #[inline(always)]
    fn collect_leaf(&mut self, kernels: Kernels, leaf: &Leaf<'a>, picked: &[u64]) -> Result<()> {
        let ids = self.unpacker.ids(kernels, &leaf.set, 0..leaf.set.items())?;
        self.bins.each_64(
            leaf,
            picked,
            self.tile,
            &mut self.edges,
            #[inline(always)]
            |Points { bins, picked, lasts, first_run }| {
                let mut run = first_run;
                self.pairs.extend(
                    bins,
                    picked,
                    #[inline(always)]
                    |lane| {
                        let id = ids.get(run).copied().unwrap_or(u32::MAX);
                        run += (lasts >> lane & 1) as usize;
                        id
                    },
                );
            },
        )
    }
}
