//! What the project's own tools, tests and benchmarks need beyond the public API.
//!
//! Nothing here is a promise: it changes without notice.

mod inspect;

pub use inspect::{ColumnInfo, Description, Inspection, decode_segment, describe, inspect};

pub use crate::folder::{Staging, open_shard, shard_files};
pub use crate::grid::Method;

use std::ops::Range;
use std::path::Path;

use crate::error::Result;
use crate::layout::{Explanation, Goal};
use crate::space::{Span, Window};
use crate::{Index, Options, Rect};

/// Opens an index whose grid answers by `method`.
pub fn open_with(path: impl AsRef<Path>, method: Method) -> Result<Index> {
    Index::open_with(path.as_ref(), method)
}

/// Fixes the grid's floor, and the steps of staircases beyond which a point is capped (at most 249).
pub fn tune_grid(options: Options, floor: Option<u32>, witness_cap: Option<u8>) -> Options {
    Options { floor, witness_cap: witness_cap.map(|cap| cap.min(249)), ..options }
}

/// The bounds and the work of a distinct count that stops at `limit`, or within `tolerance`.
pub fn explain_bounds(
    index: &Index,
    rect: &Rect,
    limit: u64,
    tolerance: f64,
) -> Result<(u64, u64, Explanation)> {
    let mut work = Explanation::default();
    let bounds =
        index.bounds(rect, Goal { enough: limit, ..Goal::within(tolerance)? }, &mut work)?;
    Ok((bounds.low, bounds.high, work))
}

/// The number of points between ranks, in the range tree of the first file.
pub fn count_ranks(index: &Index, x: Range<u32>, y: Range<u32>) -> Result<u64> {
    let shard = &index.shards[0];
    let span = |range: Range<u32>| {
        Span::new(range.start.min(shard.counts.points), range.end.min(shard.counts.points))
    };
    shard.range_tree.count(Window { x: span(x), y: span(y) })
}
