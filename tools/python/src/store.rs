//! Indexes at URLs: their names in messages, and the folders that Spark builds there.

use std::ffi::OsString;
use std::path::PathBuf;

use colordex::internals;
use pyo3::prelude::*;

use crate::error::Result;

/// A path or a URL without any secret.
#[pyfunction]
pub fn shown(path: PathBuf) -> OsString {
    internals::shown(&path).into()
}

/// Fails if an index is to be built or changed at a URL.
#[pyfunction]
pub fn ensure_local(path: PathBuf) -> Result<()> {
    Ok(internals::ensure_local(&path)?)
}

/// Fails unless a folder could be published at `url`.
#[pyfunction]
pub fn check_folder_target(py: Python<'_>, url: PathBuf) -> Result<()> {
    Ok(py.detach(|| internals::check_folder_target(&url))?)
}

/// Copies a file to the folder at `url` as the shard with this `number`, and returns its name.
#[pyfunction]
pub fn send_shard(py: Python<'_>, file: PathBuf, url: PathBuf, number: usize) -> Result<String> {
    Ok(py.detach(|| internals::send_shard(&file, &url, number))?)
}

/// Makes these shards the index at `url`, and returns its size.
#[pyfunction]
pub fn publish_shards(py: Python<'_>, url: PathBuf, names: Vec<String>) -> Result<u64> {
    Ok(py.detach(|| internals::publish_shards(&url, &names))?)
}
