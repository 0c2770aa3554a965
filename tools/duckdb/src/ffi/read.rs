//! From DuckDB's vectors to a request's values.

use anyhow::{Result, bail, ensure};
use colordex::Value;
use colordex_request::Datum;
use libduckdb_sys::{
    self as sys, DUCKDB_TYPE_DUCKDB_TYPE_ARRAY as ARRAY, DUCKDB_TYPE_DUCKDB_TYPE_BIGINT as BIGINT,
    DUCKDB_TYPE_DUCKDB_TYPE_BLOB as BLOB, DUCKDB_TYPE_DUCKDB_TYPE_BOOLEAN as BOOLEAN,
    DUCKDB_TYPE_DUCKDB_TYPE_DATE as DATE, DUCKDB_TYPE_DUCKDB_TYPE_DECIMAL as DECIMAL,
    DUCKDB_TYPE_DUCKDB_TYPE_DOUBLE as DOUBLE, DUCKDB_TYPE_DUCKDB_TYPE_ENUM as ENUM,
    DUCKDB_TYPE_DUCKDB_TYPE_FLOAT as FLOAT, DUCKDB_TYPE_DUCKDB_TYPE_HUGEINT as HUGEINT,
    DUCKDB_TYPE_DUCKDB_TYPE_INTEGER as INTEGER, DUCKDB_TYPE_DUCKDB_TYPE_INTERVAL as INTERVAL,
    DUCKDB_TYPE_DUCKDB_TYPE_LIST as LIST, DUCKDB_TYPE_DUCKDB_TYPE_SMALLINT as SMALLINT,
    DUCKDB_TYPE_DUCKDB_TYPE_SQLNULL as SQLNULL, DUCKDB_TYPE_DUCKDB_TYPE_STRUCT as STRUCT,
    DUCKDB_TYPE_DUCKDB_TYPE_TIME as TIME, DUCKDB_TYPE_DUCKDB_TYPE_TIME_NS as TIME_NS,
    DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP as TIMESTAMP,
    DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_MS as TIMESTAMP_MS,
    DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_NS as TIMESTAMP_NS,
    DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_S as TIMESTAMP_S,
    DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_TZ as TIMESTAMP_TZ,
    DUCKDB_TYPE_DUCKDB_TYPE_TIMESTAMP_TZ_NS as TIMESTAMP_TZ_NS,
    DUCKDB_TYPE_DUCKDB_TYPE_TINYINT as TINYINT, DUCKDB_TYPE_DUCKDB_TYPE_UBIGINT as UBIGINT,
    DUCKDB_TYPE_DUCKDB_TYPE_UHUGEINT as UHUGEINT, DUCKDB_TYPE_DUCKDB_TYPE_UINTEGER as UINTEGER,
    DUCKDB_TYPE_DUCKDB_TYPE_USMALLINT as USMALLINT, DUCKDB_TYPE_DUCKDB_TYPE_UTINYINT as UTINYINT,
    DUCKDB_TYPE_DUCKDB_TYPE_UUID as UUID, DUCKDB_TYPE_DUCKDB_TYPE_VARCHAR as VARCHAR,
    duckdb_vector,
};

use super::types::{Logical, own};
use super::{Owned, take_string};

/// # Safety
/// `value` is alive.
pub(super) unsafe fn value(value: sys::duckdb_value) -> Result<Datum> {
    // SAFETY: the type belongs to the value. The new vector has it,
    // and then the value as its row 0.
    unsafe {
        if value.is_null() || sys::duckdb_is_null_value(value) {
            return Ok(Datum::Null);
        }
        let vector = Owned::new(
            sys::duckdb_create_vector(sys::duckdb_get_value_type(value), 1),
            sys::duckdb_destroy_vector,
        );
        ensure!(!vector.raw.is_null(), "an argument has a type that cannot be read");
        sys::duckdb_vector_reference_value(vector.raw, value);
        cell(vector.raw, 0)
    }
}

/// # Safety
/// `vector` is alive and flat, and has this `row`.
pub(super) unsafe fn cell(vector: duckdb_vector, row: u64) -> Result<Datum> {
    // SAFETY: each type's data is an array of what is read for it here, and a nested type has the
    // rows of its children that it refers to.
    unsafe {
        let kind = own(sys::duckdb_vector_get_column_type(vector));
        let id = sys::duckdb_get_type_id(kind.raw);
        if id == SQLNULL
            || !sys::duckdb_validity_row_is_valid(sys::duckdb_vector_get_validity(vector), row)
        {
            return Ok(Datum::Null);
        }
        let ticks = |nanos: i128| i128::from(item::<i64>(vector, row)) * nanos;
        // An infinite date or time is the greatest that its type can hold, of either sign.
        let infinity = |is_positive| {
            Datum::Value(if is_positive { f64::INFINITY } else { f64::NEG_INFINITY }.into())
        };
        let instant = |nanos| Datum::Value(Value::Timestamp(nanos));
        let time = |unit, finite: fn(i128) -> Datum| match ticks(1) {
            count if count.abs() == i64::MAX.into() => infinity(count > 0),
            count => finite(count * unit),
        };
        let seconds = |units: i128, scale| Datum::Value(Value::Decimal { units, scale });
        Ok(match id {
            BOOLEAN => Datum::Bool(item::<u8>(vector, row) != 0),
            FLOAT => Datum::Value(Value::Float32(item(vector, row))),
            DOUBLE => Datum::Value(Value::Float(item(vector, row))),
            DECIMAL => {
                let units = integer(vector, row, sys::duckdb_decimal_internal_type(kind.raw))?;
                Datum::Value(Value::Decimal { units, scale: sys::duckdb_decimal_scale(kind.raw) })
            }
            DATE => match item::<i32>(vector, row) {
                days if days.unsigned_abs() == i32::MAX.unsigned_abs() => infinity(days > 0),
                days => Datum::Midnight(days),
            },
            TIMESTAMP_TZ => time(1000, instant),
            TIMESTAMP_TZ_NS => time(1, instant),
            TIMESTAMP_S => time(1_000_000_000, Datum::Clock),
            TIMESTAMP_MS => time(1_000_000, Datum::Clock),
            TIMESTAMP => time(1000, Datum::Clock),
            TIMESTAMP_NS => time(1, Datum::Clock),
            TIME => seconds(ticks(1), 6),
            TIME_NS => seconds(ticks(1), 9),
            INTERVAL => {
                let sys::duckdb_interval { months, days, micros } = item(vector, row);
                ensure!(months == 0, "an interval of months has no number of seconds");
                seconds(i128::from(days) * 86_400_000_000 + i128::from(micros), 6)
            }
            VARCHAR => Datum::Text(String::from_utf8(bytes(vector, row))?),
            BLOB => Datum::Bytes(bytes(vector, row)),
            UUID => {
                // DuckDB flips the top bit, so that they sort as integers.
                let mut text = format!("{:032x}", integer(vector, row, HUGEINT)? ^ i128::MIN);
                for at in [20, 16, 12, 8] {
                    text.insert(at, '-');
                }
                Datum::Text(text)
            }
            ENUM => {
                let code = integer(vector, row, sys::duckdb_enum_internal_type(kind.raw))?;
                Datum::Text(take_string(sys::duckdb_enum_dictionary_value(kind.raw, code as u64)))
            }
            LIST => {
                let sys::duckdb_list_entry { offset, length } = item(vector, row);
                items(sys::duckdb_list_vector_get_child(vector), offset, length)?
            }
            ARRAY => {
                let length = sys::duckdb_array_type_array_size(kind.raw);
                items(sys::duckdb_array_vector_get_child(vector), row * length, length)?
            }
            STRUCT => fields(vector, row, &kind)?,
            _ => Datum::Value(Value::Int(integer(vector, row, id)?)),
        })
    }
}

/// # Safety
/// As for [`cell`], and the vector's data is an array of `T`.
unsafe fn item<T>(vector: duckdb_vector, row: u64) -> T {
    // SAFETY: the caller has promised it.
    unsafe { sys::duckdb_vector_get_data(vector).cast::<T>().add(row as usize).read_unaligned() }
}

/// # Safety
/// As for [`cell`], and the vector's data has the type `id`.
unsafe fn integer(vector: duckdb_vector, row: u64, id: sys::duckdb_type) -> Result<i128> {
    // SAFETY: each of these types is an array of what is read for it.
    unsafe {
        Ok(match id {
            TINYINT => item::<i8>(vector, row).into(),
            SMALLINT => item::<i16>(vector, row).into(),
            INTEGER => item::<i32>(vector, row).into(),
            BIGINT => item::<i64>(vector, row).into(),
            UTINYINT => item::<u8>(vector, row).into(),
            USMALLINT => item::<u16>(vector, row).into(),
            UINTEGER => item::<u32>(vector, row).into(),
            UBIGINT => item::<u64>(vector, row).into(),
            HUGEINT | UHUGEINT => {
                let sys::duckdb_hugeint { lower, upper } = item(vector, row);
                ensure!(id == HUGEINT || upper >= 0, "an integer is beyond HUGEINT");
                i128::from(upper) << 64 | i128::from(lower)
            }
            _ => bail!(
                "a condition has a type that cannot be read; cast it, a GEOMETRY for one, to VARCHAR"
            ),
        })
    }
}

/// # Safety
/// As for [`cell`], and the vector has strings or blobs.
unsafe fn bytes(vector: duckdb_vector, row: u64) -> Vec<u8> {
    // SAFETY: a short string lies in `string` itself, which lives until it is copied.
    unsafe {
        let mut string: sys::duckdb_string_t = item(vector, row);
        let len = sys::duckdb_string_t_length(string) as usize;
        std::slice::from_raw_parts(sys::duckdb_string_t_data(&mut string).cast(), len).to_vec()
    }
}

/// # Safety
/// As for [`cell`], for `len` rows from `start`.
unsafe fn items(vector: duckdb_vector, start: u64, len: u64) -> Result<Datum> {
    // SAFETY: the caller has promised it.
    (start..start + len)
        .map(|row| unsafe { cell(vector, row) })
        .collect::<Result<_>>()
        .map(Datum::List)
}

/// # Safety
/// As for [`cell`], and the vector has the struct type `kind`.
unsafe fn fields(vector: duckdb_vector, row: u64, kind: &Logical) -> Result<Datum> {
    // SAFETY: it has a child with the same rows for each of its type's.
    unsafe {
        let field = |at| {
            let name = take_string(sys::duckdb_struct_type_child_name(kind.raw, at));
            Ok((name, cell(sys::duckdb_struct_vector_get_child(vector, at), row)?))
        };
        (0..sys::duckdb_struct_type_child_count(kind.raw))
            .map(field)
            .collect::<Result<_>>()
            .map(Datum::Fields)
    }
}
