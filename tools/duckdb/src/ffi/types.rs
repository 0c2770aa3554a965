//! DuckDB's types.

use libduckdb_sys as sys;

use super::Owned;
use crate::types::SqlType;

pub(super) type Logical = Owned<sys::_duckdb_logical_type>;

/// # Safety
/// `raw` is a new handle.
pub(super) unsafe fn own(raw: sys::duckdb_logical_type) -> Logical {
    // SAFETY: the caller has promised it.
    unsafe { Owned::new(raw, sys::duckdb_destroy_logical_type) }
}

pub(super) fn logical(kind: SqlType) -> Logical {
    let id = match kind {
        SqlType::Decimal(scale) => {
            // SAFETY: it makes a new handle.
            return unsafe { own(sys::duckdb_create_decimal_type(38, scale)) };
        }
        SqlType::Boolean => sys::DUCKDB_TYPE_DUCKDB_TYPE_BOOLEAN,
        SqlType::BigInt => sys::DUCKDB_TYPE_DUCKDB_TYPE_BIGINT,
        SqlType::HugeInt => sys::DUCKDB_TYPE_DUCKDB_TYPE_HUGEINT,
        SqlType::Double => sys::DUCKDB_TYPE_DUCKDB_TYPE_DOUBLE,
        SqlType::Float => sys::DUCKDB_TYPE_DUCKDB_TYPE_FLOAT,
        SqlType::Date => sys::DUCKDB_TYPE_DUCKDB_TYPE_DATE,
        SqlType::TimestampTz => sys::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_TZ,
        SqlType::TimestampNs => sys::DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_NS,
        SqlType::Varchar => sys::DUCKDB_TYPE_DUCKDB_TYPE_VARCHAR,
        SqlType::Blob => sys::DUCKDB_TYPE_DUCKDB_TYPE_BLOB,
        SqlType::Any => sys::DUCKDB_TYPE_DUCKDB_TYPE_ANY,
    };
    // SAFETY: it makes a new handle.
    unsafe { own(sys::duckdb_create_logical_type(id)) }
}

/// Those of each function: a path, and conditions.
pub(super) const ARGUMENTS: [SqlType; 2] = [SqlType::Varchar, SqlType::Any];
