//! What a column of labels held at the build, and how the build spelled each such value.

use colordex::{Color, Type, Value};
use colordex_parse::time::NANOS_A_DAY;

use super::meaning::Meaning;

/// What the column held at the build.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Text,
    Bytes,
    Integers,
    Booleans,
    Doubles,
    Singles,
    /// Also times of day and durations, as seconds.
    Decimals,
    Dates,
    Timestamps,
    /// Periods or intervals, whose spellings are looked up as those of text are.
    Other,
}

impl Source {
    /// By the type of a column, and what the build has recorded of its `labels`.
    pub fn of(kind: Type, labels: Option<&str>) -> Source {
        match (kind, labels) {
            (Type::Integer, _) => Source::Integers,
            (Type::Bytes, _) => Source::Bytes,
            (_, None) => Source::Text,
            (_, Some("booleans")) => Source::Booleans,
            (_, Some("doubles")) => Source::Doubles,
            (_, Some("singles")) => Source::Singles,
            (_, Some("decimals" | "times")) => Source::Decimals,
            (_, Some("dates")) => Source::Dates,
            (_, Some("timestamps")) => Source::Timestamps,
            (_, Some(_)) => Source::Other,
        }
    }

    /// How a build spells the value of this type that has `meaning`, if there is one.
    pub fn spell(self, meaning: Meaning) -> Option<Color<'static>> {
        use Meaning::{Clock, Instant, Number, Truth};
        let value = match (self, meaning) {
            (Source::Integers, Number(digits)) => return digits.parse().ok().map(Color::Int),
            (Source::Booleans, Truth(truth)) => return Some(truth.to_string().into()),
            (Source::Booleans, Number(digits)) if digits == "0" || digits == "1" => {
                return self.spell(Truth(digits == "1"));
            }
            (Source::Decimals, Number(digits)) => return Some(digits.into()),
            (Source::Doubles, Number(digits)) => {
                float(Value::Float(digits.parse().ok()?), &digits)?
            }
            (Source::Singles, Number(digits)) => {
                float(Value::Float32(digits.parse().ok()?), &digits)?
            }
            (Source::Dates, Clock(clock)) if clock % NANOS_A_DAY == 0 => {
                Value::Date((clock / NANOS_A_DAY).try_into().ok()?)
            }
            (Source::Timestamps, Instant(instant)) => Value::Timestamp(instant),
            // DuckDB writes an infinite date or time as the greatest that its type can hold.
            (Source::Dates, Number(digits)) => Value::Date(infinity(&digits)? * i32::MAX),
            (Source::Timestamps, Number(digits)) => {
                Value::Timestamp(i128::from(infinity(&digits)?) * i128::from(i64::MAX) * 1000)
            }
            _ => return None,
        };
        Some(value.to_string().into())
    }
}

/// A fraction means the float nearest to it, as it would in the data. A whole number is exact.
fn float(nearest: Value, digits: &str) -> Option<Value> {
    let is_exact = Meaning::of_typed(&nearest.into()) == Some(Meaning::Number(digits.into()));
    (is_exact || !is_plain_integer(digits)).then_some(nearest)
}

/// The sign of an infinity.
fn infinity(digits: &str) -> Option<i32> {
    [("inf", 1), ("-inf", -1)].into_iter().find(|it| it.0 == digits).map(|it| it.1)
}

/// Digits with no leading zero, and perhaps a minus.
pub(super) fn is_plain_integer(text: &str) -> bool {
    match text.strip_prefix('-').unwrap_or(text).as_bytes() {
        [b'0'] => text == "0",
        [b'1'..=b'9', rest @ ..] => rest.iter().all(u8::is_ascii_digit),
        _ => false,
    }
}
