//! The connection on which a function runs, and its settings.

use std::env;
use std::ffi::{CStr, CString};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;

use anyhow::{Result, bail};
use libduckdb_sys as sys;

use super::{Owned, take_string};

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
        self.setting(c"threads").and_then(|threads| threads.parse().ok()).unwrap_or(1).max(1)
    }

    /// `path` with a leading `~` replaced as in DuckDB's own paths.
    pub fn expand_home(&self, path: &str) -> PathBuf {
        let Ok(rest) = Path::new(path).strip_prefix("~") else { return path.into() };
        let set = self.setting(c"home_directory").filter(|home| !home.is_empty());
        let home = set.map(PathBuf::from).or_else(env::home_dir);
        home.map_or_else(|| path.into(), |home| home.join(rest))
    }

    /// A setting as text.
    pub fn setting(&self, name: &CStr) -> Option<String> {
        // SAFETY: the value is alive, and its text is ours.
        self.value(name).map(|value| unsafe { take_string(sys::duckdb_get_varchar(value.raw)) })
    }

    /// A setting that is a list of texts.
    pub fn list_setting(&self, name: &CStr) -> Vec<String> {
        let Some(list) = self.value(name) else { return Vec::new() };
        // SAFETY: the list is alive, and each child and its text are ours.
        unsafe {
            let text = |at| {
                let child = sys::duckdb_get_list_child(list.raw, at);
                let child = Owned::new(child, sys::duckdb_destroy_value);
                take_string(sys::duckdb_get_varchar(child.raw))
            };
            (0..sys::duckdb_get_list_size(list.raw)).map(text).collect()
        }
    }

    fn value(&self, name: &CStr) -> Option<Owned<sys::_duckdb_value>> {
        // SAFETY: the handle is alive, and the value is ours.
        unsafe {
            let value =
                sys::duckdb_client_context_get_config_option(self.0.raw, name.as_ptr(), null_mut());
            let value = Owned::new(value, sys::duckdb_destroy_value);
            let is_set = !value.raw.is_null() && !sys::duckdb_is_null_value(value.raw);
            is_set.then_some(value)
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
