//! Tests the points of a window that is only partly in a region.

use std::sync::Arc;

use super::axis::Axis;
use crate::batches::Batches;
use crate::region::{BoxTest, ColorFilter, KeyBox, Places, PreparedShape};
use crate::succinct::ones;
use crate::succinct::simd::Kernels;
use crate::succinct::space::{Point, Rank, Span};

#[derive(Clone, Default)]
pub(super) struct PointFilter {
    /// For x and for y, the ascending spans that the window holds, if there are gaps between them.
    pub(super) spans: [Option<Arc<[Span]>>; 2],
    pub(super) edge: Option<Edge>,
    /// With the number of colors that there are, which is the id for none.
    pub(super) colors: Option<(Arc<ColorFilter>, u32)>,
}

/// A shape where it cuts a tile.
#[derive(Clone)]
pub(super) struct Edge {
    pub(super) shape: PreparedShape,
    pub(super) keys: KeyBox,
}

impl PointFilter {
    /// Those of the window's `points` that are in the region.
    pub(super) fn apply<'a>(
        &self,
        axes: &'a [Axis],
        mut points: Batches<'a, Point>,
    ) -> Batches<'a, Point> {
        if let Some((filter, no_color)) = self.colors.clone() {
            points = Box::new(points.map(move |batch| {
                let mut points = batch?;
                points.retain(|it| match it.color.0 < no_color {
                    true => filter.masks[0].contains(it.color.0),
                    false => filter.has_colorless,
                });
                Ok(points)
            }));
        }
        if self.spans.iter().any(Option::is_some) {
            let [xs, ys] = self.spans.clone();
            points = Box::new(points.map(move |batch| {
                let mut points = batch?;
                points.retain(|it| holds(xs.as_deref(), it.x) && holds(ys.as_deref(), it.y));
                Ok(points)
            }));
        }
        match &self.edge {
            Some(edge) => edge.keep_inside(axes, points),
            None => points,
        }
    }
}

fn holds(spans: Option<&[Span]>, rank: Rank) -> bool {
    spans.is_none_or(|spans| {
        let next = spans.partition_point(|span| span.end <= rank);
        spans.get(next).is_some_and(|span| span.start <= rank)
    })
}

impl Edge {
    /// Those of the tile's `points` that are in the shape.
    fn keep_inside<'a>(&self, axes: &'a [Axis], points: Batches<'a, Point>) -> Batches<'a, Point> {
        let mut box_test = BoxTest::new(&self.shape);
        let keys = self.keys;
        box_test.set_box(keys);
        Box::new(points.map(move |batch| {
            let mut inside = Vec::new();
            for points in batch?.chunks(64) {
                let mut places = [Places::NONE; 2];
                for (lane, point) in points.iter().enumerate() {
                    for (axis, rank) in [point.x, point.y].into_iter().enumerate() {
                        let around = axes[axis].around(rank, keys[axis])?;
                        box_test.set_place(axis, around, lane, &mut places[axis]);
                    }
                }
                let own =
                    |lane: usize| Ok([axes[0].key(points[lane].x)?, axes[1].key(points[lane].y)?]);
                let picked = Kernels::detect().run(
                    #[inline(always)]
                    |_| box_test.filter(&places, u64::MAX >> (64 - points.len()), own),
                )?;
                inside.extend(ones([picked]).map(|lane| points[lane]));
            }
            Ok(inside)
        }))
    }
}
