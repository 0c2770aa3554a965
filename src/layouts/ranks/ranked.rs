//! Makes a layout of any structure that answers for one window of ranks.

use std::io::Write;
use std::iter;
use std::sync::Arc;

use super::axis::{Axis, SEGMENTS};
use super::bins::RankBins;
use super::color_column::ColorColumn;
use super::parts::Part;
use super::strips::Strip;
use super::structure::RankStructure;
use super::windows::Ranked;
use crate::batches::{batches, flatten, or_error};
use crate::cores::share_sum;
use crate::dictionary::LISTING_MEMORY;
use crate::error::Result;
use crate::layouts::binning;
use crate::layouts::contract::{
    AddToBin, Bounds, Bucketing, ColumnVisitor, Explanation, File, Goal, Listing, PIECE, Piece,
    Structure, Tuning, Visitor, both,
};
use crate::region::Region;
use crate::succinct::space::ColorId;
use crate::succinct::{ColorMask, ColorSet, ColorSets, MOST_COUNTERS, RangeTree};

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
        binning::count(&RankBins::new(self, reader, region, by)?, add).map(|()| true)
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
