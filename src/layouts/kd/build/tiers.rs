//! Sorts the rows by color, and writes each color's to the tier for their number.

use colordex_format::Writer;

use crate::dictionary::KeysWriter;
use crate::error::Result;
use crate::external::{Context, Stream, StreamWriter, Word, pipe};
use crate::layouts::contract::Keyed;
use crate::layouts::kd::segments::scale::Scale;
use crate::layouts::kd::segments::{IDS, MAX_COLORS};
use crate::succinct::space::ColorId;

/// The least number of points of a color in each tier, most first.
const LEAST_POINTS: [usize; 5] = [4097, 257, 17, 2, 1];

/// One thread merges the sorted rows, and hands them to another in blocks of this size.
const BLOCK_BYTES: usize = 256 << 10;
/// Fewer rows do not repay the start of a thread.
pub(super) const WORTH_A_THREAD: u32 = 1 << 13;

/// The rows of one tree, in order of color. Their first word is the color's id in the tree.
pub(super) struct Tier<T> {
    pub(super) rows: Stream<T>,
    pub(super) colors: u32,
}

/// A tree's rows while they come.
struct TierWriter<T> {
    rows: StreamWriter<T>,
    /// The file's id of each color.
    ids: StreamWriter<u32>,
    colors: u32,
}

struct Tiers<'a, T> {
    context: &'a Context,
    /// The trees of each tier, which has several if one cannot hold its colors, and then that of
    /// the points without a color.
    trees: [Vec<TierWriter<T>>; LEAST_POINTS.len() + 1],
    /// The rows of the color at hand, until it is known to be in the first tier.
    held: Vec<T>,
    /// Its id, and its tier once that is known.
    color: Option<(ColorId, Option<usize>)>,
}

/// Writes the dictionary of colors and the trees' ids. Returns the trees, and the number of colors.
pub(super) fn split<W: Word, const N: usize>(
    context: &Context,
    rows: Keyed<'_>,
    scales: &[Scale],
    writer: &mut Writer,
) -> Result<(Vec<Tier<[W; N]>>, u32)> {
    let points = rows.schema.points;
    let colored = rows.schema.colored();
    let mut ids = rows.color_ids();
    let extent = rows.spool.extents[scales.len()];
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
    let mut tiers = Tiers { context, trees: Default::default(), held: Vec::new(), color: None };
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
            tiers.push(ids.of(row[0].into())?, at < colored, row)?;
            at += 1;
        }
        pass.advance(rows.len() as u64)
    })?;
    let colors = ids.finish(writer)?;
    Ok((tiers.finish(writer)?, colors))
}

impl<W: Word, const N: usize> Tiers<'_, [W; N]> {
    #[inline(always)]
    fn push(&mut self, color: ColorId, is_colored: bool, row: [W; N]) -> Result<()> {
        match self.color {
            Some((last, Some(tier))) if last == color => return self.write_row(tier, row),
            Some((last, None)) if last == color => {}
            _ => {
                self.flush(true)?;
                self.color = Some((color, None));
            }
        }
        self.held.push(row);
        if self.held.len() == LEAST_POINTS[0] || !is_colored {
            self.flush(is_colored)
        } else {
            Ok(())
        }
    }

    /// Writes the rows that are held to the tier for their number.
    fn flush(&mut self, is_colored: bool) -> Result<()> {
        let Some((ColorId(id), tier @ None)) = &mut self.color else { return Ok(()) };
        let len = if is_colored { self.held.len() } else { 0 };
        let tier = *tier.insert(LEAST_POINTS.iter().filter(|&&least| len < least).count());
        let trees = &mut self.trees[tier];
        if trees.last().is_none_or(|tree| tree.colors == MAX_COLORS) {
            trees.push(TierWriter {
                rows: self.context.stream(32),
                ids: self.context.stream(256),
                colors: 0,
            });
        }
        if let Some(tree) = trees.last_mut().filter(|_| is_colored) {
            tree.colors += 1;
            tree.ids.push(*id)?;
        }
        (0..self.held.len()).try_for_each(|at| self.write_row(tier, self.held[at]))?;
        self.held.clear();
        Ok(())
    }

    #[inline(always)]
    fn write_row(&mut self, tier: usize, mut row: [W; N]) -> Result<()> {
        let tree = self.trees[tier].last_mut().expect("the color has a tree");
        row[0] = tree.colors.saturating_sub(1).into();
        tree.rows.push(row)
    }

    fn finish(mut self, writer: &mut Writer) -> Result<Vec<Tier<[W; N]>>> {
        self.flush(true)?;
        let mut keys = KeysWriter::new(self.context);
        let mut tiers = Vec::new();
        for (number, TierWriter { rows, ids, colors }) in
            (0..).zip(self.trees.into_iter().flatten())
        {
            ids.finish()?.drain(|ids| {
                ids.iter().try_for_each(|&id| keys.push(number << 32 | i128::from(id)))
            })?;
            tiers.push(Tier { rows: rows.finish()?, colors });
        }
        keys.finish(writer.segment(IDS))?;
        Ok(tiers)
    }
}
