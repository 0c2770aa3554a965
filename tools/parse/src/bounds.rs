//! The bounds of a query, from text.
//!
//! A bound may be spelled more finely than any value. It then becomes the nearest value on one
//! side, included or excluded so that exactly the same values pass.

use std::ops::Bound;

use colordex::internals::calendar::{civil_date, days_in_month};
use colordex::{Value, Zone};

use crate::fault::Fault;
use crate::invalid::{Invalid, Result};
use crate::literal::Literal;
use crate::number::{Marks, Number};
use crate::quoting::quoted;
use crate::time::{self, Reading, Time};

/// Parses `LO..HI` (both included), `LO..`, `..HI`, `..` or one value. A time without an offset is
/// what the clocks of `zone` show, and a month such as `2024-02` is all its days.
///
/// ```
/// use colordex::{Value, Zone};
/// use std::ops::Bound::{Included, Unbounded};
///
/// let range = colordex_parse::parse_range("-125..", &Zone::default())?;
/// assert_eq!(range, (Included(Value::Int(-125)), Unbounded));
/// # Ok::<_, colordex_parse::Invalid>(())
/// ```
pub fn parse_range(text: &str, zone: &Zone) -> Result<(Bound<Value>, Bound<Value>)> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    if text.trim().is_empty() || text.contains("...") || high.contains("..") {
        let message =
            format!("{} is not a range; write LO..HI, LO.., ..HI or one value", quoted(text));
        return Err(Invalid::new(message));
    }
    parse_ends(low, high, None, zone)
}

/// Parses both bounds of a range. Those from a file have that file's `marks`.
pub fn parse_ends(
    low: &str,
    high: &str,
    marks: Option<Marks>,
    zone: &Zone,
) -> Result<(Bound<Value>, Bound<Value>)> {
    let lower = parse(low, Side::Lower, marks, zone)?;
    let upper = parse(high, Side::Upper, marks, zone)?;
    // All times that the clocks skip fall on one instant, so only their text tells their order.
    if let (Bound::Included(Value::Timestamp(start)), Bound::Excluded(Value::Timestamp(end))) =
        (lower, upper)
        && start == end
        && let (Some(first), Some(last)) = (clock_of(low, zone), clock_of(high, zone))
        && first > last
    {
        return Ok((lower, Bound::Included(Value::Timestamp(end - 1))));
    }
    Ok((lower, upper))
}

/// What the clocks of `zone` show at a timestamp in text.
fn clock_of(text: &str, zone: &Zone) -> Option<i128> {
    match time::parse(text.trim().as_bytes(), None).ok()?.time {
        Time::Clock(clock) => Some(clock),
        Time::Instant(instant) => Some(zone.clock(instant)),
        Time::Date(_) | Time::OfDay(_) => None,
    }
}

/// Parses an included lower bound. Blank text is no bound.
pub fn parse_lower_bound(text: &str, zone: &Zone) -> Result<Bound<Value>> {
    parse(text, Side::Lower, None, zone)
}

/// Parses an included upper bound. Blank text is no bound.
pub fn parse_upper_bound(text: &str, zone: &Zone) -> Result<Bound<Value>> {
    parse(text, Side::Upper, None, zone)
}

/// An end of a range.
#[derive(Clone, Copy)]
pub enum Side {
    /// The start.
    Lower,
    /// The end.
    Upper,
}

/// Parses a bound. One from a file has that file's `marks`.
pub fn parse(text: &str, side: Side, marks: Option<Marks>, zone: &Zone) -> Result<Bound<Value>> {
    Ok(locate(text, side, marks, zone)?.map_or(Bound::Unbounded, |place| place.bound(side)))
}

/// The bound at which the clocks of `zone` show `clock`, in nanoseconds since 1970-01-01T00:00.
///
/// A time that they show twice is the earlier as a lower bound, and the later as an upper one. One
/// that they skip lies just before they jump.
pub fn of_clock(clock: i128, side: Side, zone: &Zone) -> Bound<Value> {
    locate_clock(clock, side, zone).bound(side)
}

/// Where a bound lies. No value of any axis lies between it and the one given.
enum Place {
    At(Value),
    JustAbove(Value),
    JustBelow(Value),
}

impl Place {
    fn bound(self, side: Side) -> Bound<Value> {
        match (self, side) {
            (Place::JustAbove(value), Side::Lower) | (Place::JustBelow(value), Side::Upper) => {
                Bound::Excluded(value)
            }
            (Place::At(value) | Place::JustAbove(value) | Place::JustBelow(value), _) => {
                Bound::Included(value)
            }
        }
    }
}

fn locate(text: &str, side: Side, marks: Option<Marks>, zone: &Zone) -> Result<Option<Place>> {
    let text = text.trim();
    if text.is_empty() {
        return Ok(None);
    }
    let literal = Literal::parse(text, marks.unwrap_or(Marks::AssumedPoint), None);
    if literal.is_err()
        && let Some(Time::Date(first_day)) = time::parse_month(text.as_bytes())
    {
        return Ok(Some(locate_month(first_day, side)));
    }
    let why = match literal {
        Ok(Literal::Number(number)) => return Ok(Some(locate_number(&number))),
        Ok(Literal::Infinity(float)) => return Ok(Some(Place::At(float.into()))),
        Ok(Literal::Time(reading)) => return Ok(Some(locate_time(reading, side, zone))),
        Ok(Literal::Missing) => "is not a bound; leave that side empty to have none".into(),
        Err(Fault::Unreadable) => {
            "is not a number, date or timestamp such as -1.5, 2024-01-31 or 2024-01-31T08:00:00Z"
                .into()
        }
        Err(Fault::EitherMark | Fault::OtherMark) if marks.is_none() => {
            "is not a plain number; write it with a decimal point and no commas".into()
        }
        Err(Fault::EitherOrder | Fault::OtherOrder | Fault::ShortYear) => {
            "could be more than one date; write it year first, as in 2024-01-31".into()
        }
        Err(fault) => fault.explain("--x-type "),
    };
    Err(Invalid::new(format!("{} {why}", quoted(text))))
}

fn locate_time(reading: Reading, side: Side, zone: &Zone) -> Place {
    let place = match reading.time {
        Time::Date(days) => Place::At(Value::Date(days)),
        Time::Instant(nanos) => Place::At(Value::Timestamp(nanos)),
        Time::Clock(clock) => locate_clock(clock, side, zone),
        Time::OfDay(nanos) => Place::At(time::seconds(nanos)),
    };
    match place {
        Place::At(value) if reading.is_finer => Place::JustAbove(value),
        place => place,
    }
}

fn locate_clock(clock: i128, side: Side, zone: &Zone) -> Place {
    let first = zone.first_at(clock);
    let last = zone.last_at(clock);
    match side {
        _ if first > last => Place::JustBelow(Value::Timestamp(first)),
        Side::Lower => Place::At(Value::Timestamp(first)),
        Side::Upper => Place::At(Value::Timestamp(last)),
    }
}

/// The first or the last day of a month.
fn locate_month(first_day: i32, side: Side) -> Place {
    let (year, month, _) = civil_date(first_day.into());
    Place::At(Value::Date(match side {
        Side::Lower => first_day,
        Side::Upper => first_day + i32::from(days_in_month(year, month)) - 1,
    }))
}

fn locate_number(number: &Number) -> Place {
    if let Some(value) = number.to_value() {
        return Place::At(value);
    }
    let overflows = number.to_float().is_infinite();
    let neighbour =
        if overflows { Value::Float(number.to_float()) } else { number.value_toward_zero() };
    match number.is_negative() == overflows {
        true => Place::JustAbove(neighbour),
        false => Place::JustBelow(neighbour),
    }
}
