//! A layout in rank space, and its answers for the windows of a region.

use std::iter;

use super::axis::Axis;
use super::color_column::ColorColumn;
use super::color_listing::ColorListing;
use super::parts::{Part, Parts};
use super::strips::{Strip, strips};
use super::structure::{RankStructure, colors_of};
use crate::batches::{Batches, or_error};
use crate::cores::share;
use crate::error::Result;
use crate::layouts::contract::{Bounds, Explanation, Goal, Listing};
use crate::region::Region;
use crate::succinct::space::{ColorId, Counts, Point, Window};
use crate::succinct::{ColorSet, ColorSets, Counters, RangeTree};

/// So many jobs keep any number of cores busy.
const ENOUGH_JOBS: usize = 1024;

pub(super) struct Ranked {
    pub(super) axes: Vec<Axis>,
    pub(super) inner: Box<dyn RankStructure>,
    pub(super) range_tree: RangeTree,
    pub(super) column: Option<ColorColumn>,
    pub(super) counts: Counts,
    pub(super) colorless: u32,
    pub(super) sets: ColorSets,
}

impl Ranked {
    pub(super) fn count_in(&self, window: Window) -> Result<u64> {
        if self.axes.len() == 2 { self.range_tree.count(window) } else { Ok(window.x.len().into()) }
    }

    /// With repeats, and the id for no color.
    fn colors_of(&self, part: Part) -> Batches<'_, ColorId> {
        if part.filter.is_none() {
            return or_error(self.inner.colors(part.window));
        }
        colors_of(self.points_of(part))
    }

    pub(super) fn list_colors(&self, region: &Region) -> Result<ColorListing<'_>> {
        let parts = self.parts(region)?;
        let only = parts.only();
        let batches = Box::new(parts.into_iter().flat_map(|part| self.colors_of(part)));
        Ok(ColorListing::new(&*self.inner, batches, only, self.sets.take()))
    }

    /// The strips of a region, each with its points. A part with under `few` points is one strip.
    pub(super) fn strips(
        &self,
        region: &Region,
        memory: usize,
        few: u64,
    ) -> Result<impl Iterator<Item = Result<(Strip<'_>, Batches<'_, Point>)>> + Send + use<'_>>
    {
        Ok(self.parts(region)?.into_iter().flat_map(move |Part { window, filter }| {
            or_error(self.count_in(window).map(|count| {
                let tile = if count < few { u32::MAX } else { self.inner.tile() };
                strips(&self.axes, window, tile, memory).map(move |strip| {
                    let strip = strip?;
                    let points =
                        self.points_of(Part { window: strip.window, filter: filter.clone() });
                    Ok((strip, points))
                })
            }))
        }))
    }

    /// The colors from `first` on, `room` of them at most, that have points in `parts`.
    pub(super) fn count_colors(&self, parts: &Parts, first: u32, room: u32) -> Result<Counted> {
        // Few parts are cut into columns of tiles, so that there are jobs for all cores.
        let width = if parts.len() < ENOUGH_JOBS { self.inner.tile() } else { u32::MAX };
        let columns = |Part { window, filter }: Part| {
            let column = move |x| Part { window: Window { x, ..window }, filter: filter.clone() };
            window.x.tiles(width).map(column)
        };
        let jobs = Vec::from_iter(parts.iter().cloned().flat_map(columns));
        let count = |counters: &mut Counters, job: usize| {
            let batches = match &jobs[job] {
                part @ Part { filter: Some(_), .. } => self.colors_of(part.clone()),
                Part { window, .. } if self.count_in(*window)? == 0 => return Ok(true),
                Part { window, .. } => self.inner.point_colors(*window)?,
            };
            for batch in batches {
                counters.add(batch?.iter().map(|id| (id.0, 1)));
            }
            Ok(true)
        };
        let mut own = Counters::new(first, room.min(self.counts.colors - first));
        for other in share(jobs.len(), own.most_threads(), &mut own, Counters::sibling, count)? {
            own.merge(other);
        }
        Ok(Box::new(own.into_counts().map(|(id, points)| Ok((ColorId(id), points)))))
    }

    /// The distinct count of any number of parts, by a listing of their colors.
    pub(super) fn unite(
        &self,
        parts: &Parts,
        goal: Goal,
        work: &mut Explanation,
    ) -> Result<Bounds> {
        let enough = goal.enough.min(self.counts.colors.into());
        let list = |(seen, read): &mut (ColorSet<'_>, u64), job: usize| {
            let mut batches = self.colors_of(parts[job].clone());
            while seen.at_least() < enough {
                let Some(mut ids) = batches.next().transpose()? else { return Ok(true) };
                *read += ids.len() as u64;
                seen.keep_new(&mut ids);
            }
            Ok(false)
        };
        let mut own = (self.sets.take(), 0);
        for (other, _) in share(parts.len(), usize::MAX, &mut own, |it| (it.0.clone(), 0), list)? {
            own.0.unite(&other);
        }
        if !parts.is_empty() {
            work.plan = "a listing of the colors in all parts";
        }
        work.lists += parts.len() as u64;
        work.points_read += own.1;
        let low = own.0.recount();
        let may_have_stopped = low >= enough && !parts.is_empty();
        Ok(Bounds { low, high: if may_have_stopped { self.counts.colors.into() } else { low } })
    }

    pub(super) fn parts(&self, region: &Region) -> Result<Parts> {
        Parts::new(region, &self.axes, self.counts, self.inner.tile())
    }

    pub(super) fn points_of(&self, part: Part) -> Batches<'_, Point> {
        let listed = self.count_in(part.window).and_then(|count| match &part.filter {
            // The range tree tells of an empty window at once,
            // where a layout may have to search it.
            _ if count == 0 => Ok(Box::new(iter::empty()) as Batches<'_, Point>),
            None => self.inner.points(part.window),
            Some(filter) => Ok(filter.apply(&self.axes, self.inner.points(part.window)?)),
        });
        or_error(listed)
    }
}

type Counted = Listing<'static, (ColorId, u32)>;
