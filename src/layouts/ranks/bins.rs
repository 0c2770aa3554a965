//! Bins in rank space, where each bucket is a span.

use std::ops::Range;

use super::axis::Axis;
use super::parts::{Part, Parts};
use super::structure::{BinReader, Numbering};
use crate::batches::Batches;
use crate::error::Result;
use crate::layouts::binning::{Block, Costs, Pairs, Source, Tile};
use crate::layouts::contract::{Bucketing, Explanation, Goal, Structure};
use crate::region::Region;
use crate::succinct::ColorSets;
use crate::succinct::space::{Point, Span};

/// What bins need of a layout in rank space.
pub(super) trait Windows: Structure {
    fn sets(&self) -> &ColorSets;

    fn parts(&self, region: &Region) -> Result<Parts>;

    fn points_of(&self, part: Part) -> Batches<'_, Point>;
}

pub(super) struct RankBins<'a, L> {
    layout: &'a L,
    reader: &'a dyn BinReader,
    region: &'a Region,
    sides: Vec<RankBuckets<'a>>,
}

/// The buckets of one axis, and their ranks.
struct RankBuckets<'a> {
    bucketing: &'a Bucketing,
    starts: Vec<u128>,
    ends: Vec<u32>,
}

impl<'a> RankBuckets<'a> {
    fn new(bucketing: &'a Bucketing, axis: &Axis) -> Result<Self> {
        let mut side = RankBuckets { bucketing, starts: Vec::new(), ends: Vec::new() };
        for keys in &bucketing.buckets {
            let Span { start, end } = axis.span(keys)?;
            side.starts.push(start.0.into());
            side.ends.push(end.0);
        }
        Ok(side)
    }

    /// The buckets that meet `span`.
    fn meeting(&self, span: Span) -> Range<u32> {
        let start = self.ends.partition_point(|&end| end <= span.start.0);
        let end = self.starts.partition_point(|&start| start < span.end.0.into());
        start as u32..end as u32
    }
}

impl<'a, L: Windows> RankBins<'a, L> {
    pub(super) fn new(
        layout: &'a L,
        reader: &'a dyn BinReader,
        axes: &[Axis],
        region: &'a Region,
        by: &'a [Bucketing],
    ) -> Result<Self> {
        let sides =
            by.iter().map(|it| RankBuckets::new(it, &axes[it.column])).collect::<Result<_>>()?;
        Ok(RankBins { layout, reader, region, sides })
    }

    fn region_in(&self, tile: Tile) -> Region {
        let mut region = self.region.clone();
        for (at, RankBuckets { bucketing, .. }) in self.sides.iter().enumerate() {
            region.set(bucketing.column, bucketing.buckets[tile.buckets(at)].into());
        }
        region
    }
}

impl<L: Windows> Source for RankBins<'_, L> {
    const COSTS: Costs = Costs { query: 10_000.0, point_in_query: 0.5, point_in_pass: 5.0 };

    fn pool(&self) -> &ColorSets {
        self.layout.sets()
    }

    fn blocks(&self) -> Result<Vec<Block>> {
        let len = |at: usize| self.sides.get(at).map_or(1, |side| side.starts.len() as u32);
        let parts = self.layout.parts(&self.region_in(Tile::new([0..len(0), 0..len(1)])))?;
        let Some(hull) = parts.hull() else { return Ok(Vec::new()) };
        let tiles = self.reader.tiles(hull)?.into_iter().filter(|&(_, points)| points > 0);
        let blocks = tiles.map(|(window, points)| {
            let meeting =
                |side: &RankBuckets<'_>| side.meeting([window.x, window.y][side.bucketing.column]);
            Block {
                bins: Tile::new([0, 1].map(|at| self.sides.get(at).map_or(0..1, meeting))),
                points,
            }
        });
        Ok(blocks.collect())
    }

    fn distinct(&self, bin: [u32; 2]) -> Result<u64> {
        let region = self.region_in(Tile::of(bin));
        Ok(self.layout.distinct(&region, Goal::EXACT, &mut Explanation::default())?.low)
    }

    fn read(&self, tile: Tile, pairs: &mut Pairs) -> Result<()> {
        let mut numbering: Numbering<'_> = [(&[0], 0); 2];
        for (at, side) in self.sides.iter().enumerate() {
            numbering[side.bucketing.column] = (&side.starts[tile.buckets(at)], tile.stride(at));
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
