//! Takes all the points of a large window back to their keys.
//!
//! A look-up in a dictionary walks through a block, so the keys are decoded into tables first. As
//! many tiles of y as fit the memory make a *band*, and the tiles of x pass by each band in turn.

use super::axis::{Axis, AxisTable};
use crate::error::Result;
use crate::layouts::contract::Visitor;
use crate::succinct::Batches;
use crate::succinct::space::{Point, Rank, Span, Window};

/// So many points' keys are asked of the cache before the first is read.
const AHEAD: usize = 24;

pub(super) struct Scan<'a, 'v> {
    pub(super) axes: &'a [Axis],
    pub(super) tile: u32,
    pub(super) memory: usize,
    pub(super) visit: &'a mut Visitor<'v>,
}

impl Scan<'_, '_> {
    pub(super) fn run<'p>(
        &mut self,
        window: Window,
        points: impl Fn(Window) -> Batches<'p, Point>,
    ) -> Result<()> {
        let Some(axis) = self.axes.get(1) else { return self.band(window, &[], &points) };
        let (mut tables, mut bytes, mut start) = (Vec::new(), 0, window.y.start);
        for tile in window.y.tiles(self.tile) {
            let own = axis.table_bytes(tile)?;
            if bytes + own > self.memory && !tables.is_empty() {
                let y = Span { start, end: tile.start };
                self.band(Window { y, ..window }, &tables, &points)?;
                (tables, bytes, start) = (Vec::new(), 0, tile.start);
            }
            tables.push(axis.table(tile)?);
            bytes += own;
        }
        self.band(Window { y: Span { start, ..window.y }, ..window }, &tables, &points)
    }

    /// `ys` has a table for each tile of the band, or none in an index of one axis.
    fn band<'p>(
        &mut self,
        band: Window,
        ys: &[AxisTable],
        points: &impl Fn(Window) -> Batches<'p, Point>,
    ) -> Result<()> {
        let (first, mut rows) = (band.y.start.0 / self.tile, Vec::new());
        let tile = self.tile;
        let table_of = |Rank(y)| ys.get((y / tile).wrapping_sub(first) as usize).or(ys.last());
        for x in band.x.tiles(tile) {
            let xs = self.axes[0].table(x)?;
            for batch in points(Window { x, ..band }) {
                let batch = batch?;
                rows.clear();
                for (at, &Point { x, y, color }) in batch.iter().enumerate() {
                    if let Some(later) = batch.get(at + AHEAD) {
                        xs.prefetch(later.x);
                        table_of(later.y).into_iter().for_each(|ys| ys.prefetch(later.y));
                    }
                    rows.push(xs.key(x));
                    rows.extend(table_of(y).map(|ys| ys.key(y)));
                    rows.push(color.0.into());
                }
                (self.visit)(&mut rows)?;
            }
        }
        Ok(())
    }
}
