//! Takes all the points of a large window back to their keys.
//!
//! A look-up in a dictionary walks through a block, so the keys are decoded into tables first. As
//! many tiles of y as fit the memory make a *band*, and the tiles of x pass by each band in turn.

use super::axis::{Axis, AxisTable};
use crate::error::Result;
use crate::layouts::contract::Visitor;
use crate::succinct::Batches;
use crate::succinct::space::{Point, Span, Window};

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
        for x in band.x.tiles(self.tile) {
            let xs = self.axes[0].table(x)?;
            for batch in points(Window { x, ..band }) {
                rows.clear();
                for Point { x, y, color } in batch? {
                    rows.push(xs.key(x));
                    if let Some(last) = ys.last() {
                        let own = ys.get((y.0 / self.tile).wrapping_sub(first) as usize);
                        rows.push(own.unwrap_or(last).key(y));
                    }
                    rows.push(color.0.into());
                }
                (self.visit)(&mut rows)?;
            }
        }
        Ok(())
    }
}
