//! The grid's pass by slab. It orders each x-slab's points into bottom lists, in parallel, and
//! takes the slab out of the matrix's table.

use colordex_format::Writer;
use zerocopy::little_endian::U32;

use super::budget::workers;
use super::by_color::ColorPass;
use super::floor;
use super::list;
use super::matrix::{MatrixWriter, Table};
use super::order::{self, Order, SortKeys};
use super::pending_point::{CAPPED, East, Head, PendingPoint};
use crate::error::{Error, ErrorKind, Result};
use crate::external::Context;
use crate::external::{Stream, map_in_order};
use crate::layouts::contract::Tuning;
use crate::layouts::grid::segments::geometry::{Area, Cell, Slab};
use crate::layouts::grid::segments::list::{
    CELLS_SEGMENT, Entry, SEGMENT as LISTS_SEGMENT, Widths,
};
use crate::layouts::grid::segments::patches::{self, Patch};
use crate::layouts::grid::segments::reach::class;
use crate::layouts::grid::segments::weights::{self, Weights};
use crate::layouts::grid::segments::{Parameters, SEGMENT, matrix};
use crate::succinct::simd::Kernels;
use crate::succinct::space::{Counts, Rank};

pub(super) fn write(
    context: &Context,
    tuning: &Tuning,
    counts: Counts,
    color_pass: ColorPass,
    writer: &mut Writer,
) -> Result<()> {
    let ColorPass { slabs, weight_sums, floor, cap, records, witnesses, table, footprints } =
        color_pass;
    let floor = if tuning.floor.is_some() {
        floor
    } else {
        floor.max(floor::affordable(&witnesses, counts.points.into()))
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

    let widths = Widths::new(slabs, counts);
    let weights = Weights::new(&weight_sums, slabs);
    let rules = ListRules { widths, weights, least_class: class(floor) };
    let mut matrix = MatrixWriter::new(context, table, weights, floor, counts);
    let mut segment = writer.segment(LISTS_SEGMENT);
    let mut directory = Vec::new();
    let mut all_patches = context.stream(64);
    let mut firsts = vec![U32::ZERO];
    let mut pass = context.pass("writing the cells", slabs.count.into())?;
    let mut jobs = records.into_iter().zip(0..slabs.count);
    map_in_order(
        &mut workers,
        ahead,
        || Ok(jobs.next()),
        |worker, (records, slab)| worker.run(rules, Slab(slab), records),
        |Done { lists, entries, patches, departures }| {
            let first = firsts[firsts.len() - 1];
            for (entry, patches) in entries {
                directory.push(Entry { offset: entry.offset + segment.position(), ..entry });
                firsts.push(first + patches);
            }
            all_patches.push_all(&patches)?;
            segment.write(&lists[..])?;
            matrix.push(&departures)?;
            pass.advance(1)
        },
    )?;
    drop(workers);
    writer.segment(CELLS_SEGMENT).write(&directory[..])?;
    if firsts.last() != Some(&U32::ZERO) {
        let mut segment = writer.segment(patches::SEGMENT);
        segment.write(&firsts[..])?;
        all_patches.finish()?.copy_to(&mut segment)?;
    }
    matrix.finish()?.copy_to(&mut writer.segment(matrix::SEGMENT))
}

#[derive(Clone, Copy)]
struct ListRules<'a> {
    widths: Widths,
    weights: Weights<'a>,
    least_class: u8,
}

#[derive(Default)]
struct Worker {
    records: Vec<u8>,
    /// The points of one cell after another.
    entries: Vec<order::Entry>,
    scratch: Vec<order::Entry>,
    rows: Vec<Row>,
}

/// A cell that is being filled.
struct Row {
    /// The place of its next entry.
    next: usize,
    last_color: Option<u32>,
}

struct Done {
    lists: Vec<u8>,
    /// Each with the number of patches up to its last.
    entries: Vec<(Entry, u32)>,
    patches: Vec<Patch>,
    departures: Table,
}

impl Worker {
    fn run(&mut self, rules: ListRules<'_>, slab: Slab, records: Stream<u8>) -> Result<Done> {
        let slabs = rules.widths.slabs;
        let below = |row| rules.weights.of(Area::new(slab.0..slab.0 + 1, 0..row)) as usize;
        let mut departures = Table::new(slabs, slab);
        self.records.clear();
        self.entries.resize(below(slabs.count), [0; 2]);
        self.rows =
            (0..slabs.count).map(|row| Row { next: below(row), last_color: None }).collect();
        records.drain(|block| {
            Kernels::detect().run(
                #[inline(always)]
                |_| self.read(rules, block, &mut departures),
            );
            Ok(())
        })?;
        departures.sum_up();

        let mut lists = Vec::with_capacity(self.records.len());
        let mut entries = Vec::new();
        let mut patches = Vec::new();
        for row in 0..slabs.count {
            let cell = Cell::new(slab.0, row);
            let own = &mut self.entries[below(row)..below(row + 1)];
            let order = Order::new(slabs, &self.records, own, &mut self.scratch);
            let entry = Kernels::detect().run(
                #[inline(always)]
                |_| {
                    list::write(rules.widths, cell, &order, &self.records, &mut lists, &mut patches)
                },
            );
            entries.push((entry, patches.len() as u32));
        }
        Ok(Done { lists, entries, patches, departures })
    }

    /// Takes in a block of records, less the staircases of capped points,
    /// which only the matrix needs.
    #[inline(always)]
    fn read(&mut self, rules: ListRules<'_>, mut block: &[u8], departures: &mut Table) {
        let slabs = rules.widths.slabs;
        let mut rest = block;
        let keys = SortKeys::new(slabs, rules.least_class);
        while !rest.is_empty() {
            let start = block.len() - rest.len();
            let (PendingPoint { head, east, cells }, after) = PendingPoint::split(rest);
            let [x, y] = [head.x.get(), head.y.get()];
            let color = Some(head.color.get());
            let cell = slabs.cell(Rank(x), Rank(y));
            if head.class >= rules.least_class && east.end != 0 {
                departures.add_departure(cell, east, cells);
            }
            let row = &mut self.rows[cell.y.index()];
            let offsets = [x - slabs.ranks(cell.x).start.0, y - slabs.ranks(cell.y).start.0];
            let key = keys.of(head, offsets, row.last_color == color);
            self.entries[row.next] = [key, (self.records.len() + start) as u32];
            *row = Row { next: row.next + 1, last_color: color };
            if head.witnesses == CAPPED {
                self.records.extend_from_slice(&block[..start + size_of::<Head>()]);
                block = after;
            }
            rest = after;
        }
        self.records.extend_from_slice(block);
    }
}
