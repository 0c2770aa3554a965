//! Failures of the parquet crate, as errors about the file.

use std::fmt;
use std::panic::{self, AssertUnwindSafe};

use colordex_parse::printable;

use crate::error::{Error, Result};

/// Runs a call into the parquet crate, which panics on some damaged files.
pub(crate) fn guarded<T, E: fmt::Display>(call: impl FnOnce() -> Result<T, E>) -> Result<T> {
    match panic::catch_unwind(AssertUnwindSafe(call)) {
        Ok(result) => result.map_err(damaged),
        Err(_) => Err(damaged("the decoder gave up")),
    }
}

pub(super) fn damaged(cause: impl fmt::Display) -> Error {
    let cause = printable(&cause.to_string());
    Error::invalid(format!("cannot read this as Parquet; is it damaged or cut short? ({cause})"))
}
