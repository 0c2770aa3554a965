//! Functions that give rows.

use std::ffi::CStr;

use anyhow::{Result, ensure};
use colordex_request::{Datum, Page, Rows};
use libduckdb_sys as sys;

use super::types::{ARGUMENTS, logical};
use super::write::Cell;
use super::{
    Call, Connection, Context, Owned, c_string, check, guarded, hand_over, kept, read, write,
};
use crate::functions::Named;
use crate::types::SqlType;

pub trait Table: Send + Sync + 'static {
    /// What is known once a statement is prepared, and what each run of it keeps.
    type Plan: Send + Sync;
    type Stream: Send + Sync;

    /// How many it takes of a path and conditions, in that order.
    fn arguments(&self) -> usize;

    /// The arguments that go by name.
    fn options(&self) -> &'static [Named];

    /// An option is `None` if it was left out.
    fn plan(&self, context: Context, call: Call, options: Vec<Option<Datum>>)
    -> Result<Self::Plan>;

    /// They are the same at every call.
    fn columns(plan: &Self::Plan) -> &[(String, SqlType)];

    fn start(&self, plan: &Self::Plan, most_rows: usize) -> Result<Self::Stream>;

    /// Up to `most_rows` more rows, or none at the end.
    fn next(stream: &Self::Stream) -> Result<Page>;
}

impl Connection {
    /// The C interface has no overloads of these, so the conditions are never left out.
    pub fn add_table<T: Table>(&self, name: &CStr, table: T) -> Result<()> {
        // SAFETY: the handle is ours, and DuckDB copies what it is given. The callbacks get a `T`.
        unsafe {
            let function =
                Owned::new(sys::duckdb_create_table_function(), sys::duckdb_destroy_table_function);
            sys::duckdb_table_function_set_name(function.raw, name.as_ptr());
            for &kind in &ARGUMENTS[..table.arguments()] {
                sys::duckdb_table_function_add_parameter(function.raw, logical(kind).raw);
            }
            for &(name, kind) in table.options() {
                sys::duckdb_table_function_add_named_parameter(
                    function.raw,
                    name.as_ptr(),
                    logical(kind).raw,
                );
            }
            let (info, destroy) = hand_over(table);
            sys::duckdb_table_function_set_extra_info(function.raw, info, destroy);
            sys::duckdb_table_function_set_bind(function.raw, Some(plan::<T>));
            sys::duckdb_table_function_set_init(function.raw, Some(start::<T>));
            sys::duckdb_table_function_set_function(function.raw, Some(next::<T>));
            check(sys::duckdb_register_table_function(self.0.raw, function.raw), name)?;
        }
        Ok(())
    }
}

unsafe extern "C" fn plan<T: Table>(info: sys::duckdb_bind_info) {
    // SAFETY: `add_table` has set the extra info. Each argument is a new handle, or null.
    unsafe {
        let work = || {
            let table = kept::<T>(sys::duckdb_bind_get_extra_info(info))?;
            let take = |value| read::value(Owned::new(value, sys::duckdb_destroy_value).raw);
            let arguments = 0..sys::duckdb_bind_get_parameter_count(info);
            let call =
                Call::new(arguments.map(|at| take(sys::duckdb_bind_get_parameter(info, at))))?;
            let option = |&(name, _): &Named| {
                let value = sys::duckdb_bind_get_named_parameter(info, name.as_ptr());
                let is_interval = !value.is_null()
                    && sys::duckdb_get_type_id(sys::duckdb_get_value_type(value))
                        == sys::DUCKDB_TYPE_DUCKDB_TYPE_INTERVAL;
                let datum = (!value.is_null()).then(|| take(value)).transpose()?;
                Ok(match datum {
                    // A duration keeps its unit, where a bound is a plain number of seconds.
                    Some(Datum::Value(seconds)) if is_interval => {
                        Some(Datum::Text(format!("{seconds}s")))
                    }
                    other => other,
                })
            };
            let options = table.options().iter().map(option).collect::<Result<_>>()?;
            let context =
                Context::new(|raw| sys::duckdb_table_function_get_client_context(info, raw));
            let plan = table.plan(context, call, options)?;
            for (name, kind) in T::columns(&plan) {
                let kind = logical(*kind);
                ensure!(!kind.raw.is_null(), "the column {name:?} has no type in SQL");
                sys::duckdb_bind_add_result_column(info, c_string(name).as_ptr(), kind.raw);
            }
            let (plan, destroy) = hand_over(plan);
            sys::duckdb_bind_set_bind_data(info, plan, destroy);
            Ok(())
        };
        guarded(work, |message| sys::duckdb_bind_set_error(info, message));
    }
}

unsafe extern "C" fn start<T: Table>(info: sys::duckdb_init_info) {
    // SAFETY: `add_table` has set the extra info, and `plan` the bind data.
    unsafe {
        let work = || {
            let table = kept::<T>(sys::duckdb_init_get_extra_info(info))?;
            let plan = kept(sys::duckdb_init_get_bind_data(info))?;
            let (stream, destroy) =
                hand_over(table.start(plan, sys::duckdb_vector_size() as usize)?);
            sys::duckdb_init_set_init_data(info, stream, destroy);
            Ok(())
        };
        guarded(work, |message| sys::duckdb_init_set_error(info, message));
    }
}

unsafe extern "C" fn next<T: Table>(
    info: sys::duckdb_function_info,
    output: sys::duckdb_data_chunk,
) {
    // SAFETY: `plan` has set the bind data, and `start` the init data. The chunk has the plan's
    // columns, and room for a vector's size of rows.
    unsafe {
        let work = || {
            let columns = T::columns(kept(sys::duckdb_function_get_bind_data(info))?);
            let page = T::next(kept(sys::duckdb_function_get_init_data(info))?)?;
            ensure!(page.rows() as u64 <= sys::duckdb_vector_size(), "an internal error");
            for (at, (&(_, kind), column)) in (0..).zip(columns.iter().zip(&page.0)) {
                let vector = sys::duckdb_data_chunk_get_vector(output, at);
                for row in 0..page.rows() {
                    write::cell(vector, kind, row, &Cell::of(column, row))?;
                }
            }
            sys::duckdb_data_chunk_set_size(output, page.rows() as u64);
            Ok(())
        };
        guarded(work, |message| sys::duckdb_function_set_error(info, message));
    }
}
