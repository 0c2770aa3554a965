//! The tree layouts: the three solutions of Gao and He, "Space Efficient Two-Dimensional Orthogonal
//! Colored Range Counting" (ESA 2021).
//!
//! A range tree on y ([`parameters`]) splits a window into two three-sided halves. In a half, each
//! point has a canonical box ([`boxes`]), and a stabbing structure ([`stabbing`], [`node`],
//! [`lists`]) gives the boxes that a query stabs, one for each color, as prefixes of bottom
//! lists. The colors in both halves come from a [`matrix`] for the prefixes' full X-blocks, and
//! from colored emptiness ([`runs`]) for the rest ([`query`]). The layouts differ only in the
//! stabbing structure.

mod boxes;
mod build;
mod inspect;
mod lists;
mod matrix;
mod node;
mod parameters;
mod points;
mod query;
mod records;
mod runs;
mod segments;
mod stabbing;
mod verify;

use std::io::Write;

pub(super) use self::build::write;
use self::parameters::Parameters;
use self::segments::Tree;
pub(super) use self::stabbing::Theorem;
use super::contract::{Bounds, Explanation, File, Goal, Structure, Tuning};
use super::ranks::{self, RankStructure};
use crate::batches::Batches;
use crate::error::Result;
use crate::succinct::space::{ColorId, Point, Window};

pub(super) fn open(theorem: Theorem, file: File<'_>) -> Result<Box<dyn Structure>> {
    ranks::open(file, |range_tree| Tree::open(file.container, theorem, file.counts, range_tree))
}

impl RankStructure for Tree {
    fn distinct(&self, window: Window, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
        self.count(window, goal, work)
    }

    fn colors(&self, window: Window) -> Result<Batches<'_, ColorId>> {
        self.list(window)
    }

    fn points(&self, window: Window) -> Result<Batches<'_, Point>> {
        Ok(self.colors.points(&self.range_tree, window))
    }

    fn tile(&self) -> u32 {
        self.parameters.points / self.parameters.points.isqrt().isqrt().max(1) + 1
    }

    fn tuning(&self) -> Tuning {
        self.parameters.tuning()
    }

    fn parameters(&self) -> Vec<(&'static str, u64)> {
        let Parameters { block, fanout, leaf, bucket, .. } = self.parameters;
        vec![
            ("block", block.into()),
            ("fanout", fanout.into()),
            ("leaf", leaf.into()),
            ("bucket", bucket.into()),
        ]
    }

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        inspect::segment(self, segment, out)
    }

    fn verify(&self) -> Result<()> {
        verify::all(self)
    }
}
