//! Takes the points of a window back to their keys, in an order that suits decoded tables.
//!
//! As many tiles of y as have room for their tables make a *band*, and the tiles of x pass by each
//! band in turn. Where one of them crosses it is a *strip*.

use std::iter;
use std::sync::Arc;

use super::axis::Axis;
use crate::batches::or_error;
use crate::dictionary::KeyCache;
use crate::error::Result;
use crate::layouts::contract::{Listing, MISSING};
use crate::succinct::space::{Point, Span, Window};

pub(super) struct Strip<'a> {
    pub(super) window: Window,
    xs: KeyCache<'a>,
    /// One for each tile of the band, or none in an index of one axis.
    ys: Arc<[KeyCache<'a>]>,
}

/// The strips of `window`, with `memory` for the tables of each axis.
pub(super) fn strips(
    axes: &[Axis],
    window: Window,
    tile: u32,
    memory: usize,
) -> Listing<'_, Strip<'_>> {
    let mut rest = window.y;
    let bands = iter::from_fn(move || {
        (rest.len() > 0).then(|| take_band(axes.get(1), &mut rest, tile, memory))
    });
    Box::new(bands.flat_map(move |band| {
        or_error(band.map(|(y, ys)| {
            let strip = move |x| Strip {
                window: Window { x, y },
                xs: axes[0].cache(x, memory),
                ys: ys.clone(),
            };
            window.x.tiles(tile).map(strip).map(Ok)
        }))
    }))
}

fn take_band<'a>(
    axis: Option<&'a Axis>,
    rest: &mut Span,
    tile: u32,
    memory: usize,
) -> Result<(Span, Arc<[KeyCache<'a>]>)> {
    let mut band = *rest;
    let mut caches = Vec::new();
    let mut bytes = 0;
    rest.start = rest.end;
    for (axis, tile) in axis.into_iter().cycle().zip(band.tiles(tile)) {
        bytes += axis.table_bytes(tile)?;
        if bytes > memory && !caches.is_empty() {
            band.end = tile.start;
            rest.start = tile.start;
            break;
        }
        caches.push(axis.cache(tile, memory));
    }
    Ok((band, caches.into()))
}

impl Strip<'_> {
    /// Makes all its tables now.
    pub(super) fn decode(&self) -> Result<()> {
        self.ys.iter().chain([&self.xs]).try_for_each(KeyCache::decode)
    }

    /// The keys and the color's id of each of `points`, one row after another.
    pub(super) fn rows(&self, points: &[Point]) -> Result<Vec<i128>> {
        let width = if self.ys.is_empty() { 2 } else { 3 };
        let mut rows = vec![0; points.len() * width];
        self.xs.get_many(&Vec::from_iter(points.iter().map(|it| it.x.0)), |at, key| {
            rows[at * width] = key.unwrap_or(MISSING);
            rows[(at + 1) * width - 1] = points[at].color.0.into();
        })?;
        let ys = Vec::from_iter(points.iter().map(|it| it.y.0));
        let mut done = 0;
        while let (Some(&y), Some((_, earlier))) = (ys.get(done), self.ys.split_last()) {
            let cache = &self.ys[earlier.partition_point(|it| it.ranks.end <= y)];
            let len = 1 + ys[done + 1..].iter().take_while(|y| cache.ranks.contains(y)).count();
            let put = |at, key: Option<_>| rows[(done + at) * width + 1] = key.unwrap_or(MISSING);
            cache.get_many(&ys[done..done + len], put)?;
            done += len;
        }
        Ok(rows)
    }
}
