//! Gives each point its predecessor as y, and ranks by that as by any y.

use colordex_format::Writer;

use crate::error::Result;
use crate::external::Context;
use crate::layouts::contract::{Extent, Keyed};
use crate::layouts::ranks::{self, ColorColumn, Ranking};
use crate::succinct::RangeTreeWriter;
use crate::succinct::space::{Counts, Rank};

pub(super) const SEGMENT: &str = "predecessors";

pub(crate) fn write(context: &Context, rows: Keyed<'_>, writer: &mut Writer) -> Result<Counts> {
    let points = rows.schema.points;
    let colored = rows.schema.colored();
    let mut ranked = ranks::rank(context, rows, writer, |_, _, _| Ok(()))?;
    let mut by_y = context.sorter(2);
    let mut last = None;
    let mut seen = 0;
    ranked.drain(|point| {
        let predecessor = last.replace(point).filter(|last| last.color == point.color);
        let key = if seen < colored { predecessor.map_or(0, |last| last.x.0 + 1) } else { points };
        seen += 1;
        by_y.push([key, point.x.0, point.color.0])
    })?;
    let counts = Counts { points, colors: ranked.finish(writer)? };

    let by_y = by_y.finish()?;
    let mut by_x = context.sorter(2);
    let ranking = Ranking { context, points, extent: Extent::below(points) };
    ranking.run(
        "ranking predecessors",
        by_y,
        writer.segment(SEGMENT),
        |Rank(y), [_, x, color]| by_x.push([x, color, y]),
    )?;
    let mut by_x = by_x.finish()?;
    let mut ys = context.stream(64);
    let mut pass = context.pass("writing the range tree", points.into())?;
    let next_color = || {
        let Some([_, color, y]) = by_x.next()? else { return Ok(None) };
        pass.advance(1)?;
        ys.push(y).map(|()| Some(color))
    };
    ColorColumn::write(next_color, counts, writer)?;
    RangeTreeWriter::new(context, ys.finish()?)?.finish(writer)?;
    Ok(counts)
}
