//! The grid's pass by color. It finds the witnesses and reach of each color's cells, in parallel,
//! and writes the color's points to one stream for each x-slab.

use std::mem;

use zerocopy::IntoBytes;
use zerocopy::little_endian::U32;

use super::budget::workers;
use super::color_cells::{ColorCells, Records, Rules, write_colorless};
use super::floor::Sample;
use super::footprints::{self, Footprints};
use super::matrix::Table;
use super::weights::WeightsWriter;
use crate::error::Result;
use crate::external::Context;
use crate::external::{Stream, StreamWriter, map_in_order};
use crate::layouts::contract::Tuning;
use crate::layouts::grid::segments::geometry::{Slab, Slabs};
use crate::layouts::grid::segments::groups::GroupCounts;
use crate::layouts::grid::segments::reach::CLASSES;
use crate::layouts::grid::segments::weights::Weights;
use crate::succinct::simd::Kernels;
use crate::succinct::space::{ColorId, Point};

/// The most steps of staircases that a point keeps as witnesses.
const DEFAULT_CAP: u8 = 56;

/// What the pass by color leaves for the pass by slab.
pub(super) struct ColorPass {
    pub(super) slabs: Slabs,
    pub(super) weight_sums: Vec<U32>,
    /// The floor that the records were made with.
    pub(super) floor: u32,
    pub(super) cap: u8,
    pub(super) records: Vec<Stream<u8>>,
    /// The number of witnesses in each class.
    pub(super) witnesses: [u64; CLASSES],
    pub(super) table: Table,
    pub(super) footprints: Footprints,
}

/// Appends the next points in order of color, then x. False if there are none.
type Source<'a> = dyn FnMut(&mut Vec<Point>) -> Result<bool> + 'a;

enum Job {
    /// The points of whole colors.
    Colors(Vec<Point>),
    /// A color with too many points to hold.
    Spilled(Stream<Point>),
    Colorless(Vec<Point>),
}

struct Done {
    records: Records,
    footprints: Vec<u8>,
    /// A spilled color's records do not fit in memory either, so the calling thread writes them.
    spilled: Option<(ColorCells, Stream<Point>)>,
}

struct Worker {
    color_cells: ColorCells,
    table: Table,
    group_counts: GroupCounts,
    capped_class: u8,
}

/// Runs the pass over `source`, whose first `colored` points have a color.
pub(super) fn run(
    context: &Context,
    tuning: &Tuning,
    weights: WeightsWriter,
    sample: Sample,
    colored: u32,
    source: &mut Source<'_>,
) -> Result<ColorPass> {
    let slabs = weights.slabs;
    let weight_sums = weights.into_sums();
    let floor = tuning.floor.unwrap_or(slabs.points / 256).max(1);
    let cap = tuning.witness_cap.unwrap_or(DEFAULT_CAP);
    let rules = Rules { slabs, weights: Weights::new(&weight_sums, slabs), floor, cap };
    let floor = if tuning.floor.is_some() { floor } else { sample.floor(rules) };
    let rules = Rules { floor, ..rules };

    let job_len = (context.memory >> 14).clamp(16, 1 << 16);
    let worker = |_| Worker {
        color_cells: ColorCells::default(),
        table: Table::new(slabs, Slab(0)),
        group_counts: GroupCounts::new(),
        capped_class: 0,
    };
    let mut workers: Vec<_> =
        (0..workers(context, Table::bytes(slabs) + job_len * JOB_BYTES, context.memory / 2)?)
            .map(worker)
            .collect();
    let mut jobs =
        Jobs { context, source, job_len, colored: colored as usize, pending: Vec::new() };
    let mut streams: Vec<StreamWriter<u8>> =
        (0..slabs.count).map(|_| context.stream(slabs.count.into())).collect();
    let mut witnesses = [0; CLASSES];
    let mut footprints = context.stream(32);

    let mut spill = |records: &mut Records| {
        for (all, more) in witnesses.iter_mut().zip(&mut records.witnesses) {
            *all += mem::take(more);
        }
        for (stream, slab) in streams.iter_mut().zip(&mut records.slabs) {
            stream.extend(slab)?;
            slab.clear();
        }
        Result::Ok(())
    };
    let ahead = workers.len();
    map_in_order(
        &mut workers,
        ahead,
        || jobs.next(),
        |worker, job| worker.run(rules, job),
        |mut done| {
            footprints.extend(&done.footprints)?;
            if let Some((mut color_cells, points)) = done.spilled {
                points.drain(|points| {
                    color_cells.write(rules, points, &mut done.records);
                    spill(&mut done.records)
                })?;
            }
            spill(&mut done.records)
        },
    )?;

    let merge = |mut all: Worker, other: Worker| {
        all.table.merge(other.table);
        all.group_counts.merge(&other.group_counts);
        Worker { capped_class: all.capped_class.max(other.capped_class), ..all }
    };
    let Worker { table, group_counts, capped_class, .. } =
        workers.into_iter().reduce(merge).expect("at least one worker");
    let footprints = Footprints {
        records: footprints.finish()?,
        listed_groups: group_counts.choose(slabs, rules.weights),
        capped_class,
    };
    let records = streams.into_iter().map(StreamWriter::finish).collect::<Result<_>>()?;
    Ok(ColorPass { slabs, weight_sums, floor, cap, records, witnesses, table, footprints })
}

/// What a worker's two jobs in flight may take, for each point of a job's usual length.
const JOB_BYTES: usize = 1024;

/// Cuts the points into jobs at the borders of colors.
struct Jobs<'a, 'b> {
    context: &'a Context,
    source: &'a mut Source<'b>,
    job_len: usize,
    /// The points with a color that are in no job yet.
    colored: usize,
    pending: Vec<Point>,
}

impl Jobs<'_, '_> {
    fn next(&mut self) -> Result<Option<Job>> {
        while self.pending.len() <= 4 * self.job_len
            && self.wants_more()
            && (self.source)(&mut self.pending)?
        {}
        let (Some(first), Some(last)) = (self.pending.first(), self.pending.last()) else {
            return Ok(None);
        };
        let (first, last) = (first.color, last.color);
        if self.colored == 0 {
            return Ok(Some(Job::Colorless(mem::take(&mut self.pending))));
        }
        let whole = if self.colored <= self.pending.len() {
            self.colored
        } else {
            self.pending.partition_point(|point| point.color < last)
        };
        if whole == 0 {
            return self.spill(first).map(Some);
        }
        self.colored -= whole;
        let mut rest = Vec::with_capacity(2 * self.job_len);
        rest.extend(self.pending.drain(whole..));
        Ok(Some(Job::Colors(mem::replace(&mut self.pending, rest))))
    }

    fn wants_more(&self) -> bool {
        self.pending.len() < self.job_len
            || self.pending[0].color == self.pending[self.pending.len() - 1].color
    }

    fn spill(&mut self, color: ColorId) -> Result<Job> {
        let mut spilled = self.context.stream(64);
        loop {
            let len = self.pending.partition_point(|point| point.color == color);
            for point in self.pending.drain(..len) {
                spilled.push(point)?;
            }
            self.colored -= len;
            if !self.pending.is_empty() || !(self.source)(&mut self.pending)? {
                return spilled.finish().map(Job::Spilled);
            }
        }
    }
}

impl Worker {
    fn run(&mut self, rules: Rules<'_>, job: Job) -> Result<Done> {
        let capacity = if let Job::Colors(points) = &job { points.len() * 32 } else { 0 };
        let mut done = Done {
            records: Records::new(rules.slabs, capacity),
            footprints: Vec::new(),
            spilled: None,
        };
        match job {
            Job::Colorless(points) => write_colorless(rules.slabs, &points, &mut done.records),
            Job::Colors(points) => Kernels::detect().run(
                #[inline(always)]
                |_| {
                    for points in points.chunk_by(|a, b| a.color == b.color) {
                        self.color_cells.clear();
                        self.color_cells.add(rules.slabs, points);
                        self.finish_color(rules, points[0].color, &mut done.footprints);
                        self.color_cells.write(rules, points, &mut done.records);
                    }
                },
            ),
            Job::Spilled(points) => {
                let mut color = ColorId(0);
                self.color_cells.clear();
                points.scan(|points| {
                    color = points[0].color;
                    self.color_cells.add(rules.slabs, points);
                    Ok(())
                })?;
                self.finish_color(rules, color, &mut done.footprints);
                done.spilled = Some((mem::take(&mut self.color_cells), points));
            }
        }
        Ok(done)
    }

    #[inline(always)]
    fn finish_color(&mut self, rules: Rules<'_>, color: ColorId, footprints: &mut Vec<u8>) {
        self.color_cells.finish(rules, &mut self.table);
        let cells = &self.color_cells.cells[..];
        let capped_class = self.color_cells.capped_class;
        self.group_counts.add(color.0, cells, |_, _| {});
        self.capped_class = self.capped_class.max(capped_class);
        let head = footprints::Head {
            color: color.0.into(),
            cells: (cells.len() as u16).into(),
            capped_class,
        };
        footprints.extend_from_slice(head.as_bytes());
        footprints.extend_from_slice(cells.as_bytes());
    }
}
