//! What each Arrow type means as a coordinate and as a color.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, TimeUnit};
use colordex::{Color, Value};

use crate::cell::number::{Number, exact};
use crate::cell::time::{NANOS_A_DAY, NANOS_A_SECOND};
use crate::error::{Error, Result, printable};
use crate::partition::Partition;
use crate::stage::ColorKind;

pub(super) struct Column {
    pub name: String,
    pub source: Source,
    /// What its values are as colors; nothing if they can only be null.
    pub kind: Option<ColorKind>,
    /// The type of its values, under any dictionary.
    data_type: DataType,
    binary: Binary,
}

/// Where a column's values are.
#[derive(Clone)]
pub(super) enum Source {
    /// At this position in each batch.
    Batch(usize),
    /// In the name of a folder, the same text for every row.
    Folder(Option<String>),
}

/// What fixed-size binary values stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binary {
    Bytes,
    Uuid,
    /// Parquet's old timestamp: nanoseconds of the day, then the Julian day.
    Int96,
}

type Cells<'a, T> = Box<dyn Iterator<Item = Option<T>> + 'a>;

impl Column {
    pub fn new(field: &Field, index: usize) -> Result<Self> {
        let is_uuid = field.extension_type_name() == Some("arrow.uuid");
        Self::with_binary(field, index, if is_uuid { Binary::Uuid } else { Binary::Bytes })
    }

    pub fn of_folder((name, value): &Partition) -> Self {
        Column {
            name: name.clone(),
            source: Source::Folder(value.clone()),
            kind: Some(ColorKind::Text),
            data_type: DataType::Utf8,
            binary: Binary::Bytes,
        }
    }

    pub fn with_binary(field: &Field, index: usize, binary: Binary) -> Result<Self> {
        use DataType as T;
        let data_type = match field.data_type() {
            T::Dictionary(_, values) => values,
            data_type => data_type,
        };
        let mut column = Column {
            name: field.name().clone(),
            source: Source::Batch(index),
            kind: None,
            data_type: data_type.clone(),
            binary,
        };
        column.kind = Some(match (data_type, binary) {
            (T::Null, _) => return Ok(column),
            (T::FixedSizeBinary(16), Binary::Uuid) => ColorKind::Text,
            (T::FixedSizeBinary(12), Binary::Int96) | (T::Timestamp(..), _) => {
                ColorKind::Spelled("timestamps")
            }
            (T::Utf8 | T::LargeUtf8 | T::Utf8View, _) => ColorKind::Text,
            (T::Binary | T::LargeBinary | T::BinaryView | T::FixedSizeBinary(_), _) => {
                ColorKind::Bytes
            }
            (T::Decimal32(_, 0) | T::Decimal64(_, 0) | T::Decimal128(_, 0), _) => {
                ColorKind::Integer
            }
            (T::Boolean, _) => ColorKind::Spelled("booleans"),
            (T::Date32 | T::Date64, _) => ColorKind::Spelled("dates"),
            (T::Time32(_) | T::Time64(_) | T::Duration(_), _) => ColorKind::Spelled("times"),
            _ if data_type.is_integer() => ColorKind::Integer,
            (T::Float64, _) => ColorKind::DOUBLES,
            (T::Float16 | T::Float32, _) => ColorKind::SINGLES,
            _ if data_type.is_numeric() => ColorKind::Spelled("decimals"),
            _ => return Err(column.refuse("cannot be read; cast it to a number, a time or text")),
        });
        Ok(column)
    }

    pub fn check_is_ordered(&self) -> Result<()> {
        match self.kind == Some(ColorKind::Bytes) || self.binary == Binary::Uuid {
            true => Err(self.refuse("cannot be an axis, which takes numbers, dates or timestamps")),
            false => Ok(()),
        }
    }

    fn refuse(&self, why: &str) -> Error {
        let message = format!("the type {} {why}", printable(&self.data_type.to_string()));
        Error::invalid(message).in_column(&self.name)
    }

    /// Some rows of this column, with any dictionary looked up.
    pub fn slice(&self, batch: &RecordBatch, start: usize, rows: usize) -> Result<ArrayRef> {
        let array = match &self.source {
            Source::Batch(index) => {
                batch.columns().get(*index).map(|array| array.slice(start, rows))
            }
            Source::Folder(value) => {
                return Ok(Arc::new(StringArray::from(vec![value.as_deref(); rows])));
            }
        };
        let array = array.and_then(|array| match array.as_any_dictionary_opt() {
            Some(coded) => arrow_select::take::take(coded.values(), coded.keys(), None).ok(),
            None => Some(array),
        });
        let array = array.filter(|array| *array.data_type() == self.data_type);
        array.ok_or_else(|| self.refuse("is declared, but a batch does not have it"))
    }

    /// Appends the values of an array that is neither text nor bytes.
    pub fn values(&self, array: &dyn Array, values: &mut Vec<Value>) -> Result<()> {
        use {DataType as T, TimeUnit::*};
        macro_rules! convert {
            ($type:ty, $convert:expr) => {
                extend::<$type>(values, array, $convert)
            };
        }
        let instant = |nanos: i128| move |count: i64| Value::Timestamp(i128::from(count) * nanos);
        match *array.data_type() {
            T::Null => values.resize(values.len() + array.len(), Value::Missing),
            T::Boolean => {
                values.extend(array.as_boolean().iter().map(|b| Value::from(b.map(u8::from))))
            }
            T::Int8 => convert!(Int8Type, Value::from),
            T::Int16 => convert!(Int16Type, Value::from),
            T::Int32 => convert!(Int32Type, Value::from),
            T::Int64 => convert!(Int64Type, Value::from),
            T::UInt8 => convert!(UInt8Type, Value::from),
            T::UInt16 => convert!(UInt16Type, Value::from),
            T::UInt32 => convert!(UInt32Type, Value::from),
            T::UInt64 => convert!(UInt64Type, Value::from),
            T::Float16 => convert!(Float16Type, |half| half.to_f32().into()),
            T::Float32 => convert!(Float32Type, Value::from),
            T::Float64 => convert!(Float64Type, Value::from),
            T::Decimal32(_, scale @ 0..=38) => {
                convert!(Decimal32Type, |n| exact(n.into(), scale as u8))
            }
            T::Decimal64(_, scale @ 0..=38) => {
                convert!(Decimal64Type, |n| exact(n.into(), scale as u8))
            }
            T::Decimal128(_, scale @ 0..=38) => convert!(Decimal128Type, |n| exact(n, scale as u8)),
            T::Date32 => convert!(Date32Type, Value::Date),
            T::Date64 => convert!(Date64Type, |millis| match (millis / 86_400_000).try_into() {
                Ok(days) if millis % 86_400_000 == 0 => Value::Date(days),
                _ => instant(1_000_000)(millis),
            }),
            T::Timestamp(Second, _) => convert!(TimestampSecondType, instant(NANOS_A_SECOND)),
            T::Timestamp(Millisecond, _) => convert!(TimestampMillisecondType, instant(1_000_000)),
            T::Timestamp(Microsecond, _) => convert!(TimestampMicrosecondType, instant(1_000)),
            T::Timestamp(Nanosecond, _) => convert!(TimestampNanosecondType, instant(1)),
            T::Time32(Second) => convert!(Time32SecondType, Value::from),
            T::Time32(Millisecond) => convert!(Time32MillisecondType, |n| exact(n.into(), 3)),
            T::Time64(Microsecond) => convert!(Time64MicrosecondType, |n| exact(n.into(), 6)),
            T::Time64(Nanosecond) => convert!(Time64NanosecondType, |n| exact(n.into(), 9)),
            T::Duration(Second) => convert!(DurationSecondType, Value::from),
            T::Duration(Millisecond) => convert!(DurationMillisecondType, |n| exact(n.into(), 3)),
            T::Duration(Microsecond) => convert!(DurationMicrosecondType, |n| exact(n.into(), 6)),
            T::Duration(Nanosecond) => convert!(DurationNanosecondType, |n| exact(n.into(), 9)),
            T::FixedSizeBinary(12) if self.binary == Binary::Int96 => {
                let cells = array.as_fixed_size_binary().iter();
                values.extend(cells.map(|cell| cell.and_then(int96).unwrap_or(Value::Missing)));
            }
            _ => return Err(self.refuse("cannot be read")),
        }
        Ok(())
    }

    /// The text of decimals that may be too wide for a value, or whose scale is negative.
    pub fn spell_out<'a>(&self, array: &'a dyn Array) -> Option<Cells<'a, String>> {
        fn spell<T: DecimalType>(array: &dyn Array, scale: i8) -> Cells<'_, String> {
            let spell = move |units: T::Native| format!("{units:?}e{}", -i32::from(scale));
            Box::new(array.as_primitive::<T>().iter().map(move |units| units.map(spell)))
        }
        match self.data_type {
            DataType::Decimal32(_, scale @ (..0 | 39..)) => {
                Some(spell::<Decimal32Type>(array, scale))
            }
            DataType::Decimal64(_, scale @ (..0 | 39..)) => {
                Some(spell::<Decimal64Type>(array, scale))
            }
            DataType::Decimal128(_, scale @ (..0 | 39..)) => {
                Some(spell::<Decimal128Type>(array, scale))
            }
            DataType::Decimal256(_, scale) => Some(spell::<Decimal256Type>(array, scale)),
            _ => None,
        }
    }

    /// The colors of an array. `values` is room to work in.
    pub fn colors<'a>(
        &self,
        array: &'a dyn Array,
        values: &mut Vec<Value>,
    ) -> Result<Vec<Color<'a>>> {
        fn each<'a>(cells: impl Iterator<Item = impl Into<Color<'a>>>) -> Result<Vec<Color<'a>>> {
            Ok(cells.map(Into::into).collect())
        }
        if let Some(cells) = self.spell_out(array) {
            return each(cells.map(|cell| Some(Number::from_plain(&cell?)?.to_string())));
        }
        match (array.data_type(), self.binary) {
            (DataType::Utf8, _) => each(array.as_string::<i32>().iter()),
            (DataType::LargeUtf8, _) => each(array.as_string::<i64>().iter()),
            (DataType::Utf8View, _) => each(array.as_string_view().iter()),
            (DataType::Binary, _) => each(array.as_binary::<i32>().iter()),
            (DataType::LargeBinary, _) => each(array.as_binary::<i64>().iter()),
            (DataType::BinaryView, _) => each(array.as_binary_view().iter()),
            (DataType::FixedSizeBinary(_), Binary::Bytes) => {
                each(array.as_fixed_size_binary().iter())
            }
            (DataType::FixedSizeBinary(_), Binary::Uuid) => {
                each(array.as_fixed_size_binary().iter().map(|cell| cell.and_then(uuid)))
            }
            (DataType::Boolean, _) => {
                let word = |truth| if truth { "true" } else { "false" };
                each(array.as_boolean().iter().map(|cell| cell.map(word)))
            }
            _ => {
                values.clear();
                self.values(array, values)?;
                if self.kind != Some(ColorKind::Integer) {
                    return each(values.iter().map(canonical_text));
                }
                each(values.iter().map(|value| match *value {
                    Value::Int(int) => Color::Int(int),
                    _ => Color::Missing,
                }))
            }
        }
    }
}

fn canonical_text(value: &Value) -> Option<String> {
    match *value {
        Value::Missing => None,
        // Adding zero turns -0.0 into 0.0.
        Value::Float(float) => Some(Value::Float(float + 0.0).to_string()),
        Value::Float32(float) => Some(Value::Float32(float + 0.0).to_string()),
        value => Some(value.to_string()),
    }
}

/// The cells of an array, if it is one of strings.
pub(super) fn strings(array: &dyn Array) -> Option<Cells<'_, &str>> {
    match array.data_type() {
        DataType::Utf8 => Some(Box::new(array.as_string::<i32>().iter())),
        DataType::LargeUtf8 => Some(Box::new(array.as_string::<i64>().iter())),
        DataType::Utf8View => Some(Box::new(array.as_string_view().iter())),
        _ => None,
    }
}

fn extend<T: ArrowPrimitiveType>(
    values: &mut Vec<Value>,
    array: &dyn Array,
    convert: impl Fn(T::Native) -> Value,
) {
    let array = array.as_primitive::<T>();
    match array.null_count() {
        0 => values.extend(array.values().iter().map(|&native| convert(native))),
        _ => values.extend(array.iter().map(|cell| cell.map_or(Value::Missing, &convert))),
    }
}

fn int96(bytes: &[u8]) -> Option<Value> {
    const JULIAN_DAY_OF_1970: i128 = 2_440_588;
    let nanos = i64::from_le_bytes(*bytes.first_chunk()?);
    let day = i32::from_le_bytes(*bytes.last_chunk()?);
    Some(Value::Timestamp((i128::from(day) - JULIAN_DAY_OF_1970) * NANOS_A_DAY + i128::from(nanos)))
}

fn uuid(bytes: &[u8]) -> Option<String> {
    let mut text = format!("{:032x}", u128::from_be_bytes(bytes.try_into().ok()?));
    [20, 16, 12, 8].into_iter().for_each(|at| text.insert(at, '-'));
    Some(text)
}
