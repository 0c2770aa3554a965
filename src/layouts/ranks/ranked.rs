//! Makes a layout of any structure that answers for one window of ranks.

use std::io::Write;
use std::iter;

use smallvec::{SmallVec, smallvec};

use super::axis::{Axis, SEGMENTS};
use super::color_column::ColorColumn;
use crate::error::Result;
use crate::layouts::contract::{Bounds, Explanation, File, Goal, Listing, Row, Structure, both};
use crate::succinct::space::{ColorId, Counts, Point, Span, Window};
use crate::succinct::{Batches, ColorSet, ColorSets, RangeTree, batches, flatten};
use crate::values::Region;

/// What a layout in rank space answers, on the terms of [`Structure`]. Windows are never empty, and
/// lie within the file's ranks.
pub(crate) trait RankStructure: Send + Sync + 'static {
    fn distinct(&self, window: Window, goal: Goal, work: &mut Explanation) -> Result<Bounds>;

    /// Every color in `window`, at a cost that follows their number. Repeats and the id for no
    /// color are allowed: the caller drops both.
    fn colors(&self, window: Window) -> Result<Batches<'_, ColorId>>;

    fn points(&self, window: Window) -> Result<Batches<'_, Point>>;

    fn parameters(&self) -> Vec<(&'static str, u64)>;

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool>;

    fn verify(&self) -> Result<()>;
}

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

/// A region in rank space: each span of x with each span of y. None is empty, and none overlap.
struct Windows([SmallVec<[Span; 2]>; 2]);

impl Windows {
    fn iter(&self) -> impl Iterator<Item = Window> + Send + use<> {
        let [xs, ys] = self.0.clone();
        xs.into_iter().flat_map(move |x| ys.clone().into_iter().map(move |y| Window { x, y }))
    }

    /// The window, if there is exactly one.
    fn only(&self) -> Option<Window> {
        match self.0.each_ref().map(SmallVec::as_slice) {
            [&[x], &[y]] => Some(Window { x, y }),
            _ => None,
        }
    }
}

impl Ranked {
    fn windows(&self, region: &Region) -> Result<Windows> {
        let spans = |number| {
            let mut spans = match self.axes.get(number).zip(region.ranges(number)) {
                Some((axis, ranges)) => {
                    ranges.iter().map(|range| axis.span(range)).collect::<Result<_>>()?
                }
                None => smallvec![Span::new(0, self.counts.points)],
            };
            SmallVec::retain(&mut spans, |span: &mut Span| span.len() > 0);
            Result::Ok(spans)
        };
        Ok(Windows([spans(0)?, spans(1)?]))
    }

    fn count_in(&self, window: Window) -> Result<u64> {
        if self.axes.len() == 2 { self.range_tree.count(window) } else { Ok(window.x.len().into()) }
    }

    fn point_batches(&self, windows: &Windows) -> Batches<'_, Point> {
        // The range tree tells of an empty window at once, where a layout may have to search it.
        let list = |window| match self.count_in(window)? {
            0 => Ok(Box::new(iter::empty()) as Batches<'_, Point>),
            _ => self.inner.points(window),
        };
        Box::new(windows.iter().map(list).flat_map(or_error))
    }

    fn color_ids(&self, windows: &Windows) -> ColorIds<'_> {
        let parts = windows.iter().map(|window| self.inner.colors(window));
        ColorIds {
            inner: &*self.inner,
            ids: Box::new(flatten(Box::new(parts.flat_map(or_error)))),
            seen: self.sets.take(),
            repeats: 0,
            most: self.counts.colors.into(),
            uncounted: windows.only(),
        }
    }
}

/// The batches, or one that is their error.
fn or_error<'a, T: Send + 'a>(batches: Result<Batches<'a, T>>) -> Batches<'a, T> {
    batches.unwrap_or_else(|error| Box::new(iter::once(Err(error))))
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
        let windows = self.windows(region)?;
        if let Some(window) = windows.only() {
            return self.inner.distinct(window, goal, work);
        }
        if windows.iter().next().is_none() {
            return Ok(Bounds::exactly(0));
        }
        work.plan = "a listing of the colors in all parts";
        let mut ids = self.color_ids(&windows);
        while ids.seen.len() < goal.enough && ids.next()?.is_some() {}
        let low = ids.seen.len();
        Ok(Bounds { low, high: if low < goal.enough { low } else { self.counts.colors.into() } })
    }

    fn count(&self, region: &Region) -> Result<u64> {
        let Windows([xs, ys]) = self.windows(region)?;
        xs.iter().flat_map(|&x| ys.iter().map(move |&y| self.count_in(Window { x, y }))).sum()
    }

    /// The ids come in sorted batches, which start small and double.
    fn colors(&self, region: &Region) -> Result<Listing<'_, ColorId>> {
        let (mut ids, mut size) = (self.color_ids(&self.windows(region)?), 8);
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

    /// It reads all the points first.
    fn color_counts(&self, region: &Region) -> Result<Listing<'_, (ColorId, u32)>> {
        let (mut counts, mut ids) = (vec![0u32; self.counts.colors as usize], Vec::new());
        for batch in self.point_batches(&self.windows(region)?) {
            for Point { color, .. } in batch? {
                if let Some(count) = counts.get_mut(color.0 as usize) {
                    ids.extend((*count == 0).then_some(color));
                    *count = count.saturating_add(1);
                }
            }
        }
        ids.sort_unstable();
        Ok(Box::new(ids.into_iter().map(move |id| Ok((id, counts[id.0 as usize])))))
    }

    fn points(&self, region: &Region) -> Result<Listing<'_, Row>> {
        Ok(Box::new(flatten(self.point_batches(&self.windows(region)?)).map(|point| {
            let Point { x, y, color } = point?;
            let mut row = Row::new(color);
            for ((key, axis), rank) in row.keys.iter_mut().zip(&self.axes).zip([x, y]) {
                *key = axis.key(rank)?;
            }
            Ok(row)
        })))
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
