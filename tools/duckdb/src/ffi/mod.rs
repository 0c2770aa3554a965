//! DuckDB's C interface, as far as we need it.
//!
//! Every handle that DuckDB gives a callback is valid during that call, and every other is
//! [`Owned`]. No panic leaves a callback: it becomes an error of SQL.

#![allow(unsafe_code)]

mod context;
mod read;
mod scalar;
mod table;
mod types;
mod write;

pub use context::Context;
pub use scalar::Scalar;
pub use table::Table;

use std::ffi::{CStr, CString, c_char, c_void};
use std::mem::offset_of;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;

use anyhow::{Result, anyhow, ensure};
use colordex_request::Datum;
use libduckdb_sys as sys;

/// The first version of the C interface that has a state for scalar functions.
const INTERFACE: &str = "v1.5.6";

/// The arguments of each of our functions.
pub struct Call {
    /// Nothing for NULL.
    pub path: Option<String>,
    /// Nothing if they are left out.
    pub conditions: Option<Datum>,
}

impl Call {
    fn new(mut arguments: impl Iterator<Item = Result<Datum>>) -> Result<Call> {
        let path = match arguments.next().transpose()? {
            Some(Datum::Text(path)) => Some(path),
            _ => None,
        };
        Ok(Call { path, conditions: arguments.next().transpose()? })
    }
}

/// A handle that is ours to destroy.
struct Owned<T> {
    raw: *mut T,
    destroy: unsafe fn(*mut *mut T),
}

impl<T> Owned<T> {
    /// # Safety
    /// `raw` is null or alive, and `destroy` ends it.
    unsafe fn new(raw: *mut T, destroy: unsafe fn(*mut *mut T)) -> Self {
        Owned { raw, destroy }
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: `new` was promised this. DuckDB's destructors take a null handle.
        unsafe { (self.destroy)(&mut self.raw) }
    }
}

pub struct Connection(Owned<sys::_duckdb_connection>);

/// What DuckDB calls as it loads the extension.
///
/// # Safety
/// Only DuckDB may call it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn colordex_init_c_api(
    info: sys::duckdb_extension_info,
    access: *const sys::duckdb_extension_access,
) -> bool {
    // SAFETY: DuckDB passes its table of functions, and a database that outlives this call.
    unsafe {
        let (Some(get_database), Some(set_error)) = ((*access).get_database, (*access).set_error)
        else {
            return false;
        };
        let load = || {
            if !take_functions(info, access)? {
                return Ok(false);
            }
            let mut connection = Connection(Owned::new(null_mut(), sys::duckdb_disconnect));
            check(
                sys::duckdb_connect(*get_database(info), &mut connection.0.raw),
                c"a connection",
            )?;
            crate::register(&connection).map(|()| true)
        };
        guarded(load, |message| set_error(info, message)).unwrap_or(false)
    }
}

/// Gives the bindings DuckDB's functions. False if it lacks our version, which it then reports.
///
/// # Safety
/// The arguments are those of [`colordex_init_c_api`].
unsafe fn take_functions(
    info: sys::duckdb_extension_info,
    access: *const sys::duckdb_extension_access,
) -> Result<bool> {
    extern "C" fn echo(table: sys::duckdb_extension_info, _: *const c_char) -> *const c_void {
        table.cast()
    }
    // SAFETY: DuckDB's table has the functions of our version. The bindings read those of their own
    // later one, so they get a copy in which the rest are null.
    unsafe {
        let get_api = (*access).get_api.ok_or_else(|| anyhow!("DuckDB has no C interface"))?;
        let given = get_api(info, c_string(INTERFACE).as_ptr());
        if given.is_null() {
            return Ok(false);
        }
        let mut table: sys::duckdb_ext_api_v1 = std::mem::zeroed();
        let len = offset_of!(sys::duckdb_ext_api_v1, duckdb_create_timestamp_tz_ns);
        given.cast::<u8>().copy_to_nonoverlapping((&raw mut table).cast(), len);
        let access = sys::duckdb_extension_access { get_api: Some(echo), ..*access };
        sys::duckdb_rs_extension_api_init((&raw mut table).cast(), &access, INTERFACE)
            .map_err(|it| anyhow!(it))
    }
}

/// What `work` returns, or else nothing after its error or its panic has gone to `report`.
fn guarded<T>(work: impl FnOnce() -> Result<T>, report: impl FnOnce(*const c_char)) -> Option<T> {
    let outcome =
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(anyhow!("an internal error")));
    outcome
        .map_err(|error| report(c_string(&with_fields(&format!("colordex: {error:#}"))).as_ptr()))
        .ok()
}

/// A message that names flags, with the names of fields in their place.
pub fn with_fields(message: &str) -> String {
    let parameters = colordex_request::KINDS.iter().flat_map(|kind| kind.parameters());
    parameters.fold(message.into(), |message, it| {
        replace_flag(&message, it.name, &crate::conditions::sql_name(it))
    })
}

/// Replaces the flag wherever it is a whole word.
fn replace_flag(message: &str, flag: &str, field: &str) -> String {
    let word = |word: &str| match word.strip_prefix("--").and_then(|it| it.strip_prefix(flag)) {
        Some(rest) if !rest.starts_with(|c: char| c == '-' || c.is_alphanumeric()) => {
            format!("{field}{rest}")
        }
        _ => word.to_owned(),
    };
    Vec::from_iter(message.split(' ').map(word)).join(" ")
}

fn check(state: sys::duckdb_state, what: &CStr) -> Result<()> {
    ensure!(state == sys::DuckDBSuccess, "DuckDB refuses {}", what.to_string_lossy());
    Ok(())
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

/// # Safety
/// `text` is null, or a string that DuckDB has allocated for us.
unsafe fn take_string(text: *mut c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: it is read, and then freed once.
    unsafe {
        let own = CStr::from_ptr(text).to_string_lossy().into_owned();
        sys::duckdb_free(text.cast());
        own
    }
}

/// A pointer for DuckDB to keep, and the function with which it gives that up.
fn hand_over<T: Send + Sync>(value: T) -> (*mut c_void, sys::duckdb_delete_callback_t) {
    unsafe extern "C" fn destroy<T>(pointer: *mut c_void) {
        // SAFETY: DuckDB calls this once, with the pointer that came with it.
        drop(unsafe { Box::from_raw(pointer.cast::<T>()) });
    }
    (Box::into_raw(Box::new(value)).cast(), Some(destroy::<T>))
}

/// # Safety
/// `pointer` is null, or came from [`hand_over`] for a `T` that outlives `'a`.
unsafe fn kept<'a, T>(pointer: *mut c_void) -> Result<&'a T> {
    // SAFETY: the caller has promised it.
    unsafe { pointer.cast::<T>().as_ref() }
        .ok_or_else(|| anyhow!("it cannot be called in this place"))
}
