//! A query as a layout sees it: some ranges of keys on each column, and perhaps a [`PreparedShape`]
//! on x and y.

mod box_test;
mod circle;
mod exact;
mod globe;
mod plane;
mod prepared;
mod shape;
mod strip_tree;
mod sweep;

pub use shape::Shape;

pub(crate) use box_test::{BoxTest, Places};
pub(crate) use plane::Side;
pub(crate) use prepared::{KeyBox, PreparedShape};

use std::ops::Range;

use smallvec::SmallVec;

/// The keys of an axis, or the ids of a category, from `start` to before `end`.
pub(crate) type KeyRange = Range<i128>;

pub(crate) type KeyRanges = SmallVec<[KeyRange; 2]>;

/// Its ends stand for open sides.
pub(crate) const ALL_KEYS: KeyRange = i128::MIN..i128::MAX;

/// The points that meet a condition on each of some columns: the axes, and then the categories.
#[derive(Clone, Debug, Default)]
pub(crate) struct Region {
    columns: SmallVec<[Option<KeyRanges>; 2]>,
    /// With one, x and y both have a condition, which keeps their missing values out.
    pub(crate) shape: Option<PreparedShape>,
}

impl Region {
    /// Sets the condition on `column`: a key in any of `ranges`. A missing value meets none.
    pub(crate) fn set(&mut self, column: usize, mut ranges: KeyRanges) {
        ranges.retain(|range| !range.is_empty());
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            if touches {
                earlier.end = earlier.end.max(later.end);
            }
            touches
        });
        if self.columns.len() <= column {
            self.columns.resize(column + 1, None);
        }
        self.columns[column] = Some(ranges);
    }

    /// The condition on `column`, if there is one: ascending ranges with gaps between them.
    pub(crate) fn ranges(&self, column: usize) -> Option<&[KeyRange]> {
        self.columns.get(column)?.as_deref()
    }
}
