//! The connection on which a function runs, and its settings.

use std::ffi::{CStr, CString};
use std::ptr::null_mut;

use anyhow::{Result, bail};
use libduckdb_sys as sys;

use super::Owned;

/// It is used only while a statement runs on its connection.
pub struct Context(Owned<sys::_duckdb_client_context>);

// SAFETY: the handle is a reference to DuckDB's context, which all threads of a statement share.
unsafe impl Send for Context {}
// SAFETY: as above.
unsafe impl Sync for Context {}

impl Context {
    /// # Safety
    /// `get` writes a new handle.
    pub(super) unsafe fn new(get: impl FnOnce(*mut sys::duckdb_client_context)) -> Context {
        let mut raw = null_mut();
        get(&mut raw);
        // SAFETY: the caller has promised it.
        Context(unsafe { Owned::new(raw, sys::duckdb_destroy_client_context) })
    }

    pub fn connection_id(&self) -> u64 {
        // SAFETY: the handle is alive.
        unsafe { sys::duckdb_client_context_get_connection_id(self.0.raw) }
    }

    /// The setting `threads`.
    pub fn threads(&self) -> usize {
        // SAFETY: the handle is alive, and the value is ours.
        unsafe {
            let value = sys::duckdb_client_context_get_config_option(
                self.0.raw,
                c"threads".as_ptr(),
                null_mut(),
            );
            let value = Owned::new(value, sys::duckdb_destroy_value);
            if value.raw.is_null() { 1 } else { sys::duckdb_get_int64(value.raw).max(1) as usize }
        }
    }

    /// Opens a file through DuckDB, which applies all its settings on access.
    pub fn check_readable(&self, path: &str) -> Result<()> {
        let path = CString::new(path)?;
        // SAFETY: the handle is alive, and all that is made here is ours.
        // The message is copied in time.
        unsafe {
            let system = Owned::new(
                sys::duckdb_client_context_get_file_system(self.0.raw),
                sys::duckdb_destroy_file_system,
            );
            let options = Owned::new(
                sys::duckdb_create_file_open_options(),
                sys::duckdb_destroy_file_open_options,
            );
            let mut file = Owned::new(null_mut(), sys::duckdb_destroy_file_handle);
            sys::duckdb_file_open_options_set_flag(
                options.raw,
                sys::duckdb_file_flag_DUCKDB_FILE_FLAG_READ,
                true,
            );
            if sys::duckdb_file_system_open(system.raw, path.as_ptr(), options.raw, &mut file.raw)
                == sys::DuckDBSuccess
            {
                return Ok(());
            }
            let error = Owned::new(
                sys::duckdb_file_system_error_data(system.raw),
                sys::duckdb_destroy_error_data,
            );
            let message = sys::duckdb_error_data_message(error.raw);
            bail!(
                "{}",
                if message.is_null() { c"cannot open the index" } else { CStr::from_ptr(message) }
                    .to_string_lossy()
            )
        }
    }
}
