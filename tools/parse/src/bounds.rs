//! The bounds of a query, from text.
//!
//! A bound may be spelled more finely than any value. It then becomes the nearest value on one
//! side, included or excluded so that exactly the same values pass.

use std::ops::Bound;

use colordex::{Value, Zone};

use crate::fault::Fault;
use crate::invalid::{Invalid, Result};
use crate::literal::Literal;
use crate::number::{Marks, Number};
use crate::quoting::quoted;
use crate::time::{self, Time};

/// Parses `LO..HI` (both included), `LO..`, `..HI`, `..` or one value. A time without an offset is
/// what the clocks of `zone` show.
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
    Ok((parse_lower_bound(low, zone)?, parse_upper_bound(high, zone)?))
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
    Ok(match (locate(text, side, marks, zone)?, side) {
        (None, _) => Bound::Unbounded,
        (Some(Place::JustAbove(value)), Side::Lower)
        | (Some(Place::JustBelow(value)), Side::Upper) => Bound::Excluded(value),
        (Some(Place::At(value) | Place::JustAbove(value) | Place::JustBelow(value)), _) => {
            Bound::Included(value)
        }
    })
}

/// Where a bound lies. No value of any axis lies between it and the one given.
enum Place {
    At(Value),
    JustAbove(Value),
    JustBelow(Value),
}

fn locate(text: &str, side: Side, marks: Option<Marks>, zone: &Zone) -> Result<Option<Place>> {
    let text = text.trim();
    if text.is_empty() {
        return Ok(None);
    }
    let why = match Literal::parse(text, marks.unwrap_or(Marks::AssumedPoint), None) {
        Ok(Literal::Number(number)) => return Ok(Some(locate_number(&number))),
        Ok(Literal::Infinity(float)) => return Ok(Some(Place::At(float.into()))),
        Ok(Literal::Time(reading)) => {
            let value = match reading.time {
                Time::Date(days) => Value::Date(days),
                Time::Instant(nanos) => Value::Timestamp(nanos),
                Time::Clock(clock) => match (zone.first_at(clock), zone.last_at(clock), side) {
                    // The clocks skip it, so it lies just before they jump.
                    (first, last, _) if first > last => {
                        return Ok(Some(Place::JustBelow(Value::Timestamp(first))));
                    }
                    (instant, _, Side::Lower) | (_, instant, Side::Upper) => {
                        Value::Timestamp(instant)
                    }
                },
                Time::OfDay(nanos) => time::seconds(nanos),
            };
            return Ok(Some(if reading.is_finer {
                Place::JustAbove(value)
            } else {
                Place::At(value)
            }));
        }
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
