//! Distinct counts for each bucket of one or two columns.
//!
//! The values of an axis's type are numbered in order, and a bucket is a run of those numbers. So
//! buckets meet without gap or overlap, however their edges were rounded.

mod axis;
mod counts;
mod periods;
mod step;

pub use step::Step;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::conditions::{find_axis, find_category, no_such_axis};
use super::selection::Selection;
use crate::dictionary::Cursor;
use crate::error::{Error, Result};
use crate::region::ALL_KEYS;
use crate::succinct::space::ColorId;
use crate::values::{Color, Value};
use axis::Axis;
use counts::{Bins, Cut, Keys};
use step::within_limit;

/// A column to cut into buckets, for [`Selection::bins`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct By(Column);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Column {
    NumberedAxis(usize, Step),
    NamedAxis(String, Step),
    Category(String),
}

impl By {
    /// The first axis.
    pub fn x(step: Step) -> By {
        By(Column::NumberedAxis(0, step))
    }

    /// The second axis.
    pub fn y(step: Step) -> By {
        By(Column::NumberedAxis(1, step))
    }

    /// The axis called `name`.
    pub fn axis(name: &str, step: Step) -> By {
        By(Column::NamedAxis(name.into(), step))
    }

    /// The category called `name`. Each of its values that the query allows is a bucket.
    pub fn category(name: &str) -> By {
        By(Column::Category(name.into()))
    }
}

/// A part of one column.
#[derive(Clone, Debug, PartialEq)]
pub enum Bucket {
    /// Values of an axis, in its type. Both ends are included.
    ///
    /// Where the clocks are set back across midnight, a day comes back after the next has begun.
    /// The ranges of those two days overlap, and each point counts in the day that it was on.
    Range(RangeInclusive<Value>),
    /// One value of a category.
    Category(Color<'static>),
}

/// One bin of [`Selection::bins`], and its count.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// Its bucket in each column that was cut.
    pub buckets: Vec<Bucket>,
    /// The number of different colors there.
    pub distinct: u64,
}

/// One bucket and its count. The ranges include both ends, and have their axis's type.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bin {
    /// The bucket of x.
    pub x: RangeInclusive<Value>,
    /// The bucket of y, if y was cut.
    pub y: Option<RangeInclusive<Value>>,
    /// The number of different colors there.
    pub distinct: u64,
}

impl Bin {
    /// The tally of a cut of x, or of x and y.
    pub(super) fn from_tally(Tally { buckets, distinct }: Tally) -> Bin {
        let mut ranges = buckets.into_iter().filter_map(|bucket| match bucket {
            Bucket::Range(range) => Some(range),
            Bucket::Category(_) => None,
        });
        Bin { x: ranges.next().expect("x was cut"), y: ranges.next(), distinct }
    }
}

impl<'a> Selection<'a> {
    /// Cuts one or two columns into buckets, and counts the different colors in each bin.
    ///
    /// The bins come in order of the first column and then of the second, empty ones included, up
    /// to a million of them. Axes are cut as by [`Index::bins`](crate::Index::bins). Of several
    /// ranges on one, each is cut on its own, without what the earlier ones hold.
    ///
    /// In `kd` and the grid, all bins are counted in one pass when the first is taken. That needs
    /// at most 48 MiB for each thread.
    pub fn bins(&self, by: &[By]) -> Result<impl Iterator<Item = Result<Tally>> + Send + use<'a>> {
        let (buckets, cuts): (Vec<_>, Vec<_>) =
            by.iter().map(|by| self.buckets(by)).collect::<Result<_>>()?;
        let height = match &cuts[..] {
            [_] => 1,
            [first, second] if first.column != second.column => second.keys.len(),
            _ => {
                return Err(Error::invalid_query(
                    "bins are by one column, or by two different ones",
                ));
            }
        };
        within_limit(cuts[0].keys.len() as u128 * height as u128)?;
        let bins = Bins { shards: self.shards, regions: self.regions.to_vec(), cuts };
        Ok(bins.counts().enumerate().map(move |(at, distinct)| {
            let numbered = buckets.iter().zip([at / height, at % height]);
            let buckets = numbered.map(|(buckets, at)| buckets[at].clone()).collect();
            Ok(Tally { buckets, distinct: distinct? })
        }))
    }

    fn buckets(&self, by: &By) -> Result<(Vec<Bucket>, Cut)> {
        match &by.0 {
            Column::NumberedAxis(axis, step) => self.axis_buckets(*axis, *step),
            Column::NamedAxis(name, step) => {
                self.axis_buckets(find_axis(self.schema, name)?, *step)
            }
            Column::Category(name) => self.category_buckets(find_category(self.schema, name)?),
        }
    }

    fn axis_buckets(&self, axis: usize, step: Step) -> Result<(Vec<Bucket>, Cut)> {
        let Some(field) = self.schema.axes.get(axis) else {
            return Err(no_such_axis(self.schema, axis, |axis| format!("{axis} has no buckets")));
        };
        let ranges = self.conditions.axes[axis].as_deref().unwrap_or(&[ALL_KEYS]);
        let buckets = Axis::new(field, axis, self.shards)?.cut(ranges, step, &self.zone)?;
        let (buckets, keys) = buckets.into_iter().unzip();
        Ok((buckets, Cut { column: axis, keys }))
    }

    fn category_buckets(&self, number: usize) -> Result<(Vec<Bucket>, Cut)> {
        let column = self.schema.layout_axes() + number;
        let mut values = BTreeMap::<_, Vec<_>>::new();
        for (at, (shard, region)) in self.shards.iter().zip(&self.regions).enumerate() {
            let dictionary = &shard.categories[number];
            let mut cursor = Cursor::default();
            let all = 0..i128::from(dictionary.len());
            let ranges = region.ranges(column).unwrap_or(std::slice::from_ref(&all));
            within_limit(ranges.iter().map(|ids| ids.end.abs_diff(ids.start)).sum())?;
            for id in ranges.iter().cloned().flatten().map(|id| id as u32) {
                values.entry(dictionary.get(ColorId(id), &mut cursor)?).or_default().push((at, id));
            }
            within_limit(values.len() as u128)?;
        }
        let bucket = |(value, ids)| (Bucket::Category(value), Keys::Ids(ids));
        let (buckets, keys) = values.into_iter().map(bucket).unzip();
        Ok((buckets, Cut { column, keys }))
    }
}
