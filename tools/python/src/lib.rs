//! `colordex._native`: the library and the readers, for the Python package around it.
//!
//! Tables cross as Arrow streams. All work is done without the GIL, and looks for Ctrl-C as it
//! goes. The Python side owns the public names, the defaults and the documentation.

mod arrays;
mod build;
mod error;
mod index;
mod interrupt;
mod listing;
mod meter;
mod query;
mod schema;
mod settings;
mod shape;
mod store;
mod stream;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        build::{Staging, add, build},
        error::BadIndexError,
        index::{Index, shard_files},
        meter::Meter,
        query::conditions,
        shape::Features,
        store::{check_folder_target, ensure_local, publish_shards, send_shard, shown},
        stream::{Batches, Stream},
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("MAGIC", &colordex_format::MAGIC[..])?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
