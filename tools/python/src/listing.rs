//! Gathers a listing into Arrow columns, each of a type that holds its values exactly.

use std::sync::Arc;

use arrow_array::builder::{LargeBinaryBuilder, LargeStringBuilder};
use arrow_array::types::*;
use arrow_array::{ArrayRef, NullArray, PrimitiveArray, RecordBatch};
use colordex::internals::ColumnInfo;
use colordex::{Color, Value};
use pyo3::exceptions::PyOverflowError;

use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::stream::Batches;

/// A column in the making.
pub struct Column {
    info: ColumnInfo,
    len: usize,
    /// Integers, the units of decimals, days or nanoseconds.
    exact: Vec<Option<i128>>,
    floats: Vec<Option<f64>>,
    texts: LargeStringBuilder,
    bytes: LargeBinaryBuilder,
}

impl Column {
    pub fn new(info: &ColumnInfo) -> Column {
        let (exact, floats, texts, bytes) = Default::default();
        Column { info: info.clone(), len: 0, exact, floats, texts, bytes }
    }

    pub fn counts(name: &str) -> Column {
        Column::new(&ColumnInfo { name: name.into(), kind: "integer".into(), scale: 0, missing: 0 })
    }

    /// Appends a value of the column's own type.
    pub fn push(&mut self, value: Value) {
        self.len += 1;
        match value {
            Value::Int(exact) | Value::Decimal { units: exact, .. } | Value::Timestamp(exact) => {
                self.exact.push(Some(exact))
            }
            Value::Date(days) => self.exact.push(Some(days.into())),
            Value::Float(float) => self.floats.push(Some(float)),
            Value::Float32(float) => self.floats.push(Some(float.into())),
            _ => match self.info.kind.as_str() {
                "float" | "float32" => self.floats.push(None),
                "text" => self.texts.append_null(),
                "bytes" => self.bytes.append_null(),
                _ => self.exact.push(None),
            },
        }
    }

    pub fn push_color(&mut self, color: &Color<'_>) {
        match color {
            Color::Text(text) => self.texts.append_value(text),
            Color::Bytes(bytes) => self.bytes.append_value(bytes),
            Color::Int(int) => self.push(Value::Int(*int)),
            _ => self.push(Value::Missing),
        }
    }

    fn finish(mut self) -> Result<(String, ArrayRef, bool)> {
        let floats = self.floats.iter().copied();
        let array = match self.info.kind.as_str() {
            "empty" => Some(shared(NullArray::new(self.len))),
            "text" => Some(shared(self.texts.finish())),
            "bytes" => Some(shared(self.bytes.finish())),
            "float" => Some(shared(PrimitiveArray::<Float64Type>::from_iter(floats))),
            "float32" => {
                let singles = floats.map(|float| float.map(|float| float as f32));
                Some(shared(PrimitiveArray::<Float32Type>::from_iter(singles)))
            }
            "date" => self.in_units::<Date32Type>(1).map(shared),
            "timestamp" => (self.instants::<TimestampNanosecondType>(1))
                .or_else(|| self.instants::<TimestampMicrosecondType>(1_000))
                .or_else(|| self.instants::<TimestampMillisecondType>(1_000_000))
                .or_else(|| self.instants::<TimestampSecondType>(1_000_000_000)),
            "integer" => (self.in_units::<Int64Type>(1).map(shared))
                .or_else(|| self.in_units::<UInt64Type>(1).map(shared))
                .or_else(|| self.decimals()),
            _ => self.decimals(),
        };
        let name = self.info.name;
        let unfit = || PyOverflowError::new_err(format!("no Arrow type holds all of {name:?}"));
        Ok((name.clone(), array.ok_or_else(unfit)?, true))
    }

    /// The values divided by `unit`, if `T` holds them all without rounding.
    fn in_units<T>(&self, unit: i128) -> Option<PrimitiveArray<T>>
    where
        T: ArrowPrimitiveType<Native: TryFrom<i128>>,
    {
        let convert = |exact: i128| (exact / unit).try_into().ok().filter(|_| exact % unit == 0);
        let cells =
            self.exact.iter().map(|cell| cell.map_or(Some(None), |it| convert(it).map(Some)));
        cells.collect::<Option<Vec<Option<T::Native>>>>().map(PrimitiveArray::from_iter)
    }

    fn instants<T: ArrowTimestampType>(&self, nanos: i128) -> Option<ArrayRef> {
        self.in_units::<T>(nanos).map(|array| shared(array.with_timezone("UTC")))
    }

    fn decimals(&self) -> Option<ArrayRef> {
        let array = self.in_units::<Decimal128Type>(1)?;
        array.with_precision_and_scale(38, self.info.scale as i8).ok().map(shared)
    }
}

fn shared(array: impl arrow_array::Array + 'static) -> ArrayRef {
    Arc::new(array)
}

/// Hands each of the first `limit` rows to `append`, which adds to every column.
pub fn gather<T>(
    mut columns: Vec<Column>,
    rows: impl Iterator<Item = std::result::Result<T, colordex::Error>>,
    limit: Option<usize>,
    append: impl Fn(&mut [Column], T),
) -> Result<Batches> {
    let interrupt = Interrupt::new();
    for (at, row) in rows.take(limit.unwrap_or(usize::MAX)).enumerate() {
        if at % 64 == 0 && interrupt.is_raised() {
            break;
        }
        append(&mut columns, row?);
    }
    interrupt.or(Ok(()))?;
    let columns = columns.into_iter().map(Column::finish).collect::<Result<Vec<_>>>()?;
    Ok(Batches(RecordBatch::try_from_iter_with_nullable(columns).expect("columns of one length")))
}
