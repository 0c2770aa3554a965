//! Makes a layout of any structure that answers for one window of ranks.

use std::io::Write;
use std::iter;

use super::axis::{Axis, SEGMENTS};
use super::color_column::ColorColumn;
use super::parts::{Part, Parts};
use super::scan::Scan;
use super::structure::RankStructure;
use crate::error::Result;
use crate::layouts::contract::{
    Bounds, Explanation, File, Goal, Listing, Row, Structure, Tuning, Visitor, both,
};
use crate::region::Region;
use crate::succinct::space::{ColorId, Counts, Point, Window};
use crate::succinct::{Batches, ColorSet, ColorSets, RangeTree, batches, flatten};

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

    fn parts(&self, region: &Region) -> Result<Parts> {
        Parts::new(region, &self.axes, self.counts.points, self.inner.tile())
    }

    fn points_of(&self, part: Part) -> Batches<'_, Point> {
        let listed = self.count_in(part.window).and_then(|count| match &part.edge {
            // The range tree tells of an empty window at once, where a layout may have to search it.
            _ if count == 0 => Ok(Box::new(iter::empty()) as Batches<'_, Point>),
            None => self.inner.points(part.window),
            Some(edge) => Ok(edge.sift(&self.axes, self.inner.points(part.window)?)),
        });
        or_error(listed)
    }

    /// With repeats, and the id for no color.
    fn colors_of(&self, part: Part) -> Batches<'_, ColorId> {
        if part.edge.is_none() {
            return or_error(self.inner.colors(part.window));
        }
        Box::new(self.points_of(part).map(|batch| Ok(batch?.iter().map(|it| it.color).collect())))
    }

    fn point_batches(&self, parts: Parts) -> Batches<'_, Point> {
        Box::new(parts.into_iter().flat_map(|part| self.points_of(part)))
    }

    fn color_ids(&self, parts: Parts) -> ColorIds<'_> {
        let uncounted = parts.only();
        let batches = parts.into_iter().flat_map(|part| self.colors_of(part));
        ColorIds {
            inner: &*self.inner,
            ids: Box::new(flatten(Box::new(batches))),
            seen: self.sets.take(),
            repeats: 0,
            most: self.counts.colors.into(),
            uncounted,
        }
    }

    /// The colors from `first` on, `room` of them at most, that have points in `parts`.
    fn count_colors(&self, parts: Parts, first: u32, room: u32) -> Result<Counted> {
        let mut counts = vec![0u32; room.min(self.counts.colors - first) as usize];
        let mut ids = Vec::new();
        for batch in self.point_batches(parts) {
            for Point { color, .. } in batch? {
                if let Some(count) = counts.get_mut(color.0.wrapping_sub(first) as usize) {
                    ids.extend((*count == 0).then_some(color));
                    *count = count.saturating_add(1);
                }
            }
        }
        ids.sort_unstable();
        Ok(Box::new(ids.into_iter().map(move |id| Ok((id, counts[(id.0 - first) as usize])))))
    }
}

type Counted = Listing<'static, (ColorId, u32)>;

/// The items, or one that is their error.
fn or_error<'a, T: Send + 'a>(items: Result<Listing<'a, T>>) -> Listing<'a, T> {
    items.unwrap_or_else(|error| Box::new(iter::once(Err(error))))
}

/// Each color of some windows once.
struct ColorIds<'a> {
    inner: &'a dyn RankStructure,
    ids: Listing<'a, ColorId>,
    seen: ColorSet<'a>,
    repeats: u64,
    /// There are no more colors than this.
    most: u64,
    /// The only window, until its colors have been counted.
    uncounted: Option<Window>,
}

impl ColorIds<'_> {
    fn next(&mut self) -> Result<Option<ColorId>> {
        while self.seen.len() < self.most {
            let Some(id) = self.ids.next().transpose()? else { break };
            if self.seen.insert(id) {
                return Ok(Some(id));
            }
            // Once it is mostly repeats, it pays to know when to stop.
            self.repeats += 1;
            if let Some(window) =
                self.uncounted.take_if(|_| self.repeats > 1024 + 4 * self.seen.len())
            {
                self.most =
                    self.inner.distinct(window, Goal::EXACT, &mut Explanation::default())?.low;
            }
        }
        Ok(None)
    }
}

impl Structure for Ranked {
    fn distinct(&self, region: &Region, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
        let parts = self.parts(region)?;
        if let Some(window) = parts.only() {
            return self.inner.distinct(window, goal, work);
        }
        let mut seen = self.sets.take();
        for part in parts {
            work.plan = "a listing of the colors in all parts";
            work.lists += 1;
            for batch in self.colors_of(part) {
                if seen.len() >= goal.enough.min(self.counts.colors.into()) {
                    return Ok(Bounds { low: seen.len(), high: self.counts.colors.into() });
                }
                let ids = batch?;
                work.points_read += ids.len() as u64;
                seen.extend_from(ids.len(), |at| ids[at]);
            }
        }
        Ok(Bounds::exactly(seen.len()))
    }

    fn count(&self, region: &Region) -> Result<u64> {
        let count = |part: Part| match part.edge {
            None => self.count_in(part.window),
            Some(_) => self.points_of(part).map(|batch| Ok(batch?.len() as u64)).sum(),
        };
        self.parts(region)?.into_iter().map(count).sum()
    }

    /// The ids come in sorted batches, which start small and double.
    fn colors(&self, region: &Region) -> Result<Listing<'_, ColorId>> {
        let (mut ids, mut size) = (self.color_ids(self.parts(region)?), 8);
        Ok(Box::new(flatten(batches(move |batch| {
            size = (2 * size).min(1 << 20);
            while batch.len() < size
                && let Some(id) = ids.next()?
            {
                batch.push(id);
            }
            batch.sort_unstable();
            Ok(batch.len() == size)
        }))))
    }

    /// It reads all the points before it lists any color.
    fn color_counts(&self, region: &Region, room: u32) -> Result<Listing<'_, (ColorId, u32)>> {
        let (parts, firsts) = (self.parts(region)?, (0..self.counts.colors).step_by(room as usize));
        let count = move |first| or_error(self.count_colors(parts.clone(), first, room));
        Ok(Box::new(firsts.flat_map(count)))
    }

    fn points(&self, region: &Region) -> Result<Listing<'_, Row>> {
        Ok(Box::new(flatten(self.point_batches(self.parts(region)?)).map(|point| {
            let Point { x, y, color } = point?;
            let mut row = Row::new(color);
            for ((key, axis), rank) in row.keys.iter_mut().zip(&self.axes).zip([x, y]) {
                *key = axis.key(rank)?;
            }
            Ok(row)
        })))
    }

    fn scan(&self, region: &Region, memory: usize, visit: &mut Visitor<'_>) -> Result<()> {
        let mut scan = Scan { axes: &self.axes, tile: self.inner.tile(), memory, visit };
        self.parts(region)?.into_iter().try_for_each(|Part { window, edge }| {
            scan.run(window, |window| self.points_of(Part { window, edge: edge.clone() }))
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

    fn range_tree(&self) -> Option<&RangeTree> {
        Some(&self.range_tree)
    }
}
