//! A wanted column, and what its type allows as an axis and as a label.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::DataType;
use colordex::{Color, Value};
use colordex_parse::number::Number;
use colordex_parse::{printable, quoted};

use super::calendar::Calendar;
use super::meaning::Meaning;
use super::source::Source;
use super::values;
use crate::cell::Ordinate;
use crate::error::{Error, Result};
use crate::stage::ColorKind;

pub(super) struct Column {
    pub name: String,
    pub source: Source,
    /// The type of its values, under any dictionary.
    pub data_type: DataType,
    pub meaning: Meaning,
    pub calendar: Calendar,
    /// Its cells are points in WKB or text, and this coordinate is wanted.
    pub ordinate: Option<Ordinate>,
}

impl Column {
    pub fn new(name: String, source: Source, data_type: &DataType, meaning: Meaning) -> Self {
        let data_type = data_type.clone();
        let calendar = Calendar::Gregorian;
        Column { name, source, data_type, meaning, calendar, ordinate: None }
    }

    /// What its values are as labels; nothing if they can only be null.
    pub fn kind(&self) -> Result<Option<ColorKind>> {
        use DataType as T;
        Ok(Some(match (&self.data_type, self.meaning) {
            _ if self.ordinate.is_some() => {
                let message = "a coordinate of a point can only be an axis";
                return Err(Error::invalid(message).in_column(&self.name));
            }
            (T::Null, _) => return Ok(None),
            (_, Meaning::Uuid) => ColorKind::Text,
            (_, Meaning::Int128 { .. }) => ColorKind::Integer,
            (_, Meaning::Period(frequency)) => ColorKind::Spelled(frequency.name),
            (_, Meaning::Interval(_)) => ColorKind::Spelled("intervals"),
            (_, Meaning::Bool8) | (T::Boolean, _) => ColorKind::Spelled("booleans"),
            (_, Meaning::Int96 { .. }) | (T::Timestamp(..), _) => ColorKind::Spelled("timestamps"),
            (T::Utf8 | T::LargeUtf8 | T::Utf8View, _) => ColorKind::Text,
            (T::Binary | T::LargeBinary | T::BinaryView | T::FixedSizeBinary(_), _) => {
                ColorKind::Bytes
            }
            (T::Decimal32(_, 0) | T::Decimal64(_, 0) | T::Decimal128(_, 0), _) => {
                ColorKind::Integer
            }
            (T::Date32 | T::Date64, _) => ColorKind::Spelled("dates"),
            (T::Time32(_) | T::Time64(_) | T::Duration(_), _) => ColorKind::Spelled("times"),
            (T::Float64, _) => ColorKind::DOUBLES,
            (T::Float16 | T::Float32, _) => ColorKind::SINGLES,
            (number, _) if number.is_integer() => ColorKind::Integer,
            (number, _) if number.is_numeric() => ColorKind::Spelled("decimals"),
            (T::Struct(fields), _) if !fields.is_empty() => {
                return Err(self.refuse_whole("a struct", fields[0].name()));
            }
            (_, Meaning::Point { .. }) => return Err(self.refuse_whole("a point", "x")),
            _ => return Err(self.refuse("cannot be read; cast it to a number, a time or text")),
        }))
    }

    pub fn check_is_ordered(&self) -> Result<()> {
        match self.meaning {
            _ if self.ordinate.is_some() => Ok(()),
            Meaning::Interval(_) => Err(self.refuse_whole("an interval", "left")),
            meaning if meaning == Meaning::Uuid || self.kind()? == Some(ColorKind::Bytes) => {
                Err(self.refuse("cannot be an axis, which takes numbers, dates or timestamps"))
            }
            _ => Ok(()),
        }
    }

    /// Whether its timestamps are what some clock showed, and not instants.
    pub fn is_zoneless(&self) -> bool {
        matches!(self.data_type, DataType::Timestamp(_, None))
            || matches!(self.meaning, Meaning::Period(_) | Meaning::Int96 { zoneless: true })
    }

    fn refuse(&self, why: &str) -> Error {
        let message = format!("the type {} {why}", printable(&self.data_type.to_string()));
        Error::invalid(message).in_column(&self.name)
    }

    fn refuse_whole(&self, what: &str, part: &str) -> Error {
        let part = quoted(&format!("{}.{part}", self.name));
        Error::invalid(format!("this is {what}; name a part of it, such as {part}"))
            .in_column(&self.name)
    }

    /// Some rows of this column.
    pub fn slice(&self, batch: &RecordBatch, start: usize, rows: usize) -> Result<ArrayRef> {
        let array = self.source.slice(batch, start, rows);
        let array = array.filter(|array| *array.data_type() == self.data_type);
        array.ok_or_else(|| self.refuse("is declared, but a batch does not have it"))
    }

    /// The values of an array that is neither text nor bytes, in place of those in `values`.
    pub fn values(&self, array: &dyn Array, values: &mut Vec<Value>) -> Result<()> {
        let refuse = |message: &str| Error::invalid(message).in_column(&self.name);
        values.clear();
        values::append(array, self.meaning, values).ok_or_else(|| match self.meaning {
            Meaning::Int128 { .. } => refuse("an integer has more than 38 digits; cast it to text"),
            _ => self.refuse("cannot be read"),
        })?;
        if self.calendar == Calendar::Gregorian {
            return Ok(());
        }
        for value in values {
            *value = self.calendar.rebase(*value).ok_or_else(|| {
                refuse(
                    "Spark wrote a time before 1900 in its legacy calendar, which only Spark can \
                     undo; write the file again with spark.sql.parquet.datetimeRebaseModeInWrite \
                     and int96RebaseModeInWrite set to CORRECTED",
                )
            })?;
        }
        Ok(())
    }

    /// The labels of an array. `scratch` is room to work in.
    pub fn colors<'a>(
        &self,
        array: &'a dyn Array,
        scratch: &mut Vec<Value>,
    ) -> Result<Vec<Color<'a>>> {
        fn each<'a>(cells: impl Iterator<Item = impl Into<Color<'a>>>) -> Result<Vec<Color<'a>>> {
            Ok(cells.map(Into::into).collect())
        }
        if let Some(cells) = values::spell_out(array) {
            return each(cells.map(|cell| Some(Number::from_plain(&cell?)?.to_string())));
        }
        match (array.data_type(), self.meaning, values::bytes(array)) {
            (DataType::Utf8, ..) => each(array.as_string::<i32>().iter()),
            (DataType::LargeUtf8, ..) => each(array.as_string::<i64>().iter()),
            (DataType::Utf8View, ..) => each(array.as_string_view().iter()),
            (_, Meaning::Plain, Some(cells)) => each(cells),
            (_, Meaning::Uuid, Some(cells)) => each(cells.map(|cell| cell.and_then(uuid))),
            (_, Meaning::Interval(brackets), _) => self.intervals(array, brackets),
            (data_type, meaning, _) => {
                self.values(array, scratch)?;
                let is_boolean = *data_type == DataType::Boolean || meaning == Meaning::Bool8;
                let is_integer = self.kind()? == Some(ColorKind::Integer);
                each(scratch.iter().map(|&value| match value {
                    Value::Int(int) if is_integer => Color::Int(int),
                    Value::Int(int) if is_boolean => if int == 0 { "false" } else { "true" }.into(),
                    value => canonical_text(value).into(),
                }))
            }
        }
    }

    fn intervals(
        &self,
        array: &dyn Array,
        [open, close]: [char; 2],
    ) -> Result<Vec<Color<'static>>> {
        let mut ends = [Vec::new(), Vec::new()];
        for (end, values) in array.as_struct().columns().iter().zip(&mut ends) {
            values::append(end, Meaning::Plain, values)
                .ok_or_else(|| self.refuse("cannot be read"))?;
        }
        let spell = |row: usize| {
            let [left, right] = ends.each_ref().map(|values| canonical_text(values[row]));
            array.is_valid(row).then_some(format!("{open}{}, {}{close}", left?, right?))
        };
        Ok((0..array.len()).map(|row| spell(row).into()).collect())
    }
}

fn canonical_text(value: Value) -> Option<String> {
    match value {
        Value::Missing => None,
        // Adding zero turns -0.0 into 0.0.
        Value::Float(float) => Some(Value::Float(float + 0.0).to_string()),
        Value::Float32(float) => Some(Value::Float32(float + 0.0).to_string()),
        value => Some(value.to_string()),
    }
}

fn uuid(bytes: &[u8]) -> Option<String> {
    let mut text = format!("{:032x}", u128::from_be_bytes(bytes.try_into().ok()?));
    for at in [20, 16, 12, 8] {
        text.insert(at, '-');
    }
    Some(text)
}
