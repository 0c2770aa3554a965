//! The points that a query means, and what can be asked of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::ops::RangeInclusive;

use colordex_format::bytes_read;

use super::conditions::Conditions;
use super::groups::{Regions, Resolver};
use super::page::{self, ColorPage, Page, Point};
use super::query::Query;
use super::shard::Shard;
use crate::batches::flatten;
use crate::cores::{Threads, share_sum};
use crate::dictionary::Cursor;
use crate::error::Result;
use crate::layouts::contract::{Bounds, Explanation, Goal};
use crate::region::Region;
use crate::succinct::MOST_COUNTERS;
use crate::values::{Color, FileSchema, Zone};

/// The points of an index that meet a [`Query`]. It comes from
/// [`Index::select`](crate::Index::select), and holds no point: each method reads what it needs.
/// If the query has conditions on colors, it holds a bit for each color of the index.
///
/// A method that would take more than about a millisecond goes on with a
/// thread for each core that no other such query of this process has.
/// The variable `COLORDEX_THREADS` sets the number of cores.
#[derive(Clone)]
pub struct Selection<'a> {
    pub(super) schema: &'a FileSchema,
    pub(super) shards: &'a [Shard],
    pub(crate) conditions: Conditions,
    pub(super) zone: Zone,
    pub(crate) regions: Regions,
    /// What it took to look up values and patterns, and to find the colors of the groups.
    work: Explanation,
}

impl<'a> Selection<'a> {
    pub(super) fn new(schema: &'a FileSchema, shards: &'a [Shard], query: &Query) -> Result<Self> {
        let before = bytes_read();
        let mut resolver = Resolver::new(schema, shards);
        let (conditions, regions) = resolver.resolve(query)?;
        let work = Explanation { bytes_read: bytes_read().wrapping_sub(before), ..resolver.work };
        Ok(Selection {
            schema,
            shards,
            conditions,
            zone: query.zone_or_utc().clone(),
            regions,
            work,
        })
    }

    /// The regions of another query, which takes this one's zone unless it has its own.
    pub(super) fn regions_of(&self, group: &Query) -> Result<Regions> {
        Resolver::new(self.schema, self.shards).resolve_group(group, &self.zone)
    }

    /// The number of different colors.
    pub fn distinct(&self) -> Result<u64> {
        self.look_ahead(true)?;
        share_sum(self.shards.len(), |at| {
            let work = &mut Explanation::default();
            Ok(self.shards[at].structure.distinct(&self.regions[at], Goal::EXACT, work)?.low)
        })
    }

    /// The number of different colors, or `limit` if that is less. It stops as soon as it knows.
    pub fn distinct_up_to(&self, limit: u64) -> Result<u64> {
        if limit == u64::MAX {
            return self.distinct();
        }
        Ok(self.bounds(Goal { enough: limit, ..Goal::EXACT })?.0.low.min(limit))
    }

    /// Bounds that are certain to enclose the number of different colors. The upper one is at most
    /// `1 + tolerance` times the lower: pass 0.05 for 5%.
    pub fn distinct_within(&self, tolerance: f64) -> Result<RangeInclusive<u64>> {
        let (Bounds { low, high }, _) = self.bounds(Goal::within(tolerance)?)?;
        Ok(low..=high)
    }

    /// The number of different colors, with how it was found. It runs on the calling thread alone.
    pub fn explain(&self) -> Result<Explanation> {
        let (bounds, work) = Threads::ONE.apply(|| self.bounds(Goal::EXACT))?;
        Ok(Explanation { distinct: bounds.low, ..work })
    }

    /// The number of points.
    pub fn count(&self) -> Result<u64> {
        self.look_ahead(false)?;
        share_sum(self.shards.len(), |at| self.shards[at].structure.count(&self.regions[at]))
    }

    /// Each color once, in no set order.
    pub fn colors(&self) -> Result<impl Iterator<Item = Result<Color<'static>>> + Send + use<'a>> {
        Ok(flatten(self.color_pages(false, |page| page.colors)))
    }

    /// Each color once with its number of points, in no set order. This reads the color of every
    /// point, and takes up to 8 bytes for each color of a file, or 128 MiB.
    pub fn color_counts(
        &self,
    ) -> Result<impl Iterator<Item = Result<(Color<'static>, u64)>> + Send + use<'a>> {
        Ok(flatten(
            self.color_pages(true, |page| page.colors.into_iter().zip(page.counts).collect()),
        ))
    }

    /// The `count` colors with the most points, and their numbers: the most first, and ties in
    /// order of color. This reads the color of every point, in at most 128 MiB beside the answer.
    pub fn top_colors(&self, count: usize) -> Result<Vec<(Color<'static>, u64)>> {
        let mut top = Vec::new();
        for (shard, region) in self.shards.iter().zip(&self.regions) {
            // The ids of one layer are in the order of their colors. So each layer has a heap, with
            // the first to drop on top.
            let mut heaps = vec![BinaryHeap::new(); shard.colors.parts().len()];
            for counted in shard.structure.color_counts(region, MOST_COUNTERS)? {
                let (id, points) = counted?;
                let entry = (Reverse(points), id);
                let best = &mut heaps[shard.colors.part_of(id)];
                if best.len() < count {
                    best.push(entry);
                } else if let Some(mut last) = best.peek_mut().filter(|last| entry < **last) {
                    *last = entry;
                }
            }
            let mut best = Vec::from_iter(heaps.into_iter().flatten());
            let mut cursor = Cursor::default();
            best.sort_unstable_by_key(|&(_, id)| id);
            for (Reverse(points), id) in best {
                top.push((shard.colors.get(id, &mut cursor)?, u64::from(points)));
            }
            top.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
            top.truncate(count);
        }
        Ok(top)
    }

    /// Each point, in no set order.
    pub fn points(&self) -> Result<impl Iterator<Item = Result<Point>> + Send + use<'a>> {
        Ok(flatten(self.pages(|page| page.into_points().collect())))
    }

    /// The points a [`Page`] at a time, which is the quick way to export many. `make` turns each
    /// page into the caller's own form, and runs on the idle cores too.
    pub fn pages<T: Send, F: Fn(Page) -> T + Clone + Send + Sync>(
        &self,
        make: F,
    ) -> impl Iterator<Item = Result<T>> + Send + use<'a, T, F> {
        self.concatenate(move |shard, region| {
            let make = make.clone();
            page::of_points(shard, region, move |page| Ok(make(page)))
        })
    }

    /// The colors a [`ColorPage`] at a time, as [`pages`](Self::pages) gives the points.
    pub fn color_pages<T: Send, F: Fn(ColorPage) -> T + Clone + Send + Sync>(
        &self,
        with_counts: bool,
        make: F,
    ) -> impl Iterator<Item = Result<T>> + Send + use<'a, T, F> {
        // The listing meets any error again.
        let _ = (!with_counts).then(|| self.look_ahead(true));
        self.concatenate(move |shard, region| {
            let counted = match with_counts {
                true => shard.structure.color_counts(region, u32::MAX)?,
                false => Box::new(shard.structure.colors(region)?.map(|id| Ok((id?, 0)))),
            };
            Ok(page::of_colors(shard, counted, make.clone()))
        })
    }

    pub(crate) fn bounds(&self, goal: Goal) -> Result<(Bounds, Explanation)> {
        self.look_ahead(true)?;
        let mut sum = Bounds::exactly(0);
        let before = bytes_read();
        let mut work =
            Explanation { plan: "no point can lie in the rectangle", ..self.work.clone() };
        for (shard, region) in self.shards.iter().zip(&self.regions) {
            sum = sum.plus(shard.structure.distinct(region, goal.after(sum), &mut work)?);
        }
        work.bytes_read = self.work.bytes_read + bytes_read().wrapping_sub(before);
        Ok((sum, work))
    }

    /// Announces what a count will read of all shards at a URL, so that it comes in few waves.
    fn look_ahead(&self, of_colors: bool) -> Result<()> {
        if !self.shards.first().is_some_and(|shard| shard.files[0].is_remote()) {
            return Ok(());
        }
        let shards = self.shards.iter().zip(&self.regions);
        let rests =
            shards.flat_map(|(shard, region)| shard.structure.look_ahead(region, of_colors));
        Vec::from_iter(rests).into_iter().try_for_each(|rest| rest())
    }

    pub(super) fn concatenate<I, F>(&self, list: F) -> Concatenation<'a, I, F>
    where
        F: Fn(&'a Shard, &Region) -> Result<I>,
    {
        let parts: Vec<_> = self.shards.iter().zip(self.regions.iter().cloned()).collect();
        Concatenation { parts: parts.into_iter(), list, items: None }
    }
}

/// One shard's listing after another, up to the first error.
pub(super) struct Concatenation<'a, I, F> {
    parts: std::vec::IntoIter<(&'a Shard, Region)>,
    list: F,
    items: Option<I>,
}

impl<'a, T, I, F> Iterator for Concatenation<'a, I, F>
where
    I: Iterator<Item = Result<T>>,
    F: Fn(&'a Shard, &Region) -> Result<I>,
{
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        let item = loop {
            if let Some(item) = self.items.as_mut().and_then(I::next) {
                break item;
            }
            self.items = None;
            let (shard, region) = self.parts.next()?;
            match (self.list)(shard, &region) {
                Ok(items) => self.items = Some(items),
                Err(error) => break Err(error),
            }
        };
        if item.is_err() {
            (self.parts, self.items) = Default::default();
        }
        Some(item)
    }
}

impl fmt::Debug for Selection<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Selection").field("regions", &self.regions).finish_non_exhaustive()
    }
}
