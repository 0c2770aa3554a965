//! The number of points of each color, from every leaf in the region.

use std::mem;

use super::collector::{Collector, Reads};
use super::frontier::Order;
use super::route::Route;
use super::walk::{Search, Walk};
use crate::batches::or_error;
use crate::dictionary::KeyCursor;
use crate::error::Result;
use crate::layouts::contract::Listing;
use crate::layouts::kd::segments::Kd;
use crate::layouts::kd::segments::leaf::Leaf;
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
    let frequent = count_colors(search)?.into_counts().filter(|it| points <= it.1.into());
    Ok(ColorMask::of(colors, frequent.map(|(id, _)| id)))
}

fn count_colors(search: Search<'_>) -> Result<Counters> {
    let collector = ColorCountCollector(Counters::new(0, search.tree.colors));
    Ok(Walk::new(search, collector)?.finish()?.collector.0)
}

struct ColorCountCollector(Counters);

impl<'a> Collector<'a> for ColorCountCollector {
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
    fn collect_leaf(&mut self, _: Kernels, leaf: &Leaf<'a>, picked: &[u64]) -> Result<()> {
        let ids = leaf.set.ids()?;
        let mut next_run = 0;
        // The points of a run that began in an earlier word.
        let mut carried = 0;
        for (&(mut picked), lasts) in picked.iter().zip(leaf.lasts()?) {
            let mut lasts = lasts.get();
            let runs = next_run..leaf.set.items().min(next_run + lasts.count_ones() as usize);
            next_run = runs.end;
            self.0.add(runs.map(
                #[inline(always)]
                |run| {
                    let own = picked & (lasts ^ lasts.wrapping_sub(1));
                    picked ^= own;
                    lasts &= lasts.wrapping_sub(1);
                    (ids.get(run) as u32, mem::take(&mut carried) + own.count_ones())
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
        self.0.most_threads()
    }

    fn for_helper(&self) -> Self {
        ColorCountCollector(self.0.sibling())
    }

    fn merge(&mut self, helper: Self) {
        self.0.merge(helper.0);
    }
}
