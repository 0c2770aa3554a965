//! Questions, in the user's values: a rectangle of x and y, or conditions on any columns.

use std::ops::RangeBounds;
use std::sync::Arc;

use crate::region::{ColorFilter, Shape};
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
///
/// Those conditions choose points. *Groups* then keep the points of some colors only, by what else
/// those colors have. A group is a query of its own, and inherits nothing but the zone, if it has
/// none.
///
/// ```
/// use colordex::Query;
///
/// let views_by_loyal_buyers = Query::all()
///     .is("event", "view")
///     .also(Query::all().is("event", "buy").at_least(2))
///     .never(Query::all().is("event", "refund"));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Query {
    pub(super) rect: Rect,
    pub(super) ranges: Vec<(String, Range)>,
    pub(crate) values: Vec<(String, Color<'static>)>,
    pub(super) patterns: Vec<Vec<u8>>,
    pub(super) shape: Option<Shape>,
    pub(super) zone: Option<Zone>,
    pub(super) excluded_ranges: Vec<(String, Range)>,
    pub(super) excluded_values: Vec<(String, Color<'static>)>,
    /// Columns, each with whether it is to have a value.
    pub(super) presence: Vec<(String, bool)>,
    pub(super) at_least: Option<u64>,
    /// The clones of a query share them, since they may be large.
    pub(super) groups: Option<Arc<Groups>>,
}

/// The conditions on colors that do not depend on the query's own points.
#[derive(Clone, Debug, Default)]
pub(super) struct Groups {
    pub(super) listed: Option<Vec<Color<'static>>>,
    pub(super) also: Vec<Query>,
    pub(super) never: Vec<Query>,
    /// What they came to, if they have been evaluated for a batch.
    pub(super) evaluated: Option<Evaluated>,
}

#[derive(Clone, Debug)]
pub(super) struct Evaluated {
    /// The address of the index's shards.
    pub(super) shards: usize,
    pub(super) zone: Zone,
    /// One for each shard.
    pub(super) filters: Vec<Arc<ColorFilter>>,
}

impl PartialEq for Groups {
    fn eq(&self, other: &Groups) -> bool {
        self.listed == other.listed && self.also == other.also && self.never == other.never
    }
}

impl Query {
    /// The most groups that a query may have, with those inside its groups.
    pub const MOST_GROUPS: usize = 64;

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

    /// Leaves out a range of the axis called `name`. The points that lack a value there stay.
    #[must_use]
    pub fn not_range<V: Into<Value> + Clone>(
        mut self,
        name: &str,
        range: impl RangeBounds<V>,
    ) -> Query {
        self.excluded_ranges.push((name.into(), ends(&range)));
        self
    }

    /// Leaves out a value of the category called `name`, or of the color if that is its name. The
    /// points that lack a value there stay.
    #[must_use]
    pub fn is_not<'a>(mut self, name: &str, value: impl Into<Color<'a>>) -> Query {
        self.excluded_values.push((name.into(), value.into().into_owned()));
        self
    }

    /// Adds the points that lack a value in the axis, category or color called `name`.
    #[must_use]
    pub fn missing(mut self, name: &str) -> Query {
        self.presence.push((name.into(), false));
        self
    }

    /// Asks for the points that have a value there. Beside a range or a value of the same column it
    /// changes nothing.
    #[must_use]
    pub fn present(mut self, name: &str) -> Query {
        self.presence.push((name.into(), true));
        self
    }

    /// Adds the points of one color, which is read as by [`is`](Self::is). A color of several parts
    /// is a [`Color::Tuple`].
    #[must_use]
    pub fn color<'a>(self, color: impl Into<Color<'a>>) -> Query {
        self.among([color])
    }

    /// The same for each of `colors`. An empty list matches nothing.
    #[must_use]
    pub fn among<'a>(mut self, colors: impl IntoIterator<Item: Into<Color<'a>>>) -> Query {
        let colors = colors.into_iter().map(|color| color.into().into_owned());
        self.groups_mut().listed.get_or_insert_default().extend(colors);
        self
    }

    /// Keeps only the points whose color also has a point in `group`.
    #[must_use]
    pub fn also(mut self, group: Query) -> Query {
        self.groups_mut().also.push(group);
        self
    }

    /// Keeps only the points that have a color with no point in `group`.
    #[must_use]
    pub fn never(mut self, group: Query) -> Query {
        self.groups_mut().never.push(group);
        self
    }

    /// Keeps only the colors of which so many `points` meet the other conditions. It is at least 1.
    #[must_use]
    pub fn at_least(self, points: u64) -> Query {
        Query { at_least: Some(points), ..self }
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
        Query { zone: Some(zone), ..self }
    }

    pub(super) fn zone_or_utc(&self) -> &Zone {
        self.zone.as_ref().unwrap_or(Zone::UTC)
    }

    pub(super) fn groups_mut(&mut self) -> &mut Groups {
        let groups = Arc::make_mut(self.groups.get_or_insert_default());
        groups.evaluated = None;
        groups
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
