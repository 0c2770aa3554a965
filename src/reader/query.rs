//! Questions, in the user's values: a rectangle of x and y, or conditions on any columns.

use std::ops::RangeBounds;

use crate::region::Shape;
use crate::values::{Color, Range, UNBOUNDED, Value, Zone};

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
    pub(super) x: Range,
    pub(super) y: Range,
    pub(super) wrap: bool,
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
}

impl Default for Rect {
    fn default() -> Rect {
        Rect::all()
    }
}

/// Conditions on any axes and categories, for [`Index::select`](crate::Index::select).
///
/// Conditions on one column are joined by "or", and those on different columns by "and". A column
/// without one also matches the points that lack a value there. Bounds are read as in a [`Rect`].
///
/// ```
/// use colordex::{Query, Value};
///
/// let tankers_in_march = Query::all()
///     .x(-125..=-114)
///     .range("time", Value::Date(19_783)..=Value::Date(19_813))
///     .is("type", "tanker")
///     .is("type", "gas carrier")
///     .zone("America/Los_Angeles".parse()?);
/// # Ok::<(), colordex::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Query {
    pub(super) rect: Rect,
    pub(super) ranges: Vec<(String, Range)>,
    pub(crate) values: Vec<(String, Color<'static>)>,
    pub(super) patterns: Vec<Vec<u8>>,
    pub(super) shape: Option<Shape>,
    pub(super) zone: Zone,
}

impl Query {
    /// Every point.
    pub fn all() -> Query {
        Query::default()
    }

    /// Sets the range of the first axis.
    #[must_use]
    pub fn x<V: Into<Value> + Clone>(self, range: impl RangeBounds<V>) -> Query {
        Query { rect: self.rect.x(range), ..self }
    }

    /// Sets the range of the second axis.
    #[must_use]
    pub fn y<V: Into<Value> + Clone>(self, range: impl RangeBounds<V>) -> Query {
        Query { rect: self.rect.y(range), ..self }
    }

    /// Lets a range of the first axis whose lower end is above its upper end mean both outer parts.
    #[must_use]
    pub fn wrap(self) -> Query {
        Query { rect: self.rect.wrap(), ..self }
    }

    /// Adds a range of the axis called `name`.
    #[must_use]
    pub fn range<V: Into<Value> + Clone>(
        mut self,
        name: &str,
        range: impl RangeBounds<V>,
    ) -> Query {
        self.ranges.push((name.into(), ends(&range)));
        self
    }

    /// Adds a value of the category called `name`. One that the index lacks matches nothing.
    ///
    /// Text finds the value that displays so, whatever the category's type,
    /// and an integer its text.
    #[must_use]
    pub fn is<'a>(mut self, name: &str, value: impl Into<Color<'a>>) -> Query {
        self.values.push((name.into(), value.into().into_owned()));
        self
    }

    /// Adds a pattern that must start at the point, in an index of [`text`](crate::Options::text).
    ///
    /// A match is of bytes, and never spans two rows. An empty pattern is an error.
    #[must_use]
    pub fn contains(mut self, pattern: impl AsRef<[u8]>) -> Query {
        self.patterns.push(pattern.as_ref().into());
        self
    }

    /// Sets a polygon or a circle in which x and y must lie, besides meeting their ranges.
    #[must_use]
    pub fn inside(self, shape: Shape) -> Query {
        Query { shape: Some(shape), ..self }
    }

    /// Sets the zone of dates among timestamps, and of calendar [`Step`](crate::Step)s.
    #[must_use]
    pub fn zone(self, zone: Zone) -> Query {
        Query { zone, ..self }
    }
}

impl From<Rect> for Query {
    fn from(rect: Rect) -> Query {
        Query { rect, ..Query::default() }
    }
}

fn ends<V: Into<Value> + Clone>(range: &impl RangeBounds<V>) -> Range {
    (range.start_bound().cloned().map(Into::into), range.end_bound().cloned().map(Into::into))
}
