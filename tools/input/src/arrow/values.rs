//! The cells of an array, by its type.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::{DataType, TimeUnit};
use colordex::Value;
use colordex_parse::number::exact;
use colordex_parse::time::{NANOS_A_DAY, NANOS_A_SECOND};

use super::meaning::Meaning;

pub(super) type Cells<'a, T> = Box<dyn Iterator<Item = Option<T>> + 'a>;

/// Appends the values of an array of numbers or times. `None` if it is of another type, or holds
/// an integer that no value can.
pub(super) fn append(array: &dyn Array, meaning: Meaning, values: &mut Vec<Value>) -> Option<()> {
    match meaning {
        Meaning::Plain => return append_plain(array, values),
        Meaning::Bool8 => extend::<Int8Type>(values, array, |byte| u8::from(byte != 0).into()),
        Meaning::Period(frequency) => extend::<Int64Type>(values, array, |it| frequency.start(it)),
        Meaning::Int96 { .. } => {
            for cell in bytes(array)? {
                values.push(cell.map_or(Some(Value::Missing), int96)?);
            }
        }
        Meaning::Int128 { signed } => {
            for cell in bytes(array)? {
                values.push(cell.map_or(Some(Value::Missing), |cell| int128(cell, signed))?);
            }
        }
        Meaning::Uuid | Meaning::Interval(_) | Meaning::Point { .. } => return None,
    }
    Some(())
}

fn append_plain(array: &dyn Array, values: &mut Vec<Value>) -> Option<()> {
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
        _ => return None,
    }
    Some(())
}

/// The text of decimals that may be too wide for a value, or whose scale is negative.
pub(super) fn spell_out(array: &dyn Array) -> Option<Cells<'_, String>> {
    fn spell<T: DecimalType>(array: &dyn Array, scale: i8) -> Cells<'_, String> {
        let spell = move |units: T::Native| format!("{units:?}e{}", -i32::from(scale));
        Box::new(array.as_primitive::<T>().iter().map(move |units| units.map(spell)))
    }
    match *array.data_type() {
        DataType::Decimal32(_, scale @ (..0 | 39..)) => Some(spell::<Decimal32Type>(array, scale)),
        DataType::Decimal64(_, scale @ (..0 | 39..)) => Some(spell::<Decimal64Type>(array, scale)),
        DataType::Decimal128(_, scale @ (..0 | 39..)) => {
            Some(spell::<Decimal128Type>(array, scale))
        }
        DataType::Decimal256(_, scale) => Some(spell::<Decimal256Type>(array, scale)),
        _ => None,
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

/// The cells of an array, if it is one of bytes.
pub(super) fn bytes(array: &dyn Array) -> Option<Cells<'_, &[u8]>> {
    match array.data_type() {
        DataType::Binary => Some(Box::new(array.as_binary::<i32>().iter())),
        DataType::LargeBinary => Some(Box::new(array.as_binary::<i64>().iter())),
        DataType::BinaryView => Some(Box::new(array.as_binary_view().iter())),
        DataType::FixedSizeBinary(_) => Some(Box::new(array.as_fixed_size_binary().iter())),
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

fn int128(bytes: &[u8], signed: bool) -> Option<Value> {
    let int = i128::from_le_bytes(bytes.try_into().ok()?);
    (signed || int >= 0).then_some(Value::Int(int))
}
