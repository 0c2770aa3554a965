//! A region in rank space: windows that do not overlap.
//!
//! Each span of x goes with each span of y. If that would make too many windows, the spans that
//! start in one tile are first joined, and the points in their gaps are filtered out later. So any
//! number of ranges takes a bounded number of windows, and at most one pass over the points.
//!
//! A shape splits a window further, along a quadtree of tiles: into squares that lie inside it,
//! and single tiles on its edge, whose points are tested. If the region has only some colors,
//! the points of every window are tested.

use std::ops::Deref;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::axis::Axis;
use super::point_filter::{Edge, PointFilter};
use crate::error::Result;
use crate::region::{ColorFilter, PreparedShape, Region, Side};
use crate::succinct::space::{Counts, Span, Window};

/// Asking for a window takes about as long as filtering so many points.
const POINTS_A_WINDOW: u32 = 64;
/// So many windows are quick in a file of any size.
const FEW_WINDOWS: u32 = 1 << 14;
/// So many take 24 MiB.
const MOST_WINDOWS: u32 = 1 << 20;

/// None is empty. Those without a filter come first.
#[derive(Clone)]
pub(super) struct Parts(SmallVec<[Part; 1]>);

#[derive(Clone)]
pub(super) struct Part {
    pub(super) window: Window,
    /// Unless all the window's points are in the region.
    pub(super) filter: Option<Arc<PointFilter>>,
}

/// Some neighbouring spans of one axis.
struct Hull {
    /// From the start of the first to the end of the last.
    span: Span,
    /// The spans, unless they fill that.
    members: Option<Arc<[Span]>>,
}

impl Hull {
    fn of(spans: &[Span]) -> Hull {
        // A damaged dictionary may give them in any order.
        let end = spans.iter().map(|span| span.end).fold(spans[0].end, Ord::max);
        let span = Span { start: spans[0].start, end };
        let has_gaps = spans.windows(2).any(|pair| pair[0].end != pair[1].start);
        Hull { span, members: has_gaps.then(|| spans.into()) }
    }
}

impl Parts {
    pub(super) fn new(region: &Region, axes: &[Axis], counts: Counts, tile: u32) -> Result<Parts> {
        let points = counts.points;
        let spans = |number| {
            let mut spans: SmallVec<[Span; 2]> = match axes.get(number).zip(region.ranges(number)) {
                Some((axis, ranges)) => {
                    let missing = region.has_missing(number).then(|| Ok(axis.missing(points)));
                    let spans = ranges.iter().map(|range| axis.span(range)).chain(missing);
                    spans.collect::<Result<_>>()?
                }
                None => smallvec![Span::new(0, points)],
            };
            spans.retain(|span| span.len() > 0);
            Result::Ok(spans)
        };
        let xs = spans(0)?;
        let ys = spans(1)?;
        let shape = region.shape.as_ref().zip(axes.first_chunk());

        // A shape may split a span at every tile.
        let pieces = |spans: &[Span]| match shape {
            Some(_) => spans.iter().map(|span| span.tiles(tile).count()).sum(),
            None => spans.len(),
        };
        let most = (points / POINTS_A_WINDOW).clamp(FEW_WINDOWS, MOST_WINDOWS) as usize;
        let must_join = axes.len() > 1 && pieces(&xs).saturating_mul(pieces(&ys)) > most;
        let are_joined = |a: &Span, b: &Span| must_join && a.start.0 / tile == b.start.0 / tile;
        let y_hulls: SmallVec<[Hull; 2]> = ys.chunk_by(are_joined).map(Hull::of).collect();

        let mut parts = Parts(SmallVec::new());
        for x in xs.chunk_by(are_joined).map(Hull::of) {
            for y in &y_hulls {
                let window = Window { x: x.span, y: y.span };
                match shape {
                    None => parts.push(window, [&x, y], None),
                    Some((shape, axes)) => parts.split(shape, axes, window, [&x, y], tile)?,
                }
            }
        }
        if let Some(filter) = &region.colors {
            parts.keep_colors(filter, counts.colors);
        }
        parts.0.sort_by_key(|part| part.filter.is_some());
        Ok(parts)
    }

    /// Adds a window that lies within two `hulls`.
    fn push(&mut self, window: Window, hulls: [&Hull; 2], edge: Option<Edge>) {
        let needs_filter = edge.is_some() || hulls.iter().any(|hull| hull.members.is_some());
        let spans = hulls.map(|hull| hull.members.clone());
        let filter = needs_filter.then(|| Arc::new(PointFilter { spans, edge, colors: None }));
        self.0.push(Part { window, filter });
    }

    fn keep_colors(&mut self, colors: &Arc<ColorFilter>, no_color: u32) {
        if colors.masks[0].is_empty() && !colors.has_colorless {
            self.0.clear();
        }
        for part in &mut self.0 {
            let filter = Arc::make_mut(part.filter.get_or_insert_default());
            filter.colors = Some((colors.clone(), no_color));
        }
    }

    /// Adds the parts of such a window that `shape` meets.
    fn split(
        &mut self,
        shape: &PreparedShape,
        axes: &[Axis; 2],
        window: Window,
        hulls: [&Hull; 2],
        tile: u32,
    ) -> Result<()> {
        let keys = [axes[0].ends(window.x)?, axes[1].ends(window.y)?];
        // The highest bit in which the numbers of the first and the last tile differ is the level
        // of the quadtree that parts them. The tiles 5 to 6 give 101 ^ 110 = 011, so level 1: they
        // are split at the multiples of 2 tiles.
        let spread = |span: Span| (span.start.0 / tile) ^ ((span.end.0 - 1) / tile);
        match (shape.side(keys), (spread(window.x) | spread(window.y)).checked_ilog2()) {
            (Side::Outside, _) => {}
            (Side::Inside, _) => self.push(window, hulls, None),
            (Side::Cut, None) => {
                self.push(window, hulls, Some(Edge { shape: shape.clone(), keys }))
            }
            (Side::Cut, Some(level)) => {
                for x in window.x.tiles(tile << level) {
                    for y in window.y.tiles(tile << level) {
                        self.split(shape, axes, Window { x, y }, hulls, tile)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The least window that holds them all.
    pub(super) fn hull(&self) -> Option<Window> {
        let around = |a: Span, b: Span| Span { start: a.start.min(b.start), end: a.end.max(b.end) };
        let windows = self.0.iter().map(|part| part.window);
        windows.reduce(|a, b| Window { x: around(a.x, b.x), y: around(a.y, b.y) })
    }

    /// The window, if the region is exactly one.
    pub(super) fn only(&self) -> Option<Window> {
        match self.0[..] {
            [Part { window, filter: None }] => Some(window),
            _ => None,
        }
    }
}

impl Deref for Parts {
    type Target = [Part];

    fn deref(&self) -> &[Part] {
        &self.0
    }
}

impl IntoIterator for Parts {
    type Item = Part;
    type IntoIter = smallvec::IntoIter<[Part; 1]>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
