//! Verification of one file: every checksum, and the meaning of every segment.
//!
//! A checksum shows that a page is as it was written, and these checks that what was written makes
//! sense. Each is a sequential pass. The shared structures and the layout have a thread each.

use std::{iter, panic, thread};

use colordex_format::Segment;

use crate::axis::Axis;
use crate::color_column::ColorColumn;
use crate::color_set::{ColorSet, ColorSets};
use crate::error::{Error, Result, ensure};
use crate::shard::Shard;
use crate::space::{ColorId, Counts};
use crate::succinct::Packed;

/// Fewer points are verified on the calling thread alone.
const WORTH_A_THREAD: u32 = 1 << 16;

impl Shard {
    pub(crate) fn verify(&self) -> Result<()> {
        self.container.verify_with(|| {
            if self.counts.points < WORTH_A_THREAD {
                return self.verify_shared().and_then(|()| self.structure.verify());
            }
            thread::scope(|scope| {
                let shared = thread::Builder::new().spawn_scoped(scope, || self.verify_shared());
                let (shared, layout) = (shared.map_err(Error::no_thread)?, self.structure.verify());
                shared.join().unwrap_or_else(|cause| panic::resume_unwind(cause)).and(layout)
            })
        })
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
        let (mut highest, mut colorless, none) = (self.highest, 0, self.counts.colors);
        self.seen.extend((0..len).map(|index| {
            let id = ids.get(index) as u32;
            (highest, colorless) = (highest.max(id), colorless + u64::from(id == none));
            ColorId(id)
        }));
        (self.highest, self.colorless) = (highest, self.colorless + colorless);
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
