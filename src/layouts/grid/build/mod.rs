//! Builds a grid in two passes over ranked points: [`by_color`] finds witnesses and reach, and
//! [`by_slab`] writes the bottom lists and derives the matrix.

mod budget;
mod by_color;
mod by_slab;
mod color_cells;
mod floor;
mod footprints;
mod list;
mod matrix;
mod order;
mod pending_point;
mod reach;
mod staircase;
mod weights;

use colordex_format::Writer;

use crate::error::Result;
use crate::external::{Context, join};
use crate::layouts::contract::{Keyed, Tuning};
use crate::layouts::ranks;
use crate::succinct::RangeTreeWriter;
use crate::succinct::space::Counts;
use floor::Sample;
use weights::WeightsWriter;

pub(crate) fn write(
    context: &Context,
    tuning: &Tuning,
    rows: Keyed<'_>,
    writer: &mut Writer,
) -> Result<Counts> {
    let points = rows.schema.points;
    let colored = rows.schema.colored();
    let mut weights = WeightsWriter::new(tuning.block, points)?;
    let mut ys = context.stream(64);
    let mut sample = Sample::default();
    let mut ranked = ranks::rank(context, rows, writer, |x, y, color| {
        sample.add(x, y, color);
        weights.add(x, y);
        ys.push(y.0)
    })?;
    let ys = ys.finish()?;
    let (range_tree, color_pass) = join(
        context.threads > 1,
        || RangeTreeWriter::new(context, ys),
        || by_color::run(context, tuning, weights, sample, colored, &mut |it| ranked.read(it)),
    )?;
    range_tree.finish(writer)?;
    let counts = Counts { points, colors: ranked.finish(writer)? };
    by_slab::write(context, tuning, counts, color_pass, writer)?;
    Ok(counts)
}
