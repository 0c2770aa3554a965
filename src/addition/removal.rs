//! Which old rows an addition leaves out.
//!
//! A row goes if it does not meet the conditions to keep, or else if it meets those to replace, or
//! else if its color is dropped. It counts under the first of these reasons.

use std::ops::AddAssign;

use crate::builder::Summary;
use crate::dictionary::Cursor;
use crate::error::Result;
use crate::layouts::contract::MISSING;
use crate::reader::{Conditions, Shard};
use crate::region::Region;
use crate::values::Color;

pub(super) struct Removal {
    pub(super) keep: Conditions,
    pub(super) replace: Option<Conditions>,
    /// In ascending order, and in the types of the old index.
    pub(super) colors: Vec<Color<'static>>,
}

/// What has become of some old rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Outcome {
    pub(super) dropped: u64,
    pub(super) replaced: u64,
    pub(super) erased: u64,
    pub(super) rewritten: u64,
}

impl Outcome {
    pub(super) fn add_to(self, summary: Summary) -> Summary {
        let Outcome { dropped, replaced, erased, rewritten } = self;
        Summary { dropped: summary.dropped + dropped, replaced, erased, rewritten, ..summary }
    }
}

impl AddAssign for Outcome {
    fn add_assign(&mut self, other: Outcome) {
        self.dropped += other.dropped;
        self.replaced += other.replaced;
        self.erased += other.erased;
        self.rewritten += other.rewritten;
    }
}

/// One old file, and a removal in its keys and ids.
pub(super) struct OldFile {
    pub(super) file: Shard,
    pub(super) keep: Region,
    replace: Option<Region>,
    /// In ascending order.
    colors: Vec<u32>,
    /// The points in `keep`.
    pub(super) kept: u64,
    /// Those of them that are not replaced. If both have a shape, this is only an upper bound.
    pub(super) staying: u64,
    /// Whether any may be.
    may_replace: bool,
}

impl Removal {
    /// Each file of a shard, the oldest first. This counts their points, and reads few.
    pub(super) fn files_of(&self, shard: &Shard) -> Result<Vec<OldFile>> {
        shard.layers().map(|file| self.of(file?)).collect()
    }

    fn of(&self, file: Shard) -> Result<OldFile> {
        let keep = self.keep.region(&file)?;
        let replace = self.replace.as_ref().map(|it| it.region(&file)).transpose()?;
        let kept = file.structure.count(&keep)?;
        let mut staying = kept;
        let mut may_replace = false;
        if let Some(replace) = &replace {
            let (both, second_shape) = keep.clone().and(replace);
            let most = file.structure.count(&both)?;
            may_replace = most > 0;
            staying = kept.saturating_sub(if second_shape.is_none() { most } else { 0 });
        }

        let dictionary = file.colors.only();
        let mut cursor = Cursor::default();
        let mut buffer = Vec::new();
        let mut colors = Vec::new();
        for color in &self.colors {
            if let Some(key) = dictionary.key_of(color, &mut buffer) {
                colors.extend(dictionary.seek(key, &mut cursor)?.map(|id| id.0));
            }
        }
        Ok(OldFile { file, keep, replace, colors, kept, staying, may_replace })
    }
}

impl OldFile {
    /// The points that are not in `keep`.
    pub(super) fn dropped(&self) -> u64 {
        u64::from(self.file.schema.points).saturating_sub(self.kept)
    }

    /// Whether all its points stay.
    pub(super) fn is_untouched(&self) -> bool {
        self.dropped() == 0 && !self.may_replace && self.colors.is_empty()
    }

    /// Moves those of some kept `rows` that stay to the front, and returns them.
    #[inline]
    pub(super) fn retain<'r>(&self, rows: &'r mut [i128], outcome: &mut Outcome) -> &'r mut [i128] {
        if !self.may_replace && self.colors.is_empty() {
            return rows;
        }
        let width = self.file.schema.names().count() + 1;
        let replace = self.replace.as_ref().filter(|_| self.may_replace);
        let mut len = 0;
        for start in (0..rows.len()).step_by(width) {
            let row = &rows[start..start + width];
            let key = |column: usize| Some(row[column]).filter(|&key| key != MISSING);
            if replace.is_some_and(|region| region.holds(key)) {
                outcome.replaced += 1;
            } else if self.colors.binary_search(&(row[width - 1] as u32)).is_ok() {
                outcome.erased += 1;
            } else {
                rows.copy_within(start..start + width, len);
                len += width;
            }
        }
        &mut rows[..len]
    }
}
