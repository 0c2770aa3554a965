//! A value under the type that the user has forced on its axis.

use colordex::{Value, Zone};
use colordex_parse::Fault;
use colordex_parse::number::Number;
use colordex_parse::time::{self, NANOS_A_DAY, Time};

use crate::options::ColumnType as Type;

/// A coordinate, or a time that its zone has yet to make one.
pub(super) enum Cast {
    Value(Value),
    Time(Time),
}

pub(super) fn value(value: Value, to: Option<Type>) -> Result<Cast, Fault> {
    let Some(kind) = to else { return Ok(Cast::Value(value)) };
    Ok(Cast::Value(match (value, kind) {
        (Value::Missing, _) | (Value::Int(_), Type::Integer) => value,
        (Value::Date(days), _) => return Ok(Cast::Time(Time::Date(days))),
        (Value::Timestamp(nanos), _) => return Ok(Cast::Time(Time::Instant(nanos))),
        (Value::Int(_) | Value::Decimal { .. }, Type::Decimal | Type::Time) => value,
        (Value::Int(int), Type::Float) => Value::Float(int as f64),
        // Both operands are exact doubles, so the quotient is the nearest.
        (Value::Decimal { units, scale: scale @ ..=18 }, Type::Float)
            if units.unsigned_abs() < 1 << 53 =>
        {
            Value::Float(units as i64 as f64 / 10i64.pow(scale.into()) as f64)
        }
        (Value::Int(count), _) if let Some(places) = kind.epoch_places() => {
            Value::Timestamp(count.checked_mul(10i128.pow(places)).ok_or(Fault::NotOfType)?)
        }
        (Value::Decimal { units, scale }, _)
            if let Some(places) =
                kind.epoch_places().and_then(|it| it.checked_sub(scale.into())) =>
        {
            Value::Timestamp(units.checked_mul(10i128.pow(places)).ok_or(Fault::NotOfType)?)
        }
        (Value::Float(float), _) if float.is_nan() => Value::Missing,
        (Value::Float32(float), _) if float.is_nan() => Value::Missing,
        (Value::Float(_), Type::Float) => value,
        (Value::Float32(float), Type::Float) => Value::Float(float.into()),
        _ => return number(&Number::of(value).ok_or(Fault::NotOfType)?, to),
    }))
}

pub(super) fn number(number: &Number, to: Option<Type>) -> Result<Cast, Fault> {
    if let Some(places) = to.and_then(Type::epoch_places) {
        return match number.shifted(places.into()).to_exact() {
            Some(Value::Int(nanos)) => Ok(Cast::Value(Value::Timestamp(nanos))),
            Some(_) => Err(Fault::TooFine),
            None => Err(Fault::NotOfType),
        };
    }
    Ok(Cast::Value(match (to, number.to_exact()) {
        (None, exact) => exact.or_else(|| number.to_value()).ok_or(Fault::TooManyDigits)?,
        (Some(Type::Float), _) => Value::Float(number.to_float()),
        (Some(Type::Integer), Some(value @ Value::Int(_))) => value,
        (Some(Type::Decimal | Type::Time), Some(value)) => value,
        (Some(Type::Date | Type::Timestamp), Some(Value::Int(digits))) => {
            return time::from_digits(digits).map(Cast::Time).ok_or(Fault::NotOfType);
        }
        (Some(Type::Start), Some(Value::Int(digits))) => {
            let start = time::parse_period(digits.to_string().as_bytes(), None);
            return start.or(time::from_digits(digits)).map(Cast::Time).ok_or(Fault::NotOfType);
        }
        (Some(_), _) => return Err(Fault::NotOfType),
    }))
}

/// A time as a coordinate, and whether the zone's clocks show it twice.
#[inline]
pub(super) fn time(time: Time, to: Option<Type>, zone: &Zone) -> Result<(Value, bool), Fault> {
    let takes_instants = to.is_none_or(|to| {
        matches!(to, Type::Timestamp | Type::Start) || to.epoch_places().is_some()
    });
    let value = match (time, to) {
        (Time::Instant(nanos), _) if takes_instants => Value::Timestamp(nanos),
        (Time::Clock(shown), _) if takes_instants => {
            let (first, last) = (zone.first_at(shown), zone.last_at(shown));
            return if first > last {
                Err(Fault::SkippedTime)
            } else {
                Ok((Value::Timestamp(first), first < last))
            };
        }
        (Time::Date(days), None | Some(Type::Date | Type::Start)) => Value::Date(days),
        (Time::Date(days), Some(Type::Timestamp)) => {
            Value::Timestamp(zone.first_at(i128::from(days) * NANOS_A_DAY))
        }
        (Time::Clock(shown), Some(Type::Date)) => date(shown)?,
        (Time::Instant(nanos), Some(Type::Date)) => date(zone.clock(nanos))?,
        // Only on request, or 12:50 for 12.50 would pass as a number.
        (Time::OfDay(nanos), Some(Type::Time)) => time::seconds(nanos),
        (Time::OfDay(_), _) => return Err(Fault::TimeOfDay),
        _ => return Err(Fault::NotOfType),
    };
    Ok((value, false))
}

/// The day that starts when the clocks show `midnight`.
fn date(midnight: i128) -> Result<Value, Fault> {
    let days = (midnight / NANOS_A_DAY).try_into().ok().filter(|_| midnight % NANOS_A_DAY == 0);
    days.map(Value::Date).ok_or(Fault::NotOfType)
}
