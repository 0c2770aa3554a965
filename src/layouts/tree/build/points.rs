//! Writes the points in their two orders: by color and x for colored emptiness, and by y.

use colordex_format::Writer;

use super::spill_vec::SpillVec;
use super::spool::{Bits, Spool};
use crate::error::Result;
use crate::external::Context;
use crate::external::Stream;
use crate::layouts::tree::records::{COLOR_BY_Y, RUN_TREE, RUN_X, RUN_Y, RUNS, X_BY_Y};
use crate::succinct::space::{Counts, Point};
use crate::succinct::{RangeTreeWriter, bits_for};

/// Returns `points`, which are in order of color and x.
pub(super) fn write<'a>(
    context: &'a Context,
    counts: Counts,
    points: Stream<Point>,
    writer: &mut Writer,
) -> Result<SpillVec<'a, Point>> {
    let width = bits_for(counts.points);
    let mut pass = context.pass("ordering the points", 2 * u64::from(counts.points))?;
    let mut points = points.into_reader();
    let mut array = SpillVec::new(context);
    let mut by_y = context.sorter(2);
    let mut ys = context.stream(16);
    let [mut starts, mut run_x, mut run_y] = [(); 3].map(|()| Bits::new(Spool::new(context)));
    let mut runs = 0..u64::from(counts.colors) + 2;
    while let Some(point @ Point { x, y, color }) = points.next()? {
        while runs.start <= color.0.into() && runs.next().is_some() {
            starts.push(array.len() as u64, width)?;
        }
        run_x.push(x.0.into(), width)?;
        run_y.push(y.0.into(), width)?;
        ys.push(y.0)?;
        by_y.push([y.0, x.0, color.0])?;
        array.push(point)?;
        pass.advance(1)?;
    }
    for _ in runs {
        starts.push(counts.points.into(), width)?;
    }

    let mut by_y = by_y.finish()?;
    let [mut xs, mut colors] = [(); 2].map(|()| Bits::new(Spool::new(context)));
    while let Some([_, x, color]) = by_y.next()? {
        xs.push(x.into(), width)?;
        colors.push(color.into(), bits_for(counts.colors))?;
        pass.advance(1)?;
    }
    for (bits, name) in
        [(xs, X_BY_Y), (colors, COLOR_BY_Y), (starts, RUNS), (run_x, RUN_X), (run_y, RUN_Y)]
    {
        bits.finish()?.copy_to(writer, name)?;
    }
    RangeTreeWriter::new(context, ys.finish()?)?.finish_named(writer, RUN_TREE)?;
    Ok(array)
}
