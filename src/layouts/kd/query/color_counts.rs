//! The number of points of each color, from every leaf in the region.

use std::mem;

use super::collector::{Collector, Reads};
use super::frontier::Order;
use super::route::Routes;
use super::seen::Unpacker;
use super::walk::{Search, Walk};
use crate::batches::or_error;
use crate::error::Result;
use crate::layouts::contract::Listing;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::{Layers, Tree};
use crate::region::Region;
use crate::succinct::simd::Kernels;
use crate::succinct::space::ColorId;
use crate::succinct::{ColorMask, ColorSets, Counters};

/// So many leaves take 8 MiB while they wait, and far longer to count than their counters to merge.
const BATCH: usize = 1 << 18;

/// Each partition is counted when the listing comes to it.
pub(crate) fn color_counts<'a>(layers: &'a Layers, region: &Region) -> Listing<'a, (ColorId, u32)> {
    let routes = Routes::for_points(layers, region);
    let count = move |(partition, pool)| {
        let counters = count_colors(pool, &routes.of(partition));
        or_error(counters.map(|counters| layers.translate(partition, counters.into_counts())))
    };
    Box::new(layers.pools.iter().enumerate().flat_map(count))
}

/// The colors of one partition that have at least so many `points` in `region`.
pub(crate) fn frequent_colors(
    layers: &Layers,
    partition: usize,
    region: &Region,
    points: u64,
) -> Result<ColorMask> {
    let searches = Routes::for_points(layers, region).of(partition);
    let pool = &layers.pools[partition];
    // Each of a tree's other colors has a point, which leaves no more than these for one.
    let most = |Search { tree, .. }: &Search<'_>| tree.points.saturating_sub(tree.colors - 1);
    if points > searches.iter().map(|search| u64::from(most(search))).sum() {
        return Ok(ColorMask::of(pool.universe(), []));
    }
    let counters = count_colors(pool, &searches)?;
    Ok(ColorMask::of_words(pool.universe(), counters.at_least(points as u32)))
}

fn count_colors(pool: &ColorSets, searches: &[Search<'_>]) -> Result<Counters> {
    let mut counters = Counters::new(0, pool.universe());
    for search in searches {
        let collector = ColorCountCollector::new(search.tree, counters);
        counters = Walk::new(search.clone(), collector)?.finish()?.collector.counters;
    }
    Ok(counters)
}

struct ColorCountCollector<'a> {
    tree: &'a Tree,
    counters: Counters,
    unpacker: Unpacker,
}

impl<'a> ColorCountCollector<'a> {
    fn new(tree: &'a Tree, counters: Counters) -> Self {
        ColorCountCollector { tree, counters, unpacker: Unpacker::new(tree) }
    }
}

impl<'a> Collector<'a> for ColorCountCollector<'a> {
    const ORDER: Order = Order::LeftToRight;
    const READS: Reads = Reads::Colors;

    /// Adds the picked points of each run to the counter of its color.
    ///
    /// Subtracting 1 flips the bits up to the lowest one, which is the end of the next run:
    ///
    /// ```text
    /// lasts                 1000 1100    three runs: the points 0 to 2, 3, and 4 to 7
    /// lasts - 1             1000 1011
    /// lasts ^ (lasts - 1)   0000 0111    the points of the first run
    /// lasts & (lasts - 1)   1000 1000    the ends of the others
    /// ```
    #[inline(always)]
    fn collect_leaf(&mut self, kernels: Kernels, leaf: &Leaf<'a>, picked: &[u64]) -> Result<()> {
        let mut ids = self.unpacker.ids(kernels, &leaf.set, 0..leaf.set.items())?;
        // The points of a run that began in an earlier word.
        let mut carried = 0;
        for (&(mut picked), lasts) in picked.iter().zip(leaf.lasts()?) {
            let mut lasts = lasts.get();
            let of_runs;
            (of_runs, ids) = ids.split_at(ids.len().min(lasts.count_ones() as usize));
            self.counters.add(of_runs.iter().map(
                #[inline(always)]
                |&id| {
                    let own = picked & (lasts ^ lasts.wrapping_sub(1));
                    picked ^= own;
                    lasts &= lasts.wrapping_sub(1);
                    (id, mem::take(&mut carried) + own.count_ones())
                },
            ));
            carried += picked.count_ones();
        }
        Ok(())
    }

    fn batch_len(&self) -> usize {
        BATCH
    }

    fn most_threads(&self) -> usize {
        self.counters.most_threads()
    }

    fn for_helper(&self) -> Self {
        ColorCountCollector::new(self.tree, self.counters.sibling())
    }

    fn merge(&mut self, helper: Self) {
        self.counters.merge(helper.counters);
    }
}
