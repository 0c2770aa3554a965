//! Distinct counts in many bins at once, for `kd` and the grid.
//!
//! A query for each bin would read a leaf or a cell again for every bin that it meets. So the bins
//! are divided into *tiles* of about half a million points, by a [`plan`] that parts few leaves.
//! One pass over a tile notes each point's bin and color, and the [`pairs`] are then counted bin by
//! bin. A tile whose bins are so large that few leaves are shared is left to queries after all.
//!
//! Each thread takes at most 48 MiB for its pairs, however many points and colors there are.

mod buckets;
mod edges;
mod pairs;
mod plan;
mod tile;

pub(crate) use buckets::Buckets;
pub(crate) use edges::Edges;
pub(crate) use pairs::{MOST_BINS, Pairs};
pub(crate) use plan::{Block, Costs};
pub(crate) use tile::Tile;

use super::contract::AddToBin;
use crate::cores::share;
use crate::error::Result;
use crate::succinct::ColorSets;
use plan::Job;

/// The points of some colors, as a layout reads them for bins.
pub(crate) trait Source: Sync {
    const COSTS: Costs;

    /// Empty sets of the colors' ids.
    fn pool(&self) -> &ColorSets;

    /// For each of some tiles that do not overlap, blocks within it that hold all its points. The
    /// bins outside those tiles are not counted.
    fn blocks(&self) -> Result<Vec<Vec<Block>>>;

    /// The number of colors in one bin.
    fn distinct(&self, bin: [u32; 2]) -> Result<u64>;

    /// Adds each point in `tile` to `pairs`. It may stop once they are full.
    fn read(&self, tile: Tile, pairs: &mut Pairs) -> Result<()>;
}

/// Adds the number of the source's colors to each bin.
pub(crate) fn count<S: Source>(source: &S, add: &AddToBin<'_>) -> Result<()> {
    let plans = source.blocks()?.into_iter().map(|blocks| plan::plan(blocks, S::COSTS));
    let jobs = Vec::from_iter(plans.flatten());
    let run = |pairs: &mut Pairs, job: usize| {
        match jobs[job] {
            Job::Queries(tile) => {
                tile.bins().try_for_each(|bin| source.distinct(bin).map(|it| add(bin, it)))?
            }
            Job::Pass(tile) => pass(source, tile, pairs, add)?,
        }
        Ok(true)
    };
    share(jobs.len(), usize::MAX, &mut Pairs::default(), |_| Pairs::default(), run).map(drop)
}

/// The plan only estimates a tile's points. If they turn out too many, it is taken in halves.
fn pass(source: &impl Source, tile: Tile, pairs: &mut Pairs, add: &AddToBin<'_>) -> Result<()> {
    if tile.len() == 1 {
        return source.distinct(tile.start).map(|colors| add(tile.start, colors));
    }
    pairs.clear();
    source.read(tile, pairs)?;
    if pairs.is_full() {
        let halves = tile.halves(usize::from(tile.side(1) > tile.side(0)));
        return halves.into_iter().try_for_each(|half| pass(source, half, pairs, add));
    }
    pairs.count(tile, source.pool(), add);
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::pairs::MOST_PAIRS;
    use super::*;

    /// Four bins. Each has three colors more than the one before, in half as many points as fit.
    struct Crowded(ColorSets);

    impl Source for Crowded {
        const COSTS: Costs = Costs { query: 1e9, point_in_query: 1.0, point_in_pass: 1.0 };

        fn pool(&self) -> &ColorSets {
            &self.0
        }

        /// It tells of far too few.
        fn blocks(&self) -> Result<Vec<Vec<Block>>> {
            Ok(vec![vec![Block { bins: Tile::new([0..4, 0..1]), points: 1 }]])
        }

        fn distinct(&self, _: [u32; 2]) -> Result<u64> {
            unreachable!("two bins fit in a pass")
        }

        fn read(&self, tile: Tile, pairs: &mut Pairs) -> Result<()> {
            for (number, [bucket, _]) in (0..).zip(tile.bins()) {
                for _ in 0..MOST_PAIRS / 128 - 1 {
                    pairs.extend(&[number; 64], u64::MAX, |lane| lane as u32 % (3 * bucket + 3));
                }
            }
            Ok(())
        }
    }

    #[test]
    fn a_tile_with_too_many_points_is_taken_in_halves() {
        let counts = Mutex::new([0; 4]);
        let add = |[bucket, _]: [u32; 2], colors| counts.lock().unwrap()[bucket as usize] += colors;
        count(&Crowded(ColorSets::new(12)), &add).unwrap();
        assert_eq!(counts.into_inner().unwrap(), [3, 6, 9, 12]);
    }
}
