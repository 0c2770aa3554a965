//! Numbers from text, without rounding.
//!
//! [`parse_plain`] takes the usual cell in one pass with no allocation. Every other spelling goes
//! through [`Number`], which keeps all the digits until it is known what they must fit.

use std::fmt;

use colordex::Value;

use crate::fault::Fault;

/// The most digits, and the greatest scale, of an exact value.
const DIGITS: i64 = 38;

/// What points and commas mean in a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marks {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
    /// As `Point`, with nothing to show it: 1.234 is a fraction, but 1,234 is refused.
    AssumedPoint,
    /// Each cell must show it: 1.5 and 1,5 are read, 1.234 and 1,234 refused.
    Either,
}

/// An optional minus, up to 19 significant digits, and perhaps a decimal mark or small exponent.
#[inline(always)]
pub fn parse_plain(cell: &[u8], marks: Marks) -> Option<Value> {
    let (negative, text) = match cell {
        [b'-', text @ ..] => (true, text),
        text => (false, text),
    };
    let mut rest = text;
    let mut units = 0;
    let mut scale = 0;
    let whole = append_digits(&mut rest, &mut units);
    if let (Marks::Point | Marks::AssumedPoint, [b'.', ..]) | (Marks::Comma, [b',', ..]) =
        (marks, rest)
    {
        rest = &rest[1..];
        scale = append_digits(&mut rest, &mut units);
    }
    let fits = whole + scale <= 19 || significant_digits(&text[..text.len() - rest.len()]) <= 19;
    if whole == 0 || !fits {
        return None;
    }
    if !rest.is_empty() {
        (units, scale) = apply_exponent(rest, units, scale)?;
    }
    while scale > 0 && units % 10 == 0 {
        (units, scale) = (units / 10, scale - 1);
    }
    let units = if negative { -i128::from(units) } else { units.into() };
    (scale <= DIGITS as usize).then(|| exact(units, scale as u8))
}

/// Moves the digits that start `text` to the end of `units`, which may wrap, and counts them.
#[inline(always)]
fn append_digits(text: &mut &[u8], units: &mut u64) -> usize {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let length = text.len();
    // Eight at a time, the first in the lowest byte. For "12345678", `ones` has the bytes 1 to 8; a
    // byte is a digit if neither it nor it plus 6 is above 15. Each step multiplies every lane and
    // adds the next one: `pairs` has 12, 34, 56 and 78, and `fours` has 1234 and 5678.
    while let Some((word, rest)) = text.split_first_chunk()
        && let ones = u64::from_le_bytes(*word) ^ (0x30 * EACH_BYTE)
        && (ones | ones.wrapping_add(6 * EACH_BYTE)) & (0xf0 * EACH_BYTE) == 0
    {
        let pairs = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        let eight = (fours & 0xffff) * 10_000 + (fours >> 32);
        *units = units.wrapping_mul(100_000_000).wrapping_add(eight);
        *text = rest;
    }
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        *units = units.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        *text = rest;
    }
    length - text.len()
}

fn significant_digits(text: &[u8]) -> usize {
    text.iter().filter(|byte| byte.is_ascii_digit()).skip_while(|&&digit| digit == b'0').count()
}

/// The units and scale after a suffix such as `e-05`.
fn apply_exponent(suffix: &[u8], units: u64, scale: usize) -> Option<(u64, usize)> {
    let [b'e' | b'E', exponent @ ..] = suffix else { return None };
    let exponent: i8 = str::from_utf8(exponent).ok()?.parse().ok()?;
    match scale as isize - isize::from(exponent) {
        scale @ 0.. => Some((units, scale as usize)),
        zeros => Some((units.checked_mul(10u64.checked_pow(-zeros as u32)?)?, 0)),
    }
}

/// The value `units / 10^scale`.
#[inline]
pub fn exact(units: i128, scale: u8) -> Value {
    if scale == 0 { Value::Int(units) } else { Value::Decimal { units, scale } }
}

/// Whether a number in lower-case ASCII is negative, and its text without the sign.
fn split_sign(text: &str) -> (bool, &str) {
    let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
    match bracketed.or(text.strip_prefix('-')).or(text.strip_suffix('-')) {
        Some(text) => (true, text),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Any spelling of infinity.
pub fn parse_infinity(text: &str) -> Option<f64> {
    match split_sign(&text.chars().map(to_ascii).collect::<String>()) {
        (true, "inf" | "infinity" | "∞") => Some(f64::NEG_INFINITY),
        (false, "inf" | "infinity" | "∞") => Some(f64::INFINITY),
        _ => None,
    }
}

/// Any spelling of a finite number.
pub fn parse(text: &str, marks: Marks) -> Result<Number, Fault> {
    let text: String = text.chars().map(to_ascii).collect();
    let (negative, text) = split_sign(&text);
    let (mantissa, exponent) = match text.split_once('e') {
        Some((mantissa, exponent)) => (mantissa, Some(parse_exponent(exponent)?)),
        None => (text, None),
    };
    let read = |mark, separator| {
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let grouped = || exponent.is_none() && is_grouped(whole, separator);
        let valid = (is_digits(whole) || grouped()) && is_digits(fraction);
        (valid && whole.len() + fraction.len() > 0).then(|| {
            let digits = whole.chars().filter(char::is_ascii_digit).chain(fraction.chars());
            Number::new(negative, digits.collect(), exponent.unwrap_or(0) - fraction.len() as i64)
        })
    };
    let number = match (marks, read('.', ','), read(',', '.')) {
        (_, None, None) => return Err(Fault::Unreadable),
        (Marks::Point, point, _) => point,
        (Marks::Comma, _, comma) => comma,
        (Marks::AssumedPoint, Some(_), Some(_)) if text.contains(',') => {
            return Err(Fault::EitherMark);
        }
        (Marks::AssumedPoint, point, _) => point,
        (Marks::Either, Some(point), Some(comma)) if point != comma => {
            return Err(Fault::EitherMark);
        }
        (Marks::Either, point, comma) => point.or(comma),
    };
    number.ok_or(Fault::OtherMark)
}

/// Lower case, with typographic and full-width characters as their ASCII kin.
fn to_ascii(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{a0}' | '\u{2009}' | '\u{202f}' => ' ',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ => c,
    }
    .to_ascii_lowercase()
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `whole` is digits in threes, or in India's twos and a last three.
fn is_grouped(whole: &str, separator: char) -> bool {
    [separator, ' ', '\''].into_iter().any(|separator| {
        let Some((first, rest)) = whole.split_once(separator) else { return false };
        let mut groups = rest.rsplit(separator);
        let last = groups.next().unwrap_or_default();
        let all = |size| first.len() <= size && groups.clone().all(|group| group.len() == size);
        let sizes = !first.is_empty() && last.len() == 3 && (all(3) || all(2));
        sizes && !first.starts_with('0') && whole.split(separator).all(is_digits)
    })
}

/// An exponent beyond any value's is cut down to one that is still beyond them.
fn parse_exponent(text: &str) -> Result<i64, Fault> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    if digits.is_empty() || !is_digits(digits) {
        return Err(Fault::Unreadable);
    }
    let size = digits.parse().unwrap_or(u32::MAX);
    Ok(if text.starts_with('-') { -i64::from(size) } else { size.into() })
}

/// The number `digits * 10^exponent`. The digits neither start nor end with 0; zero has none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Number {
    negative: bool,
    digits: String,
    exponent: i64,
}

impl Number {
    fn new(negative: bool, mut digits: String, exponent: i64) -> Self {
        let length = digits.trim_end_matches('0').len();
        let exponent = if length == 0 { 0 } else { exponent + (digits.len() - length) as i64 };
        digits.truncate(length);
        digits.drain(..length - digits.trim_start_matches('0').len());
        Number { negative: negative && length > 0, digits, exponent }
    }

    /// The number that a finite value displays as.
    pub fn of(value: Value) -> Option<Self> {
        match value {
            Value::Date(_) | Value::Timestamp(_) => None,
            _ => Self::from_plain(&value.to_string()),
        }
    }

    /// Reads digits with an optional sign, point and exponent.
    pub fn from_plain(text: &str) -> Option<Self> {
        parse(text, Marks::Point).ok()
    }

    /// Whether it is below zero.
    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// This number times `10^places`.
    pub fn shifted(&self, places: i64) -> Self {
        Number::new(self.negative, self.digits.clone(), self.exponent + places)
    }

    /// The integer or decimal that is this number.
    pub fn to_exact(&self) -> Option<Value> {
        let zeros = self.exponent.max(0);
        let scale = (-self.exponent).max(0);
        if self.digits.len() as i64 + zeros > DIGITS || scale > DIGITS {
            return None;
        }
        let units = self.digits.parse().unwrap_or(0) * 10i128.pow(zeros as u32);
        Some(exact(if self.negative { -units } else { units }, scale as u8))
    }

    /// The nearest double.
    pub fn to_float(&self) -> f64 {
        let size: f64 = format!("0{}e{}", self.digits, self.exponent).parse().unwrap_or(f64::NAN);
        if self.negative { -size } else { size }
    }

    /// The exact value, or else a double that prints as these very digits.
    pub fn to_value(&self) -> Option<Value> {
        // No double has more digits than this.
        const LONGEST: usize = 767;
        self.to_exact().or_else(|| {
            let float = self.to_float();
            let places = self.digits.len().min(LONGEST) - 1;
            let is_self = |text: String| Self::from_plain(&text).as_ref() == Some(self);
            let same = is_self(format!("{float:e}")) || is_self(format!("{float:.places$e}"));
            same.then_some(Value::Float(float))
        })
    }

    /// The nearest value of any type on the way to zero, for a number within the doubles' range.
    pub fn value_toward_zero(&self) -> Value {
        let whole_digits = self.size().0;
        let kept = (DIGITS + whole_digits.min(0)).clamp(0, self.digits.len() as i64);
        let digits = self.digits[..kept as usize].into();
        let decimal = Number::new(self.negative, digits, whole_digits - kept);

        let exceeds = |float, other: &Number| {
            Number::of(Value::Float(float)).is_some_and(|float| float.size() > other.size())
        };
        let mut float = self.to_float();
        if exceeds(float, self) {
            float = float.abs().next_down().copysign(float);
        }
        decimal.to_exact().filter(|_| !exceeds(float, &decimal)).unwrap_or(Value::Float(float))
    }

    /// A key that orders numbers by absolute value: digits before the point, then all digits.
    fn size(&self) -> (i64, &str) {
        match self.digits.len() {
            0 => (i64::MIN, ""),
            length => (length as i64 + self.exponent, &self.digits),
        }
    }
}

/// The digits in full, as a decimal value displays.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let zeros = self.exponent.max(0) as usize;
        let scale = (-self.exponent).max(0) as usize;
        let digits = format!("{:0>1$}", self.digits.clone() + &"0".repeat(zeros), scale + 1);
        let (whole, fraction) = digits.split_at(digits.len() - scale);
        let sign = if self.negative { "-" } else { "" };
        let point = if scale > 0 { "." } else { "" };
        write!(f, "{sign}{whole}{point}{fraction}")
    }
}
