//! A region in rank space: windows that do not overlap.
//!
//! Each span of x goes with each span of y. A figure splits such a window further, along
//! a quadtree of tiles: into squares that lie inside it, and single tiles on its edge,
//! whose points are tested.

use std::ops::Deref;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::axis::Axis;
use crate::batches::Batches;
use crate::error::Result;
use crate::region::{BoxTest, Figure, KeyBox, Places, Region, Side};
use crate::succinct::ones;
use crate::succinct::simd::Kernels;
use crate::succinct::space::{Point, Span, Window};

/// None is empty. Those inside the region come before those on its edge.
#[derive(Clone)]
pub(super) struct Parts(SmallVec<[Part; 1]>);

#[derive(Clone)]
pub(super) struct Part {
    pub(super) window: Window,
    /// Unless all the window's points are in the region.
    pub(super) edge: Option<Arc<Edge>>,
}

/// A figure where it cuts a tile.
pub(super) struct Edge {
    figure: Figure,
    keys: KeyBox,
}

impl Parts {
    pub(super) fn new(region: &Region, axes: &[Axis], points: u32, tile: u32) -> Result<Parts> {
        let spans = |number| {
            let mut spans: SmallVec<[Span; 2]> = match axes.get(number).zip(region.ranges(number)) {
                Some((axis, ranges)) => {
                    ranges.iter().map(|range| axis.span(range)).collect::<Result<_>>()?
                }
                None => smallvec![Span::new(0, points)],
            };
            spans.retain(|span| span.len() > 0);
            Result::Ok(spans)
        };
        let xs = spans(0)?;
        let ys = spans(1)?;
        let mut parts = Parts(SmallVec::new());
        for window in xs.iter().flat_map(|&x| ys.iter().map(move |&y| Window { x, y })) {
            match region.figure.as_ref().zip(axes.first_chunk()) {
                None => parts.0.push(Part { window, edge: None }),
                Some((figure, axes)) => parts.split(figure, axes, window, tile)?,
            }
        }
        parts.0.sort_by_key(|part| part.edge.is_some());
        Ok(parts)
    }

    fn split(
        &mut self,
        figure: &Figure,
        axes: &[Axis; 2],
        window: Window,
        tile: u32,
    ) -> Result<()> {
        let keys = [axes[0].ends(window.x)?, axes[1].ends(window.y)?];
        // The bits in which the numbers of the window's first and last tiles differ.
        let spread = |span: Span| (span.start.0 / tile) ^ ((span.end.0 - 1) / tile);
        match (figure.side(keys), (spread(window.x) | spread(window.y)).checked_ilog2()) {
            (Side::Outside, _) => {}
            (Side::Inside, _) => self.0.push(Part { window, edge: None }),
            (Side::Cut, None) => {
                let edge = Arc::new(Edge { figure: figure.clone(), keys });
                self.0.push(Part { window, edge: Some(edge) });
            }
            (Side::Cut, Some(level)) => {
                for x in window.x.tiles(tile << level) {
                    for y in window.y.tiles(tile << level) {
                        self.split(figure, axes, Window { x, y }, tile)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The window, if the region is exactly one.
    pub(super) fn only(&self) -> Option<Window> {
        match self.0[..] {
            [Part { window, edge: None }] => Some(window),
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

impl Edge {
    /// Those of the tile's `points` that are in the figure.
    pub(super) fn sift<'a>(
        &self,
        axes: &'a [Axis],
        points: Batches<'a, Point>,
    ) -> Batches<'a, Point> {
        let mut box_test = BoxTest::new(&self.figure);
        let keys = self.keys;
        box_test.focus(keys);
        Box::new(points.map(move |batch| {
            let mut inside = Vec::new();
            for points in batch?.chunks(64) {
                let mut places = [Places::NONE; 2];
                for (lane, point) in points.iter().enumerate() {
                    for (axis, rank) in [point.x, point.y].into_iter().enumerate() {
                        let around = axes[axis].around(rank, keys[axis])?;
                        box_test.estimate(axis, around, lane, &mut places[axis]);
                    }
                }
                let own =
                    |lane: usize| Ok([axes[0].key(points[lane].x)?, axes[1].key(points[lane].y)?]);
                let picked = Kernels::detect().run(
                    #[inline(always)]
                    |_| box_test.sift(&places, u64::MAX >> (64 - points.len()), own),
                )?;
                inside.extend(ones([picked]).map(|lane| points[lane]));
            }
            Ok(inside)
        }))
    }
}
