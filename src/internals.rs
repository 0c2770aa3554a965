//! What the project's own tools need beyond the public API.
//!
//! Nothing here is a promise, and neither is a field that the documentation hides. Both change
//! without notice.

pub use crate::addition::Surprises;
pub use crate::builder::check_text_fits;
#[cfg(feature = "object-storage")]
pub use crate::folder::copy::{Copied, check_folder_target, copy, publish_shards, send_shard};
pub use crate::folder::place::{Stamp, ensure_local, is_url, shown};
pub use crate::folder::{Staging, index_files, shard_files};
pub use crate::reader::batch::answer_all;
pub use crate::reader::inspect::{ColumnInfo, Description, Inspection, decode_segment, inspect};
pub use crate::values::{OFFSET_AXIS, calendar, parse_size};

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::layouts::contract::{Explanation, Goal, Method};
use crate::{Addition, Builder, Index, Query, Selection, Threads, folder};

/// Opens one of [`shard_files`] alone, if it still holds what its name says.
pub fn open_shard(path: &Path) -> Result<Index> {
    Index::of_files(path, folder::open_shard(path)?, Method::default())
}

/// Opens the index at `path` as it is now. The layers that `old` has too are shared with it, and so
/// is the knowledge of which pages have passed their checks.
pub fn reopen(old: &Index, path: &Path) -> Result<Index> {
    old.reopen(path)
}

/// Checks the pages that have not yet passed against their checksums.
pub fn check_unread(index: &Index) -> Result<()> {
    const STRIDE: u64 = 2 << 20;
    for file in index.shards.iter().flat_map(|shard| &shard.files) {
        for entry in &file.header().directory {
            let segment = file.segment(&entry.name)?;
            for offset in (0..segment.len()).step_by(STRIDE as usize) {
                segment.bytes(offset, STRIDE.min(segment.len() - offset))?;
            }
        }
    }
    Ok(())
}

/// The file that is replaced when the index at `path` is: itself, or a folder's manifest.
pub fn published_file(path: &Path) -> PathBuf {
    folder::named_by(path).map_or_else(|| path.into(), folder::Manifest::path)
}

/// How the tools read a build's rows, as names and values. The index keeps them for additions.
pub fn reading(builder: &mut Builder) -> &mut Vec<(String, String)> {
    &mut builder.options.reading.0
}

/// The same of a finished index: each setting that some shard has, once.
pub fn settings(index: &Index) -> Result<BTreeSet<(String, String)>> {
    let mut all = BTreeSet::new();
    for shard in &index.shards {
        all.extend(shard.settings()?.0);
    }
    Ok(all)
}

/// The builder that an addition feeds.
pub fn builder(addition: &mut Addition) -> &mut Builder {
    &mut addition.builder
}

/// The query with its groups and listed colors evaluated, for a batch that adds conditions to its
/// clones. They must not outlive `index`.
pub fn prepare(index: &Index, query: Query) -> Result<Query> {
    index.prepare(query)
}

/// The bounds and the work of a distinct count that stops at `limit`, or within `tolerance`.
pub fn explain_bounds(
    selection: &Selection<'_>,
    limit: u64,
    tolerance: f64,
) -> Result<(u64, u64, Explanation)> {
    let goal = Goal { enough: limit, ..Goal::within(tolerance)? };
    let (bounds, work) = Threads::ONE.apply(|| selection.bounds(goal))?;
    Ok((bounds.low, bounds.high, work))
}
