//! The color of each point, packed in x-order. With the range tree it reports whole points.

use std::io::Write;

use colordex_format::{Container, Writer};

use crate::batches::Batches;
use crate::error::{Result, emit, ensure};
use crate::layouts::contract::Recount;
use crate::succinct::space::{ColorId, Counts, Point, Rank, Window};
use crate::succinct::{
    BitWriter, ColorSets, Packed, PackedArray, RangeTree, bits_for, packed_bytes,
};

pub(crate) struct ColorColumn {
    ids: PackedArray,
    counts: Counts,
}

impl ColorColumn {
    pub(crate) const SEGMENT: &str = "colors.by-x";

    /// Writes the column from the ids that `next` gives, in x-order.
    pub(crate) fn write(
        mut next: impl FnMut() -> Result<Option<u32>>,
        counts: Counts,
        writer: &mut Writer,
    ) -> Result<()> {
        let mut segment = writer.segment(Self::SEGMENT);
        let mut packed = BitWriter::default();
        while let Some(id) = next()? {
            packed.push(id.into(), bits_for(counts.colors));
            packed.drain(|bytes| segment.write(bytes))?;
        }
        Ok(segment.write(&packed.finish()[..])?)
    }

    pub(crate) fn open(container: &Container, counts: Counts) -> Result<ColorColumn> {
        let len = counts.points.into();
        let width = bits_for(counts.colors);
        Ok(ColorColumn { ids: PackedArray::open(container, Self::SEGMENT, len, width)?, counts })
    }

    pub(crate) fn get(&self, x: Rank) -> Result<ColorId> {
        let id = self.ids.get(x.0.into())?;
        ensure!(self.ids.segment, id <= self.counts.colors.into(), "there is no color {id}");
        Ok(ColorId(id as u32))
    }

    /// The points in `window`.
    pub(crate) fn points<'a>(
        &'a self,
        range_tree: &'a RangeTree,
        window: Window,
    ) -> Batches<'a, Point> {
        let color = |(x, y)| Ok(Point { x, y, color: self.get(x)? });
        Box::new(
            range_tree.report(window).map(move |batch| batch?.into_iter().map(color).collect()),
        )
    }

    /// Checks that every color occurs, and that `colorless` points have none.
    pub(crate) fn verify(&self, colorless: u32, sets: &ColorSets) -> Result<()> {
        // A whole number of bytes at any width.
        const BATCH: u32 = 1 << 12;
        let PackedArray { segment, width } = &self.ids;
        let mut recount = Recount::new(sets, self.counts);
        let mut ahead = segment.read_ahead();
        for x in (0..self.counts.points).step_by(BATCH as usize) {
            let offset = packed_bytes(x.into(), *width);
            let len = BATCH.min(self.counts.points - x);
            ahead.advance(offset);
            let ids = Packed::new(segment.bytes(offset, packed_bytes(len.into(), *width))?, *width);
            recount.add(ids, len as usize);
        }
        recount.check(segment, colorless)
    }

    pub(crate) fn decode(&self, out: &mut dyn Write) -> Result<()> {
        emit!(out, "x-rank color-id");
        for x in 0..self.counts.points {
            emit!(out, "{x} {}", self.get(Rank(x))?.0);
        }
        Ok(())
    }
}
