//! An open index, and the questions about x and y.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;

use super::batch::answer_all;
use super::bins::{Bin, By, Step};
use super::groups::Resolver;
use super::names::{as_color, as_kind, find_category};
use super::page::Page;
use super::query::{Query, Rect};
use super::schema::Schema;
use super::selection::Selection;
use super::shard::Shard;
use super::union::Union;
use super::verify;
use crate::batches::flatten;
use crate::error::{Error, Result};
use crate::folder::place::{self, Found};
use crate::folder::{self, ShardFiles};
use crate::layouts::contract::{Explanation, Method};
use crate::values::{Color, FileSchema, Value};

/// An open index. Any number of threads may query it at once.
///
/// The methods that take a [`Rect`] ask about x and y.
/// [`select`](Self::select) asks about any columns.
///
/// A query gives the right answer or an error: every page of the file is checked the first time
/// it is read. A heavy one takes the idle cores, as [`Selection`] says.
pub struct Index {
    pub(crate) shards: Vec<Shard>,
    /// The names and types of all shards together.
    pub(crate) schema: FileSchema,
}

impl Index {
    /// Opens an index: a file, or a folder of shards or layers. This takes the same time at any
    /// size of file.
    ///
    /// The files are mapped into memory. They may be renamed, deleted or rebuilt while they are
    /// open, but must not be changed in place. A missing shard, or one from another build, is an
    /// error of kind [`Damaged`](crate::ErrorKind::Damaged).
    ///
    /// With the feature `object-storage`, `path` may be a URL with `s3://`, `gs://`, `az://`,
    /// `https://` or `http://`. Queries then block while they fetch the pages that they read. If a
    /// fetch fails, or the index has been replaced, the error is of kind
    /// [`Io`](crate::ErrorKind::Io).
    pub fn open(path: impl AsRef<Path>) -> Result<Index> {
        Index::open_with(path.as_ref(), Method::default())
    }

    pub(crate) fn open_with(path: &Path, method: Method) -> Result<Index> {
        Index::open_beside(path, method, &[])
    }

    /// Opens the index at `path` as it is now. It shares the layers that this one has too.
    pub(crate) fn reopen(&self, path: &Path) -> Result<Index> {
        // At a URL the cache shares the pages, and open layers would keep those that it evicts.
        let old = if place::is_url(path) { &[] } else { &self.shards[..] };
        Index::open_beside(path, Method::default(), old)
    }

    fn open_beside(path: &Path, method: Method, old: &[Shard]) -> Result<Index> {
        // An addition may just have turned the file into a folder.
        let again = |error| if path.is_dir() { place::find(path) } else { Err(error) };
        match place::find(path).or_else(again)? {
            Found::Folder(at, manifest) => {
                let known =
                    old.iter().flat_map(|it| it.listed_layers().iter().copied().zip(&it.files));
                Index::of_files(&at, folder::open(&at, manifest, &Vec::from_iter(known))?, method)
            }
            Found::File(file) => Index::of_files(path, vec![file.into()], method),
        }
    }

    pub(crate) fn of_files(path: &Path, files: Vec<ShardFiles>, method: Method) -> Result<Index> {
        let shards: Vec<_> =
            files.into_iter().map(|file| Shard::open(file, method)).collect::<Result<_>>()?;
        let schema = FileSchema::of_shards(shards.iter().map(|shard| &shard.schema));
        Ok(Index { schema: schema.map_err(|fault| folder::damaged(path, fault))?, shards })
    }

    /// The columns: their names, types, missing values, and least and greatest values.
    pub fn schema(&self) -> Result<Schema> {
        Schema::new(&self.schema, &self.shards)
    }

    /// The number of the column that a query means by `name`, among the axes and then the
    /// categories. Case matters only where two names differ by nothing else.
    pub fn column(&self, name: &str) -> Result<usize> {
        self.schema.find(name)
    }

    /// The values of the category called `name`, in order. They are read as they are taken.
    pub fn category_values(
        &self,
        name: &str,
    ) -> Result<impl Iterator<Item = Result<Color<'static>>> + Send + use<'_>> {
        let number = find_category(&self.schema, name)?;
        Union::of(self.shards.iter().flat_map(|shard| shard.categories[number].parts()))
    }

    /// Whether some point has this value of the category called `name`, as [`Query::is`] finds it.
    pub fn has_value<'a>(&self, name: &str, value: impl Into<Color<'a>>) -> Result<bool> {
        let number = find_category(&self.schema, name)?;
        let value = as_kind(&self.schema.categories[number], &value.into().into_owned())?;
        for shard in &self.shards {
            if shard.categories[number].find(&value)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether some point has this color, as [`Query::color`] finds it.
    pub fn has_color<'a>(&self, color: impl Into<Color<'a>>) -> Result<bool> {
        let color = as_color(&self.schema, &color.into().into_owned())?;
        for shard in &self.shards {
            if shard.colors.find(&color)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The points that `query` means, to count or to list. It fails if the query does not fit the
    /// columns. The query's groups are evaluated here, once for all that is asked of the result.
    ///
    /// ```
    /// use colordex::{Builder, Index, Options, Query};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("birds.cdx");
    /// let mut builder = Builder::new(&path, Options::default().columns("lon", Some("lat"), "species"))?;
    /// builder.extend([(8.5, 47.4, "gull"), (9.2, 48.8, "blackbird"), (13.4, 52.5, "tern")])?;
    /// builder.finish()?;
    ///
    /// let far_apart = Query::all().range("lon", ..9).range("lon", 13..);
    /// assert_eq!(Index::open(&path)?.select(&far_apart)?.distinct()?, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn select(&self, query: &Query) -> Result<Selection<'_>> {
        Selection::new(&self.schema, &self.shards, query)
    }

    /// The number of different colors for each of `queries`, such as one for each county. It works
    /// on every core, and the error is that of the first query that has one.
    pub fn distinct_many(&self, queries: &[Query]) -> Result<Vec<u64>> {
        self.many(queries, Selection::distinct)
    }

    /// The number of points for each of `queries`, in the same way.
    pub fn count_many(&self, queries: &[Query]) -> Result<Vec<u64>> {
        self.many(queries, Selection::count)
    }

    /// The number of different colors in `rect`.
    pub fn distinct(&self, rect: &Rect) -> Result<u64> {
        self.rect(rect)?.distinct()
    }

    /// The number of different colors in `rect`, or `limit` if that is less.
    /// It stops as soon as it knows.
    pub fn distinct_up_to(&self, rect: &Rect, limit: u64) -> Result<u64> {
        self.rect(rect)?.distinct_up_to(limit)
    }

    /// Bounds that are certain to enclose the number of different colors in `rect`. The upper one
    /// is at most `1 + tolerance` times the lower: pass 0.05 for 5%.
    pub fn distinct_within(&self, rect: &Rect, tolerance: f64) -> Result<RangeInclusive<u64>> {
        self.rect(rect)?.distinct_within(tolerance)
    }

    /// The number of different colors in `rect`, with how it was found.
    pub fn explain(&self, rect: &Rect) -> Result<Explanation> {
        self.rect(rect)?.explain()
    }

    /// The number of points in `rect`.
    pub fn count(&self, rect: &Rect) -> Result<u64> {
        self.rect(rect)?.count()
    }

    /// Each color in `rect` once, in no set order. The work follows the number of colors taken.
    pub fn colors(
        &self,
        rect: &Rect,
    ) -> Result<impl Iterator<Item = Result<Color<'static>>> + Send + use<'_>> {
        self.rect(rect)?.colors()
    }

    /// Each color in `rect` once with its number of points there, in no set order. This reads every
    /// point in the rectangle, in the memory that [`Selection::color_counts`] states.
    pub fn color_counts(
        &self,
        rect: &Rect,
    ) -> Result<impl Iterator<Item = Result<(Color<'static>, u64)>> + Send + use<'_>> {
        self.rect(rect)?.color_counts()
    }

    /// The x, y and color of each point in `rect`, in no set order. Values have their axis's type.
    pub fn points(
        &self,
        rect: &Rect,
    ) -> Result<impl Iterator<Item = Result<(Value, Value, Color<'static>)>> + Send + use<'_>> {
        Ok(flatten(self.rect(rect)?.pages(|Page { axes, colors, .. }| {
            let axis = |axis: usize, at: usize| axes.get(axis).map_or(Value::Missing, |it| it[at]);
            (0..).zip(colors).map(|(at, color)| (axis(0, at), axis(1, at), color)).collect()
        })))
    }

    /// Cuts `rect` into buckets of x, or of x and y, and counts the different colors in each.
    ///
    /// The bins come in order of x and then of y, empty ones included, up to a million of them.
    /// An open side ends at the axis's least or greatest value, or with the calendar step that
    /// holds it. The two parts of a range that wraps are each cut on their own, and share the
    /// buckets by their widths. A point without a value on an axis that is cut lies in no bin.
    ///
    /// ```
    /// use colordex::{Builder, Index, Options, Rect, Step, Value};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("visits.cdx");
    /// let mut builder = Builder::new(&path, Options::default().columns("day", None, "user"))?;
    /// for (day, user) in [(3, "ann"), (9, "bo"), (30, "ann"), (31, "ann")] {
    ///     builder.push(Value::Date(day), Value::Missing, user)?;
    /// }
    /// builder.finish()?;
    ///
    /// let mut months = Vec::new();
    /// for bin in Index::open(&path)?.bins(&Rect::all(), Step::Month, None)? {
    ///     let bin = bin?;
    ///     months.push(format!("{}: {}", bin.x.start(), bin.distinct));
    /// }
    /// assert_eq!(months, ["1970-01-01: 2", "1970-02-01: 1"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn bins(
        &self,
        rect: &Rect,
        x: Step,
        y: Option<Step>,
    ) -> Result<impl Iterator<Item = Result<Bin>> + Send + use<'_>> {
        let by: Vec<_> = [By::x(x)].into_iter().chain(y.map(By::y)).collect();
        Ok(self.rect(rect)?.bins(&by)?.map(|tally| tally.map(Bin::from_tally)))
    }

    /// Reads the whole index, and checks every byte against its checksum and the structures against
    /// each other.
    pub fn verify(&self) -> Result<()> {
        verify::all(&self.shards)
    }

    /// Checks every byte against its checksum, which is the quick part of [`verify`](Self::verify).
    pub fn verify_checksums(&self) -> Result<()> {
        Ok(self.shards.iter().flat_map(|shard| &shard.files).try_for_each(|file| file.verify())?)
    }

    pub(crate) fn prepare(&self, query: Query) -> Result<Query> {
        Resolver::new(&self.schema, &self.shards).prepare(query)
    }

    fn many<'a>(
        &'a self,
        queries: &[Query],
        answer: fn(&Selection<'a>) -> Result<u64>,
    ) -> Result<Vec<u64>> {
        let answers =
            answer_all(queries.len(), None, || false, |at| answer(&self.select(&queries[at])?));
        answers.map_err(|(at, error)| Error::new(error.kind(), format_args!("query {at}: {error}")))
    }

    fn rect(&self, rect: &Rect) -> Result<Selection<'_>> {
        self.select(&Query::from(*rect))
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.shards.iter().map(|shard| &shard.schema)).finish()
    }
}
