//! One open file. It takes a query from values to ranks, asks the layout, and takes the answer back.

use std::io::Write;
use std::iter;

use colordex_format::Container;

use crate::axis::{Axis, AxisKind, UNBOUNDED};
use crate::color_column::ColorColumn;
use crate::color_set::ColorSets;
use crate::dictionary::{Keys, TextCursor};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::grid::{Grid, Method};
use crate::layout::{Batches, Bounds, Explanation, Goal, Layout, Structure};
use crate::line::Line;
use crate::palette::Palette;
use crate::rect::Rect;
use crate::schema::{Column, Schema};
use crate::space::{ColorId, Counts, Point, Window};
use crate::succinct::RangeTree;
use crate::tree::Tree;
use crate::value::{Color, Value};

pub(crate) const X_SEGMENT: &str = "x";
pub(crate) const Y_SEGMENT: &str = "y";

pub(crate) struct Shard {
    pub(crate) container: Container,
    pub(crate) schema: Schema,
    pub(crate) counts: Counts,
    pub(crate) x: Axis,
    pub(crate) y: Option<Axis>,
    pub(crate) range_tree: RangeTree,
    pub(crate) structure: Box<dyn Structure>,
    pub(crate) palette: Palette,
    pub(crate) sets: ColorSets,
}

/// A rectangle in rank space: up to two windows that are not empty and share no point.
pub(crate) type Windows = [Option<Window>; 2];

impl Shard {
    pub(crate) fn open(container: Container, method: Method) -> Result<Shard> {
        let schema = Schema::read(&container)?;
        let axis = |column: &Column<AxisKind>, segment| -> Result<Axis> {
            let (keys, present) =
                (Keys::open(container.segment(segment)?)?, schema.points - column.missing);
            ensure!(
                keys.segment(),
                keys.len() == present,
                "it has {} values, not {present}",
                keys.len()
            );
            Ok(Axis { name: column.name.clone(), kind: column.kind, keys, points: schema.points })
        };
        let (x, y) = (
            axis(&schema.x, X_SEGMENT)?,
            schema.y.as_ref().map(|y| axis(y, Y_SEGMENT)).transpose()?,
        );
        let (range_tree, palette) = (
            RangeTree::open(&container, schema.points)?,
            Palette::open(&container, schema.color.kind)?,
        );
        let counts = Counts { points: schema.points, colors: palette.len() };
        ensure!(
            palette.segment(),
            counts.colors <= counts.points - schema.color.missing,
            "it has more colors than there are points"
        );

        let structure: Box<dyn Structure> = match schema.layout {
            _ if y.is_none() => Box::new(Line::open(&container, counts, range_tree.clone())?),
            Layout::Grid => {
                let colorless = schema.color.missing;
                Box::new(Grid::open(&container, counts, colorless, range_tree.clone(), method)?)
            }
            layout => Box::new(Tree::open(&container, layout, counts, range_tree.clone())?),
        };
        Ok(Shard {
            container,
            schema,
            counts,
            x,
            y,
            range_tree,
            structure,
            palette,
            sets: ColorSets::new(counts),
        })
    }

    pub(crate) fn windows(&self, rect: &Rect) -> Result<Windows> {
        let y = match (&self.y, rect.y_range()?) {
            (Some(axis), range) => axis.span(range)?,
            (None, range) if range == UNBOUNDED => self.counts.everything().y,
            (None, _) => {
                return Err(Error::new(
                    ErrorKind::InvalidQuery,
                    "the index has one axis, so it takes no range of y",
                ));
            }
        };
        let window = |range| {
            Ok::<_, Error>(
                Some(Window { x: self.x.span(range)?, y }).filter(|window| !window.is_empty()),
            )
        };
        let (first, second) = rect.x_ranges()?;
        Ok(match [window(first)?, second.map(window).transpose()?.flatten()] {
            // On a float axis, two different bounds can mean the same value.
            [Some(high), Some(mut low)] if low.x.end >= high.x.start => {
                low.x.end = high.x.end;
                [Some(low), None]
            }
            [None, second] => [second, None],
            windows => windows,
        })
    }

    pub(crate) fn count(&self, windows: Windows) -> Result<u64> {
        let count = |window: Window| {
            if self.y.is_some() { self.range_tree.count(window) } else { Ok(window.x.len().into()) }
        };
        windows.into_iter().flatten().map(count).sum()
    }

    pub(crate) fn distinct(
        &self,
        windows: Windows,
        goal: Goal,
        work: &mut Explanation,
    ) -> Result<Bounds> {
        match windows {
            [None, _] => Ok(Bounds::exactly(0)),
            [Some(window), None] => self.structure.distinct(window, goal, work),
            [Some(_), Some(_)] => {
                work.plan = "a listing of the colors in both parts";
                let mut colors =
                    self.color_ids(windows)?.take(goal.enough.try_into().unwrap_or(usize::MAX));
                let low = colors.try_fold(0, |count, color| color.map(|_| count + 1))?;
                Ok(Bounds {
                    low,
                    high: if low < goal.enough { low } else { self.counts.colors.into() },
                })
            }
        }
    }

    /// Each color once. They are looked up in sorted batches, which start small and double.
    pub(crate) fn colors(
        &self,
        windows: Windows,
    ) -> Result<impl Iterator<Item = Result<Color<'static>>> + Send> {
        let (mut ids, mut size, mut cursor) = (self.color_ids(windows)?, 8, TextCursor::default());
        let sorted = flatten(Box::new(iter::from_fn(move || {
            size = (2 * size).min(1 << 20);
            let mut batch = ids.by_ref().take(size).collect::<Result<Vec<_>>>();
            batch.iter_mut().for_each(|ids| ids.sort_unstable());
            (!batch.as_ref().is_ok_and(Vec::is_empty)).then_some(batch)
        })));
        Ok(sorted.map(move |id| self.palette.get(id?, &mut cursor)))
    }

    /// Each color with its number of points, in order of color. It reads all the points first.
    pub(crate) fn color_counts(
        &self,
        windows: Windows,
    ) -> Result<impl Iterator<Item = Result<(Color<'static>, u64)>> + Send> {
        let (mut counts, mut ids) = (vec![0u32; self.counts.colors as usize], Vec::new());
        for batch in self.point_batches(windows)? {
            for Point { color, .. } in batch? {
                if let Some(count) = counts.get_mut(color.0 as usize) {
                    ids.extend((*count == 0).then_some(color));
                    *count = count.saturating_add(1);
                }
            }
        }
        ids.sort_unstable();
        let mut cursor = TextCursor::default();
        Ok(ids
            .into_iter()
            .map(move |id| Ok((self.palette.get(id, &mut cursor)?, counts[id.0 as usize].into()))))
    }

    pub(crate) fn points(
        &self,
        windows: Windows,
    ) -> Result<impl Iterator<Item = Result<(Value, Value, Color<'static>)>> + Send> {
        let mut cursor = TextCursor::default();
        Ok(flatten(self.point_batches(windows)?).map(move |point| {
            let Point { x, y, color } = point?;
            let y = self.y.as_ref().map_or(Ok(Value::Missing), |axis| axis.value(y))?;
            Ok((self.x.value(x)?, y, self.palette.get(color, &mut cursor)?))
        }))
    }

    /// Writes a segment's contents as text. False if this release does not know the segment.
    pub(crate) fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        match (segment, &self.y) {
            (Schema::SEGMENT, _) => self.schema.decode(out)?,
            (X_SEGMENT, _) => self.x.keys.decode(out, |key| self.x.kind.value(key))?,
            (Y_SEGMENT, Some(y)) => y.keys.decode(out, |key| y.kind.value(key))?,
            (Palette::SEGMENT, _) => self.palette.decode(out)?,
            (RangeTree::SEGMENT, _) => self.range_tree.decode(out)?,
            (ColorColumn::SEGMENT, _) => {
                ColorColumn::open(&self.container, self.counts)?.decode(out)?
            }
            _ => return self.structure.decode(segment, out),
        }
        Ok(true)
    }

    fn point_batches(&self, windows: Windows) -> Result<Batches<'_, Point>> {
        let mut parts = Vec::new();
        for window in windows.into_iter().flatten() {
            // The range tree tells of an empty window at once, where a layout may have to search it.
            if self.count([Some(window), None])? > 0 {
                parts.push(self.structure.points(window)?);
            }
        }
        Ok(Box::new(parts.into_iter().flatten()))
    }

    /// Each color id once.
    fn color_ids(&self, windows: Windows) -> Result<impl Iterator<Item = Result<ColorId>> + Send> {
        let parts: Vec<_> = windows
            .into_iter()
            .flatten()
            .map(|window| self.structure.colors(window))
            .collect::<Result<_>>()?;
        let (mut ids, mut seen) =
            (flatten(Box::new(parts.into_iter().flatten())), self.sets.take());
        let (mut read, mut total) = (0, None);
        let mut next = move || {
            while seen.len() < total.unwrap_or(self.counts.colors.into()) {
                let Some(id) = ids.next().transpose()? else { break };
                if seen.insert(id) {
                    return Ok(Some(id));
                }
                // Once it is mostly repeats, it pays to know when to stop.
                read += 1;
                if let ([Some(window), None], None, true) =
                    (windows, total, read > 1024 + 4 * seen.len())
                {
                    total = Some(
                        self.structure
                            .distinct(window, Goal::EXACT, &mut Explanation::default())?
                            .low,
                    );
                }
            }
            Ok(None)
        };
        Ok(iter::from_fn(move || next().transpose()))
    }
}

/// The items of `batches`, up to the first error.
fn flatten<'a, T: Send + 'a>(
    batches: Batches<'a, T>,
) -> impl Iterator<Item = Result<T>> + Send + 'a {
    let (mut batches, mut batch) = (Some(batches), Vec::new().into_iter());
    iter::from_fn(move || {
        loop {
            if let Some(item) = batch.next() {
                return Some(Ok(item));
            }
            let mut rest = batches.take()?;
            match rest.next()? {
                Ok(next) => (batches, batch) = (Some(rest), next.into_iter()),
                Err(error) => return Some(Err(error)),
            }
        }
    })
}
