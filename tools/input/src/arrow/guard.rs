//! Failures of the Arrow and Parquet crates, as errors about the file.

use std::fmt;
use std::panic::{self, AssertUnwindSafe};

use colordex_parse::printable;

use crate::error::{Error, Result};

/// Runs a call into those crates, which panic on some damaged files of this `format`.
pub(super) fn guarded<T, E: fmt::Display>(
    format: &str,
    call: impl FnOnce() -> Result<T, E>,
) -> Result<T> {
    match panic::catch_unwind(AssertUnwindSafe(call)) {
        Ok(result) => result.map_err(|cause| damaged(format, cause)),
        Err(_) => Err(damaged(format, "the decoder gave up")),
    }
}

pub(super) fn damaged(format: &str, cause: impl fmt::Display) -> Error {
    let cause = printable(&cause.to_string());
    Error::invalid(format!("cannot read this as {format}; is it damaged or cut short? ({cause})"))
}
