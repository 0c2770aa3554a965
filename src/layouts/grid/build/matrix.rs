//! The matrix is built west to east, one [`Table`] of t^3 / 2 counts at a time. The first table
//! counts the areas that start at column 0. Each next one is the last less the colors that its
//! areas hold in their first column only: that column's *departures*. Points under the floor would
//! change only areas lighter than the floor, which no query reads and which are stored as 0.

use super::pending_point::East;
use super::staircase::walk_east;
use crate::error::Result;
use crate::external::{Context, Stream, StreamWriter};
use crate::layouts::grid::segments::geometry::{Area, Cell, Run, Slab, Slabs};
use crate::layouts::grid::segments::matrix::runs;
use crate::layouts::grid::segments::weights::Weights;
use crate::succinct::space::Counts;
use crate::succinct::{BitWriter, bits_for};

/// A count for each area that starts at column `first`: a plane for each last column, and in it an
/// entry for each run of rows.
///
/// It starts as differences. A 1 at the run `b..e` of a plane adds to every run within `b..e`, in
/// that plane and all later ones. [`sum_up`](Self::sum_up) turns those into the counts.
pub(super) struct Table {
    first: u8,
    slabs: u8,
    /// With a spare plane at the end, for differences past the last column.
    entries: Vec<u32>,
    /// The changes to each plane wait here, to be made while it is in the cache.
    pending: Vec<Vec<Change>>,
}

/// Adds `amount` to the runs within `start..end` that include `row`.
#[derive(Clone, Copy)]
#[repr(C, align(4))]
struct Change {
    start: u8,
    row: u8,
    end: u8,
    amount: i8,
}

impl Table {
    pub(super) fn new(slabs: Slabs, Slab(first): Slab) -> Table {
        let planes = usize::from(slabs.count - first) + 1;
        let pending = (0..planes)
            .map(|_| Vec::with_capacity(Table::plane_len(slabs.count) / 2 + 1))
            .collect();
        Table {
            first,
            slabs: slabs.count,
            entries: vec![0; planes * Table::plane_len(slabs.count)],
            pending,
        }
    }

    /// The memory that the largest table takes.
    pub(super) fn bytes(slabs: Slabs) -> usize {
        6 * (usize::from(slabs.count) + 1) * Table::plane_len(slabs.count)
    }

    /// Adds `amount` to the areas that reach `column`, whose rows lie within `rows` and
    /// include `row`.
    #[inline(always)]
    pub(super) fn add(&mut self, column: u8, rows: Run, Slab(row): Slab, amount: i8) {
        let plane = usize::from(column - self.first);
        let pending = &mut self.pending[plane];
        pending.push(Change { start: rows.start, row, end: rows.end, amount });
        if pending.len() == pending.capacity() {
            self.flush(plane);
        }
    }

    /// Adds 1 to the areas in which `cell`, in the first column, is the lowest of a color that no
    /// other column has. `stairs` starts with the cell's eastern staircases.
    #[inline(always)]
    pub(super) fn add_departure(&mut self, cell: Cell, east: East, stairs: &[Cell]) {
        let (above, rest) = stairs.split_at(east.up.into());
        let limits = Area::new(cell.x.0 + 1..east.end, east.bottom..self.slabs);
        let mut from = cell.x.0;
        walk_east(
            above,
            &rest[..east.down.into()],
            limits,
            #[inline(always)]
            |free| {
                self.add(from, free.y, cell.y, 1);
                self.add(free.x.end, free.y, cell.y, -1);
                from = free.x.end;
            },
        );
    }

    /// Adds another table's differences.
    pub(super) fn merge(&mut self, mut other: Table) {
        other.flush_all();
        for (own, other) in self.entries.iter_mut().zip(other.entries) {
            *own = own.wrapping_add(other);
        }
    }

    pub(super) fn sum_up(&mut self) {
        self.flush_all();
        let mut sums = vec![0u32; Table::plane_len(self.slabs)];
        let mut wider = [0u32; 256];
        for plane in self.entries.chunks_mut(sums.len()) {
            for (sum, entry) in sums.iter_mut().zip(&*plane) {
                *sum = sum.wrapping_add(*entry);
            }
            wider.fill(0);
            for end in (1..=self.slabs).rev() {
                let row = runs(end)..runs(end) + usize::from(end);
                let mut count = 0u32;
                for ((entry, sum), wider) in
                    plane[row.clone()].iter_mut().zip(&sums[row]).zip(&mut wider)
                {
                    *wider = wider.wrapping_add(*sum);
                    count = count.wrapping_add(*wider);
                    *entry = count;
                }
            }
        }
    }

    /// Empty runs have entries too, which spares `flush` a test.
    fn plane_len(slabs: u8) -> usize {
        runs(slabs) + usize::from(slabs) + 1
    }

    fn flush_all(&mut self) {
        for plane in 0..self.pending.len() {
            self.flush(plane);
        }
        self.pending = Vec::new();
    }

    #[inline(never)]
    fn flush(&mut self, plane: usize) {
        let len = Table::plane_len(self.slabs);
        let entries = &mut self.entries[plane * len..][..len];
        for Change { start, row, end, amount } in self.pending[plane].drain(..) {
            // All runs within `start..end`, less those wholly below the row and those
            // wholly above it.
            for (start, end, amount) in
                [(start, end, amount), (start, row, -amount), (row + 1, end, -amount)]
            {
                let entry = &mut entries[runs(end) + usize::from(start)];
                *entry = entry.wrapping_add_signed(amount.into());
            }
        }
    }
}

pub(super) struct MatrixWriter<'a> {
    /// The counts of the areas that start at the next column to write.
    table: Table,
    weights: Weights<'a>,
    floor: u32,
    width: u32,
    packed: BitWriter,
    stream: StreamWriter<u8>,
}

impl<'a> MatrixWriter<'a> {
    /// Starts from the differences of all colors.
    pub(super) fn new(
        context: &Context,
        mut table: Table,
        weights: Weights<'a>,
        floor: u32,
        counts: Counts,
    ) -> Self {
        table.sum_up();
        MatrixWriter {
            table,
            weights,
            floor,
            width: bits_for(counts.colors),
            packed: BitWriter::default(),
            stream: context.stream(16),
        }
    }

    /// Writes the areas that start at the next column, and takes away that column's
    /// summed departures.
    pub(super) fn push(&mut self, departures: &Table) -> Result<()> {
        let first = departures.first;
        let slabs = self.table.slabs;
        let len = Table::plane_len(self.table.slabs);
        let planes = self
            .table
            .entries
            .chunks_mut(len)
            .skip(first.into())
            .zip(departures.entries.chunks(len));
        for ((plane, departed), last) in planes.zip(first..slabs) {
            for end in 1..=slabs {
                // Runs that end here get lighter as they start later.
                let mut counts = plane[runs(end)..][..end.into()].iter().zip(0..end);
                let mut heavy = 0;
                let mut light = end;
                while heavy < light {
                    let start = heavy.midpoint(light);
                    if self.weights.of(Area::new(first..last + 1, start..end)) >= self.floor {
                        heavy = start + 1
                    } else {
                        light = start
                    }
                }
                for (&count, start) in &mut counts {
                    self.packed.push(if start < heavy { count.into() } else { 0 }, self.width);
                }
                self.packed.drain(|bytes| self.stream.extend(bytes))?;
            }
            for (count, departed) in plane.iter_mut().zip(departed) {
                *count = count.wrapping_sub(*departed);
            }
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Stream<u8>> {
        self.stream.extend(&self.packed.finish())?;
        self.stream.finish()
    }
}
