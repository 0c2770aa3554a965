//! Functions that give a `BIGINT` for each row.

use std::ffi::{CStr, c_void};
use std::sync::Arc;

use anyhow::{Result, ensure};
use libduckdb_sys as sys;

use super::types::{ARGUMENTS, logical};
use super::write::Cell;
use super::{Call, Connection, Context, Owned, check, guarded, hand_over, kept, read, write};
use crate::types::SqlType;

pub trait Scalar: Send + Sync + 'static {
    /// What the threads share that run one call in a plan.
    type Site: Default + Send + Sync;
    /// What one thread keeps while it runs a statement.
    type State: Send + Sync;

    fn start(&self, site: &Self::Site, context: Context) -> Self::State;

    /// A count or NULL for each of `calls`.
    fn answer(&self, state: &Self::State, calls: &[Call]) -> Result<Vec<Option<u64>>>;
}

impl Connection {
    pub fn add_scalar<S: Scalar>(&self, name: &CStr, scalar: S) -> Result<()> {
        let scalar = Arc::new(scalar);
        // SAFETY: the handles are ours, and DuckDB copies what it is given.
        // The callbacks get an `Arc<S>`.
        unsafe {
            let set = Owned::new(
                sys::duckdb_create_scalar_function_set(name.as_ptr()),
                sys::duckdb_destroy_scalar_function_set,
            );
            for signature in [&ARGUMENTS[..1], &ARGUMENTS] {
                let function = Owned::new(
                    sys::duckdb_create_scalar_function(),
                    sys::duckdb_destroy_scalar_function,
                );
                sys::duckdb_scalar_function_set_name(function.raw, name.as_ptr());
                for &kind in signature {
                    sys::duckdb_scalar_function_add_parameter(function.raw, logical(kind).raw);
                }
                sys::duckdb_scalar_function_set_return_type(
                    function.raw,
                    logical(SqlType::BigInt).raw,
                );
                // Else a prepared statement would keep an answer from before a rebuild. The price
                // is that DuckDB refuses the call's alias in WHERE: the stable interface has
                // nothing between volatile and constant.
                sys::duckdb_scalar_function_set_volatile(function.raw);
                let (info, destroy) = hand_over(scalar.clone());
                sys::duckdb_scalar_function_set_extra_info(function.raw, info, destroy);
                sys::duckdb_scalar_function_set_bind(function.raw, Some(plan::<S>));
                sys::duckdb_scalar_function_set_init(function.raw, Some(start::<S>));
                sys::duckdb_scalar_function_set_function(function.raw, Some(answer::<S>));
                check(sys::duckdb_add_scalar_function_to_set(set.raw, function.raw), name)?;
            }
            check(sys::duckdb_register_scalar_function_set(self.0.raw, set.raw), name)
        }
    }
}

unsafe extern "C" fn plan<S: Scalar>(info: sys::duckdb_bind_info) {
    /// A copy of a call is another place in the plan.
    extern "C" fn copy<S: Scalar>(_: *mut c_void) -> *mut c_void {
        hand_over(S::Site::default()).0
    }
    let (site, destroy) = hand_over(S::Site::default());
    // SAFETY: DuckDB ends the site and each of its copies with `destroy`.
    unsafe {
        sys::duckdb_scalar_function_set_bind_data(info, site, destroy);
        sys::duckdb_scalar_function_set_bind_data_copy(info, Some(copy::<S>));
    }
}

unsafe extern "C" fn start<S: Scalar>(info: sys::duckdb_init_info) {
    // SAFETY: `add_scalar` has set the extra info, and `plan` the bind data.
    unsafe {
        let work = || {
            let scalar = kept::<Arc<S>>(sys::duckdb_scalar_function_init_get_extra_info(info))?;
            let context =
                Context::new(|raw| sys::duckdb_scalar_function_init_get_client_context(info, raw));
            let site = kept(sys::duckdb_scalar_function_init_get_bind_data(info))?;
            let (state, destroy) = hand_over(scalar.start(site, context));
            sys::duckdb_scalar_function_init_set_state(info, state, destroy);
            Ok(())
        };
        guarded(work, |message| sys::duckdb_scalar_function_init_set_error(info, message));
    }
}

unsafe extern "C" fn answer<S: Scalar>(
    info: sys::duckdb_function_info,
    input: sys::duckdb_data_chunk,
    output: sys::duckdb_vector,
) {
    // SAFETY: `add_scalar` has set the extra info, and `start` the state. DuckDB flattens the
    // input, and the output has a `BIGINT` for each of its rows.
    unsafe {
        let work = || {
            let scalar = kept::<Arc<S>>(sys::duckdb_scalar_function_get_extra_info(info))?;
            let state = kept::<S::State>(sys::duckdb_scalar_function_get_state(info))?;
            let columns = 0..sys::duckdb_data_chunk_get_column_count(input);
            let vectors =
                Vec::from_iter(columns.map(|at| sys::duckdb_data_chunk_get_vector(input, at)));
            let call = |row| Call::new(vectors.iter().map(|&vector| read::cell(vector, row)));
            let calls = (0..sys::duckdb_data_chunk_get_size(input))
                .map(call)
                .collect::<Result<Vec<_>>>()?;
            let counts = scalar.answer(state, &calls)?;
            ensure!(counts.len() == calls.len(), "an internal error");
            for (row, count) in counts.into_iter().enumerate() {
                let cell = count.map_or(Cell::Null, |count| Cell::Value(count.into()));
                write::cell(output, SqlType::BigInt, row, &cell)?;
            }
            Ok(())
        };
        guarded(work, |message| sys::duckdb_scalar_function_set_error(info, message));
    }
}
