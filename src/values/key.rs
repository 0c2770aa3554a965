//! The types of columns, and the 128-bit keys that keep the order of an axis's values.

use std::fmt::{self, Display, LowerExp};

use super::value::{Color, Value};
use super::zone::Zone;

/// `POWERS_OF_TEN[e]` is 10^e.
pub(crate) const POWERS_OF_TEN: [i128; 39] = {
    let mut powers = [1; 39];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// Every key is less than this in size, which leaves room for marks beyond both ends.
pub(crate) const KEY_LIMIT: u128 = POWERS_OF_TEN[38] as u128;

/// What the keys of an axis mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AxisKind {
    /// Every value is missing.
    Empty,
    /// The key divided by 10^scale. At scale 0, integers.
    Exact { scale: u8 },
    /// The key is a double's sign and the bits of its size.
    Float,
    /// The same, for values that were all singles.
    Float32,
    /// Days since 1970.
    Date,
    /// Nanoseconds since 1970.
    Timestamp,
}

impl AxisKind {
    /// The narrowest kind for `value`.
    pub(crate) fn of(value: Value) -> AxisKind {
        match value {
            Value::Missing => AxisKind::Empty,
            Value::Int(_) => AxisKind::Exact { scale: 0 },
            Value::Decimal { scale, .. } => AxisKind::Exact { scale },
            Value::Float(_) => AxisKind::Float,
            Value::Float32(_) => AxisKind::Float32,
            Value::Date(_) => AxisKind::Date,
            Value::Timestamp(_) => AxisKind::Timestamp,
        }
    }

    pub(crate) fn is_time(self) -> bool {
        matches!(self, AxisKind::Date | AxisKind::Timestamp)
    }

    /// What the axis holds, for messages.
    pub(crate) fn family(self) -> &'static str {
        match self {
            AxisKind::Empty => "no values",
            AxisKind::Date => "dates",
            AxisKind::Timestamp => "timestamps",
            _ => "numbers",
        }
    }

    /// The key of `value`, if this kind holds it without loss. Among timestamps, a date is its
    /// midnight in `zone`.
    #[inline(always)]
    pub(crate) fn key(self, value: Value, zone: &Zone) -> Option<i128> {
        let key = match (self, value) {
            (AxisKind::Exact { scale: 0 }, Value::Int(key))
            | (AxisKind::Timestamp, Value::Timestamp(key)) => key,
            (AxisKind::Exact { scale }, Value::Int(int)) => scale_up(int, scale)?,
            (AxisKind::Exact { scale }, Value::Decimal { units, scale: own }) => {
                scale_up(units, scale.checked_sub(own)?)?
            }
            (AxisKind::Float, Value::Float(float)) => float_key(float),
            (AxisKind::Float32, Value::Float32(single)) => float_key(single.into()),
            (AxisKind::Float, Value::Float32(single)) => float_key(widen(single)),
            (AxisKind::Float, Value::Int(int)) => float_key(as_float(int, 0)?),
            (AxisKind::Float, Value::Decimal { units, scale }) => {
                float_key(as_float(units, scale)?)
            }
            (AxisKind::Date, Value::Date(days)) => days.into(),
            (AxisKind::Timestamp, Value::Date(days)) => zone.midnight(days.into()),
            _ => return None,
        };
        (key.unsigned_abs() < KEY_LIMIT).then_some(key)
    }

    #[inline]
    pub(crate) fn value(self, key: i128) -> Value {
        let float = || f64::from_bits(key.unsigned_abs() as u64).copysign(key.signum() as f64);
        match self {
            AxisKind::Empty => Value::Missing,
            AxisKind::Exact { scale: 0 } => Value::Int(key),
            AxisKind::Exact { scale } => Value::Decimal { units: key, scale },
            AxisKind::Float => Value::Float(float()),
            AxisKind::Float32 => Value::Float32(float() as f32),
            AxisKind::Date => Value::Date(key as i32),
            AxisKind::Timestamp => Value::Timestamp(key),
        }
    }

    /// Whether `key` stands for a value of this kind.
    pub(crate) fn has_key(self, key: i128) -> bool {
        let value = self.value(key);
        !value.is_missing() && self.key(value, &Zone::default()) == Some(key)
    }

    /// A key of this kind as a key of `wider`, if nothing is lost.
    #[inline]
    pub(crate) fn convert(self, key: i128, wider: AxisKind, zone: &Zone) -> Option<i128> {
        if self == wider { Some(key) } else { wider.key(self.value(key), zone) }
    }

    /// The type's number and scale in the file.
    pub(crate) fn to_bytes(self) -> [u8; 2] {
        match self {
            AxisKind::Empty => [0, 0],
            AxisKind::Exact { scale } => [1, scale],
            AxisKind::Float => [2, 0],
            AxisKind::Float32 => [3, 0],
            AxisKind::Date => [4, 0],
            AxisKind::Timestamp => [5, 0],
        }
    }

    pub(crate) fn from_bytes(bytes: [u8; 2]) -> Option<AxisKind> {
        use AxisKind::*;
        let kinds = [Empty, Exact { scale: bytes[1].min(38) }, Float, Float32, Date, Timestamp];
        kinds.into_iter().find(|kind| kind.to_bytes() == bytes)
    }
}

/// The alternate form, `{:#}`, gives the places of a decimal too.
impl Display for AxisKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let (AxisKind::Exact { scale: scale @ 1.. }, true) = (self, f.alternate()) {
            return write!(f, "decimal with {scale} places");
        }
        f.write_str(match self {
            AxisKind::Empty => "empty",
            AxisKind::Exact { scale: 0 } => "integer",
            AxisKind::Exact { .. } => "decimal",
            AxisKind::Float => "float",
            AxisKind::Float32 => "float32",
            AxisKind::Date => "date",
            AxisKind::Timestamp => "timestamp",
        })
    }
}

/// Which variant of [`Color`] a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColorKind {
    /// Every value is missing.
    Empty = 0,
    Int = 1,
    Text = 2,
    Bytes = 3,
}

impl ColorKind {
    #[inline]
    pub(crate) fn of(color: &Color<'_>) -> ColorKind {
        match color {
            Color::Missing => ColorKind::Empty,
            Color::Int(_) => ColorKind::Int,
            Color::Text(_) => ColorKind::Text,
            Color::Bytes(_) | Color::Tuple(_) => ColorKind::Bytes,
        }
    }

    /// Whether the dictionary of such colors holds texts, and not keys.
    pub(crate) fn is_text(self) -> bool {
        matches!(self, ColorKind::Text | ColorKind::Bytes)
    }

    /// The type's number in the file, and no scale.
    pub(crate) fn to_bytes(self) -> [u8; 2] {
        [self as u8, 0]
    }

    pub(crate) fn from_bytes(bytes: [u8; 2]) -> Option<ColorKind> {
        use ColorKind::*;
        [Empty, Int, Text, Bytes].into_iter().find(|kind| kind.to_bytes() == bytes)
    }
}

impl Display for ColorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["empty", "integer", "text", "bytes"][*self as usize])
    }
}

#[inline]
fn scale_up(units: i128, digits: u8) -> Option<i128> {
    let factor = *POWERS_OF_TEN.get(usize::from(digits))?;
    match (i64::try_from(units), i64::try_from(factor)) {
        (Ok(units), Ok(factor)) => Some(i128::from(units) * i128::from(factor)),
        _ => units.checked_mul(factor),
    }
}

/// Both zeros have the key 0.
#[inline]
pub(super) fn float_key(float: f64) -> i128 {
    let size = i128::from(float.abs().to_bits());
    if float < 0.0 { -size } else { size }
}

/// The double that is spelled as `single` is: `0.3f32` gives 0.3, where a cast would give
/// 0.30000001192092896. So the bounds that found a value still find it once its axis has widened.
pub(super) fn widen(single: f32) -> f64 {
    format!("{single:e}").parse().expect("a float reads back")
}

/// The double nearest to `units / 10^scale`.
#[inline]
pub(super) fn nearest(units: i128, scale: u8) -> f64 {
    if units.unsigned_abs() <= 1 << 53 && scale <= 22 {
        // Both operands are exact, so the quotient is rounded only once.
        return units as i64 as f64 / POWERS_OF_TEN[usize::from(scale)] as f64;
    }
    format!("{units}e-{scale}").parse().expect("a decimal number")
}

/// The double whose shortest spelling is `units / 10^scale`, if there is one. So no two numbers
/// become the same double, and each prints as it came.
fn as_float(units: i128, scale: u8) -> Option<f64> {
    let float = nearest(units, scale);
    let is_short = units.unsigned_abs() < 10u128.pow(f64::DIGITS);
    (is_short || shortest(float) == normalized(units, -i32::from(scale))).then_some(float)
}

/// The fewest digits that read back as the finite `float`, and their power of ten.
pub(crate) fn shortest(float: impl LowerExp) -> (i128, i32) {
    let text = format!("{float:e}");
    let (mantissa, exponent) = text.split_once('e').expect("a finite number");
    let fraction = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    let digits = mantissa.replace('.', "").parse().expect("at most 17 digits");
    normalized(digits, exponent.parse::<i32>().expect("an exponent") - fraction)
}

/// The same number without trailing zeros.
pub(super) fn normalized(mut digits: i128, mut exponent: i32) -> (i128, i32) {
    while digits != 0 && digits % 10 == 0 {
        (digits, exponent) = (digits / 10, exponent + 1);
    }
    (digits, if digits == 0 { 0 } else { exponent })
}
