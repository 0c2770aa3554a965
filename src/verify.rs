//! Verification of one file: every checksum, and the meaning of every segment.
//!
//! A checksum shows that a page is as it was written, and these checks that what was written makes
//! sense. Each is a sequential pass. The shared structures and the layout have a thread each.

use std::iter;

use colordex_format::Segment;

use crate::axis::Axis;
use crate::color_column::ColorColumn;
use crate::color_set::{ColorSet, ColorSets};
use crate::error::{Result, ensure};
use crate::external::join;
use crate::shard::Shard;
use crate::space::{ColorId, Counts};
use crate::succinct::Packed;

/// Fewer points are verified on the calling thread alone.
const WORTH_A_THREAD: u32 = 1 << 16;

impl Shard {
    pub(crate) fn verify(&self) -> Result<()> {
        let (shared, layout) = (|| self.verify_shared(), || self.structure.verify());
        self.container.verify_with(|| both(self.counts, shared, layout).map(drop))
    }

    fn verify_shared(&self) -> Result<()> {
        iter::once(&self.x).chain(&self.y).try_for_each(verify_axis)?;
        self.palette.verify()?;
        if self.container.has(ColorColumn::SEGMENT) {
            let column = ColorColumn::open(&self.container, self.counts)?;
            column.verify(self.schema.color.missing, &self.sets)?;
        }
        self.range_tree.verify()
    }
}

/// Runs two checks, side by side if the file is large. The first's error takes precedence.
pub(crate) fn both<A: Send, B>(
    counts: Counts,
    first: impl FnOnce() -> Result<A> + Send,
    second: impl FnOnce() -> Result<B>,
) -> Result<(A, B)> {
    join(counts.points >= WORTH_A_THREAD, first, second)
}

fn verify_axis(Axis { keys, kind, .. }: &Axis) -> Result<()> {
    keys.verify(false)?;
    for rank in keys.len().checked_sub(1).into_iter().flat_map(|last| [0, last]) {
        let key = keys.get(rank)?;
        let value = kind.value(key);
        let fits = !value.is_missing() && kind.key(value) == Some(key);
        ensure!(keys.segment(), fits, "key {rank} is no value of the type {kind}");
    }
    Ok(())
}

/// Recounts the color ids of all points.
pub(crate) struct Tally<'a> {
    seen: ColorSet<'a>,
    counts: Counts,
    highest: u32,
    colorless: u64,
}

impl<'a> Tally<'a> {
    pub(crate) fn new(sets: &'a ColorSets, counts: Counts) -> Self {
        Tally { seen: sets.take(), counts, highest: 0, colorless: 0 }
    }

    pub(crate) fn add(&mut self, ids: Packed<'_>, len: usize) {
        let mut batch = [0; 256];
        for start in (0..len).step_by(batch.len()) {
            let batch = &mut batch[..(len - start).min(256)];
            batch.iter_mut().zip(start..).for_each(|(id, index)| *id = ids.get(index) as u32);
            self.highest = batch.iter().copied().fold(self.highest, u32::max);
            self.colorless += batch.iter().filter(|&&id| id == self.counts.colors).count() as u64;
            if self.seen.len() < self.counts.colors.into() {
                self.seen.extend(batch.iter().copied().map(ColorId));
            }
        }
    }

    /// Checks that the ids in `segment` were those of every color, and `expected` times none.
    pub(crate) fn check(self, segment: &Segment, expected: u32) -> Result<()> {
        let Tally { seen, counts: Counts { colors, .. }, highest, colorless } = self;
        ensure!(segment, highest <= colors, "there is no color {highest}");
        ensure!(segment, seen.len() == colors.into(), "it uses {} of {colors} colors", seen.len());
        ensure!(
            segment,
            colorless == expected.into(),
            "{colorless} points have no color, not {expected}"
        );
        Ok(())
    }
}
