//! The distinct counts of many bins, one tree at a time, in the cheapest forest that is exact.

use std::ops::Range;
use std::sync::Arc;

use super::collector::{Collector, Reads, Verdict};
use super::distinct::distinct_in;
use super::filter::{CodeRanges, Filter};
use super::frontier::{Order, Visit};
use super::route::{Route, cheapest};
use super::seen::Unpacker;
use super::walk::{Search, Walk};
use crate::error::Result;
use crate::layouts::binning::{self, Block, Costs, Edges, Pairs, Source, Tile};
use crate::layouts::contract::{AddToBin, Bucketing, Explanation, Goal};
use crate::layouts::kd::segments::Kd;
use crate::layouts::kd::segments::leaf::{Leaf, low_bits};
use crate::layouts::kd::segments::node::Node;
use crate::layouts::kd::segments::roll_up::RollUp;
use crate::region::Region;
use crate::succinct::ColorSets;
use crate::succinct::simd::Kernels;

pub(crate) fn bins(kd: &Kd, region: &Region, by: &[Bucketing], add: &AddToBin<'_>) -> Result<()> {
    let sides = Vec::from_iter(by.iter().map(|bucketing| CodeBuckets::new(kd, bucketing)));
    let mut filter = Filter::new(kd, region);
    for side in &sides {
        filter.set(side.column, CodeRanges::new());
    }
    let [firsts, seconds] = [0, 1].map(|at| sides.get(at).map_or(vec![0, 1], |it| it.run_ends(kd)));
    for first in firsts.windows(2) {
        for second in seconds.windows(2) {
            let tile = Tile::new([first, second].map(|ends| ends[0]..ends[1]));
            let is_exact = |roll_up: &RollUp| {
                let mut own = sides.iter().enumerate();
                filter.is_exact_in(&roll_up.grouping)
                    && own.all(|(at, side)| side.is_exact_in(tile.buckets(at), roll_up))
            };
            let roll_up = cheapest(kd, |column| filter.bounds(column), is_exact);
            let add = |bin: [u32; 2], colors| {
                add(
                    [0, 1].map(|at| sides.get(at).map_or(0, |it| it.numbers[bin[at] as usize])),
                    colors,
                )
            };
            for search in Route::through(kd, roll_up, filter.clone()).color_searches() {
                binning::count(&TreeBins { search, sides: &sides, whole: tile }, &add)?;
            }
        }
    }
    Ok(())
}

/// The buckets of one column that have any codes.
struct CodeBuckets {
    column: usize,
    /// The first code of each, its last, and its number among all the buckets.
    firsts: Vec<u128>,
    lasts: Vec<u128>,
    numbers: Vec<u32>,
}

impl CodeBuckets {
    fn new(kd: &Kd, &Bucketing { column, ref buckets }: &Bucketing) -> CodeBuckets {
        let codes = |(keys, number)| {
            let [first, last] = kd.full.scales[column].codes_of(keys)?;
            Some((first, last, number))
        };
        let (firsts, lasts, numbers) = buckets.iter().zip(0..).filter_map(codes).collect();
        CodeBuckets { column, firsts, lasts, numbers }
    }

    fn is_exact_in(&self, mut buckets: Range<usize>, roll_up: &RollUp) -> bool {
        let thinned = roll_up.grouping.thinned.filter(|&(axis, _)| axis == self.column);
        thinned.is_none_or(|(_, grains)| {
            buckets.all(|at| grains.are_exact_for([self.firsts[at], self.lasts[at]]))
        })
    }

    /// The ends of the runs of buckets that each choose their forest. The first and the last bucket
    /// are often cut short, and stand alone if they would keep the others from a roll-up.
    fn run_ends(&self, kd: &Kd) -> Vec<u32> {
        let len = self.firsts.len();
        let is_spoilt = |roll_up: &RollUp| {
            self.is_exact_in(1..len - 1, roll_up) && !self.is_exact_in(0..len, roll_up)
        };
        let end = len as u32;
        match len {
            0 => Vec::new(),
            3.. if kd.roll_ups.iter().any(is_spoilt) => vec![0, 1, end - 1, end],
            _ => vec![0, end],
        }
    }

    /// The codes of some buckets.
    fn ranges(&self, buckets: Range<usize>) -> CodeRanges {
        let mut ranges = CodeRanges::new();
        for (&first, &last) in self.firsts[buckets.clone()].iter().zip(&self.lasts[buckets]) {
            match ranges.last_mut() {
                Some([_, end]) if *end + 1 == first => *end = last,
                _ => ranges.push([first, last]),
            }
        }
        ranges
    }

    /// The buckets that meet the codes `least..=greatest`.
    fn meeting(&self, [least, greatest]: [u128; 2]) -> Range<u32> {
        let start = self.lasts.partition_point(|&last| last < least);
        let end = self.firsts.partition_point(|&first| first <= greatest);
        start as u32..end as u32
    }
}

/// One tree, and the bins that its forest is to count.
struct TreeBins<'a, 's> {
    /// Its filter has the other conditions.
    search: Search<'a>,
    sides: &'s [CodeBuckets],
    whole: Tile,
}

impl<'a> TreeBins<'a, '_> {
    /// The number of a side's column in this forest.
    fn column(&self, side: &CodeBuckets) -> usize {
        self.search.forest.columns.position(side.column)
    }

    fn search_in(&self, tile: Tile) -> Search<'a> {
        let mut filter = Filter::clone(&self.search.filter);
        for (at, side) in self.sides.iter().enumerate() {
            filter.set(self.column(side), side.ranges(tile.buckets(at)));
        }
        Search { filter: Arc::new(filter), ..self.search }
    }

    fn block(&self, node: Node<'_>) -> Block {
        let meeting = |side: &CodeBuckets| {
            side.meeting(self.search.forest.node_format.ends(node, self.column(side)))
        };
        let bins = Tile::new([0, 1].map(|at| self.sides.get(at).map_or(0..1, meeting)));
        Block { bins: bins.and(self.whole), points: node.points() }
    }
}

impl Source for TreeBins<'_, '_> {
    const COSTS: Costs = Costs { query: 2000.0, point_in_query: 0.6, point_in_pass: 4.0 };

    fn pool(&self) -> &ColorSets {
        &self.search.tree.pool
    }

    fn blocks(&self) -> Result<Vec<Block>> {
        let collector = BlockCollector { bins: self, blocks: Vec::new() };
        let mut walk = Walk::new(self.search_in(self.whole), collector)?;
        let leaves = Vec::from_iter(walk.find_leaves()?.iter().map(|leaf| self.block(leaf.node)));
        walk.collector.blocks.extend(leaves);
        Ok(walk.collector.blocks)
    }

    fn distinct(&self, bin: [u32; 2]) -> Result<u64> {
        let search = self.search_in(Tile::of(bin));
        Ok(distinct_in(search, Goal::EXACT, &mut Explanation::default())?.low)
    }

    fn read(&self, tile: Tile, pairs: &mut Pairs) -> Result<()> {
        let unpacker = Unpacker::new(self.search.tree);
        let collector =
            PairCollector { bins: self, tile, pairs, unpacker, edges: Default::default() };
        Walk::new(self.search_in(tile), collector)?.finish().map(drop)
    }
}

/// Finds the highest nodes that lie inside one bin. The walk is left with the other leaves.
struct BlockCollector<'a, 'b> {
    bins: &'b TreeBins<'a, 'b>,
    blocks: Vec<Block>,
}

impl<'a> Collector<'a> for BlockCollector<'a, '_> {
    const ORDER: Order = Order::ByLevel;
    const READS: Reads = Reads::Nothing;

    #[inline(always)]
    fn collect_node(&mut self, _: Kernels, Visit { node, cuts }: Visit<'a>) -> Result<Verdict> {
        let is_worth_a_look = cuts.is_inside() && !node.is_leaf();
        let block = is_worth_a_look.then(|| self.bins.block(node)).filter(|it| it.bins.len() == 1);
        self.blocks.extend(block);
        Ok(if block.is_some() { Verdict::Done } else { Verdict::Open })
    }

    fn collect_leaf(&mut self, _: Kernels, leaf: &Leaf<'a>, _: &[u64]) -> Result<()> {
        self.blocks.push(self.bins.block(leaf.node));
        Ok(())
    }
}

/// Notes the bin and the color of each point in a tile.
struct PairCollector<'a, 'b> {
    bins: &'b TreeBins<'a, 'b>,
    tile: Tile,
    pairs: &'b mut Pairs,
    unpacker: Unpacker,
    edges: [Edges; 2],
}

impl<'a> Collector<'a> for PairCollector<'a, '_> {
    const ORDER: Order = Order::ByLevel;
    const READS: Reads = Reads::ColorsAndTops;

    #[inline(always)]
    fn needs_leaf(&mut self, _: Kernels, _: &Leaf<'a>) -> Result<bool> {
        Ok(!self.pairs.is_full())
    }

    #[inline(always)]
    fn collect_leaf(&mut self, kernels: Kernels, leaf: &Leaf<'a>, picked: &[u64]) -> Result<()> {
        let mut base = 0;
        // For each column that has an edge in the leaf: its number, its least code and its tops.
        let mut columns = [None; 2];
        for (at, (side, edges)) in self.bins.sides.iter().zip(&mut self.edges).enumerate() {
            let column = self.bins.column(side);
            let ends = leaf.ends(column);
            edges.set(
                &side.firsts[self.tile.buckets(at)],
                self.tile.stride(at),
                ends,
                low_bits(ends),
            );
            base += edges.base();
            if !edges.is_empty() {
                columns[at] = Some((column, ends[0], leaf.tops(column)?));
            }
        }

        let ids = self.unpacker.ids(kernels, &leaf.set, 0..leaf.set.items())?;
        let mut first_run = 0;
        for (word, (&picked, lasts)) in picked.iter().zip(leaf.lasts()?).enumerate() {
            let lasts = lasts.get();
            let mut run = first_run;
            first_run += lasts.count_ones() as usize;
            if picked == 0 {
                continue;
            }
            let mut bins = [base; 64];
            for (column, edges) in columns.iter().zip(&self.edges) {
                let Some((column, least, tops)) = *column else { continue };
                let offset =
                    |lane, top| Ok(leaf.code(column, 64 * word + lane, top)?.wrapping_sub(least));
                edges.advance(&mut bins, &tops[word], picked, offset)?;
            }
            self.pairs.extend(
                &bins,
                picked,
                #[inline(always)]
                |lane| {
                    let id = ids.get(run).copied().unwrap_or(u32::MAX);
                    run += (lasts >> lane & 1) as usize;
                    id
                },
            );
        }
        Ok(())
    }
}
