//! Bins in rank space, where each bucket is a span.

use super::axis::Axis;
use super::structure::{BinReader, Numbering};
use super::windows::Ranked;
use crate::error::Result;
use crate::layouts::binning::{Block, Buckets, Costs, Pairs, Source, Tile};
use crate::layouts::contract::{Bucketing, Explanation, Goal, Structure};
use crate::region::Region;
use crate::succinct::ColorSets;
use crate::succinct::space::{Point, Span};

pub(super) struct RankBins<'a> {
    layout: &'a Ranked,
    reader: &'a dyn BinReader,
    region: &'a Region,
    by: &'a [Bucketing],
    /// The same in ranks.
    sides: Vec<Buckets>,
}

fn in_ranks(bucketing: &Bucketing, axis: &Axis) -> Result<Buckets> {
    let mut side = Buckets { column: bucketing.column, starts: Vec::new(), ends: Vec::new() };
    for keys in bucketing.buckets.iter().flatten() {
        let Span { start, end } = axis.span(keys)?;
        side.starts.push(start.0.into());
        side.ends.push(end.0.into());
    }
    Ok(side)
}

impl<'a> RankBins<'a> {
    pub(super) fn new(
        layout: &'a Ranked,
        reader: &'a dyn BinReader,
        region: &'a Region,
        by: &'a [Bucketing],
    ) -> Result<Self> {
        let sides =
            by.iter().map(|it| in_ranks(it, &layout.axes[it.column])).collect::<Result<_>>()?;
        Ok(RankBins { layout, reader, region, by, sides })
    }

    fn region_in(&self, tile: Tile) -> Region {
        let mut region = self.region.clone();
        for (at, bucketing) in self.by.iter().enumerate() {
            let buckets = bucketing.buckets[tile.buckets(at)].iter().flatten();
            region.set(bucketing.column, buckets.cloned().collect());
        }
        region
    }
}

impl Source for RankBins<'_> {
    const COSTS: Costs = Costs { query: 10_000.0, point_in_query: 0.5, point_in_pass: 5.0 };

    fn pool(&self) -> &ColorSets {
        &self.layout.sets
    }

    fn blocks(&self) -> Result<Vec<Vec<Block>>> {
        let len = |at: usize| self.sides.get(at).map_or(1, Buckets::len);
        let parts = self.layout.parts(&self.region_in(Tile::new([0..len(0), 0..len(1)])))?;
        let Some(hull) = parts.hull() else { return Ok(Vec::new()) };
        let tiles = self.reader.tiles(hull)?.into_iter().filter(|&(_, points)| points > 0);
        let blocks = tiles.map(|(window, points)| {
            let ends = |axis: usize| {
                let Span { start, end } = [window.x, window.y][axis];
                [start.0, end.0.saturating_sub(1)].map(u128::from)
            };
            Block { bins: Tile::meeting(&self.sides, ends), points }
        });
        Ok(vec![blocks.collect()])
    }

    fn distinct(&self, bin: [u32; 2]) -> Result<u64> {
        let region = self.region_in(Tile::of(bin));
        Ok(self.layout.distinct(&region, Goal::EXACT, &mut Explanation::default())?.low)
    }

    fn read(&self, tile: Tile, pairs: &mut Pairs) -> Result<()> {
        let mut numbering: Numbering<'_> = [(&[0], 0); 2];
        for (at, side) in self.sides.iter().enumerate() {
            numbering[side.column] = (&side.starts[tile.buckets(at)], tile.stride(at));
        }
        for part in self.layout.parts(&self.region_in(tile))? {
            if pairs.is_full() {
                break;
            } else if part.filter.is_none() {
                self.reader.read(part.window, &numbering, pairs)?;
            } else {
                for batch in self.layout.points_of(part) {
                    add_points(&batch?, &numbering, pairs);
                }
            }
        }
        Ok(())
    }
}

/// For the points that a filter has let through.
fn add_points(points: &[Point], numbering: &Numbering<'_>, pairs: &mut Pairs) {
    let bin = |point: &Point| {
        let step = |(rank, &(starts, stride)): (u32, &(&[u128], u16))| {
            starts[1..].partition_point(|&start| start <= rank.into()) as u16 * stride
        };
        [point.x.0, point.y.0].into_iter().zip(numbering).map(step).sum()
    };
    for points in points.chunks(64) {
        let bins = std::array::from_fn(|lane| points.get(lane).map_or(0, bin));
        let picked = u64::MAX >> (64 - points.len());
        pairs.extend(&bins, picked, |lane| points.get(lane).map_or(0, |point| point.color.0));
    }
}
