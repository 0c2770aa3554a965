//! The kd layout: k-d trees whose nodes keep their *sets* of colors, for up to eight columns.
//!
//! Counts add up over colors, so the colors are split into *tiers* by their number of points, and
//! each tier has a tree and dense ids of its own. A query unites the sets of the nodes *inside* its
//! region. A node that the region *cuts* is skipped if its set has all been seen, and else opened;
//! the points of a cut leaf are tested by vector. Frequent colors are soon all seen, and a tier's
//! bitset stays in the cache.
//!
//! That *full forest* suits a query that bounds every column. For one that bounds a few, such as a
//! range of time, a file may have *roll-ups*: smaller forests over those columns alone.
//!
//! A shard may be several files, its *layers*. A color has the same tree and id in all of them, so
//! a query walks the trees of one layer after another into the same bitset.
//!
//! Space is linear. On d axes a query cuts O(n^(1 - 1/d)) points, and reads about as many ids more.

mod build;
mod inspect;
mod query;
mod segments;
mod verify;

pub(super) use build::write;
pub(super) use segments::MAX_LEAF;

use std::io::Write;

use super::contract::{
    AddToBin, Bounds, Bucketing, ColumnVisitor, Columns, Explanation, File, Goal, Listing, Piece,
    Rest, Structure, Tuning, Visitor,
};
use crate::error::Result;
use crate::region::Region;
use crate::succinct::space::ColorId;
use crate::succinct::{ColorMask, ColorSet, ColorSets};
use segments::{Kd, Layers};

pub(super) fn open(files: &[File<'_>]) -> Result<Box<dyn Structure>> {
    Ok(Box::new(Layers::open(files)?))
}

impl Structure for Layers {
    fn distinct(&self, region: &Region, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
        query::distinct(self, region, goal, work)
    }

    fn count(&self, region: &Region) -> Result<u64> {
        query::count(self, region)
    }

    fn look_ahead(&self, region: &Region, of_colors: bool) -> Option<Rest<'_>> {
        Some(query::look_ahead(self, region, of_colors))
    }

    fn bins(&self, region: &Region, by: &[Bucketing], add: &AddToBin<'_>) -> Result<bool> {
        if self.newest().full.method.is_scan() {
            return Ok(false);
        }
        query::bins(self, region, by, add).map(|()| true)
    }

    fn partitions(&self) -> Vec<&ColorSets> {
        self.pools.iter().collect()
    }

    fn locate(&self, color: ColorId) -> Result<(usize, u32)> {
        Layers::locate(self, color)
    }

    fn color_set(
        &self,
        partition: usize,
        region: &Region,
        work: &mut Explanation,
    ) -> Result<ColorSet<'_>> {
        query::color_set(self, partition, region, work)
    }

    fn frequent_colors(&self, partition: usize, region: &Region, points: u64) -> Result<ColorMask> {
        query::frequent_colors(self, partition, region, points)
    }

    fn read_columns(
        &self,
        partition: Option<usize>,
        region: &Region,
        columns: &[usize],
        visit: &mut ColumnVisitor<'_>,
    ) -> Result<()> {
        query::read_columns(self, partition, region, columns, visit)
    }

    fn colors_in(&self, partition: usize, set: &ColorSet<'_>) -> Listing<'_, ColorId> {
        let ids = set.to_vec().into_iter().map(|ColorId(id)| (id, ()));
        Box::new(self.translate(partition, ids).map(|found| Ok(found?.0)))
    }

    /// No tree has more colors than it is worth making room for.
    fn color_counts(&self, region: &Region, _: u32) -> Result<Listing<'_, (ColorId, u32)>> {
        Ok(query::color_counts(self, region))
    }

    fn points(&self, region: &Region) -> Result<Listing<'_, Piece<'_>>> {
        Ok(query::points(self, region))
    }

    fn scan(&self, region: &Region, memory: usize, visit: &mut Visitor<'_>) -> Result<()> {
        query::scan(self, region, memory, visit)
    }

    fn tuning(&self) -> Tuning {
        let Kd { full, roll_ups, .. } = self.newest();
        let named = roll_ups.iter().filter(|it| it.grouping.is_named);
        Tuning {
            leaf: Some(full.leaf),
            roll_ups: named.map(|it| it.grouping.columns).collect(),
            not_rolled_up: if roll_ups.is_automatic { Columns(0) } else { Columns::ALL },
            ..Tuning::default()
        }
    }

    fn extent(&self, axis: usize) -> Result<Option<[i128; 2]>> {
        Ok(Layers::extent(self, axis))
    }

    fn unit(&self, axis: usize) -> u128 {
        Layers::unit(self, axis)
    }

    fn parameters(&self) -> Vec<(&'static str, u64)> {
        inspect::parameters(self.newest())
    }

    fn roll_ups(&self) -> Vec<(&str, u64)> {
        self.newest().roll_ups.iter().map(|it| (&*it.name, it.points)).collect()
    }

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        inspect::segment(self.newest(), segment, out)
    }

    fn verify(&self) -> Result<()> {
        self.files.iter().try_for_each(verify::all)
    }
}
