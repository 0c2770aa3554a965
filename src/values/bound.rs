//! Reads a bound in the type of an axis. A bound between two keys, or beyond all,
//! means what it says.

use std::fmt::LowerExp;
use std::ops::Bound;

use super::calendar::NANOS_A_DAY;
use super::key::{AxisKind, POWERS_OF_TEN, float_key, nearest, normalized, shortest, widen};
use super::value::Value;

/// The ends of a range of values.
pub(crate) type Range = (Bound<Value>, Bound<Value>);

pub(crate) const UNBOUNDED: Range = (Bound::Unbounded, Bound::Unbounded);

/// Where a value falls among keys: on `floor`, or between it and the next.
struct Place {
    floor: i128,
    exact: bool,
}

/// The least key that is not below `value`, or above it if `inclusive`.
/// `None` if the two do not compare.
pub(crate) fn first_key_past(kind: AxisKind, value: Value, inclusive: bool) -> Option<i128> {
    let Place { floor, exact } = match (kind, nanos(value, inclusive)) {
        _ if value.is_missing() => return None,
        (AxisKind::Empty, _) => Place { floor: 0, exact: true },
        (AxisKind::Timestamp, Some(nanos)) => Place { floor: nanos, exact: true },
        (AxisKind::Date, Some(nanos)) => divide(nanos, NANOS_A_DAY),
        (AxisKind::Exact { scale }, None) => rescale(digits(value), scale.into()),
        (AxisKind::Float, None) if let Value::Float32(single) = value => {
            // Among doubles a single is stored as it is spelled, unless the caller has cast it.
            // The bound stands for both.
            let [spelled, cast] = [widen(single), single.into()];
            among_floats(value, if inclusive { spelled.max(cast) } else { spelled.min(cast) })
        }
        (AxisKind::Float, None) => among_floats(value, as_double(value)),
        (AxisKind::Float32, None) => among_floats(value, as_single(value)),
        _ => return None,
    };
    Some(floor.saturating_add((inclusive || !exact).into()))
}

/// Whether the lower end of `range` is above its upper end.
pub(crate) fn is_reversed(range: Range) -> bool {
    let (
        Bound::Included(low) | Bound::Excluded(low),
        Bound::Included(high) | Bound::Excluded(high),
    ) = range
    else {
        return false;
    };
    match (nanos(low, false), nanos(high, true)) {
        _ if low.is_missing() || high.is_missing() => false,
        (Some(low), Some(high)) => low > high,
        (None, None) if is_float(low) || is_float(high) => as_double(low) > as_double(high),
        (None, None) => {
            let (limit, exponent) = digits(high);
            let Place { floor, exact } = rescale(digits(low), -exponent);
            floor > limit || (floor == limit && !exact)
        }
        _ => false,
    }
}

/// A time in nanoseconds: of a date the first, or the last if `inclusive`.
fn nanos(value: Value, inclusive: bool) -> Option<i128> {
    match value {
        Value::Date(days) => {
            Some(i128::from(days) * NANOS_A_DAY + if inclusive { NANOS_A_DAY - 1 } else { 0 })
        }
        Value::Timestamp(nanos) => Some(nanos),
        _ => None,
    }
}

fn is_float(value: Value) -> bool {
    matches!(value, Value::Float(_) | Value::Float32(_))
}

/// A number as digits and their power of ten. A float with a fraction is its shortest spelling, so
/// that 0.1 finds the decimal 0.1.
pub(crate) fn digits(number: Value) -> (i128, i32) {
    match number {
        Value::Int(int) => (int, 0),
        Value::Decimal { units, scale } => (units, -i32::from(scale)),
        Value::Float(float) if float.is_finite() && float.fract() != 0.0 => shortest(float),
        Value::Float32(float) if float.is_finite() && float.fract() != 0.0 => shortest(float),
        // The cast saturates beyond every key.
        whole => (as_double(whole) as i128, 0),
    }
}

/// The nearest double, or NaN for what is no number.
#[inline]
pub(crate) fn as_double(number: Value) -> f64 {
    match number {
        Value::Int(int) => int as f64,
        Value::Decimal { units, scale } => nearest(units, scale),
        Value::Float(float) => float,
        Value::Float32(float) => float.into(),
        Value::Missing | Value::Date(_) | Value::Timestamp(_) => f64::NAN,
    }
}

fn as_single(number: Value) -> f32 {
    match number {
        Value::Int(int) => int as f32,
        // By way of a double it would be rounded twice.
        Value::Decimal { units, scale } => {
            format!("{units}e-{scale}").parse().expect("a decimal number")
        }
        float => as_double(float) as f32,
    }
}

/// A fraction means the float nearest to it, as it would in the data. A whole number that no float
/// spells, however it is written, lies beside that float. So does one beyond the type's range.
fn among_floats(number: Value, float: impl Into<f64> + LowerExp + Copy) -> Place {
    let nearest: f64 = float.into();
    let is_other_whole =
        |(digits, exponent)| exponent >= 0 && (digits, exponent) != shortest(float);
    let order = match number {
        Value::Float(own) if own != 0.0 && (nearest.is_infinite() || nearest == 0.0) => {
            own.total_cmp(&nearest)
        }
        Value::Float(own) if own.is_finite() && is_other_whole(shortest(own)) => {
            own.total_cmp(&nearest)
        }
        Value::Int(int) if is_other_whole(normalized(int, 0)) => int.cmp(&(nearest as i128)),
        Value::Decimal { units, scale } if is_other_whole(normalized(units, -i32::from(scale))) => {
            rescale(digits(number), 0).floor.cmp(&(nearest as i128))
        }
        _ => std::cmp::Ordering::Equal,
    };
    Place { floor: float_key(nearest) - i128::from(order.is_lt()), exact: order.is_eq() }
}

/// `digits * 10^exponent` in units of `10^-scale`.
fn rescale((digits, exponent): (i128, i32), scale: i32) -> Place {
    let shift = exponent + scale;
    let factor = POWERS_OF_TEN.get(shift.unsigned_abs() as usize).copied().unwrap_or(i128::MAX);
    if shift >= 0 {
        Place { floor: digits.saturating_mul(factor), exact: true }
    } else {
        divide(digits, factor)
    }
}

fn divide(dividend: i128, divisor: i128) -> Place {
    Place { floor: dividend.div_euclid(divisor), exact: dividend % divisor == 0 }
}
