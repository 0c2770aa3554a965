//! A query as a layout sees it: some ranges of keys on each column, perhaps a [`PreparedShape`] on
//! x and y, and perhaps a [`ColorFilter`].

mod box_test;
mod circle;
mod exact;
mod globe;
mod key_ranges;
mod plane;
mod prepared;
mod shape;
mod strip_tree;
mod sweep;

pub use shape::Shape;

pub(crate) use box_test::{BoxTest, Places};
pub(crate) use key_ranges::{ALL_KEYS, KeyRange, KeyRanges, complement, intersection, normalized};
pub(crate) use plane::Side;
pub(crate) use prepared::{KeyBox, PreparedShape};

use std::sync::Arc;

use smallvec::SmallVec;

use crate::succinct::ColorMask;

/// The points that meet a condition on each of some columns: the axes, and then the categories.
#[derive(Clone, Debug, Default)]
pub(crate) struct Region {
    columns: SmallVec<[Option<KeyRanges>; 2]>,
    /// A bit for each column whose condition a missing value meets too.
    with_missing: u16,
    /// With one, x and y both have a condition, which keeps their missing values out.
    pub(crate) shape: Option<PreparedShape>,
    pub(crate) colors: Option<Arc<ColorFilter>>,
}

/// The colors whose points are in a region.
#[derive(Debug)]
pub(crate) struct ColorFilter {
    /// One for each of the layout's partitions, in its ids.
    pub(crate) masks: Vec<ColorMask>,
    /// Whether the points without a color are in it too.
    pub(crate) has_colorless: bool,
}

impl Region {
    /// Sets the condition on `column`: a key in any of `ranges`. A missing value meets none.
    pub(crate) fn set(&mut self, column: usize, ranges: KeyRanges) {
        if self.columns.len() <= column {
            self.columns.resize(column + 1, None);
        }
        self.columns[column] = Some(normalized(ranges));
        self.with_missing &= !(1 << column);
    }

    /// Lets a missing value meet the condition on `column` too.
    pub(crate) fn allow_missing(&mut self, column: usize) {
        self.with_missing |= 1 << column;
    }

    /// Leaves only the points that have one of `keys` in `column`. Those are a normal set.
    pub(crate) fn narrow(&mut self, column: usize, keys: &[KeyRange]) {
        let both = self.ranges(column).map_or_else(|| keys.into(), |own| intersection(keys, own));
        self.set(column, both);
    }

    /// Leaves only the points whose colors `filter` has too.
    pub(crate) fn narrow_colors(&mut self, filter: Arc<ColorFilter>) {
        self.colors = Some(match self.colors.take() {
            Some(own) => Arc::new(ColorFilter {
                masks: own.masks.iter().zip(&filter.masks).map(|(a, b)| a.and(b)).collect(),
                has_colorless: own.has_colorless && filter.has_colorless,
            }),
            None => filter,
        });
    }

    /// The points that are in both. A region has room for one shape, so it also returns a second
    /// one, which is left for the caller to test.
    pub(crate) fn and(mut self, other: &Region) -> (Region, Option<PreparedShape>) {
        for column in 0..other.columns.len() {
            let Some(keys) = other.ranges(column) else { continue };
            let has_missing = self.has_missing(column) && other.has_missing(column);
            self.narrow(column, keys);
            if has_missing {
                self.allow_missing(column);
            }
        }
        if let Some(filter) = &other.colors {
            self.narrow_colors(filter.clone());
        }
        if self.shape.is_none() {
            return (Region { shape: other.shape.clone(), ..self }, None);
        }
        (self, other.shape.clone())
    }

    /// The same with the points of every color.
    pub(crate) fn of_all_colors(&self) -> Region {
        Region { colors: None, ..self.clone() }
    }

    /// Whether a point meets its conditions, but for those on colors. A value that the point lacks
    /// has no `key`.
    pub(crate) fn holds(&self, key: impl Fn(usize) -> Option<i128>) -> bool {
        let meets = |column: usize| match (self.ranges(column), key(column)) {
            (Some(ranges), Some(key)) => {
                let next = ranges.get(ranges.partition_point(|keys| keys.end <= key));
                next.is_some_and(|keys| keys.contains(&key))
            }
            _ => self.has_missing(column),
        };
        let covers =
            |shape: &PreparedShape| key(0).zip(key(1)).is_some_and(|it| shape.covers(it.into()));
        (0..self.columns.len()).all(meets) && self.shape.as_ref().is_none_or(covers)
    }

    /// The condition on `column`, if there is one, as a normal set.
    pub(crate) fn ranges(&self, column: usize) -> Option<&[KeyRange]> {
        self.columns.get(column)?.as_deref()
    }

    /// Whether a point may lack a value in `column`.
    pub(crate) fn has_missing(&self, column: usize) -> bool {
        self.ranges(column).is_none() || self.with_missing >> column & 1 == 1
    }
}
