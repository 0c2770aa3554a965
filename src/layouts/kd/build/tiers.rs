//! Sorts the rows by color, and writes each color's to its tree.

use colordex_format::Writer;

use super::numbering::{FIRST_TIER, Numbered, Numbering, Place};
use crate::error::Result;
use crate::external::{Context, Stream, StreamWriter, Word, pipe};
use crate::layouts::contract::{Extent, Keyed};
use crate::layouts::kd::segments::scale::Scale;
use crate::succinct::space::ColorId;

/// One thread merges the sorted rows, and hands them to another in blocks of this size.
const BLOCK_BYTES: usize = 256 << 10;
/// Fewer rows do not repay the start of a thread.
pub(super) const WORTH_A_THREAD: u32 = 1 << 13;

/// The rows of one tree, in order of their first word, which is the color's id in the tree.
pub(super) struct Tier<T> {
    pub(super) rows: Stream<T>,
    /// Those ids are below this. It is 0 for the points without a color.
    pub(super) universe: u32,
}

struct Tiers<'a, T> {
    context: &'a Context,
    /// That of the colors' keys.
    extent: Extent,
    numbering: Numbering<'a>,
    /// The rows of each tree so far.
    trees: Vec<StreamWriter<T>>,
    colorless: StreamWriter<T>,
    /// The color at hand, and its place once that is known.
    color: Option<(ColorId, Option<Place>)>,
    /// Its rows until then.
    held: Vec<T>,
}

/// Writes the dictionary of colors and the trees' ids. Returns the trees, and the number of colors.
pub(super) fn split<W: Word, const N: usize>(
    context: &Context,
    mut rows: Keyed<'_>,
    scales: &[Scale],
    writer: &mut Writer,
) -> Result<(Vec<Tier<[W; N]>>, u32)> {
    let points = rows.schema.points;
    let colored = rows.schema.colored();
    let mut ids = rows.color_ids();
    let extent = rows.spool.extents[scales.len()];
    let numbering = Numbering::new(context, rows.shared_ids.take());
    let mut sorter = context.sorter(2);
    rows.drain(|keys| {
        let mut row = [W::truncate(0); N];
        row[0] = W::truncate(extent.code(keys[scales.len()]));
        for ((word, scale), &key) in row[1..].iter_mut().zip(scales).zip(keys) {
            *word = W::truncate(scale.code(key));
        }
        sorter.push(row)
    })?;

    let mut sorted = sorter.finish()?;
    let mut pass = context.pass("grouping by color", points.into())?;
    let mut tiers = Tiers {
        context,
        extent,
        numbering,
        trees: Vec::new(),
        colorless: context.stream(32),
        color: None,
        held: Vec::new(),
    };
    let merge = |block: &mut Vec<_>| {
        while block.len() < BLOCK_BYTES / size_of::<[W; N]>()
            && let Some(row) = sorted.next()?
        {
            block.push(row);
        }
        Ok(())
    };
    let mut at = 0;
    pipe(context.threads > 1 && points >= WORTH_A_THREAD, merge, |rows| {
        for &row in rows {
            if at < colored {
                tiers.push(ids.of(row[0].into())?, row)?;
            } else {
                tiers.push_colorless(row)?;
            }
            at += 1;
        }
        pass.advance(rows.len() as u64)
    })?;
    drop(sorted);
    let colors = ids.finish(writer)?;
    Ok((tiers.finish(writer)?, colors))
}

impl<W: Word, const N: usize> Tiers<'_, [W; N]> {
    #[inline(always)]
    fn push(&mut self, color: ColorId, row: [W; N]) -> Result<()> {
        if self.color.is_none_or(|(last, _)| last != color) {
            self.start(color, self.extent.min.wrapping_add_unsigned(row[0].into()))?;
        }
        if let Some((_, Some(place))) = self.color {
            return self.write_row(place, row);
        }
        self.held.push(row);
        if self.held.len() == FIRST_TIER { self.flush() } else { Ok(()) }
    }

    fn push_colorless(&mut self, mut row: [W; N]) -> Result<()> {
        row[0] = W::from(0);
        self.colorless.push(row)
    }

    /// Ends the color at hand, and starts the one with this `key`.
    fn start(&mut self, color: ColorId, key: i128) -> Result<()> {
        self.flush()?;
        self.color = Some((color, None));
        self.numbering.old_place(key)?.map_or(Ok(()), |place| self.settle(color, place))
    }

    /// Gives a place to the color whose rows are held, and writes them there.
    fn flush(&mut self) -> Result<()> {
        let Some((color, None)) = self.color else { return Ok(()) };
        let place = self.numbering.new_place(self.held.len())?;
        self.settle(color, place)?;
        (0..self.held.len()).try_for_each(|at| self.write_row(place, self.held[at]))?;
        self.held.clear();
        Ok(())
    }

    fn settle(&mut self, color: ColorId, place: Place) -> Result<()> {
        self.color = Some((color, Some(place)));
        while self.trees.len() <= place.tree {
            self.trees.push(self.context.stream(32));
        }
        self.numbering.record(color, place)
    }

    #[inline(always)]
    fn write_row(&mut self, Place { tree, id }: Place, mut row: [W; N]) -> Result<()> {
        row[0] = id.into();
        self.trees[tree].push(row)
    }

    fn finish(mut self, writer: &mut Writer) -> Result<Vec<Tier<[W; N]>>> {
        self.flush()?;
        let mut trees: Vec<_> =
            self.trees.into_iter().map(StreamWriter::finish).collect::<Result<_>>()?;
        let mut tiers = Vec::new();
        for Numbered { tree, universe, is_sorted } in self.numbering.finish(writer)? {
            let rows = std::mem::take(&mut trees[tree]);
            let rows = if is_sorted { rows } else { self.context.sort(rows)? };
            tiers.push(Tier { rows, universe });
        }
        let rows = self.colorless.finish()?;
        tiers.extend((!rows.is_empty()).then_some(Tier { rows, universe: 0 }));
        Ok(tiers)
    }
}
