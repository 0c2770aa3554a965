//! Stands in for `store.rs` without the feature `object-storage`, and refuses every URL.

use std::path::{Path, PathBuf};

use super::Salvaged;
use crate::error::{Error, ErrorKind, Result};

pub(super) fn salvage_all(_: &[PathBuf], _: bool) -> Result<Vec<Result<Salvaged>>> {
    Err(refusal())
}

pub(super) fn digests(_: &[PathBuf]) -> Result<Vec<Result<u64>>> {
    Err(refusal())
}

pub(super) fn is_cached(_: &Path) -> bool {
    false
}

fn refusal() -> Error {
    let fault =
        "an index at a URL needs the cargo feature `object-storage`, which this build lacks";
    Error::new(ErrorKind::Unsupported, fault)
}
