//! From a result's columns to DuckDB's vectors.

use anyhow::{Result, bail};
use colordex::{Color, Value};
use colordex_request::Column;
use libduckdb_sys::{self as sys, duckdb_vector};

use crate::types::SqlType;

/// DuckDB's decimals lie below this.
const DECIMAL_LIMIT: u128 = 10u128.pow(38);

/// One value on its way to SQL.
#[derive(Debug)]
pub(super) enum Cell<'a> {
    Null,
    Value(Value),
    Bytes(&'a [u8]),
}

impl<'a> Cell<'a> {
    pub(super) fn of(column: &'a Column, row: usize) -> Cell<'a> {
        match column {
            Column::Values(values) if values[row] == Value::Missing => Cell::Null,
            Column::Values(values) => Cell::Value(values[row]),
            Column::Counts(counts) => Cell::Value(counts[row].into()),
            Column::Labels(labels) => match &labels[row] {
                Color::Int(int) => Cell::Value(Value::Int(*int)),
                Color::Text(text) => Cell::Bytes(text.as_bytes()),
                Color::Bytes(bytes) => Cell::Bytes(bytes),
                _ => Cell::Null,
            },
        }
    }
}

/// Fails if the type cannot hold the cell exactly.
///
/// # Safety
/// `vector` is alive, has the type `kind`, and has room for this `row`.
pub(super) unsafe fn cell(
    vector: duckdb_vector,
    kind: SqlType,
    row: usize,
    cell: &Cell<'_>,
) -> Result<()> {
    use SqlType as T;
    let wide = |int: i128| sys::duckdb_hugeint { lower: int as u64, upper: (int >> 64) as i64 };
    let narrow = |int: i128| i64::try_from(int).ok().filter(|&int| int > i64::MIN);
    // SAFETY: each type's data is an array of what is written for it here.
    unsafe {
        match (kind, cell) {
            (_, Cell::Null) => {
                sys::duckdb_vector_ensure_validity_writable(vector);
                sys::duckdb_validity_set_row_invalid(
                    sys::duckdb_vector_get_validity(vector),
                    row as u64,
                );
            }
            (T::Varchar | T::Blob, Cell::Bytes(bytes)) => put_bytes(vector, row, bytes),
            (_, &Cell::Value(value)) => match (kind, value) {
                (T::BigInt, Value::Int(int)) if let Ok(int) = i64::try_from(int) => {
                    put(vector, row, int)
                }
                (T::HugeInt, Value::Int(int)) => put(vector, row, wide(int)),
                (T::Decimal(own), Value::Decimal { units, scale })
                    if own == scale && units.unsigned_abs() < DECIMAL_LIMIT =>
                {
                    put(vector, row, wide(units))
                }
                (T::Double, Value::Float(float)) => put(vector, row, float),
                (T::Float, Value::Float32(float)) => put(vector, row, float),
                (T::Date, Value::Date(days)) if days > i32::MIN => put(vector, row, days),
                (T::TimestampNs, Value::Timestamp(nanos)) if let Some(nanos) = narrow(nanos) => {
                    put(vector, row, nanos)
                }
                (T::TimestampTz, Value::Timestamp(nanos)) if nanos % 1000 != 0 => {
                    bail!("{value} is finer than a TIMESTAMPTZ; pass nanoseconds := true")
                }
                (T::TimestampTz, Value::Timestamp(nanos))
                    if let Some(micros) = narrow(nanos / 1000) =>
                {
                    put(vector, row, micros)
                }
                _ => bail!("{value} does not fit the type {kind:?}"),
            },
            _ => bail!("{cell:?} does not fit the type {kind:?}"),
        }
    }
    Ok(())
}

/// # Safety
/// As for [`cell`], and the vector's data is an array of `T`.
unsafe fn put<T>(vector: duckdb_vector, row: usize, item: T) {
    // SAFETY: the caller has promised it.
    unsafe { sys::duckdb_vector_get_data(vector).cast::<T>().add(row).write_unaligned(item) }
}

/// # Safety
/// As for [`cell`], and the vector has strings or blobs.
unsafe fn put_bytes(vector: duckdb_vector, row: usize, bytes: &[u8]) {
    // SAFETY: DuckDB copies them.
    unsafe {
        sys::duckdb_vector_assign_string_element_len(
            vector,
            row as u64,
            bytes.as_ptr().cast(),
            bytes.len() as u64,
        )
    }
}
