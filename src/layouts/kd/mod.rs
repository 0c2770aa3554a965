//! The kd layout: k-d trees whose nodes keep their *sets* of colors, for up to eight columns.
//!
//! Counts add up over colors, so the colors are split into *tiers* by their number of points, and
//! each tier has a tree and dense ids of its own. A query unites the sets of the nodes *inside* its
//! region. A node that the region *cuts* is skipped if its set has all been seen, and else opened;
//! the points of a cut leaf are tested by vector. Frequent colors are soon all seen, and a tier's
//! bitset stays in the cache.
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
    Bounds, Explanation, File, Goal, Listing, Piece, Structure, Tuning, Visitor,
};
use crate::dictionary::KeyCursor;
use crate::error::Result;
use crate::region::Region;
use crate::succinct::ColorSet;
use crate::succinct::space::ColorId;
use segments::Forest;

pub(super) fn open(file: File<'_>) -> Result<Box<dyn Structure>> {
    Ok(Box::new(Forest::open(file)?))
}

impl Structure for Forest {
    fn distinct(&self, region: &Region, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
        query::distinct(self, region, goal, work)
    }

    fn count(&self, region: &Region) -> Result<u64> {
        query::count(self, region)
    }

    /// Each tree is a partition.
    fn color_sets(&self, region: &Region) -> Listing<'_, ColorSet<'_>> {
        query::color_sets(self, region)
    }

    fn colors_in(&self, partition: usize, set: &ColorSet<'_>) -> Listing<'_, ColorId> {
        let tree = &self.trees[partition];
        let mut cursor = KeyCursor::default();
        Box::new(set.to_vec().into_iter().map(move |id| self.color(tree, id.0, &mut cursor)))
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
        Tuning { leaf: Some(self.leaf), ..Tuning::default() }
    }

    fn extent(&self, axis: usize) -> Result<Option<[i128; 2]>> {
        Ok(self.scales[axis].extent())
    }

    fn parameters(&self) -> Vec<(&'static str, u64)> {
        inspect::parameters(self)
    }

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        inspect::segment(self, segment, out)
    }

    fn verify(&self) -> Result<()> {
        verify::all(self)
    }
}
