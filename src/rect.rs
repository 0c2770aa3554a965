//! A query's rectangle, in the user's values.

use std::ops::{Bound, RangeBounds};

use crate::axis::{Range, UNBOUNDED, is_reversed};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Value;

/// A range on each axis. An axis without a bound also matches the points that lack that coordinate.
///
/// A bound need not have the axis's type, and is never rounded across a value: on integers,
/// `1.5..` starts at 2.
///
/// ```
/// use colordex::{Rect, Value};
///
/// let california = Rect::all().x(-125..=-114).y(32.5..=42.0);
/// let since_2024 = Rect::all().x(Value::Date(19_723)..);
/// let pacific = Rect::all().x(170..=-170).wrap();
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub(crate) x: Range,
    pub(crate) y: Range,
    pub(crate) wrap: bool,
}

impl Rect {
    /// The whole plane.
    pub fn all() -> Rect {
        Rect { x: UNBOUNDED, y: UNBOUNDED, wrap: false }
    }

    /// Sets the range of x.
    #[must_use]
    pub fn x<V: Into<Value> + Clone>(self, range: impl RangeBounds<V>) -> Rect {
        Rect { x: ends(&range), ..self }
    }

    /// Sets the range of y.
    #[must_use]
    pub fn y<V: Into<Value> + Clone>(self, range: impl RangeBounds<V>) -> Rect {
        Rect { y: ends(&range), ..self }
    }

    /// Lets an x range whose lower end is above its upper end mean both outer parts, as across the
    /// antimeridian. Without this, such a range is an error.
    #[must_use]
    pub fn wrap(self) -> Rect {
        Rect { wrap: true, ..self }
    }

    /// The range of x, or its two parts if it wraps.
    pub(crate) fn x_ranges(&self) -> Result<(Range, Option<Range>)> {
        if self.wrap && is_reversed(self.x) {
            return Ok(((self.x.0, Bound::Unbounded), Some((Bound::Unbounded, self.x.1))));
        }
        Ok((in_order("x", self.x)?, None))
    }

    pub(crate) fn y_range(&self) -> Result<Range> {
        in_order("y", self.y)
    }
}

impl Default for Rect {
    fn default() -> Rect {
        Rect::all()
    }
}

fn ends<V: Into<Value> + Clone>(range: &impl RangeBounds<V>) -> Range {
    (range.start_bound().cloned().map(Into::into), range.end_bound().cloned().map(Into::into))
}

fn in_order(axis: &str, range: Range) -> Result<Range> {
    match range {
        (
            Bound::Included(low) | Bound::Excluded(low),
            Bound::Included(high) | Bound::Excluded(high),
        ) if is_reversed(range) => Err(Error::new(
            ErrorKind::ReversedRange,
            format_args!("the {axis} range {low}..{high} starts after it ends"),
        )),
        _ => Ok(range),
    }
}
