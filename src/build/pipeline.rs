//! The passes that turn spooled rows into the segments of one file.
//!
//! A row is three words, as narrow as its columns allow. It is sorted by each in turn, and each
//! pass trades the word that it sorted by for a rank:
//!
//! ```text
//! [y, x, color] -> [x, y-rank, color] -> [color, x-rank, y-rank] -> the layout
//! ```
//!
//! The sorts are stable, so ties fall the same way in every build.

use colordex_format::Writer;

use super::Context;
use super::by_color::ByColor;
use super::intake::Part;
use super::spool::{COLOR, Extent, MISSING};
use crate::color_column::ColorColumn;
use crate::dictionary::KeysWriter;
use crate::error::Result;
use crate::external::{Sorted, Stream, Word, join};
use crate::grid;
use crate::layout::Layout;
use crate::line::Line;
use crate::palette::Palette;
use crate::shard::{X_SEGMENT, Y_SEGMENT};
use crate::space::{Counts, Rank};
use crate::succinct::RangeTreeWriter;
use crate::tree;

pub(super) fn write(context: &Context, part: Part, writer: &mut Writer) -> Result<Counts> {
    part.schema.write(writer)?;
    let widths =
        [0, 1, 2].map(|column| part.spool.extents[column].width(part.spool.missing[column] > 0));
    let mut passes = Passes { context, writer, points: part.schema.points };
    match widths.into_iter().fold(0, u32::max) {
        ..=32 => passes.run::<u32>(part),
        33..=64 => passes.run::<u64>(part),
        _ => passes.run::<u128>(part),
    }
}

struct Passes<'a> {
    context: &'a Context,
    writer: &'a mut Writer,
    points: u32,
}

impl<'a> Passes<'a> {
    fn run<W: Word>(&mut self, part: Part) -> Result<Counts> {
        let (context, points, [x, y, color]) = (self.context, self.points, part.spool.extents);
        let (has_y, is_text) = (part.schema.y.is_some(), part.schema.color.kind.is_text());
        let colored = points - part.schema.color.missing;
        let mut by_x = self.sort_rows::<W>(part)?;
        if has_y {
            let mut next = context.sorter(2);
            self.rank("ranking by y", Y_SEGMENT, by_x, y, |Rank(y), [_, x, color]| {
                next.push([x, y.into(), color])
            })?;
            by_x = next.finish()?;
        }

        let is_grid = has_y && context.options.layout == Layout::Grid;
        let mut weights = is_grid.then(|| grid::WeightsWriter::new(context, points)).transpose()?;
        let (mut next, mut ys) = (context.sorter(2), context.stream(64));
        self.rank("ranking by x", X_SEGMENT, by_x, x, |x, [_, y, color]| {
            if let Some(weights) = &mut weights {
                weights.add(x, Rank(y.bits_from(0)));
            }
            if has_y {
                ys.push(y.bits_from(0))?;
            }
            next.push([color, x.0.into(), y])
        })?;

        let by_color = ByColor::new(context, next.finish()?, color, is_text, points)?;
        match weights {
            Some(weights) => self.write_grid(by_color, colored, ys.finish()?, weights),
            None if has_y => self.write_tree(by_color, ys.finish()?),
            None => self.write_line(by_color, colored),
        }
    }

    /// Sorts the rows by y, or by x if there is no y. Text colors become their final ids.
    fn sort_rows<W: Word>(
        &mut self,
        Part { schema, spool, texts }: Part,
    ) -> Result<Sorted<[W; 3]>> {
        let write_texts = || texts.write(self.context, self.writer.segment(Palette::SEGMENT));
        let mut renumbering = schema.color.kind.is_text().then(write_texts).transpose()?;
        let (mut sorter, extents) = (self.context.sorter(2), spool.extents);
        let mut pass = self.context.pass("sorting the rows", self.points.into())?;
        spool.drain(|rows| {
            for &(mut row) in rows {
                if let Some(renumbering) = renumbering.as_mut().filter(|_| row[COLOR] != MISSING) {
                    row[COLOR] = renumbering.get(row[COLOR] as u32)?.into();
                }
                let [x, y, color] =
                    [0, 1, 2].map(|column| W::truncate(extents[column].code(row[column])));
                sorter.push(if schema.y.is_some() { [y, x, color] } else { [x, y, color] })?;
            }
            pass.advance(rows.len() as u64)
        })?;
        sorter.finish()
    }

    /// Writes the first words of `sorted` as a dictionary, and shows `visit` each record and its rank.
    fn rank<W: Word>(
        &mut self,
        pass: &'static str,
        segment: &str,
        mut sorted: Sorted<[W; 3]>,
        extent: Extent,
        mut visit: impl FnMut(Rank, [W; 3]) -> Result<()>,
    ) -> Result<()> {
        let (mut keys, absent) = (KeysWriter::new(self.context), extent.absent());
        let mut pass = self.context.pass(pass, self.points.into())?;
        for rank in 0..self.points {
            let record = sorted.next()?.expect("a record for each point");
            if record[0].into() != absent {
                keys.push(extent.min.wrapping_add_unsigned(record[0].into()))?;
            }
            visit(Rank(rank), record)?;
            pass.advance(1)?;
        }
        keys.finish(self.writer.segment(segment))
    }

    fn write_grid<W: Word>(
        &mut self,
        mut by_color: ByColor<'_, W>,
        colored: u32,
        ys: Stream<u32>,
        weights: grid::WeightsWriter,
    ) -> Result<Counts> {
        let context = self.context;
        let (range_tree, gathered) = join(
            context.threads > 1,
            || RangeTreeWriter::new(context, ys),
            || grid::gather(context, weights, colored, &mut |points| by_color.read(points)),
        )?;
        range_tree.finish(self.writer)?;
        let counts = Counts { points: self.points, colors: by_color.finish(self.writer)? };
        grid::write(context, counts, gathered, self.writer)?;
        Ok(counts)
    }

    fn write_tree<W: Word>(
        &mut self,
        mut by_color: ByColor<'_, W>,
        ys: Stream<u32>,
    ) -> Result<Counts> {
        RangeTreeWriter::new(self.context, ys)?.finish(self.writer)?;
        let (mut points, mut by_x) = (self.context.stream(8), self.context.sorter(2));
        by_color.drain(|point| {
            by_x.push([point.x.0, point.color.0])?;
            points.push(point)
        })?;
        let counts = Counts { points: self.points, colors: by_color.finish(self.writer)? };
        let mut by_x = by_x.finish()?;
        ColorColumn::write(|| Ok(by_x.next()?.map(|[_, color]| color)), counts, self.writer)?;
        drop(by_x);
        tree::write(self.context, counts, points.finish()?, self.writer)?;
        Ok(counts)
    }

    /// Gives each point its predecessor as y, and ranks by that as by any y.
    fn write_line<W: Word>(
        &mut self,
        mut by_color: ByColor<'_, W>,
        colored: u32,
    ) -> Result<Counts> {
        let (context, extent) = (self.context, Extent::below(self.points));
        let (mut by_y, mut last) = (context.sorter(2), None);
        let mut seen = 0;
        by_color.drain(|point| {
            let predecessor = last.replace(point).filter(|last| last.color == point.color);
            let key = if seen < colored {
                predecessor.map_or(0, |last| last.x.0 + 1)
            } else {
                self.points
            };
            seen += 1;
            by_y.push([key, point.x.0, point.color.0])
        })?;
        let counts = Counts { points: self.points, colors: by_color.finish(self.writer)? };

        let (by_y, mut by_x) = (by_y.finish()?, context.sorter(2));
        self.rank(
            "ranking predecessors",
            Line::SEGMENT,
            by_y,
            extent,
            |Rank(y), [_, x, color]| by_x.push([x, color, y]),
        )?;
        let (mut by_x, mut ys) = (by_x.finish()?, context.stream(64));
        let mut pass = context.pass("writing the range tree", self.points.into())?;
        let next_color = || {
            let Some([_, color, y]) = by_x.next()? else { return Ok(None) };
            pass.advance(1)?;
            ys.push(y).map(|()| Some(color))
        };
        ColorColumn::write(next_color, counts, self.writer)?;
        RangeTreeWriter::new(context, ys.finish()?)?.finish(self.writer)?;
        Ok(counts)
    }
}
