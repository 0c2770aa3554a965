//! The rules for the cells of one axis in one file.

use colordex::{Color, Value, Zone};
use colordex_parse::number::{self, Marks};
use colordex_parse::time::{self, DateOrder, Time};
use colordex_parse::{Fault, Literal, is_missing, quoted};

use super::bytes::decode;
use super::cast::{self, Cast};
use super::evidence::Evidence;
use super::geometry::{self, Coordinate, Ordinate};
use super::notation::{Findings, Notation};
use crate::error::Error;
use crate::options::{ColumnType, Delimiter, Forced, Options};

/// Room for every digit of any double.
const MAX_CELL_BYTES: usize = 4 << 10;

/// An axis's part of a batch of rows.
#[derive(Default)]
pub(crate) struct Coordinates {
    pub values: Vec<Value>,
    /// The rows whose cell is refused. Their value is missing.
    pub faults: Vec<(usize, Error)>,
    /// The first row with a time that its zone's clocks show twice.
    pub repeated_time: Option<usize>,
}

impl Coordinates {
    pub fn clear(&mut self) {
        self.values.clear();
        self.faults.clear();
        self.repeated_time = None;
    }
}

/// Turns cells into [`Coordinates`]. Each `push` adds one row, good or bad.
pub(crate) struct Axis<'a> {
    options: &'a Options,
    column: String,
    forced: Forced,
    marks: Marks,
    order: Option<DateOrder>,
    /// A year-month is its first day.
    takes_months: bool,
    /// The sample has no number or time, so the column was hardly meant as an axis.
    is_words: bool,
    /// The cells are points, and this coordinate is wanted.
    ordinate: Option<Ordinate>,
    /// A plain number is taken as it is.
    is_plain: bool,
}

impl<'a> Axis<'a> {
    /// The rules for the axes of these `names`, in a file with this `delimiter` if it has any.
    pub fn all(
        options: &'a Options,
        names: &[String],
        evidence: &[Evidence],
        delimiter: Option<Delimiter>,
        findings: &mut Findings<'_>,
    ) -> Vec<Self> {
        let mut axes = Vec::new();
        for (at, (name, own)) in names.iter().zip(evidence).enumerate() {
            let notation = Notation { name, own, all: evidence, source: delimiter };
            let marks = notation.marks(options.decimal, findings);
            let order = options.date_order.or_else(|| notation.date_order(findings));
            let forced = options.axis_type(at);
            if own.is_months() && forced.to != Some(ColumnType::Start) {
                let column = quoted(name);
                findings.notes.push(format!(
                    "column {column} has year-months, and each is read as its first day"
                ));
            }
            axes.push(Axis {
                options,
                column: name.clone(),
                is_plain: forced.to.is_none() && options.nulls.is_empty(),
                forced,
                marks,
                order,
                takes_months: own.is_months(),
                is_words: own.is_words(),
                ordinate: None,
            });
        }
        axes
    }

    /// Makes this the axis of one coordinate of the points that the cells hold.
    pub fn take_from_points(&mut self, ordinate: Ordinate) {
        self.ordinate = Some(ordinate);
        self.is_plain = false;
    }

    /// Adds a cell of text. For an axis of points, that is WKT, GeoJSON or hexadecimal WKB.
    #[inline(always)]
    pub fn push(&self, cell: &[u8], column: &mut Coordinates) {
        self.push_with(cell, self.marks, column);
    }

    /// The same for a cell whose format fixes the decimal mark.
    #[inline(always)]
    pub fn push_with(&self, cell: &[u8], marks: Marks, column: &mut Coordinates) {
        match self.is_plain.then(|| number::parse_plain(cell, marks)).flatten() {
            Some(value) => column.values.push(value),
            None => self.push_any(cell, marks, column),
        }
    }

    /// Adds a cell of WKB to an axis of points.
    pub fn push_wkb(&self, wkb: &[u8], column: &mut Coordinates) {
        let point = geometry::from_wkb(wkb, self.ordinate.unwrap_or(Ordinate::X));
        let cast = point.and_then(|coordinate| self.coordinate(coordinate));
        self.append(cast, || Color::from(wkb).to_string(), column);
    }

    /// Applies the null tokens and the forced type to a column of values that came typed. If they
    /// are `zoneless`, its timestamps are what the clocks of `--zone` show.
    pub fn adopt(&self, column: &mut Coordinates, zoneless: bool) {
        if self.is_plain && (!zoneless || self.options.zone == Zone::default()) {
            return;
        }
        let typed = std::mem::take(&mut column.values);
        column.values.reserve(typed.len());
        for value in typed {
            let cast = match value {
                _ if self.is_null(value) => Ok(Cast::Value(Value::Missing)),
                Value::Timestamp(clock) if zoneless => Ok(Cast::Time(Time::Clock(clock))),
                _ => cast::value(value, self.forced.to),
            };
            self.append(cast, || value.to_string(), column);
        }
    }

    fn is_null(&self, value: Value) -> bool {
        !self.options.nulls.is_empty() && self.options.is_null(&value.to_string())
    }

    fn push_any(&self, cell: &[u8], marks: Marks, column: &mut Coordinates) {
        let cast = match self.ordinate {
            Some(ordinate) if !self.is_null_text(cell) => match decode(cell).trim() {
                text if is_missing(text) => Ok(Cast::Value(Value::Missing)),
                text => geometry::from_text(text, ordinate).and_then(|it| self.coordinate(it)),
            },
            _ => self.parse(cell, marks),
        };
        self.append(cast, || decode(&cell[..cell.len().min(MAX_CELL_BYTES)]).into(), column);
    }

    fn is_null_text(&self, cell: &[u8]) -> bool {
        self.options.nulls.iter().any(|null| null.as_bytes().trim_ascii() == cell.trim_ascii())
    }

    fn coordinate(&self, coordinate: Coordinate<'_>) -> Result<Cast, Fault> {
        match coordinate {
            Coordinate::Digits(digits) => self.parse(digits.as_bytes(), Marks::Point),
            Coordinate::Double(double) if !self.is_null(double.into()) => {
                cast::value(double.into(), self.forced.to)
            }
            _ => Ok(Cast::Value(Value::Missing)),
        }
    }

    #[inline(always)]
    fn parse(&self, cell: &[u8], marks: Marks) -> Result<Cast, Fault> {
        if cell.len() > MAX_CELL_BYTES {
            Err(Fault::TooLong)
        } else if cell.is_empty() || self.is_null_text(cell) {
            Ok(Cast::Value(Value::Missing))
        } else if let Some(time) = time::parse_plain(cell) {
            Ok(Cast::Time(time))
        } else if let Some(value) = number::parse_plain(cell, marks) {
            cast::value(value, self.forced.to)
        } else {
            self.parse_any(decode(cell).trim(), marks)
        }
    }

    fn parse_any(&self, text: &str, marks: Marks) -> Result<Cast, Fault> {
        match Literal::parse(text, marks, self.order) {
            Ok(Literal::Missing) => Ok(Cast::Value(Value::Missing)),
            Ok(Literal::Number(number)) => cast::number(&number, self.forced.to),
            Ok(Literal::Infinity(float)) => cast::value(float.into(), self.forced.to),
            Ok(Literal::Time(reading)) if reading.is_finer => Err(Fault::TooFine),
            Ok(Literal::Time(reading)) => Ok(Cast::Time(reading.time)),
            Err(fault) => {
                let start = time::parse_period(text.as_bytes(), self.order).ok_or(fault)?;
                let is_wanted = self.forced.to == Some(ColumnType::Start)
                    || self.takes_months && time::parse_month(text.as_bytes()).is_some();
                if is_wanted { Ok(Cast::Time(start)) } else { Err(Fault::Period) }
            }
        }
    }

    #[inline(always)]
    fn append(
        &self,
        cast: Result<Cast, Fault>,
        text: impl Fn() -> String,
        column: &mut Coordinates,
    ) {
        let row = column.values.len();
        let placed = cast.and_then(|cast| match cast {
            Cast::Value(value) => Ok((value, false)),
            Cast::Time(time) => cast::time(time, self.forced.to, &self.options.zone),
        });
        let (value, is_repeated) = placed.unwrap_or_else(|fault| {
            column.faults.push((row, self.refuse(&text(), fault)));
            (Value::Missing, false)
        });
        if is_repeated {
            column.repeated_time.get_or_insert(row);
        }
        column.values.push(value);
    }

    #[cold]
    fn refuse(&self, text: &str, fault: Fault) -> Error {
        let why = match fault {
            _ if text.trim_start_matches('\u{feff}').trim() == self.column => {
                "repeats the header; give joined files one by one".into()
            }
            Fault::Unreadable if self.is_words => format!(
                "{}. A column of words cannot be an axis; give it to --category to match its \
                 values, or to --text to search it",
                fault.explain(&self.forced.flag)
            ),
            _ => fault.explain(&self.forced.flag),
        };
        Error::invalid(format!("{} {why}", quoted(text))).in_column(&self.column)
    }
}
