//! Knobs that steer a build or a query down a given path, for tests and benchmarks.
//!
//! They come with the feature `testing`, and are not a promise.

mod sets;
pub mod succinct;

pub use crate::layouts::contract::Method;
pub use sets::{SetOp, combine_colors};

use std::path::Path;

use crate::error::Result;
use crate::{Index, Options, Threads};

/// Opens an index whose layout answers by `method`.
pub fn open_with(path: impl AsRef<Path>, method: Method) -> Result<Index> {
    Index::open_with(path.as_ref(), method)
}

/// So many threads at once, however light the query is.
pub fn forced_threads(count: usize) -> Threads {
    Threads::forced(count)
}

/// Fixes the grid's floor, and the steps of staircases beyond which a point is capped
/// (at most 249).
pub fn tune_grid(mut options: Options, floor: Option<u32>, witness_cap: Option<u8>) -> Options {
    options.tuning.floor = floor;
    options.tuning.witness_cap = witness_cap.map(|cap| cap.min(249));
    options
}

/// The container of the first file, which knows the pages that have been read.
pub fn container(index: &Index) -> &colordex_format::Container {
    &index.shards[0].files[0]
}
