//! Knobs that steer a build or a query down a given path, for tests and benchmarks.
//!
//! They come with the feature `testing`, and are not a promise.

pub use crate::layouts::contract::Method;

use std::ops::Range;
use std::path::Path;

use crate::error::{Error, Result};
use crate::succinct::space::{Span, Window};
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
    (options.tuning.floor, options.tuning.witness_cap) =
        (floor, witness_cap.map(|cap| cap.min(249)));
    options
}

/// The number of points between ranks, in the range tree of the first file.
pub fn count_ranks(index: &Index, x: Range<u32>, y: Range<u32>) -> Result<u64> {
    let shard = &index.shards[0];
    let none = || Error::invalid_query("this layout has no ranks");
    let span = |range: Range<u32>| {
        Span::new(range.start.min(shard.schema.points), range.end.min(shard.schema.points))
    };
    shard.structure.range_tree().ok_or_else(none)?.count(Window { x: span(x), y: span(y) })
}
