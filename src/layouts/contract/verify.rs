//! What the layouts' verifications share.
//!
//! A checksum shows that a page is as it was written, and these checks that what was written makes
//! sense. Each is a sequential pass.

use colordex_format::Segment;

use crate::error::{Result, ensure};
use crate::external::join;
use crate::succinct::Packed;
use crate::succinct::space::{ColorId, Counts};
use crate::succinct::{ColorSet, ColorSets};
use crate::values::AxisKind;

/// Fewer points are verified on the calling thread alone.
const WORTH_A_THREAD: u32 = 1 << 16;

/// Runs two checks, side by side if the file is large. The first's error takes precedence.
pub(crate) fn both<A: Send, B>(
    counts: Counts,
    first: impl FnOnce() -> Result<A> + Send,
    second: impl FnOnce() -> Result<B>,
) -> Result<(A, B)> {
    join(counts.points >= WORTH_A_THREAD, first, second)
}

/// Checks that the least and the greatest key of an axis, and so all between, are of its type.
pub(crate) fn verify_extent(
    segment: &Segment,
    kind: AxisKind,
    extent: Option<[i128; 2]>,
) -> Result<()> {
    for key in extent.into_iter().flatten() {
        ensure!(segment, kind.has_key(key), "the key {key} is no value of the type {kind}");
    }
    Ok(())
}

/// Recounts the color ids of all points.
pub(crate) struct Recount<'a> {
    seen: ColorSet<'a>,
    counts: Counts,
    highest: u32,
    colorless: u64,
}

impl<'a> Recount<'a> {
    pub(crate) fn new(sets: &'a ColorSets, counts: Counts) -> Self {
        Recount { seen: sets.take(), counts, highest: 0, colorless: 0 }
    }

    pub(crate) fn add(&mut self, ids: Packed<'_>, len: usize) {
        let mut batch = [0; 256];
        for start in (0..len).step_by(batch.len()) {
            let batch = &mut batch[..(len - start).min(256)];
            for (id, index) in batch.iter_mut().zip(start..) {
                *id = ids.get(index) as u32;
            }
            self.highest = batch.iter().copied().fold(self.highest, u32::max);
            self.colorless += batch.iter().filter(|&&id| id == self.counts.colors).count() as u64;
            if self.seen.len() < self.counts.colors.into() {
                self.seen.extend_from(batch.len(), |at| ColorId(batch[at]));
            }
        }
    }

    /// Checks that the ids in `segment` were those of every color, and `expected` times none.
    pub(crate) fn check(self, segment: &Segment, expected: u32) -> Result<()> {
        let Recount { seen, counts: Counts { colors, .. }, highest, colorless } = self;
        ensure!(segment, highest <= colors, "there is no color {highest}");
        ensure!(
            segment,
            seen.len() == u64::from(colors),
            "it uses {} of {colors} colors",
            seen.len()
        );
        ensure!(
            segment,
            colorless == u64::from(expected),
            "{colorless} points have no color, not {expected}"
        );
        Ok(())
    }
}
