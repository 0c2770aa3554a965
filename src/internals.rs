//! What the project's own tools, tests and benchmarks need beyond the public API.
//!
//! Nothing here is a promise, and neither is a field that the documentation hides. Both change
//! without notice.

pub use crate::builder::check_text_fits;
pub use crate::cores::Threads;
pub use crate::folder::{Staging, shard_files};
pub use crate::layouts::contract::Method;
pub use crate::reader::batch::answer_all;
pub use crate::reader::inspect::{
    ColumnInfo, Description, Inspection, decode_segment, describe, inspect,
};
pub use crate::reader::page::{ColorPage, Page};
pub use crate::values::{OFFSET_AXIS, calendar};

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::dictionary::Cursor;
use crate::error::{Error, Result};
use crate::layouts::contract::{Explanation, Goal};
use crate::succinct::space::{ColorId, Span, Window};
use crate::{Addition, Builder, Color, Index, Layout, Options, Selection, Zone, folder};

/// Opens an index whose layout answers by `method`.
pub fn open_with(path: impl AsRef<Path>, method: Method) -> Result<Index> {
    Index::open_with(path.as_ref(), method)
}

/// Opens one of [`shard_files`] alone, if it still holds what its name says.
pub fn open_shard(path: &Path) -> Result<Index> {
    Index::of_files(path, vec![folder::open_shard(path)?], Method::default())
}

/// The names that `Layout` parses from.
pub fn layout_names() -> impl Iterator<Item = &'static str> {
    Layout::ALL.into_iter().map(Layout::name)
}

/// The name of a schema's layout, also of the one for one axis.
pub fn layout_name(layout: Option<Layout>) -> &'static str {
    Layout::name_of(layout)
}

/// The number of the column that a query means by `name`: among the axes, and then the categories.
pub fn find_column(index: &Index, name: &str) -> Result<usize> {
    index.schema.find(name)
}

/// Checks every page against its checksum, which is the quick part of [`Index::verify`].
pub fn check_pages(index: &Index) -> Result<()> {
    Ok(index.shards.iter().try_for_each(|shard| shard.container.verify())?)
}

/// The file that is replaced when the index at `path` is: itself, or a folder's manifest.
pub fn published_file(path: &Path) -> PathBuf {
    folder::named_by(path).map_or_else(|| path.into(), folder::Manifest::path)
}

/// The least values of the category with this number, up to `limit` of them.
pub fn category_values(index: &Index, number: usize, limit: u32) -> Result<Vec<Color<'static>>> {
    let mut values = BTreeSet::new();
    for dictionary in index.shards.iter().map(|shard| &shard.categories[number]) {
        let mut cursor = Cursor::default();
        for id in 0..dictionary.len().min(limit) {
            values.insert(dictionary.get(ColorId(id), &mut cursor)?);
        }
    }
    Ok(values.into_iter().take(limit as usize).collect())
}

/// What the clocks of `zone` show at `instant`.
pub fn clock(zone: &Zone, instant: i128) -> i128 {
    zone.clock(instant)
}

/// How the tools read a build's rows, as names and values. The index keeps them for additions.
pub fn reading(builder: &mut Builder) -> &mut Vec<(String, String)> {
    &mut builder.options.reading.0
}

/// The index that an addition's rows are added to.
pub fn old_index(addition: &Addition) -> &Index {
    &addition.old
}

/// The builder that an addition feeds, and its zone.
pub fn inside(addition: &mut Addition) -> (Zone, &mut Builder) {
    (addition.zone(), &mut addition.builder)
}

/// Fixes the grid's floor, and the steps of staircases beyond which a point is capped
/// (at most 249).
pub fn tune_grid(mut options: Options, floor: Option<u32>, witness_cap: Option<u8>) -> Options {
    (options.tuning.floor, options.tuning.witness_cap) =
        (floor, witness_cap.map(|cap| cap.min(249)));
    options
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

/// What `make` makes of each page of the points, which it does on idle cores too.
pub fn pages<'a, T: Send, F: Fn(Page) -> T + Clone + Send + Sync>(
    selection: &Selection<'a>,
    make: F,
) -> impl Iterator<Item = Result<T>> + Send + use<'a, T, F> {
    selection.pages(make)
}

/// The same for the colors.
pub fn color_pages<'a, T: Send, F: Fn(ColorPage) -> T + Clone + Send + Sync>(
    selection: &Selection<'a>,
    with_counts: bool,
    make: F,
) -> impl Iterator<Item = Result<T>> + Send + use<'a, T, F> {
    selection.color_pages(with_counts, make)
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
