//! The number of points of each color, from every leaf in the region.

use std::mem;

use super::collector::{Collector, Reads};
use super::frontier::Order;
use super::route::Route;
use super::seen::Unpacker;
use super::walk::{Search, Walk};
use crate::batches::or_error;
use crate::dictionary::KeyCursor;
use crate::error::Result;
use crate::layouts::contract::Listing;
use crate::layouts::kd::segments::leaf::Leaf;
use crate::layouts::kd::segments::{Kd, Tree};
use crate::region::Region;
use crate::succinct::simd::Kernels;
use crate::succinct::space::ColorId;
use crate::succinct::{ColorMask, Counters};

/// So many leaves take 8 MiB while they wait, and far longer to count than their counters to merge.
const BATCH: usize = 1 << 18;

/// Each tree is counted when the listing comes to it.
pub(crate) fn color_counts<'a>(kd: &'a Kd, region: &Region) -> Listing<'a, (ColorId, u32)> {
    let count = move |search: Search<'a>| {
        let tree = search.tree;
        let counters = count_colors(search)?;
        let mut cursor = KeyCursor::default();
        let translate = move |(id, points)| Ok((kd.color(tree, id, &mut cursor)?, points));
        Ok(counters.into_counts().map(translate))
    };
    let searches = Route::for_points(kd, region).color_searches();
    Box::new(searches.flat_map(move |search| or_error(count(search))))
}

/// The colors of one tree that have at least so many `points` in `region`.
pub(crate) fn frequent_colors(
    kd: &Kd,
    partition: usize,
    region: &Region,
    points: u64,
) -> Result<ColorMask> {
    let search = Route::for_points(kd, region).search(partition);
    let colors = search.tree.colors;
    // Each of the other colors has a point, which leaves no more than these for one.
    let most = search.tree.points.saturating_sub(colors - 1);
    if points > most.into() {
        return Ok(ColorMask::of(colors, []));
    }
    Ok(ColorMask::of_words(colors, count_colors(search)?.at_least(points as u32)))
}

fn count_colors(search: Search<'_>) -> Result<Counters> {
    let collector = ColorCountCollector::new(search.tree, Counters::new(0, search.tree.colors));
    Ok(Walk::new(search, collector)?.finish()?.collector.counters)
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
