//! Conditions on an axis.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use colordex::{ErrorKind, Query, Type, Value, Zone};
use colordex_parse::bounds::{self, Side};
use colordex_parse::number::Marks;
use colordex_parse::time::NANOS_A_DAY;
use colordex_parse::{parse_range, quoted};

use super::filter::Resolver;
use crate::catalog::{LETTERS, respell_comparison};
use crate::datum::Datum;
use crate::error::{Error, Result};

pub(crate) type Range = (Bound<Value>, Bound<Value>);

impl Resolver<'_> {
    /// The range of x or of y.
    pub(super) fn letter(&mut self, axis: usize, ranges: &Datum) -> Result<()> {
        let letter = LETTERS[axis];
        let about = |error: Error| error.about(format_args!("--{letter}"));
        if self.catalog.is_axis(axis) {
            self.note_namesake(axis);
            if matches!(ranges, Datum::List(_)) && self.has_own_name(axis) {
                return self.axis(axis, ranges).map_err(about);
            }
        }
        let range = self.range(axis, "", ranges).map_err(about)?;
        self.set_range(axis, range);
        Ok(())
    }

    /// A range of any axis, or a list of them.
    pub(super) fn axis(&mut self, axis: usize, ranges: &Datum) -> Result<()> {
        let column = &self.catalog.schema().axes[axis];
        if ranges.choices().is_empty() {
            let greatest = column.extent.as_ref().map_or(Value::Int(0), |extent| *extent.end());
            self.update(|query| query.range(&column.name, (Excluded(greatest), Unbounded)));
        }
        for range in ranges.choices() {
            let range = self.range(axis, &column.name, range)?;
            self.note_range(axis, range);
            self.update(|query| query.range(&column.name, range));
        }
        Ok(())
    }

    /// Gives an axis its range by its number, since x and y may have one name.
    pub(crate) fn set_range(&mut self, axis: usize, range: Range) {
        if range == (Unbounded, Unbounded) {
            return;
        }
        self.note_range(axis, range);
        let catalog = self.catalog;
        self.update(|query| match axis {
            0 => query.x(range),
            1 => query.y(range),
            _ => query.range(catalog.name(axis), range),
        });
    }

    fn has_own_name(&self, axis: usize) -> bool {
        self.catalog.index().column(self.catalog.name(axis)).is_ok_and(|found| found == axis)
    }

    /// `name` is what the condition calls the axis, unless it goes by its letter.
    pub(super) fn range(&self, axis: usize, name: &str, range: &Datum) -> Result<Range> {
        let [low, high] = match range {
            Datum::Text(text) => {
                return self.in_zone(axis, |zone| Ok(parse_range(text, zone)?)).map_err(|error| {
                    let prefix = if name.is_empty() { String::new() } else { format!("{name}=") };
                    respell_comparison(&prefix, text, true).unwrap_or(error)
                });
            }
            Datum::Pair(ends) => ends.each_ref(),
            value => [value; 2],
        };
        if let (Datum::Text(low), Datum::Text(high)) = (low, high) {
            return self.between(axis, low, high, None);
        }
        self.in_zone(axis, |zone| {
            Ok((
                self.bound(axis, low, Side::Lower, zone)?,
                self.bound(axis, high, Side::Upper, zone)?,
            ))
        })
    }

    /// The range with these ends. Those from a file have that file's decimal `marks`.
    pub(crate) fn between(
        &self,
        axis: usize,
        low: &str,
        high: &str,
        marks: Option<Marks>,
    ) -> Result<Range> {
        self.in_zone(axis, |zone| Ok(bounds::parse_ends(low, high, marks, zone)?))
    }

    /// What `read` gives in the question's zone. It gets a note if the zone seems forgotten.
    fn in_zone(&self, axis: usize, read: impl Fn(&Zone) -> Result<Range>) -> Result<Range> {
        let (low, high) = read(self.filter.zone.as_ref().unwrap_or(&Zone::default()))?;
        if let Some(zone) = self.filter.forgotten_zone(self.catalog)
            && (self.needs_zone(axis, low)
                || self.needs_zone(axis, high)
                || read(zone)? != (low, high))
        {
            self.filter.note_forgotten_zone(self.catalog, self.notes);
        }
        Ok((self.finite(axis, low, Side::Lower), self.finite(axis, high, Side::Upper)))
    }

    fn bound(&self, axis: usize, bound: &Datum, side: Side, zone: &Zone) -> Result<Bound<Value>> {
        Ok(match *bound {
            Datum::Null => Unbounded,
            Datum::Bool(truth) => Included(u8::from(truth).into()),
            Datum::Value(value) => Included(value),
            Datum::Clock(clock) => bounds::of_clock(clock, side, zone),
            Datum::Midnight(days) if self.kind(axis) == Some(Type::Timestamp) => {
                Included(Value::Timestamp(zone.first_at(i128::from(days) * NANOS_A_DAY)))
            }
            Datum::Midnight(days) => Included(Value::Date(days)),
            Datum::Text(ref text) => bounds::parse(text, side, None, zone)?,
            _ => return Err(Error::misuse("a bound is a number, a time or its text")),
        })
    }

    /// The type of an axis, if the index has it.
    fn kind(&self, axis: usize) -> Option<Type> {
        self.catalog.schema().axes.get(axis).map(|column| column.kind)
    }

    /// An infinite bound on an axis of times, as a time.
    ///
    /// Outwards it lies beyond every time. Inwards it takes the times that DuckDB writes for its
    /// infinities, which are the greatest that a date or a timestamp can hold.
    fn finite(&self, axis: usize, bound: Bound<Value>, side: Side) -> Bound<Value> {
        let (Included(Value::Float(float)), Some(column)) =
            (bound, self.catalog.schema().axes.get(axis))
        else {
            return bound;
        };
        if !float.is_infinite() || !matches!(column.kind, Type::Date | Type::Timestamp) {
            return bound;
        }
        let sign = if float > 0.0 { 1 } else { -1 };
        let in_nanoseconds = Value::Timestamp(sign * i128::from(i64::MAX));
        let ends = column.extent.iter().flat_map(|extent| [*extent.start(), *extent.end()]);
        Included(match (column.kind, side) {
            _ if matches!(side, Side::Upper) == (sign > 0) => {
                Value::Timestamp(sign * 10i128.pow(37))
            }
            (Type::Date, _) => Value::Date(sign as i32 * i32::MAX),
            _ if ends.into_iter().any(|end| end == in_nanoseconds) => in_nanoseconds,
            _ => Value::Timestamp(sign * i128::from(i64::MAX) * 1000),
        })
    }

    /// Whether it is a date among timestamps, or the other way round.
    fn needs_zone(&self, axis: usize, bound: Bound<Value>) -> bool {
        let (Included(value) | Excluded(value)) = bound else { return false };
        matches!(
            (self.kind(axis), value),
            (Some(Type::Timestamp), Value::Date(_)) | (Some(Type::Date), Value::Timestamp(_))
        )
    }

    /// Says so if the letter of an axis is also the name of another column.
    fn note_namesake(&self, axis: usize) {
        let letter = LETTERS[axis];
        let Some(other) = self.catalog.namesake(axis) else { return };
        let note = format!(
            "--{letter} is the {} axis, {}, and not the column {}; ask for that by its name in --where",
            ["first", "second"][axis],
            quoted(self.catalog.name(axis)),
            quoted(self.catalog.name(other)),
        );
        self.notes.add("names", note);
    }

    /// Keeps what later notes must know of a range.
    fn note_range(&mut self, axis: usize, range: Range) {
        self.note_halves(axis, range);
        if self.notes.are_wanted() && matches!(self.kind(axis), Some(Type::Date | Type::Timestamp))
        {
            self.filter.times.push((axis, range));
        }
    }

    /// Says so if `from..` and `..to` leave no value out, since they were meant as `from..to`.
    fn note_halves(&mut self, axis: usize, range: Range) {
        let (side, bound) = match range {
            _ if !self.notes.are_wanted() || !self.catalog.is_axis(axis) => return,
            (Unbounded, Unbounded) => return,
            (low, Unbounded) => (Side::Lower, low),
            (Unbounded, high) => (Side::Upper, high),
            _ => return,
        };
        let name = self.catalog.name(axis);
        for &(_, other_side, other) in self.filter.half_open.iter().filter(|it| it.0 == axis) {
            let both = match (side, other_side) {
                (Side::Lower, Side::Upper) => (bound, other),
                (Side::Upper, Side::Lower) => (other, bound),
                _ => continue,
            };
            let between = Query::all().range(name, both).zone(self.filter.zone());
            let selected = self.catalog.index().select(&between);
            if let (Included(low) | Excluded(low), Included(high) | Excluded(high)) = both
                && !selected.is_err_and(|error| error.kind() == ErrorKind::ReversedRange)
            {
                let note = format!(
                    "conditions on one column are joined by \"or\", so those on {} match every \
                     value; for the values between them, write one range: {low}..{high}",
                    quoted(name)
                );
                self.notes.add("ranges", note);
            }
        }
        self.filter.half_open.push((axis, side, bound));
    }
}
