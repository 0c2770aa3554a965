//! The grid layout: Gao and He's scheme of X-blocks and remainders, on Kaplan et al.'s grid.
//!
//! Each axis is cut into t slabs. A query's *core* is the cells that it covers whole, and its
//! *ring* those that it cuts. The core's colors come from a matrix. A point in the ring carries
//! *witnesses*, the nearest cells of its color in every direction: a core that touches its cell
//! holds the color exactly when it holds a witness. A cell lists its points by falling *reach*, and
//! a query reads only those whose reach is at least the core's weight.
//!
//! With t about n^(1/4), space is linear and a query reads O(n^(3/4)) points, sequentially.

mod build;
mod inspect;
mod query;
mod segments;
mod verify;

pub(super) use build::write;

pub(crate) use segments::geometry::MAX_SLABS;

use std::io::Write;

use super::contract::{Bounds, Explanation, File, Goal, Structure, Tuning};
use super::ranks::{self, BinReader, RankStructure};
use crate::batches::Batches;
use crate::error::Result;
use crate::succinct::space::{ColorId, Point, Window};
use segments::Grid;
use segments::geometry::Slabs;

pub(super) fn open(file: File<'_>) -> Result<Box<dyn Structure>> {
    let File { container, counts, method, schema, .. } = file;
    ranks::open(file, |range_tree| {
        Grid::open(container, counts, schema.color.missing, range_tree, method)
    })
}

impl RankStructure for Grid {
    fn distinct(&self, window: Window, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
        self.count_colors(window, goal, work)
    }

    fn colors(&self, window: Window) -> Result<Batches<'_, ColorId>> {
        Ok(self.list_colors(window))
    }

    fn points(&self, window: Window) -> Result<Batches<'_, Point>> {
        Ok(self.list_points(window))
    }

    fn point_colors(&self, window: Window) -> Result<Batches<'_, ColorId>> {
        Ok(self.list_point_colors(window))
    }

    fn bin_reader(&self) -> Option<&dyn BinReader> {
        Some(self as &dyn BinReader).filter(|_| !self.method.is_scan())
    }

    fn tile(&self) -> u32 {
        self.slabs().width
    }

    fn tuning(&self) -> Tuning {
        let Slabs { points, width, .. } = self.slabs();
        let was_chosen = width < points && width != Slabs::default_width(points);
        Tuning { block: was_chosen.then_some(width), ..Tuning::default() }
    }

    fn parameters(&self) -> Vec<(&'static str, u64)> {
        self.named_parameters()
    }

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        self.decode_segment(segment, out)
    }

    fn verify(&self) -> Result<()> {
        self.check()
    }
}
