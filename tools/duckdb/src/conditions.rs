//! A struct of SQL as a query.

use std::ops::Bound::{self, Included, Unbounded};

use anyhow::{Context, Result, bail, ensure};
use colordex::internals::{Description, describe};
use colordex::{Color, Index, Query, Shape, Value, Zone};
use colordex_parse::shapes::{parse_distance, parse_polygon};
use colordex_parse::{parse_lower_bound, parse_range, parse_upper_bound};

use crate::cell::Cell;

const NANOS_A_DAY: i128 = 86_400_000_000_000;

/// What a field may be called, unless a column has that name.
const WORDS: [&str; 8] = ["x", "y", "polygon", "near", "radius", "contains", "wrap", "zone"];

type Range = (Bound<Value>, Bound<Value>);

/// The names and types of an index's columns.
pub struct Columns<'a> {
    index: &'a Index,
    about: Description,
}

impl<'a> Columns<'a> {
    pub fn of(index: &'a Index) -> Self {
        Columns { index, about: describe(index) }
    }

    /// Nothing if a condition is unknown, as `kind = NULL` is in SQL. Without any,
    /// it is every point.
    pub fn query(&self, conditions: Option<&Cell>) -> Result<Option<Query>> {
        let fields = match conditions {
            None | Some(Cell::Bool(true)) => &[][..],
            Some(Cell::Null) => return Ok(None),
            Some(Cell::Struct(fields)) => fields,
            Some(_) => {
                bail!("the conditions are a struct, such as {{lon: [-125, -114], type: 'tanker'}}")
            }
        };
        let mut named = Vec::new();
        let mut words = [None; WORDS.len()];
        for (name, cell) in fields {
            match (
                self.index.column(name),
                WORDS.iter().position(|it| it.eq_ignore_ascii_case(name)),
            ) {
                (Ok(column), _) => named.push((column, cell)),
                (Err(_), Some(axis @ 0..2)) if axis < self.about.axes.len() => {
                    named.push((axis, cell))
                }
                (Err(_), Some(word @ 2..)) => words[word] = Some(cell),
                (Err(error), _) => bail!("{error}; the other fields are {}", WORDS[2..].join(", ")),
            }
        }
        if words.iter().any(|cell| matches!(cell, Some(Cell::Null))) {
            return Ok(None);
        }
        let [.., polygon, near, radius, contains, wrap, zone] = words;
        let zone: Zone =
            zone.map(|it| anyhow::Ok(text(it, "zone")?.parse()?)).transpose()?.unwrap_or_default();
        let mut query = match wrap {
            None | Some(Cell::Bool(false)) => Query::all(),
            Some(Cell::Bool(true)) => Query::all().wrap(),
            Some(_) => bail!("wrap is true or false"),
        };
        query =
            shape(polygon, near, radius)?.into_iter().fold(query.zone(zone.clone()), Query::inside);
        for pattern in contains.map_or(Ok(&[][..]), |it| choices(it, "contains"))? {
            query = match pattern {
                Cell::Bytes(bytes) => query.contains(bytes),
                other => query.contains(text(other, "contains")?),
            };
        }
        for (column, cell) in named {
            let Some(axis) = self.about.axes.get(column) else {
                let name = &self.about.categories[column - self.about.axes.len()].name;
                let mut values =
                    choices(cell, name)?.iter().filter(|it| !matches!(it, Cell::Null)).peekable();
                if values.peek().is_none() {
                    return Ok(None);
                }
                query = values
                    .try_fold(query, |query, it| anyhow::Ok(query.is(name, label(it, name)?)))?;
                continue;
            };
            let reader = AxisReader { zone: &zone, has_instants: axis.kind == "timestamp" };
            for range in
                reader.ranges(cell).with_context(|| format!("the range of {:?}", axis.name))?
            {
                // x and y may have one name.
                let is_twin = column == 1 && axis.name == self.about.axes[0].name;
                query = if is_twin { query.y(range) } else { query.range(&axis.name, range) };
            }
        }
        Ok(Some(query))
    }
}

struct AxisReader<'a> {
    zone: &'a Zone,
    has_instants: bool,
}

impl AxisReader<'_> {
    fn ranges(&self, cell: &Cell) -> Result<Vec<Range>> {
        match cell {
            Cell::List(ranges)
                if ranges.iter().any(|it| matches!(it, Cell::List(_) | Cell::Struct(_))) =>
            {
                ranges.iter().map(|range| self.range(range)).collect()
            }
            range => Ok(vec![self.range(range)?]),
        }
    }

    fn range(&self, cell: &Cell) -> Result<Range> {
        let ends: Vec<_> = match cell {
            Cell::Text(range) => return Ok(parse_range(range, self.zone)?),
            Cell::List(ends) => ends.iter().collect(),
            Cell::Struct(ends) => ends.iter().map(|end| &end.1).collect(),
            value => vec![value; 2],
        };
        let [low, high] = ends[..] else {
            bail!("write [low, high], and not {} values", ends.len())
        };
        Ok((self.bound(low, false)?, self.bound(high, true)?))
    }

    fn bound(&self, cell: &Cell, is_upper: bool) -> Result<Bound<Value>> {
        let instant =
            |clock| if is_upper { self.zone.last_at(clock) } else { self.zone.first_at(clock) };
        Ok(Included(match *cell {
            Cell::Null => return Ok(Unbounded),
            Cell::Text(ref text) if is_upper => return Ok(parse_upper_bound(text, self.zone)?),
            Cell::Text(ref text) => return Ok(parse_lower_bound(text, self.zone)?),
            Cell::Bool(truth) => u8::from(truth).into(),
            // SQL takes a date among timestamps for its midnight, and not for the whole day.
            Cell::Value(Value::Date(days)) if self.has_instants => {
                Value::Timestamp(instant(i128::from(days) * NANOS_A_DAY))
            }
            Cell::Value(value) => value,
            Cell::Clock(clock) => Value::Timestamp(instant(clock)),
            _ => bail!("a bound is a number, a time, text or NULL"),
        }))
    }
}

/// The items of a list, or else the one value.
fn choices<'c>(cell: &'c Cell, name: &str) -> Result<&'c [Cell]> {
    let Cell::List(items) = cell else { return Ok(std::slice::from_ref(cell)) };
    ensure!(!items.is_empty(), "the list for {name:?} is empty");
    Ok(items)
}

/// As a build from the same column spells it.
fn label<'c>(cell: &'c Cell, name: &str) -> Result<Color<'c>> {
    Ok(match *cell {
        Cell::Text(ref text) => text.as_str().into(),
        Cell::Bytes(ref bytes) => bytes[..].into(),
        Cell::Bool(truth) => truth.to_string().into(),
        Cell::Value(Value::Int(int)) => Color::Int(int),
        Cell::Value(Value::Float(0.0) | Value::Float32(0.0)) => "0".into(),
        Cell::Value(value) => value.to_string().into(),
        Cell::Clock(clock) => Value::Timestamp(clock).to_string().into(),
        _ => bail!("{name:?} is a category, and takes a value or a list of values"),
    })
}

fn shape(
    polygon: Option<&Cell>,
    near: Option<&Cell>,
    radius: Option<&Cell>,
) -> Result<Option<Shape>> {
    let number = |cell: &Cell| match cell {
        Cell::Value(value) => value.to_string().parse::<f64>().ok(),
        _ => None,
    };
    Ok(Some(match (polygon, near, radius) {
        (None, None, None) => return Ok(None),
        (Some(polygon), None, None) => {
            parse_polygon(text(polygon, "polygon")?).context("polygon")?
        }
        (None, Some(Cell::List(place)), Some(radius)) if place.len() == 2 => {
            let meters = number(radius)
                .map_or_else(|| anyhow::Ok(parse_distance(text(radius, "radius")?)?), Ok)?;
            let (longitude, latitude) =
                number(&place[0]).zip(number(&place[1])).context("near takes two numbers")?;
            Shape::circle(longitude, latitude, meters)?
        }
        _ => bail!("give a polygon, or near: [longitude, latitude] with a radius"),
    }))
}

fn text<'c>(cell: &'c Cell, name: &str) -> Result<&'c str> {
    let Cell::Text(text) = cell else { bail!("{name} takes text") };
    Ok(text)
}
