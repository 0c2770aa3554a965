//! Gathers a listing into Arrow columns, each of a type that holds its values exactly.

use std::slice::IterMut;
use std::sync::Arc;

use arrow_array::builder::{LargeBinaryBuilder, LargeStringBuilder};
use arrow_array::types::*;
use arrow_array::{ArrayRef, NullArray, PrimitiveArray, RecordBatch};
use colordex::{Color, Type, Value, Zone};
use pyo3::exceptions::PyOverflowError;

use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::stream::Batches;

/// A table in the making.
pub struct Listing {
    columns: Vec<Column>,
    /// What its timestamps are shown in.
    zone: String,
}

impl Listing {
    pub fn new(zone: &Zone, columns: impl IntoIterator<Item = (String, Type)>) -> Listing {
        Listing { columns: columns.into_iter().map(Column::new).collect(), zone: zone.to_string() }
    }

    /// Hands each of the first `limit` rows to `append`, which fills every cell of it.
    pub fn gather<T>(
        mut self,
        rows: impl Iterator<Item = std::result::Result<T, colordex::Error>>,
        limit: Option<usize>,
        append: impl Fn(&mut Row<'_>, T),
    ) -> Result<Batches> {
        let interrupt = Interrupt::new();
        for (at, row) in rows.take(limit.unwrap_or(usize::MAX)).enumerate() {
            if at % 64 == 0 && interrupt.is_raised() {
                break;
            }
            append(&mut Row(self.columns.iter_mut()), row?);
        }
        interrupt.or(Ok(()))?;
        let columns = self.columns.into_iter().map(|column| column.finish(&self.zone));
        let batch = RecordBatch::try_from_iter_with_nullable(columns.collect::<Result<Vec<_>>>()?);
        Ok(Batches(batch.expect("columns of one length")))
    }
}

/// The cells of a row that are still to be filled.
pub struct Row<'a>(IterMut<'a, Column>);

impl Row<'_> {
    pub fn value(&mut self, value: Value) {
        self.0.next().expect("a column for each cell").push(value);
    }

    pub fn label(&mut self, label: &Color<'_>) {
        self.0.next().expect("a column for each cell").push_label(label);
    }

    /// A cell for each of its `parts`. A missing color is missing in all.
    pub fn color(&mut self, color: &Color<'_>, parts: usize) {
        color.parts().iter().cycle().take(parts).for_each(|part| self.label(part));
    }
}

struct Column {
    name: String,
    kind: Type,
    len: usize,
    /// Integers, the units of decimals, days or nanoseconds.
    exact: Vec<Option<i128>>,
    floats: Vec<Option<f64>>,
    texts: LargeStringBuilder,
    bytes: LargeBinaryBuilder,
}

impl Column {
    fn new((name, kind): (String, Type)) -> Column {
        let (exact, floats, texts, bytes) = Default::default();
        Column { name, kind, len: 0, exact, floats, texts, bytes }
    }

    /// Appends a value of the column's own type.
    fn push(&mut self, value: Value) {
        self.len += 1;
        match value {
            Value::Int(exact) | Value::Decimal { units: exact, .. } | Value::Timestamp(exact) => {
                self.exact.push(Some(exact))
            }
            Value::Date(days) => self.exact.push(Some(days.into())),
            Value::Float(float) => self.floats.push(Some(float)),
            Value::Float32(float) => self.floats.push(Some(float.into())),
            _ => match self.kind {
                Type::Float | Type::Float32 => self.floats.push(None),
                Type::Text => self.texts.append_null(),
                Type::Bytes => self.bytes.append_null(),
                _ => self.exact.push(None),
            },
        }
    }

    fn push_label(&mut self, label: &Color<'_>) {
        match label {
            Color::Text(text) => self.texts.append_value(text),
            Color::Bytes(bytes) => self.bytes.append_value(bytes),
            Color::Int(int) => self.push(Value::Int(*int)),
            _ => self.push(Value::Missing),
        }
    }

    fn finish(mut self, zone: &str) -> Result<(String, ArrayRef, bool)> {
        let floats = self.floats.iter().copied();
        let array = match self.kind {
            Type::Empty => Some(shared(NullArray::new(self.len))),
            Type::Text => Some(shared(self.texts.finish())),
            Type::Bytes => Some(shared(self.bytes.finish())),
            Type::Float => Some(shared(PrimitiveArray::<Float64Type>::from_iter(floats))),
            Type::Float32 => {
                let singles = floats.map(|float| float.map(|float| float as f32));
                Some(shared(PrimitiveArray::<Float32Type>::from_iter(singles)))
            }
            Type::Date => self.in_units::<Date32Type>(1).map(shared),
            Type::Timestamp => (self.instants::<TimestampNanosecondType>(1, zone))
                .or_else(|| self.instants::<TimestampMicrosecondType>(1_000, zone))
                .or_else(|| self.instants::<TimestampMillisecondType>(1_000_000, zone))
                .or_else(|| self.instants::<TimestampSecondType>(1_000_000_000, zone)),
            Type::Integer => (self.in_units::<Int64Type>(1).map(shared))
                .or_else(|| self.in_units::<UInt64Type>(1).map(shared))
                .or_else(|| self.decimals(0)),
            Type::Decimal { scale } => self.decimals(scale),
            _ => None,
        };
        let name = self.name;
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

    fn instants<T: ArrowTimestampType>(&self, nanos: i128, zone: &str) -> Option<ArrayRef> {
        self.in_units::<T>(nanos).map(|array| shared(array.with_timezone(zone)))
    }

    fn decimals(&self, scale: u8) -> Option<ArrayRef> {
        let array = self.in_units::<Decimal128Type>(1)?;
        array.with_precision_and_scale(38, scale as i8).ok().map(shared)
    }
}

fn shared(array: impl arrow_array::Array + 'static) -> ArrayRef {
    Arc::new(array)
}
