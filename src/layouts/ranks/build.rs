//! The passes that take rows of one or two axes to rank space.
//!
//! A row is three words, as narrow as its columns allow. It is sorted by each in turn, and each
//! pass trades the word that it sorted by for a rank:
//!
//! ```text
//! [y, x, color] -> [x, y-rank, color] -> [color, x-rank, y-rank] -> the layout
//! ```
//!
//! The sorts are stable, so ties fall the same way in every build.

use colordex_format::{SegmentWriter, Writer};

use super::axis::SEGMENTS;
use super::by_color::{ByColor, Source};
use crate::dictionary::KeysWriter;
use crate::error::Result;
use crate::external::{Context, Sorted, Word};
use crate::layouts::contract::{Extent, Keyed};
use crate::succinct::space::Rank;

/// Writes the dictionaries of the axes, and shows `visit` the ranks of each point and the code of
/// its color, in order of x. With one axis, every y-rank is 0.
pub(crate) fn rank<'a>(
    context: &'a Context,
    rows: Keyed<'_>,
    writer: &mut Writer,
    visit: impl FnMut(Rank, Rank, u128) -> Result<()>,
) -> Result<ByColor<'a>> {
    let ids = rows.color_ids();
    let points = rows.schema.points;
    let spool = &rows.spool;
    let widths =
        spool.extents.iter().zip(&spool.missing).map(|(it, &missing)| it.width(missing > 0));
    let source: Box<dyn Source> = match widths.fold(0, u32::max) {
        ..=32 => Box::new(sort::<u32>(context, rows, writer, visit)?),
        33..=64 => Box::new(sort::<u64>(context, rows, writer, visit)?),
        _ => Box::new(sort::<u128>(context, rows, writer, visit)?),
    };
    Ok(ByColor { source, ids, pass: context.pass("grouping by color", points.into())? })
}

fn sort<W: Word>(
    context: &Context,
    rows: Keyed<'_>,
    writer: &mut Writer,
    mut visit: impl FnMut(Rank, Rank, u128) -> Result<()>,
) -> Result<Sorted<[W; 3]>> {
    let points = rows.schema.points;
    let extents = rows.spool.extents.clone();
    let mut sorter = context.sorter(2);
    rows.drain(|row| {
        let code = |column: usize| W::truncate(extents[column].code(row[column]));
        sorter.push(match row.len() {
            2 => [code(0), 0.into(), code(1)],
            _ => [code(1), code(0), code(2)],
        })
    })?;
    let mut by_x = sorter.finish()?;
    if let [_, y, _] = extents[..] {
        let mut next = context.sorter(2);
        let axis = Ranking { context, points, extent: y };
        axis.run("ranking by y", by_x, writer.segment(SEGMENTS[1]), |Rank(y), [_, x, color]| {
            next.push([x, y.into(), color])
        })?;
        by_x = next.finish()?;
    }
    let mut next = context.sorter(2);
    let axis = Ranking { context, points, extent: extents[0] };
    axis.run("ranking by x", by_x, writer.segment(SEGMENTS[0]), |x, [_, y, color]| {
        visit(x, Rank(y.bits_from(0)), color.into())?;
        next.push([color, x.0.into(), y])
    })?;
    next.finish()
}

/// The pass that trades the codes of one column for ranks.
pub(crate) struct Ranking<'a> {
    pub(crate) context: &'a Context,
    pub(crate) points: u32,
    pub(crate) extent: Extent,
}

impl Ranking<'_> {
    /// Writes the first words of `sorted` as a dictionary,
    /// and shows `visit` each record and its rank.
    pub(crate) fn run<W: Word>(
        self,
        pass: &'static str,
        mut sorted: Sorted<[W; 3]>,
        segment: SegmentWriter<'_>,
        mut visit: impl FnMut(Rank, [W; 3]) -> Result<()>,
    ) -> Result<()> {
        let mut keys = KeysWriter::new(self.context);
        let absent = self.extent.absent();
        let mut pass = self.context.pass(pass, self.points.into())?;
        for rank in 0..self.points {
            let record = sorted.next()?.expect("a record for each point");
            if record[0].into() != absent {
                keys.push(self.extent.min.wrapping_add_unsigned(record[0].into()))?;
            }
            visit(Rank(rank), record)?;
            pass.advance(1)?;
        }
        keys.finish(segment)
    }
}
