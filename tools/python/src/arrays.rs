//! Columns of values as Arrow arrays, each of a type that holds them exactly.

use std::sync::Arc;

use arrow_array::types::*;
use arrow_array::{
    ArrayRef, LargeBinaryArray, LargeStringArray, NullArray, PrimitiveArray, RecordBatch,
};
use arrow_schema::{DataType, TimeUnit};
use colordex::{Color, Type, Value, Zone};
use colordex_request::{Column, Page, Rows};
use pyo3::exceptions::PyOverflowError;

use crate::error::Result;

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
    pub fn settle(&mut self, ends: &Column) {
        self.types.retain(|to| array(ends, to).is_some());
        self.types.truncate(1);
    }
}

/// A page, with each column in the best type that holds it.
pub fn batch(headings: &[Heading], Page(columns): &Page) -> Result<RecordBatch> {
    let column = |(Heading { name, types }, cells): (&Heading, &Column)| {
        let unfit = || PyOverflowError::new_err(format!("no Arrow type holds all of {name:?}"));
        let best = types.iter().find_map(|to| array(cells, to)).ok_or_else(unfit)?;
        Ok((name.clone(), best, true))
    };
    let columns: Vec<_> = headings.iter().zip(columns).map(column).collect::<Result<_>>()?;
    Ok(RecordBatch::try_from_iter_with_nullable(columns).expect("columns of one length"))
}

/// Appends more of the same column.
pub fn append(column: &mut Column, more: Column) {
    match (column, more) {
        (Column::Values(values), Column::Values(more)) => values.extend(more),
        (Column::Labels(labels), Column::Labels(more)) => labels.extend(more),
        (Column::Counts(counts), Column::Counts(more)) => counts.extend(more),
        (none, more) => *none = more,
    }
}

/// `None` unless `to` holds them all without rounding.
fn array(column: &Column, to: &DataType) -> Option<ArrayRef> {
    let (values, labels) = match column {
        Column::Values(values) => (&values[..], &[][..]),
        Column::Labels(labels) => (&[][..], &labels[..]),
        Column::Counts(_) => (&[][..], &[][..]),
    };
    let floats = values.iter().map(|value| match *value {
        Value::Float(float) => Some(float),
        Value::Float32(float) => Some(float.into()),
        _ => None,
    });
    Some(match to {
        DataType::Null => Arc::new(NullArray::new(column.rows())),
        DataType::LargeUtf8 => Arc::new(LargeStringArray::from_iter(
            labels.iter().map(|it| if let Color::Text(text) = it { Some(text) } else { None }),
        )),
        DataType::LargeBinary => Arc::new(LargeBinaryArray::from_iter(
            labels.iter().map(|it| if let Color::Bytes(bytes) = it { Some(bytes) } else { None }),
        )),
        DataType::Float64 => Arc::new(PrimitiveArray::<Float64Type>::from_iter(floats)),
        DataType::Float32 => Arc::new(PrimitiveArray::<Float32Type>::from_iter(
            floats.map(|float| float.map(|float| float as f32)),
        )),
        DataType::Date32 => exact::<Date32Type, 1>(column, to)?,
        DataType::Int64 => exact::<Int64Type, 1>(column, to)?,
        DataType::UInt64 => exact::<UInt64Type, 1>(column, to)?,
        DataType::Timestamp(unit, _) => match unit {
            TimeUnit::Nanosecond => exact::<TimestampNanosecondType, 1>(column, to)?,
            TimeUnit::Microsecond => exact::<TimestampMicrosecondType, 1_000>(column, to)?,
            TimeUnit::Millisecond => exact::<TimestampMillisecondType, 1_000_000>(column, to)?,
            TimeUnit::Second => exact::<TimestampSecondType, 1_000_000_000>(column, to)?,
        },
        _ => exact::<Decimal128Type, 1>(column, to)?,
    })
}

/// Integers, the units of decimals, days or nanoseconds, divided by `UNIT`.
fn exact<T, const UNIT: i128>(column: &Column, to: &DataType) -> Option<ArrayRef>
where
    T: ArrowPrimitiveType<Native: TryFrom<i128>>,
{
    let mut all_fit = true;
    let mut convert = |exact: i128| {
        let converted = (exact / UNIT).try_into().ok().filter(|_| exact % UNIT == 0);
        all_fit &= converted.is_some();
        converted
    };
    let array: PrimitiveArray<T> = match column {
        Column::Values(values) => (values.iter())
            .map(|value| match *value {
                Value::Int(exact) | Value::Timestamp(exact) => convert(exact),
                Value::Decimal { units, .. } => convert(units),
                Value::Date(days) => convert(days.into()),
                _ => None,
            })
            .collect(),
        Column::Labels(labels) => (labels.iter())
            .map(|label| if let Color::Int(int) = *label { convert(int) } else { None })
            .collect(),
        Column::Counts(counts) => counts.iter().map(|&count| convert(count.into())).collect(),
    };
    all_fit.then(|| Arc::new(array.with_data_type(to.clone())) as ArrayRef)
}
