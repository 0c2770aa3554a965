//! The grid layout: Gao and He's scheme of X-blocks and remainders, on Kaplan et al.'s grid.
//!
//! Each axis is cut into t slabs. A query's *core* is the cells that it covers whole, and its *ring*
//! those that it cuts. The core's colors come from a matrix. A point in the ring carries *witnesses*,
//! the nearest cells of its color in every direction: a core that touches its cell holds the color
//! exactly when it holds a witness. A cell lists its points by falling *reach*, and a query reads
//! only those whose reach is at least the core's weight.
//!
//! With t about n^(1/4), space is linear and a query reads O(n^(3/4)) points, sequentially.

mod count;
mod decode;
mod footprints;
mod gather;
mod geometry;
mod groups;
mod keyed;
mod list;
mod listing;
mod matrix;
mod reach;
mod read_ahead;
mod record;
mod sample;
mod sieve;
mod sketch;
mod staircase;
mod verify;
mod weights;
mod write;

pub(crate) use gather::gather;
pub(crate) use weights::WeightsWriter;
pub(crate) use write::write;

use std::io::Write;
use std::sync::atomic::AtomicBool;

use colordex_format::{Container, Segment};
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::build::Context;
use crate::color_set::ColorSets;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::layout::{Batches, Bounds, Explanation, Goal, Structure};
use crate::simd::Kernels;
use crate::space::{ColorId, Counts, Point, Window};
use crate::succinct::RangeTree;
use count::Count;
use geometry::{Cell, Slabs};
use keyed::KeyedLists;
use list::{Entry, List, Shape};
use matrix::Matrix;
use weights::Weights;

const SEGMENT: &str = "grid";

/// The most steps of staircases that a point keeps as witnesses.
const DEFAULT_CAP: u8 = 56;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Parameters {
    width: U32,
    floor: U32,
    cap: U32,
}

/// How queries run. Tests and benchmarks compare the ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// As fast as possible.
    #[default]
    Tuned,
    /// The same without vector instructions.
    Portable,
    /// By reading the color of every point in the window.
    Scan,
}

pub(crate) struct Grid {
    counts: Counts,
    /// The points without a color, by the schema.
    colorless: u32,
    shape: Shape,
    /// The weight under which a core is scanned.
    floor: u32,
    cap: u32,
    method: Method,
    weights: Segment,
    matrix: Matrix,
    cells: Segment,
    lists: Segment,
    footprints: KeyedLists<Cell>,
    groups: KeyedLists<U32>,
    range_tree: RangeTree,
    sets: ColorSets,
    /// For each cell, whether the kernel has been asked for its list.
    asked: Box<[AtomicBool]>,
}

impl Grid {
    pub(crate) fn open(
        container: &Container,
        counts: Counts,
        colorless: u32,
        range_tree: RangeTree,
        method: Method,
    ) -> Result<Grid> {
        let (segment, cells) =
            (container.segment(SEGMENT)?, container.segment(list::CELLS_SEGMENT)?);
        let Parameters { width, floor, cap } = segment.get(0, 0)?;
        let slabs = Slabs::new(counts.points, width.get()).filter(|_| floor.get() > 0);
        let slabs = slabs.ok_or_else(|| {
            segment.damaged(format_args!("no grid has slabs of {width} and the floor {floor}"))
        })?;
        let cell_count = usize::from(slabs.count).pow(2);
        ensure!(
            cells,
            cells.len() == (cell_count * size_of::<Entry>()) as u64,
            "it does not have {cell_count} cells"
        );
        Ok(Grid {
            counts,
            colorless,
            shape: Shape::new(slabs, counts),
            floor: floor.get(),
            cap: cap.get(),
            method,
            weights: weights::open(container, slabs)?,
            matrix: Matrix::open(container, slabs, counts)?,
            cells,
            lists: container.segment(list::SEGMENT)?,
            footprints: KeyedLists::open(container.segment(footprints::SEGMENT)?)?,
            groups: KeyedLists::open(container.segment(footprints::GROUPS_SEGMENT)?)?,
            range_tree,
            sets: ColorSets::new(counts),
            asked: (0..cell_count).map(|_| AtomicBool::new(false)).collect(),
        })
    }

    fn slabs(&self) -> Slabs {
        self.shape.slabs
    }

    fn weights(&self) -> Result<Weights<'_>> {
        Ok(Weights::new(self.weights.slice(0, self.weights.len() / 4)?, self.slabs()))
    }

    fn list(&self, cell: Cell) -> Result<List<'_>> {
        List::new(
            &self.lists,
            self.cells.get(0, self.slabs().index(cell) as u64)?,
            cell,
            self.shape,
        )
    }
}

impl Structure for Grid {
    fn distinct(&self, window: Window, goal: Goal, work: &mut Explanation) -> Result<Bounds> {
        let kernels =
            if self.method == Method::Portable { Kernels::PORTABLE } else { Kernels::detect() };
        let mut count = Count { grid: self, window, goal, kernels, work };
        if self.method == Method::Scan { count.scan(u64::MAX) } else { count.run() }
    }

    fn colors(&self, window: Window) -> Result<Batches<'_, ColorId>> {
        Ok(self.list_colors(window))
    }

    fn points(&self, window: Window) -> Result<Batches<'_, Point>> {
        Ok(self.list_points(window))
    }

    fn parameters(&self) -> Vec<(&'static str, u64)> {
        let Slabs { width, count, .. } = self.slabs();
        vec![
            ("slabs", count.into()),
            ("block", width.into()),
            ("floor", self.floor.into()),
            ("witness_cap", self.cap.into()),
        ]
    }

    fn decode(&self, segment: &str, out: &mut dyn Write) -> Result<bool> {
        self.decode_segment(segment, out)
    }

    fn verify(&self) -> Result<()> {
        self.check()
    }
}

/// How many workers of `each` bytes fit in `room`. One may overstep it by a little; if that is not
/// enough, the error says what budget would be.
fn workers(context: &Context, each: usize, room: usize) -> Result<usize> {
    const LEEWAY: usize = 32 << 20;
    if each > room + LEEWAY {
        let budget = (context.options.memory + 3 * (each - room) as u64).div_ceil(1 << 20);
        let message =
            format!("a grid of this many points needs more memory; give the build {budget} MiB");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(((room + LEEWAY / 2) / each.max(1)).clamp(1, context.threads))
}
