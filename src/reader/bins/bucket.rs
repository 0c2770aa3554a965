//! What is cut into buckets, and what is found in them.

use std::ops::RangeInclusive;

use super::step::Step;
use crate::values::{Color, Value};

/// A column to cut into buckets, for [`Selection::bins`](crate::Selection::bins).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct By(pub(super) Column);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Column {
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

/// One bin of [`Selection::bins`](crate::Selection::bins), and its count.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// Its bucket in each column that was cut.
    pub buckets: Vec<Bucket>,
    /// The number of different colors there, or in its window.
    pub distinct: u64,
    /// The number of points in the same, if that was asked for.
    pub count: Option<u64>,
    /// For [`Measure::Lifecycle`](crate::Measure::Lifecycle), where its colors were before.
    pub lifecycle: Option<Lifecycle>,
}

/// The colors of a bucket by their past, and those that it has lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lifecycle {
    /// Those whose first point is here. Points before the query's range count too.
    pub new: u64,
    /// Those that are in the bucket before as well.
    pub returning: u64,
    /// The others that are here.
    pub resurrected: u64,
    /// Those that are in the bucket before, and not here.
    pub dormant: u64,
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
    pub(crate) fn from_tally(Tally { buckets, distinct, .. }: Tally) -> Bin {
        let mut ranges = buckets.into_iter().filter_map(|bucket| match bucket {
            Bucket::Range(range) => Some(range),
            Bucket::Category(_) => None,
        });
        Bin { x: ranges.next().expect("x was cut"), y: ranges.next(), distinct }
    }
}
