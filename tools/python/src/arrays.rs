//! Columns of values as Arrow arrays, each of a type that holds them exactly.

use std::sync::Arc;

use arrow_array::types::*;
use arrow_array::{
    ArrayRef, LargeBinaryArray, LargeStringArray, NullArray, PrimitiveArray, RecordBatch,
};
use arrow_schema::{DataType, TimeUnit};
use colordex::{Color, Type, Value, Zone};
use pyo3::exceptions::PyOverflowError;

use crate::error::Result;

/// Some values of one column.
pub enum Cells {
    Values(Vec<Value>),
    Labels(Vec<Color<'static>>),
}

/// A column's name, and the types that it may get, best first.
pub struct Heading {
    pub name: String,
    types: Vec<DataType>,
}

impl Heading {
    /// Timestamps are shown in `zone`.
    pub fn new(name: &str, kind: Type, zone: &Zone) -> Heading {
        use TimeUnit::*;
        let instants = |unit| DataType::Timestamp(unit, Some(zone.to_string().into()));
        let types = match kind {
            Type::Empty => vec![DataType::Null],
            Type::Text => vec![DataType::LargeUtf8],
            Type::Bytes => vec![DataType::LargeBinary],
            Type::Float => vec![DataType::Float64],
            Type::Float32 => vec![DataType::Float32],
            Type::Date => vec![DataType::Date32],
            Type::Timestamp => [Nanosecond, Microsecond, Millisecond, Second].map(instants).into(),
            Type::Integer => vec![DataType::Int64, DataType::UInt64, DataType::Decimal128(38, 0)],
            Type::Decimal { scale } => vec![DataType::Decimal128(38, scale as i8)],
            _ => Vec::new(),
        };
        Heading { name: name.into(), types }
    }

    /// Leaves it one type: the best that holds `ends`.
    pub fn settle(&mut self, ends: &Cells) {
        self.types.retain(|to| ends.array(to).is_some());
        self.types.truncate(1);
    }
}

/// A table of `columns`, each in the best type that holds it.
pub fn batch(headings: &[Heading], columns: &[Cells]) -> Result<RecordBatch> {
    let column = |(Heading { name, types }, cells): (&Heading, &Cells)| {
        let unfit = || PyOverflowError::new_err(format!("no Arrow type holds all of {name:?}"));
        let array = types.iter().find_map(|to| cells.array(to)).ok_or_else(unfit)?;
        Ok((name.clone(), array, true))
    };
    let columns: Vec<_> = headings.iter().zip(columns).map(column).collect::<Result<_>>()?;
    Ok(RecordBatch::try_from_iter_with_nullable(columns).expect("columns of one length"))
}

impl Cells {
    pub fn len(&self) -> usize {
        match self {
            Cells::Values(values) => values.len(),
            Cells::Labels(labels) => labels.len(),
        }
    }

    pub fn truncate(&mut self, len: usize) {
        match self {
            Cells::Values(values) => values.truncate(len),
            Cells::Labels(labels) => labels.truncate(len),
        }
    }

    /// Appends more of the same column.
    pub fn append(&mut self, more: Cells) {
        match (self, more) {
            (Cells::Values(values), Cells::Values(more)) => values.extend(more),
            (Cells::Labels(labels), Cells::Labels(more)) => labels.extend(more),
            (none, more) => *none = more,
        }
    }

    /// `None` unless `to` holds them all without rounding.
    fn array(&self, to: &DataType) -> Option<ArrayRef> {
        let (values, labels) = match self {
            Cells::Values(values) => (&values[..], &[][..]),
            Cells::Labels(labels) => (&[][..], &labels[..]),
        };
        let floats = values.iter().map(|value| match *value {
            Value::Float(float) => Some(float),
            Value::Float32(float) => Some(float.into()),
            _ => None,
        });
        Some(match to {
            DataType::Null => Arc::new(NullArray::new(self.len())),
            DataType::LargeUtf8 => Arc::new(LargeStringArray::from_iter(
                labels.iter().map(|it| if let Color::Text(text) = it { Some(text) } else { None }),
            )),
            DataType::LargeBinary => Arc::new(LargeBinaryArray::from_iter(
                labels
                    .iter()
                    .map(|it| if let Color::Bytes(bytes) = it { Some(bytes) } else { None }),
            )),
            DataType::Float64 => Arc::new(PrimitiveArray::<Float64Type>::from_iter(floats)),
            DataType::Float32 => Arc::new(PrimitiveArray::<Float32Type>::from_iter(
                floats.map(|float| float.map(|float| float as f32)),
            )),
            DataType::Date32 => self.exact::<Date32Type, 1>(to)?,
            DataType::Int64 => self.exact::<Int64Type, 1>(to)?,
            DataType::UInt64 => self.exact::<UInt64Type, 1>(to)?,
            DataType::Timestamp(unit, _) => match unit {
                TimeUnit::Nanosecond => self.exact::<TimestampNanosecondType, 1>(to)?,
                TimeUnit::Microsecond => self.exact::<TimestampMicrosecondType, 1_000>(to)?,
                TimeUnit::Millisecond => self.exact::<TimestampMillisecondType, 1_000_000>(to)?,
                TimeUnit::Second => self.exact::<TimestampSecondType, 1_000_000_000>(to)?,
            },
            _ => self.exact::<Decimal128Type, 1>(to)?,
        })
    }

    /// Integers, the units of decimals, days or nanoseconds, divided by `UNIT`.
    fn exact<T, const UNIT: i128>(&self, to: &DataType) -> Option<ArrayRef>
    where
        T: ArrowPrimitiveType<Native: TryFrom<i128>>,
    {
        let mut all_fit = true;
        let mut convert = |exact: i128| {
            let converted = (exact / UNIT).try_into().ok().filter(|_| exact % UNIT == 0);
            all_fit &= converted.is_some();
            converted
        };
        let array: PrimitiveArray<T> = match self {
            Cells::Values(values) => (values.iter())
                .map(|value| match *value {
                    Value::Int(exact) | Value::Timestamp(exact) => convert(exact),
                    Value::Decimal { units, .. } => convert(units),
                    Value::Date(days) => convert(days.into()),
                    _ => None,
                })
                .collect(),
            Cells::Labels(labels) => (labels.iter())
                .map(|label| if let Color::Int(int) = *label { convert(int) } else { None })
                .collect(),
        };
        all_fit.then(|| Arc::new(array.with_data_type(to.clone())) as ArrayRef)
    }
}
