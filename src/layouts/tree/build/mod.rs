//! Builds a tree layout in bounded memory.
//!
//! The points arrive in order of color and x. Going down the range tree on y keeps that order in
//! each half, which is what the stack pass of [`boxes`] needs. A half's boxes are sorted by z once,
//! and every list below is a stable selection from them ([`lists`]). The long lists of two halves
//! then give their [`matrix`]. Whatever can be long is a [`SpillVec`], which spills.

mod boxes;
mod estimate;
mod lists;
mod matrix;
mod points;
mod spill_vec;
mod spool;

use colordex_format::Writer;

use self::lists::{ListWriter, Output};
use self::matrix::{LongLists, MatrixWriter};
use self::spill_vec::SpillVec;
use self::spool::{Bits, Spool};
use super::node::Node;
use super::node::Stabbing;
use super::parameters::Parameters;
use super::records::{self, HalfRecord, LongRecord, ParamsRecord, SplitRecord, U48};
use super::stabbing::Theorem;
use crate::error::{Error, ErrorKind, Result};
use crate::external::Stream;
use crate::external::{Context, Pass};
use crate::layouts::contract::{Keyed, Tuning};
use crate::layouts::ranks::{self, ColorColumn};
use crate::succinct::space::{Counts, Point};
use crate::succinct::{BitVector, RangeTreeWriter};

pub(crate) fn write(
    theorem: Theorem,
    context: &Context,
    tuning: &Tuning,
    rows: Keyed<'_>,
    writer: &mut Writer,
) -> Result<Counts> {
    let parameters = Parameters::choose(theorem, tuning, rows.schema.points);
    let mut ys = context.stream(64);
    let mut ranked = ranks::rank(context, rows, writer, |_, y, _| ys.push(y.0))?;
    RangeTreeWriter::new(context, ys.finish()?)?.finish(writer)?;
    let mut points = context.stream(8);
    let mut by_x = context.sorter(2);
    ranked.drain(|point| {
        by_x.push([point.x.0, point.color.0])?;
        points.push(point)
    })?;
    let counts = Counts { points: parameters.points, colors: ranked.finish(writer)? };
    let mut by_x = by_x.finish()?;
    ColorColumn::write(|| Ok(by_x.next()?.map(|[_, color]| color)), counts, writer)?;
    drop(by_x);
    write_own(context, parameters, counts, points.finish()?, writer)?;
    Ok(counts)
}

/// Writes the segments that only the tree layouts have. `points` are in order of color and x.
fn write_own(
    context: &Context,
    parameters: Parameters,
    counts: Counts,
    points: Stream<Point>,
    writer: &mut Writer,
) -> Result<()> {
    estimate::check_room(parameters, counts, writer.free_space())?;
    let [block, fanout, leaf, bucket] =
        [parameters.block, parameters.fanout, parameters.leaf, parameters.bucket].map(Into::into);
    writer.segment(records::PARAMS).write(&ParamsRecord { block, fanout, leaf, bucket })?;
    let points = points::write(context, counts, points, writer)?;

    let steps = parameters
        .splits()
        .flat_map(|split| parameters.halves(split))
        .map(|half| 2 * u64::from(half.len))
        .sum();
    let mut splits = SplitWriter {
        context,
        parameters,
        counts,
        structures: parameters.structures(),
        pass: context.pass("building bottom lists and matrices", steps)?,
        output: Output {
            entries: Bits::new(writer.segment(records::LISTS)),
            vectors: Bits::new(Spool::new(context)),
            nodes: Spool::new(context),
        },
        matrices: MatrixWriter::new(context, parameters.block, counts.colors),
        boxes: Bits::new(Spool::new(context)),
        long: Spool::new(context),
        records: Spool::new(context),
    };
    if parameters.leaves() > 1 {
        let none = SpillVec::new(context);
        let last = parameters.leaves();
        let first = splits.split(0, [&none, &points])?;
        let last = splits.split(last, [&points, &none])?;
        splits.records.push(first)?;
        splits.subtree(0, (parameters.leaves() - 1).ilog2() + 1, points)?;
        splits.records.push(last)?;
    }

    let SplitWriter {
        output: Output { entries, vectors, nodes },
        matrices,
        boxes,
        long,
        records,
        ..
    } = splits;
    entries.finish()?;
    BitVector::write(vectors.finish()?.finish()?, writer, [records::BITS, records::RANKS])?;
    nodes.copy_to(writer, records::NODES)?;
    boxes.finish()?.copy_to(writer, records::BOXES)?;
    records.copy_to(writer, records::SPLITS)?;
    long.copy_to(writer, records::LONG)?;
    matrices.tiles.copy_to(writer, records::TILES)?;
    matrices.entries.finish()?.copy_to(writer, records::MATRIX)
}

struct SplitWriter<'a, 'b> {
    context: &'a Context,
    parameters: Parameters,
    counts: Counts,
    structures: [Box<dyn Stabbing>; 2],
    pass: Pass<'a>,
    output: Output<'b>,
    matrices: MatrixWriter<'a>,
    boxes: Bits<Spool<u8>>,
    long: Spool<LongRecord>,
    records: Spool<SplitRecord>,
}

impl<'a> SplitWriter<'a, '_> {
    /// Writes the splits within the `2^height` leaves from `first_leaf`, which hold `points`.
    fn subtree(&mut self, first_leaf: u32, height: u32, points: SpillVec<'a, Point>) -> Result<()> {
        let Some(height) = height.checked_sub(1) else { return Ok(()) };
        let split = first_leaf.saturating_add(1 << height);
        if split >= self.parameters.leaves() {
            return self.subtree(first_leaf, height, points);
        }
        let mut halves = [SpillVec::new(self.context), SpillVec::new(self.context)];
        points.for_each(|point| {
            halves[usize::from(point.y.0 >= split * self.parameters.leaf)].push(point)
        })?;
        drop(points);
        let record = self.split(split, halves.each_ref())?;
        let [lower, upper] = halves;
        self.subtree(first_leaf, height, lower)?;
        self.records.push(record)?;
        self.subtree(split, height, upper)
    }

    /// Writes the boxes and the structure of each half of a split, and its matrix.
    fn split(&mut self, split: u32, points: [&SpillVec<Point>; 2]) -> Result<SplitRecord> {
        let context = self.context;
        let parameters = self.parameters;
        let is_outer = self.parameters.is_outer(split);
        let mut record =
            SplitRecord { first_tile: self.matrices.tiles.len.into(), ..SplitRecord::default() };
        let mut long = [LongLists::new(context), LongLists::new(context)];
        for (side, half) in
            parameters.halves(split).into_iter().enumerate().filter(|(_, half)| half.len > 0)
        {
            let boxes = boxes::decompose(context, self.counts, half, points[side])?;
            let width = parameters.rank_bits();
            let first_long = self.long.len;
            let first_box = self.boxes.len / u64::from(2 * width);
            boxes.for_each(|it| {
                self.boxes.push(it.from.into(), width)?;
                self.boxes.push(it.to.into(), width)
            })?;
            let stabbing = &*self.structures[usize::from(is_outer)];
            let mut lists = ListWriter {
                context,
                parameters,
                stabbing,
                entry_bits: half.entry_bits(),
                output: &mut self.output,
                pass: &mut self.pass,
                long: (!is_outer).then_some(&mut long[side]),
                children: Vec::new(),
            };
            lists.write(Node::root(stabbing, parameters.points), &boxes, half.len.into())?;
            for list in long[side].records() {
                self.long.push(list)?;
            }
            record.halves[side] = HalfRecord {
                first_box: first_box.into(),
                root: (self.output.nodes.len - 1).into(),
                first_long: first_long.into(),
                long_lists: (self.long.len - first_long).into(),
            };
        }
        self.matrices.write(&long, &mut self.pass, (points[0].len() + points[1].len()) as u64)?;
        Ok(record)
    }
}

/// A bit's position as a record holds it.
fn position(bit: u64) -> Result<U48> {
    U48::new(bit).ok_or_else(too_large)
}

fn too_large() -> Error {
    Error::new(
        ErrorKind::Limit,
        "the index is too large for a tree layout; use the grid layout, or shards",
    )
}
