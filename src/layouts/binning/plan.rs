//! Divides the bins into tiles, and decides how each is counted.

use super::pairs::{MOST_BINS, MOST_PAIRS};
use super::tile::Tile;

/// The pairs of so many points stay in the cache.
const CACHED_POINTS: f64 = (1 << 19) as f64;

/// Some points that are read together, such as a leaf or a cell, and the bins that they may be in.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub(crate) bins: Tile,
    pub(crate) points: u32,
}

/// What a layout takes, in nanoseconds. Only the ratios matter.
#[derive(Clone, Copy)]
pub(crate) struct Costs {
    /// For a query, before it reads any point.
    pub(crate) query: f64,
    /// For each point of a block that a query's bin meets.
    pub(crate) point_in_query: f64,
    /// For each point of a block that a pass's tile meets.
    pub(crate) point_in_pass: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Job {
    /// A query for each bin.
    Queries(Tile),
    /// One pass over the points.
    Pass(Tile),
}

/// Jobs that have each bin once at most, and leave out only those that no block meets.
pub(super) fn plan(blocks: Vec<Block>, costs: Costs) -> Vec<Job> {
    let mut jobs = Vec::new();
    let mut pending = vec![(Tile::new([0..u32::MAX, 0..u32::MAX]), blocks)];
    while let Some((tile, mut blocks)) = pending.pop() {
        blocks.retain(|block| block.bins.and(tile).len() > 0);
        let Some(hull) = blocks.iter().map(|block| block.bins).reduce(Tile::around) else {
            continue;
        };
        let tile = tile.and(hull);
        let load = Load::of(tile, &blocks);
        let sides = (0..2).filter(|&side| tile.side(side) > 1);
        let side = sides.min_by_key(|&side| (load.parted[side], u32::MAX - tile.side(side)));
        match side.filter(|&side| load.needs_halving(tile, side)) {
            Some(side) => {
                let [first, second] = tile.halves(side);
                let meets_second = |block: &&Block| block.bins.end[side] > second.start[side];
                pending.push((second, blocks.iter().filter(meets_second).copied().collect()));
                pending.push((first, blocks));
            }
            None if side.is_none() || load.suits_queries(tile, costs) => {
                jobs.push(Job::Queries(tile))
            }
            None => jobs.push(Job::Pass(tile)),
        }
    }
    jobs
}

/// The points of the blocks that meet a tile.
#[derive(Default)]
struct Load {
    all: f64,
    /// Those in the tile, if each block's are spread evenly over its bins.
    inside: f64,
    /// Each of them once for every bin of the tile that its block meets.
    by_bin: f64,
    /// For each column, those whose blocks would be in both halves.
    parted: [u64; 2],
}

impl Load {
    fn of(tile: Tile, blocks: &[Block]) -> Load {
        let mut load = Load::default();
        let middle = [0, 1].map(|side| tile.halves(side)[1].start[side]);
        for &Block { bins, points } in blocks {
            let by_bin = f64::from(points) * bins.and(tile).len() as f64;
            load.all += f64::from(points);
            load.inside += by_bin / bins.len() as f64;
            load.by_bin += by_bin;
            for (side, parted) in load.parted.iter_mut().enumerate() {
                let is_parted = (bins.start[side] < middle[side]) & (middle[side] < bins.end[side]);
                *parted += u64::from(points) * u64::from(is_parted);
            }
        }
        load
    }

    /// A tile is halved until it fits the limits, and then until it fits the cache, unless too many
    /// points would be read twice.
    fn needs_halving(&self, tile: Tile, side: usize) -> bool {
        let is_too_large = tile.len() > MOST_BINS as u64 || self.inside > MOST_PAIRS as f64 * 0.75;
        is_too_large || self.all > CACHED_POINTS && self.parted[side] as f64 <= self.all / 4.0
    }

    fn suits_queries(&self, tile: Tile, costs: Costs) -> bool {
        let queries = tile.len() as f64 * costs.query + self.by_bin * costs.point_in_query;
        queries < self.all * costs.point_in_pass
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COSTS: Costs = Costs { query: 2000.0, point_in_query: 0.5, point_in_pass: 5.0 };

    /// Leaves of 1,000 points, each over a square of `side` bins, that cover `bins` by `bins`.
    fn lattice(bins: u32, side: u32, layers: usize) -> Vec<Block> {
        let corners = Tile::new([0..bins / side, 0..bins / side]).bins();
        let block = |at: [u32; 2]| Block {
            bins: Tile::new(at.map(|it| it * side..(it + 1) * side)),
            points: 1000,
        };
        Vec::from_iter(corners.map(block)).repeat(layers)
    }

    #[test]
    fn small_bins_take_passes_and_large_ones_queries() {
        for (bins, side, layers, wants_passes) in [(256, 8, 9, true), (8, 1, 200, false)] {
            let jobs = plan(lattice(bins, side, layers), COSTS);
            assert!(jobs.len() > 8);
            let mut covered = Vec::new();
            for job in jobs {
                let (Job::Pass(tile) | Job::Queries(tile)) = job;
                assert_eq!(job == Job::Pass(tile), wants_passes);
                covered.extend(tile.bins());
            }
            covered.sort_unstable();
            assert!(covered.into_iter().eq(Tile::new([0..bins, 0..bins]).bins()));
        }
    }

    #[test]
    fn blocks_that_meet_every_bin_are_read_as_seldom_as_memory_allows() {
        assert_eq!(plan(lattice(64, 64, 3000), COSTS).len(), 1);
        assert_eq!(plan(lattice(64, 64, 12_000), COSTS).len(), 4);
    }
}
