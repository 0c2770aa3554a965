//! Distinct counts for each bucket of x, or of x and y.
//!
//! The values of an axis's type are numbered in order, and a bucket is a run of those numbers. So
//! buckets meet without gap or overlap, however their edges were rounded. Each costs one query.

mod calendar;
mod ruler;

use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::error::{Error, ErrorKind, Result};
use crate::{Index, Rect, Value};
use ruler::{Bucket, Ruler};

const MAX_BINS: usize = 1_000_000;

/// How [`Index::bins`] cuts an axis. The calendar steps are for dates and timestamps, in UTC.
///
/// It parses from a number, or from `hour`, `day`, `week`, `month` or `year`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// This many buckets of equal width, as nearly as the axis's type allows. A range that has
    /// room for fewer values gets one bucket for each.
    Equal(u32),
    /// Hours, on timestamps only.
    Hour,
    /// Days.
    Day,
    /// Weeks, from Monday.
    Week,
    /// Months.
    Month,
    /// Years.
    Year,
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

impl Index {
    /// Cuts `rect` into buckets of x, or of x and y, and counts the different colors in each.
    ///
    /// The bins come in order of x and then of y, empty ones included, up to a million of them.
    /// An open side ends at the axis's least or greatest value, or with the calendar step that
    /// holds it. The two parts of a range that wraps are each cut on their own, and share the
    /// buckets by their widths. A point without a value on an axis that is cut lies in no bin.
    ///
    /// ```
    /// use colordex::{Builder, Index, Options, Rect, Step, Value};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("visits.cdx");
    /// let mut builder = Builder::new(&path, Options::default().columns("day", None, "user"))?;
    /// for (day, user) in [(3, "ann"), (9, "bo"), (30, "ann"), (31, "ann")] {
    ///     builder.push(Value::Date(day), Value::Missing, user)?;
    /// }
    /// builder.finish()?;
    ///
    /// let mut months = Vec::new();
    /// for bin in Index::open(&path)?.bins(&Rect::all(), Step::Month, None)? {
    ///     let bin = bin?;
    ///     months.push(format!("{}: {}", bin.x.start(), bin.distinct));
    /// }
    /// assert_eq!(months, ["1970-01-01: 2", "1970-02-01: 1"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn bins(
        &self,
        rect: &Rect,
        x: Step,
        y: Option<Step>,
    ) -> Result<impl Iterator<Item = Result<Bin>> + Send + use<'_>> {
        // The bounds must fit the index even if no bucket comes of them.
        self.shards.iter().try_for_each(|shard| shard.windows(rect).map(drop))?;
        let (first, second) = rect.x_ranges()?;
        let x_ruler = Ruler::new(self.shards.iter().map(|shard| &shard.x).collect())?;
        let columns = x_ruler.cut(first, second, x)?;

        let y_axes: Option<Vec<_>> = self.shards.iter().map(|shard| shard.y.as_ref()).collect();
        let rows = match (y, y_axes) {
            (None, _) => None,
            (Some(_), None) => return Err(invalid("the index has one axis, so y has no buckets")),
            (Some(step), Some(axes)) => {
                let ruler = Ruler::new(axes)?;
                Some((ruler.cut(rect.y, None, step)?, ruler))
            }
        };
        let height = rows.as_ref().map_or(1, |(rows, _)| rows.len());
        let count = within_limit(columns.len() as u128 * height as u128)?;

        let rect = *rect;
        Ok((0..count).map(move |at| {
            let values =
                |ruler: &Ruler, (first, last): Bucket| ruler.value(first)..=ruler.value(last);
            let x = values(&x_ruler, columns[at / height]);
            let y = rows.as_ref().map(|(rows, ruler)| values(ruler, rows[at % height]));
            let cell = y.clone().map_or(rect, |y| rect.y(y)).x(x.clone());
            Ok(Bin { x, y, distinct: self.distinct(&cell)? })
        }))
    }
}

impl FromStr for Step {
    type Err = Error;

    fn from_str(text: &str) -> Result<Step> {
        Ok(match text.to_ascii_lowercase().as_str() {
            "hour" => Step::Hour,
            "day" => Step::Day,
            "week" => Step::Week,
            "month" => Step::Month,
            "year" => Step::Year,
            count => Step::Equal(count.parse().map_err(|_| {
                invalid(format!(
                    "{text:?} is not a step; give a number of buckets up to {MAX_BINS}, or hour, \
                     day, week, month or year"
                ))
            })?),
        })
    }
}

fn within_limit(count: u128) -> Result<usize> {
    usize::try_from(count).ok().filter(|&count| count <= MAX_BINS).ok_or_else(|| {
        invalid(format!(
            "that makes {count} buckets, and the limit is {MAX_BINS}; take wider ones or a \
             smaller range"
        ))
    })
}

fn invalid(message: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::InvalidQuery, message)
}
