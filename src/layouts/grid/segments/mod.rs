//! The grid as it lies in the file: the segments, the terms that they share, and [`Grid`], which
//! opens them all.

pub(super) mod footprints;
pub(super) mod geometry;
pub(super) mod groups;
pub(super) mod list;
pub(super) mod list_map;
pub(super) mod matrix;
pub(super) mod patches;
pub(super) mod reach;
pub(super) mod weights;

use std::sync::atomic::AtomicBool;

use colordex_format::{Container, Segment};
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::error::{Result, ensure};
use crate::layouts::contract::Method;
use crate::succinct::space::Counts;
use crate::succinct::{ColorSets, RangeTree};
use geometry::{Area, Cell, Slabs};
use list::{Entry, List, Widths};
use list_map::ListMap;
use matrix::Matrix;
use patches::Patches;
use weights::Weights;

pub(crate) const SEGMENT: &str = "grid";

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Parameters {
    pub(super) width: U32,
    pub(super) floor: U32,
    pub(super) cap: U32,
}

pub(crate) struct Grid {
    pub(super) counts: Counts,
    /// The points without a color, by the schema.
    pub(super) colorless: u32,
    pub(super) widths: Widths,
    /// The weight under which a core is scanned.
    pub(super) floor: u32,
    pub(super) cap: u32,
    pub(super) method: Method,
    pub(super) weights: Segment,
    pub(super) matrix: Matrix,
    pub(super) cells: Segment,
    pub(super) lists: Segment,
    pub(super) patches: Patches,
    pub(super) footprints: ListMap<Cell>,
    pub(super) groups: ListMap<U32>,
    pub(super) range_tree: RangeTree,
    pub(super) sets: ColorSets,
    /// For each cell, whether the kernel has been asked for its list.
    pub(super) asked: Box<[AtomicBool]>,
}

impl Grid {
    pub(crate) fn open(
        container: &Container,
        counts: Counts,
        colorless: u32,
        range_tree: RangeTree,
        method: Method,
    ) -> Result<Grid> {
        let segment = container.segment(SEGMENT)?;
        let cells = container.segment(list::CELLS_SEGMENT)?;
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
            widths: Widths::new(slabs, counts),
            floor: floor.get(),
            cap: cap.get(),
            method,
            weights: weights::open(container, slabs)?,
            matrix: Matrix::open(container, slabs, counts)?,
            cells,
            lists: container.segment(list::SEGMENT)?,
            patches: Patches::open(container, slabs)?,
            footprints: ListMap::open(container.segment(footprints::SEGMENT)?)?,
            groups: ListMap::open(container.segment(groups::SEGMENT)?)?,
            range_tree,
            sets: ColorSets::new(counts.colors),
            asked: (0..cell_count).map(|_| AtomicBool::new(false)).collect(),
        })
    }

    pub(crate) fn slabs(&self) -> Slabs {
        self.widths.slabs
    }

    pub(crate) fn weights(&self) -> Result<Weights<'_>> {
        Ok(Weights::new(self.weights.slice(0, self.weights.len() / 4)?, self.slabs()))
    }

    /// The weight of one area, for which only its corners are read.
    pub(crate) fn weight(&self, area: Area) -> Result<u32> {
        weights::read(&self.weights, self.slabs(), area)
    }

    pub(crate) fn list(&self, cell: Cell) -> Result<List<'_>> {
        List::new(
            &self.lists,
            self.cells.get(0, self.slabs().index(cell) as u64)?,
            cell,
            self.widths,
        )
    }
}
