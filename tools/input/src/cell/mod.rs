//! A coordinate from its text.
//!
//! Each cell is parsed on its own, by a parser that is fixed before the first row, so the result
//! cannot depend on how rows are shared among threads. What a sample of the column left open
//! stays open: a cell that could be read in two ways is refused with the flag that settles it.

pub(crate) mod number;
pub(crate) mod time;

use colordex::Value;

use self::number::{Marks, Number};
use self::time::NANOS_A_DAY;
use crate::columns::Columns;
use crate::error::{Error, Result, quoted};
use crate::options::{AxisType, DateOrder, DecimalMark, Options};

/// Room for every digit of any double.
const MAX_CELL_BYTES: usize = 4 << 10;

/// Why a cell is not a coordinate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Unreadable,
    EitherMark,
    OtherMark,
    EitherOrder,
    OtherOrder,
    ShortYear,
    NoSuchTime,
    NamedZone,
    TimeOfDay,
    TooFine,
    TooLong,
    TooManyDigits,
    NotOfType,
}

impl Fault {
    /// The cause and the remedy, to follow the cell's text.
    pub fn explain(self, axis: &str) -> String {
        match self {
            Fault::Unreadable => {
                "is not a number, date or timestamp; correct it, or pass it to --null if it \
                 stands for a missing value"
            }
            Fault::EitherMark => {
                "could have a decimal mark or a thousands separator; pass --decimal point (1,234.5) \
                 or --decimal comma (1.234,5)"
            }
            Fault::OtherMark => {
                "has a different decimal mark than the column is read with; correct it, or pass \
                 --decimal comma or --decimal point"
            }
            Fault::EitherOrder => {
                "could have the day or the month first; pass --date-order dmy or --date-order mdy"
            }
            Fault::OtherOrder => {
                "has day and month in a different order than the column is read in; correct it, \
                 or pass --date-order dmy or --date-order mdy"
            }
            Fault::ShortYear => "has no four-digit year; export the dates as in 2024-01-31",
            Fault::NoSuchTime => "is a date or time that does not exist",
            Fault::NamedZone => "has a zone's name where an offset such as +01:00 or Z is needed",
            Fault::TooFine => "is finer than a nanosecond; round it first",
            Fault::TooLong => "is longer than the limit of 4 KiB on a coordinate",
Fault::TooManyDigits => {
                return format!(
                    "fits neither 38 digits nor a double; pass --{axis}-type float to round it"
                );
            }
            Fault::TimeOfDay => {
 return format!("is a time without a date; pass --{axis}-type time to read it as seconds since midnight");
 }
 Fault::NotOfType => return format!("does not fit the type given by --{axis}-type"),
        }
        .into()
    }
}

/// What a text says, before it has to fit a [`Value`].
pub(crate) enum Literal {
    Missing,
    Number(Number),
    Value(Value),
    /// A time with digits beyond this value's last.
    JustAfter(Value),
}

impl Literal {
    pub fn parse(text: &str, marks: Marks, order: Option<DateOrder>) -> Result<Self, Fault> {
        let is = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        if is(&["", "NA", "N/A", "NULL", r"\N", "NaN", "-NaN", "+NaN"]) {
            return Ok(Literal::Missing);
        }
        match time::parse(text.as_bytes(), order) {
            Err(Fault::Unreadable) => number::parse(text, marks),
            // 1.234.567 starts like a date.
            Err(fault) => number::parse(text, marks).map_err(|_| fault),
            time => time,
        }
    }
}

/// The rules for the cells of one axis in one file.
pub(crate) struct Axis<'a> {
    options: &'a Options,
    /// "x" or "y", as in the flags.
    letter: &'static str,
    column: String,
    kind: Option<AxisType>,
    marks: Marks,
    order: Option<DateOrder>,
}

/// What a sample of cells says about their spelling.
#[derive(Clone, Copy, Default)]
pub(crate) struct Evidence {
    /// Cells that need a decimal comma, less those that need a point.
    comma: isize,
    /// Cells that need the day first, less those that need the month first.
    day_first: isize,
}

impl Evidence {
    pub fn add(&mut self, cell: &[u8]) {
        let is_settled = self.comma.abs().max(self.day_first.abs()) >= 100;
        let says_nothing =
            number::parse_plain(cell, Marks::Either).or_else(|| time::parse_plain(cell)).is_some();
        if is_settled || says_nothing {
            return;
        }
        let text = decode(cell);
        let is_number = |marks| isize::from(number::parse(text.trim(), marks).is_ok());
        let is_time = |order| isize::from(time::parse(cell.trim_ascii(), Some(order)).is_ok());
        self.comma += is_number(Marks::Comma) - is_number(Marks::Point);
        self.day_first += is_time(DateOrder::DayFirst) - is_time(DateOrder::MonthFirst);
    }

    /// How many cells of a column are worth a look.
    pub const ENOUGH: usize = 20_000;
}

impl<'a> Axis<'a> {
    /// The rules for x and y, each from the options, or its own evidence, or the other's, or
    /// else `marks`. What is detected and not the usual goes to `note`.
    pub fn pair(
        options: &'a Options,
        names: &Columns,
        evidence: [Evidence; 2],
        marks: Marks,
        mut note: impl FnMut(String),
    ) -> [Self; 2] {
        let columns = [names.x.as_str(), names.y.as_deref().unwrap_or_default()];
        [(0, "x", options.x_type), (1, "y", options.y_type)].map(|(this, letter, kind)| {
            let (own, other, column) = (evidence[this], evidence[1 - this], quoted(columns[this]));
            let lean = |own: isize, other: isize| if own == 0 { other } else { own }.signum();
            let marks = match (options.decimal, lean(own.comma, other.comma)) {
                (Some(DecimalMark::Comma), _) | (None, 1) => Marks::Comma,
                (Some(DecimalMark::Point), _) | (None, -1) => Marks::Point,
                (None, _) => marks,
            };
            let order = options.date_order.or(match lean(own.day_first, other.day_first) {
                1 => Some(DateOrder::DayFirst),
                -1 => Some(DateOrder::MonthFirst),
                _ => None,
            });
            if options.decimal.is_none() && own.comma > 0 {
                note(format!("column {column} is written with decimal commas, as in 1.234,5"));
            }
            if options.date_order.is_none() && own.day_first != 0 {
                let first = if own.day_first > 0 { "day" } else { "month" };
                note(format!("column {column} has dates with the {first} first"));
            }
            Axis { options, letter, column: columns[this].into(), kind, marks, order }
        })
    }

    /// Parses `cell` and appends its value to `values`.
    #[inline(always)]
    pub fn push(&self, cell: &[u8], values: &mut Vec<Value>) -> Result<()> {
        self.push_with(cell, self.marks, values)
    }

    /// The same for a cell whose format fixes the decimal mark.
    #[inline(always)]
    pub fn push_with(&self, cell: &[u8], marks: Marks, values: &mut Vec<Value>) -> Result<()> {
        if self.takes_values_as_they_are()
            && let Some(value) = number::parse_plain(cell, marks)
        {
            values.push(value);
        } else {
            values.push(self.parse(cell, marks)?);
        }
        Ok(())
    }

    fn parse(&self, cell: &[u8], marks: Marks) -> Result<Value> {
        if cell.len() > MAX_CELL_BYTES {
            return Err(self.refuse(&decode(&cell[..MAX_CELL_BYTES]), Fault::TooLong));
        }
        let is_null = |null: &String| null.as_bytes().trim_ascii() == cell.trim_ascii();
        if self.options.nulls.iter().any(is_null) {
            return Ok(Value::Missing);
        }
        let value = match time::parse_plain(cell).or_else(|| number::parse_plain(cell, marks)) {
            Some(value) => self.cast(value),
            None => self.parse_any(decode(cell).trim(), marks),
        };
        value.map_err(|fault| self.refuse(&decode(cell), fault))
    }

    pub fn takes_values_as_they_are(&self) -> bool {
        self.kind.is_none() && self.options.nulls.is_empty()
    }

    /// Applies the null tokens and the forced type to a value that came typed.
    pub fn adopt(&self, value: Value) -> Result<Value> {
        if !self.options.nulls.is_empty() && self.options.is_null(&value.to_string()) {
            return Ok(Value::Missing);
        }
        self.cast(value).map_err(|fault| self.refuse(&value.to_string(), fault))
    }

    fn parse_any(&self, text: &str, marks: Marks) -> Result<Value, Fault> {
        let literal = match Literal::parse(text, marks, self.order) {
            // Only on request, or 12:50 for 12.50 would pass as a number.
            Err(Fault::TimeOfDay) if self.kind == Some(AxisType::Time) => {
                time::parse_time_of_day(text.as_bytes())
            }
            literal => literal,
        };
        match literal? {
            Literal::Missing => Ok(Value::Missing),
            Literal::Number(number) => self.cast_number(&number),
            Literal::Value(value) => self.cast(value),
            Literal::JustAfter(_) => Err(Fault::TooFine),
        }
    }

    fn cast(&self, value: Value) -> Result<Value, Fault> {
        let Some(kind) = self.kind else { return Ok(value) };
        match (value, kind) {
            (Value::Missing, _) | (Value::Date(_), AxisType::Date) => Ok(value),
            (Value::Timestamp(_), AxisType::Timestamp) => Ok(value),
            (Value::Int(_), AxisType::Integer) => Ok(value),
            (Value::Int(_) | Value::Decimal { .. }, AxisType::Decimal | AxisType::Time) => {
                Ok(value)
            }
            (Value::Int(int), AxisType::Float) => Ok(Value::Float(int as f64)),
            // Both operands are exact doubles, so the quotient is the nearest.
            (Value::Decimal { units, scale: scale @ ..=18 }, AxisType::Float)
                if units.unsigned_abs() < 1 << 53 =>
            {
                Ok(Value::Float(units as i64 as f64 / 10i64.pow(scale.into()) as f64))
            }
            (Value::Int(count), _) if let Some(places) = kind.epoch_places() => {
                count.checked_mul(10i128.pow(places)).map(Value::Timestamp).ok_or(Fault::NotOfType)
            }
            (Value::Timestamp(_), _) if kind.epoch_places().is_some() => Ok(value),
            (Value::Date(days), AxisType::Timestamp) => {
                Ok(Value::Timestamp(i128::from(days) * NANOS_A_DAY))
            }
            (Value::Timestamp(nanos), AxisType::Date) if nanos % NANOS_A_DAY == 0 => {
                i32::try_from(nanos / NANOS_A_DAY).map(Value::Date).map_err(|_| Fault::NotOfType)
            }
            (Value::Float(float), _) if kind == AxisType::Float || float.is_nan() => {
                Ok(if float.is_nan() { Value::Missing } else { value })
            }
            (Value::Float32(float), _) if kind == AxisType::Float || float.is_nan() => {
                self.cast(Value::Float(float.into()))
            }
            _ => self.cast_number(&Number::of(value).ok_or(Fault::NotOfType)?),
        }
    }

    fn cast_number(&self, number: &Number) -> Result<Value, Fault> {
        if let Some(places) = self.kind.and_then(AxisType::epoch_places) {
            return match number.shifted(places.into()).to_exact() {
                Some(Value::Int(nanos)) => Ok(Value::Timestamp(nanos)),
                Some(_) => Err(Fault::TooFine),
                None => Err(Fault::NotOfType),
            };
        }
        match (self.kind, number.to_exact()) {
            (None, exact) => exact.or_else(|| number.to_value()).ok_or(Fault::TooManyDigits),
            (Some(AxisType::Float), _) => Ok(Value::Float(number.to_float())),
            (Some(AxisType::Integer), Some(value @ Value::Int(_))) => Ok(value),
            (Some(AxisType::Decimal | AxisType::Time), Some(value)) => Ok(value),
            (Some(AxisType::Date | AxisType::Timestamp), Some(Value::Int(digits))) => {
                self.cast(time::from_digits(digits).ok_or(Fault::NotOfType)?)
            }
            (Some(_), _) => Err(Fault::NotOfType),
        }
    }

    #[cold]
    fn refuse(&self, text: &str, fault: Fault) -> Error {
        let why = match text.trim_start_matches('\u{feff}').trim() == self.column {
            true => "repeats the header; give joined files one by one".into(),
            false => fault.explain(self.letter),
        };
        Error::invalid(format!("{} {why}", quoted(text))).in_column(&self.column)
    }
}

/// In a number, the Western code pages' no-break space and apostrophe are all that matters.
fn decode(cell: &[u8]) -> std::borrow::Cow<'_, str> {
    match str::from_utf8(cell) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0,
    }
}
