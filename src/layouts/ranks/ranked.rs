//! Makes a layout of any structure that answers for one window of ranks.

use std::io::Write;
use std::iter;
use std::sync::Arc;

use super::axis::{Axis, SEGMENTS};
use super::bins::{RankBins, Windows};
use super::color_column::ColorColumn;
use super::color_listing::ColorListing;
use super::parts::{Part, Parts};
use super::strips::{Strip, strips};
use super::structure::{RankStructure, colors_of};
use crate::batches::{Batches, batches, flatten, or_error};
use crate::cores::{share, share_sum};
use crate::dictionary::LISTING_MEMORY;
use crate::error::Result;
use crate::layouts::binning;
use crate::layouts::contract::{
    AddToBin, Bounds, Bucketing, ColumnVisitor, Explanation, File, Goal, Listing, PIECE, Piece,
    Structure, Tuning, Visitor, both,
};
use crate::region::Region;
use crate::succinct::space::{ColorId, Counts, Point, Window};
use crate::succinct::{ColorMask, ColorSet, ColorSets, Counters, MOST_COUNTERS, RangeTree};

/// So many jobs keep any number of cores busy.
const ENOUGH_JOBS: usize = 1024;

/// Opens the segments of rank space, and then the layout's own.
pub(crate) fn open<S: RankStructure>(
    file: File<'_>,
    open_own: impl FnOnce(RangeTree) -> Result<S>,
) -> Result<Box<dyn Structure>> {
    let File { container, schema, counts, .. } = file;
    let axes = (0..schema.axes.len()).map(|axis| Axis::open(file, axis)).collect::<Result<_>>()?;
    let range_tree = RangeTree::open(container, counts.points)?;
    let has_column = container.has(ColorColumn::SEGMENT);
    Ok(Box::new(Ranked {
        axes,
        inner: Box::new(open_own(range_tree.clone())?),
        range_tree,
        column: has_column.then(|| ColorColumn::open(container, counts)).transpose()?,
        counts,
        colorless: schema.color.missing,
        sets: ColorSets::new(counts.colors),
    }))
}

struct Ranked {
    axes: Vec<Axis>,
    inner: Box<dyn RankStructure>,
    range_tree: RangeTree,
    column: Option<ColorColumn>,
    counts: Counts,
    colorless: u32,
    sets: ColorSets,
}

impl Ranked {
    fn count_in(&self, window: Window) -> Result<u64> {
        if self.axes.len() == 2 { self.range_tree.count(window) } else { Ok(window.x.len().into()) }
    }

    /// With repeats, and the id for no color.
    fn colors_of(&self, part: Part) -> Batches<'_, ColorId> {
        if part.filter.is_none() {
            return or_error(self.inner.colors(part.window));
        }
        colors_of(self.points_of(part))
    }

    fn list_colors(&self, region: &Region) -> Result<ColorListing<'_>> {
        let parts = self.parts(region)?;
        let only = parts.only();
        let batches = Box::new(parts.into_iter().flat_map(|part| self.colors_of(part)));
        Ok(ColorListing::new(&*self.inner, batches, only, self.sets.take()))
    }

    /// The strips of a region, each with its points. A part with under `few` points is one strip.
    fn strips(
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
    fn count_colors(&self, parts: &Parts, first: u32, room: u32) -> Result<Counted> {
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
    fn unite(&self, parts: &Parts, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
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
}

impl Windows for Ranked {
    fn sets(&self) -> &ColorSets {
        &self.sets
    }

    fn parts(&self, region: &Region) -> Result<Parts> {
        Parts::new(region, &self.axes, self.counts, self.inner.tile())
    }

    fn points_of(&self, part: Part) -> Batches<'_, Point> {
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

impl Structure for Ranked {
    fn distinct(&self, region: &Region, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
        if region.colors.is_some() {
            work.plan = "a listing of the colors, of which some are kept";
            return Ok(Bounds::exactly(self.color_set(0, region, work)?.len()));
        }
        let parts = self.parts(region)?;
        match parts.only() {
            Some(window) => self.inner.distinct(window, goal, work),
            None => self.unite(&parts, goal, work),
        }
    }

    fn count(&self, region: &Region) -> Result<u64> {
        let parts = self.parts(region)?;
        share_sum(parts.len(), |at| match &parts[at] {
            Part { window, filter: None } => self.count_in(*window),
            part => self.points_of(part.clone()).map(|batch| Ok(batch?.len() as u64)).sum(),
        })
    }

    fn bins(&self, region: &Region, by: &[Bucketing], add: &AddToBin<'_>) -> Result<bool> {
        let Some(reader) = self.inner.bin_reader() else { return Ok(false) };
        binning::count(&RankBins::new(self, reader, &self.axes, region, by)?, add).map(|()| true)
    }

    /// All colors are one partition, in the file's ids.
    fn partitions(&self) -> Vec<&ColorSets> {
        vec![&self.sets]
    }

    fn locate(&self, ColorId(color): ColorId) -> Result<(usize, u32)> {
        Ok((0, color))
    }

    /// Listing all colors is quicker than testing the color of each point.
    fn color_set(&self, _: usize, region: &Region, _: &mut Explanation) -> Result<ColorSet<'_>> {
        let mask = region.colors.as_ref().map(|colors| &colors.masks[0]);
        if mask.is_some_and(ColorMask::is_empty) {
            return Ok(self.sets.take());
        }
        let mut listing = self.list_colors(&region.of_all_colors())?;
        while listing.read(&mut Vec::new())? {}
        if let Some(mask) = mask {
            listing.seen.retain(mask);
        }
        Ok(listing.seen)
    }

    fn frequent_colors(&self, _: usize, region: &Region, points: u64) -> Result<ColorMask> {
        let mut frequent = self.sets.take();
        for counted in self.color_counts(region, MOST_COUNTERS)? {
            let (color, own) = counted?;
            if points <= own.into() {
                frequent.insert(color);
            }
        }
        Ok(frequent.to_mask())
    }

    fn read_columns(
        &self,
        _: Option<usize>,
        region: &Region,
        columns: &[usize],
        visit: &mut ColumnVisitor<'_>,
    ) -> Result<()> {
        let color = self.axes.len();
        for piece in self.points(region)? {
            let rows = piece?()?;
            let column = |at: usize| rows.chunks_exact(color + 1).map(move |row| row[at]);
            let keys = Vec::from_iter(columns.iter().map(|&at| Vec::from_iter(column(at))));
            visit(&Vec::from_iter(column(color).map(|id| id as u32)), &keys);
        }
        Ok(())
    }

    fn colors_in(&self, _: usize, set: &ColorSet<'_>) -> Listing<'_, ColorId> {
        Box::new(set.to_vec().into_iter().map(Ok))
    }

    /// It does not wait for the whole set. The ids come in sorted batches, which start small and
    /// double.
    fn colors(&self, region: &Region) -> Result<Listing<'_, ColorId>> {
        if region.colors.is_some() {
            return Ok(self.colors_in(0, &self.color_set(0, region, &mut Explanation::default())?));
        }
        let mut listing = self.list_colors(region)?;
        let mut size = 8;
        Ok(Box::new(flatten(batches(move |batch| {
            size = (2 * size).min(1 << 20);
            while batch.len() < size && listing.read(batch)? {}
            batch.sort_unstable();
            Ok(batch.len() >= size)
        }))))
    }

    /// It reads all the points before it lists any color.
    fn color_counts(&self, region: &Region, room: u32) -> Result<Listing<'_, (ColorId, u32)>> {
        let parts = self.parts(region)?;
        let firsts = (0..self.counts.colors).step_by(room as usize);
        let count = move |first| or_error(self.count_colors(&parts, first, room));
        Ok(Box::new(firsts.flat_map(count)))
    }

    fn points(&self, region: &Region) -> Result<Listing<'_, Piece<'_>>> {
        let mut strips = self.strips(region, LISTING_MEMORY, (self.inner.tile() / 4).into())?;
        let mut size = 16;
        let mut points = Vec::new();
        let mut current = None::<(Arc<Strip<'_>>, _)>;
        let mut next = move || loop {
            let Some((strip, batches)) = &mut current else {
                let Some((strip, batches)) = strips.next().transpose()? else { return Ok(None) };
                current = Some((Arc::new(strip), batches.fuse()));
                continue;
            };
            while points.len() < size
                && let Some(batch) = Iterator::next(batches)
            {
                points.extend(batch?);
            }
            let strip = strip.clone();
            let own = Vec::from_iter(points.drain(..size.min(points.len())));
            if own.is_empty() {
                current = None;
                continue;
            }
            size = PIECE.min(2 * size);
            return Ok(Some(Box::new(move || strip.rows(&own)) as Piece<'_>));
        };
        Ok(Box::new(iter::from_fn(move || next().transpose())))
    }

    fn scan(&self, region: &Region, memory: usize, visit: &mut Visitor<'_>) -> Result<()> {
        self.strips(region, memory, 0)?.try_for_each(|strip| {
            let (strip, mut batches) = strip?;
            strip.decode()?;
            batches.try_for_each(|batch| visit(&mut strip.rows(&batch?)?))
        })
    }

    fn tuning(&self) -> Tuning {
        self.inner.tuning()
    }

    fn extent(&self, axis: usize) -> Result<Option<[i128; 2]>> {
        self.axes[axis].extent()
    }

    fn parameters(&self) -> Vec<(&'static str, u64)> {
        self.inner.parameters()
    }

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        let axis = self.axes.iter().zip(SEGMENTS).find(|(_, name)| *name == segment);
        match (segment, axis, &self.column) {
            (_, Some((axis, _)), _) => axis.decode(out)?,
            (RangeTree::SEGMENT, ..) => self.range_tree.decode(out)?,
            (ColorColumn::SEGMENT, _, Some(column)) => column.decode(out)?,
            _ => return self.inner.decode(segment, out),
        }
        Ok(true)
    }

    /// The shared segments and the layout's own have a thread each.
    fn verify(&self) -> Result<()> {
        let shared = || {
            self.axes.iter().try_for_each(Axis::verify)?;
            self.column.iter().try_for_each(|column| column.verify(self.colorless, &self.sets))?;
            self.range_tree.verify()
        };
        both(self.counts, shared, || self.inner.verify()).map(drop)
    }
}
