//! The grid's pass by slab. It orders each x-slab's points into bottom lists, in parallel, and takes
//! the slab out of the matrix's table.

use colordex_format::Writer;

use super::budget::workers;
use super::by_color::Gathered;
use super::list::{self, Order};
use super::matrix::{MatrixWriter, Table};
use super::pending_point::{CAPPED, East, Head, PendingPoint};
use crate::error::{Error, ErrorKind, Result};
use crate::external::Context;
use crate::external::{Stream, map_in_order, radix_sort};
use crate::layouts::contract::Tuning;
use crate::layouts::grid::segments::geometry::{Cell, Slab};
use crate::layouts::grid::segments::list::{CELLS_SEGMENT, Entry, SEGMENT as LISTS_SEGMENT, Shape};
use crate::layouts::grid::segments::reach::{CLASSES, class, least_weight};
use crate::layouts::grid::segments::weights::{self, Weights};
use crate::layouts::grid::segments::{Parameters, SEGMENT, matrix};
use crate::succinct::simd::Kernels;
use crate::succinct::space::{Counts, Rank};

/// The floor rises until the witnesses take no more than this many bytes a point.
const WITNESS_BYTES: u64 = 12;

pub(super) fn write(
    context: &Context,
    tuning: &Tuning,
    counts: Counts,
    gathered: Gathered,
    writer: &mut Writer,
) -> Result<()> {
    let Gathered { slabs, weight_sums, floor, cap, records, witnesses, table, footprints } =
        gathered;
    let floor = if tuning.floor.is_some() {
        floor
    } else {
        floor.max(affordable_floor(&witnesses, counts))
    };
    writer.segment(SEGMENT).write(&Parameters {
        width: slabs.width.into(),
        floor: floor.into(),
        cap: u32::from(cap).into(),
    })?;
    weights::write(&weight_sums, writer)?;
    footprints.write(context, class(floor), writer)?;

    // A slab is in memory twice, as records and as lists, beside its sort keys.
    let longest_record = size_of::<(Head, East)>() + size_of::<Cell>() * (usize::from(cap) + 5);
    let largest = records
        .iter()
        .map(Stream::len)
        .max()
        .unwrap_or(0)
        .min(u64::from(slabs.width) * longest_record as u64);
    if largest > u32::MAX.into() {
        return Err(Error::new(
            ErrorKind::Limit,
            "a slab of the grid would take over 4 GiB; choose a smaller block",
        ));
    }
    let each = 2 * largest as usize + 16 * slabs.width as usize + Table::bytes(slabs);
    let room = (context.memory - context.memory / 8).saturating_sub(Table::bytes(slabs));
    let mut workers: Vec<_> =
        (0..workers(context, each, room)?).map(|_| Worker::default()).collect();
    let ahead = usize::from((workers.len() + 1) * each <= room);

    let shape = Shape::new(slabs, counts);
    let mut matrix =
        MatrixWriter::new(context, table, Weights::new(&weight_sums, slabs), floor, counts);
    let (mut segment, mut directory) = (writer.segment(LISTS_SEGMENT), Vec::new());
    let mut pass = context.pass("writing the cells", slabs.count.into())?;
    let mut jobs = records.into_iter().zip(0..slabs.count);
    map_in_order(
        &mut workers,
        ahead,
        || Ok(jobs.next()),
        |worker, (records, slab)| worker.run(shape, class(floor), Slab(slab), records),
        |Done { lists, entries, departures }| {
            directory.extend(
                entries
                    .into_iter()
                    .map(|entry| Entry { offset: entry.offset + segment.position(), ..entry }),
            );
            segment.write(&lists[..])?;
            matrix.push(&departures)?;
            pass.advance(1)
        },
    )?;
    drop(workers);
    writer.segment(CELLS_SEGMENT).write(&directory[..])?;
    matrix.finish()?.copy_to(&mut writer.segment(matrix::SEGMENT))
}

/// The lowest floor at which the witnesses fit their allowance.
fn affordable_floor(witnesses: &[u64; CLASSES], counts: Counts) -> u32 {
    let mut bytes = 0;
    let too_many = witnesses.iter().rposition(|count| {
        bytes += count * size_of::<Cell>() as u64;
        bytes > WITNESS_BYTES * u64::from(counts.points)
    });
    too_many.map_or(0, |class| least_weight(class as u8 + 1))
}

#[derive(Default)]
struct Worker {
    records: Vec<u8>,
    /// For each point, its row and [`Order`], and where its record starts.
    keys: Vec<[u32; 2]>,
    scratch: Vec<[u32; 2]>,
}

struct Done {
    lists: Vec<u8>,
    entries: Vec<Entry>,
    departures: Table,
}

impl Worker {
    fn run(
        &mut self,
        shape: Shape,
        least_class: u8,
        slab: Slab,
        records: Stream<u8>,
    ) -> Result<Done> {
        let mut departures = Table::new(shape.slabs, slab);
        self.records.clear();
        self.keys.clear();
        records.drain(|block| {
            Kernels::detect().run(
                #[inline(always)]
                |_| self.read(shape, least_class, block, &mut departures),
            );
            Ok(())
        })?;
        departures.sum_up();
        self.scratch.resize(self.keys.len(), [0; 2]);
        radix_sort(&mut self.keys, &mut self.scratch);

        let (mut lists, mut entries, mut rest) =
            (Vec::with_capacity(self.records.len()), Vec::new(), &self.keys[..]);
        for row in 0..shape.slabs.count {
            let (cell, sorted) =
                (Cell::new(slab.0, row), rest.partition_point(|[key, _]| key >> 16 == row.into()));

            entries.push(Kernels::detect().run(
                #[inline(always)]
                |_| list::write(shape, cell, &rest[..sorted], &self.records, &mut lists),
            ));
            rest = &rest[sorted..];
        }
        Ok(Done { lists, entries, departures })
    }

    /// Takes in a block of records, less the staircases of capped points, which only the matrix needs.
    #[inline(always)]
    fn read(&mut self, shape: Shape, least_class: u8, mut block: &[u8], departures: &mut Table) {
        let mut rest = block;
        while !rest.is_empty() {
            let start = block.len() - rest.len();
            let (PendingPoint { head, east, cells }, after) = PendingPoint::split(rest);
            let (cell, is_listed) = (
                shape.slabs.cell(Rank(head.x.get()), Rank(head.y.get())),
                head.class >= least_class,
            );
            if is_listed && east.end != 0 {
                departures.add_departure(cell, east, cells);
            }
            let order =
                if is_listed { Order::of(head.class, head.witnesses) } else { Order::UNLISTED };
            self.keys.push([
                u32::from(cell.y.0) << 16 | u32::from(order.0),
                (self.records.len() + start) as u32,
            ]);
            if head.witnesses == CAPPED {
                self.records.extend_from_slice(&block[..start + size_of::<Head>()]);
                block = after;
            }
            rest = after;
        }
        self.records.extend_from_slice(block);
    }
}
