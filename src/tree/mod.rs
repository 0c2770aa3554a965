//! The tree layouts: the three solutions of Gao and He, "Space Efficient Two-Dimensional Orthogonal
//! Colored Range Counting" (ESA 2021).
//!
//! A range tree on y ([`shape`]) splits a window into two three-sided halves. In a half, each point
//! has a canonical box ([`boxes`]), and a stabbing structure ([`stabbing`], [`node`], [`lists`])
//! gives the boxes that a query stabs, one for each color, as prefixes of bottom lists. The colors
//! in both halves come from a [`matrix`] for the prefixes' full X-blocks, and from colored
//! emptiness ([`runs`]) for the rest ([`query`]). The layouts differ only in the stabbing structure.

mod boxes;
mod build;
mod decode;
mod lists;
mod matrix;
mod node;
mod points;
mod query;
mod records;
mod runs;
mod shape;
mod stabbing;
mod verify;

use std::io::Write;

use colordex_format::{Container, Segment};

pub(crate) use self::build::write;
use self::points::PointsByY;
use self::records::{Params, SplitRecord};
use self::runs::Runs;
use self::shape::Shape;
use self::stabbing::Stabbing;
use crate::color_column::ColorColumn;
use crate::error::{Result, ensure};
use crate::layout::{Batches, Bounds, Explanation, Goal, Layout, Structure};
use crate::space::{ColorId, Counts, Point, Window};
use crate::succinct::{BitVector, PackedArray, RangeTree, packed_bytes};

pub(crate) struct Tree {
    shape: Shape,
    counts: Counts,
    structures: [Box<dyn Stabbing>; 2],
    range_tree: RangeTree,
    colors: ColorColumn,
    points: PointsByY,
    runs: Runs,
    splits: Segment,
    boxes: Segment,
    nodes: Segment,
    bits: BitVector,
    lists: Segment,
    long: Segment,
    tiles: Segment,
    matrix: Segment,
}

impl Tree {
    pub(crate) fn open(
        container: &Container,
        layout: Layout,
        counts: Counts,
        range_tree: RangeTree,
    ) -> Result<Tree> {
        let params = container.segment(records::PARAMS)?;
        let Params { block, fanout, leaf, bucket } = *params.get(0, 0)?;
        let [block, fanout, leaf, bucket] = [block, fanout, leaf, bucket].map(u32::from);
        ensure!(
            params,
            block > 0 && fanout > 1 && leaf > 0 && bucket > 0,
            "a parameter is out of range"
        );
        let shape = Shape { layout, points: counts.points, block, fanout, leaf, bucket };
        let splits = container.segment(records::SPLITS)?;
        let expected = shape.splits().size_hint().0 as u64 * size_of::<SplitRecord>() as u64;
        ensure!(splits, splits.len() == expected, "it has {} bytes, not {expected}", splits.len());
        Ok(Tree {
            shape,
            counts,
            structures: shape.structures(),
            range_tree,
            colors: ColorColumn::open(container, counts)?,
            points: PointsByY::open(container, counts)?,
            runs: Runs::open(container, counts)?,
            splits,
            boxes: container.segment(records::BOXES)?,
            nodes: container.segment(records::NODES)?,
            bits: BitVector {
                bits: container.segment(records::BITS)?,
                ranks: container.segment(records::RANKS)?,
            },
            lists: container.segment(records::LISTS)?,
            long: container.segment(records::LONG)?,
            tiles: container.segment(records::TILES)?,
            matrix: container.segment(records::MATRIX)?,
        })
    }
}

/// A segment that holds exactly `len` values of `width` bits.
fn packed(container: &Container, name: &str, len: u64, width: u32) -> Result<PackedArray> {
    let (segment, expected) = (container.segment(name)?, packed_bytes(len, width));
    ensure!(segment, segment.len() == expected, "it has {} bytes, not {expected}", segment.len());
    Ok(PackedArray { segment, width })
}

impl Structure for Tree {
    fn distinct(&self, window: Window, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
        self.count(window, goal, work)
    }

    fn colors(&self, window: Window) -> Result<Batches<'_, ColorId>> {
        self.list(window)
    }

    fn points(&self, window: Window) -> Result<Batches<'_, Point>> {
        Ok(self.colors.points(&self.range_tree, window))
    }

    fn parameters(&self) -> Vec<(&'static str, u64)> {
        let Shape { block, fanout, leaf, bucket, .. } = self.shape;
        vec![
            ("block", block.into()),
            ("fanout", fanout.into()),
            ("leaf", leaf.into()),
            ("bucket", bucket.into()),
        ]
    }

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        decode::segment(self, segment, out)
    }

    fn verify(&self) -> Result<()> {
        verify::all(self)
    }
}
