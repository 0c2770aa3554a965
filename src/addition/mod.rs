//! A new index from an old one's own points and new rows.
//!
//! It is a build like any other. The new rows go in first, so that a wrong one fails at once. Then
//! the old points are read back from the file, and go in as rows too.

mod keep;
mod lock;
mod replay;
mod texts;
mod typos;

use std::fmt;
use std::path::Path;

use crate::builder::{Builder, Options, Summary};
use crate::dictionary::Cursor;
use crate::error::{Error, ErrorKind, Result};
use crate::folder;
use crate::reader::{Index, Query};
use crate::succinct::space::ColorId;
use crate::values::{Color, Settings, Value, Zone};
use keep::RowFilter;
use lock::{IndexLock, is_same_place};
use replay::replay;
use texts::replay_text;
use typos::KeptValues;

/// Adds rows to an index, without the files that it was built from.
///
/// The result answers as a fresh build from all the rows would, and takes about as long. Nothing
/// changes until [`finish`](Self::finish) succeeds, and open readers keep the old index.
///
/// ```
/// use colordex::{Addition, Builder, Index, Options, Query, Rect, Value};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("visits.cdx");
/// # let mut builder = Builder::new(&path, Options::default().columns("day", None, "user"))?;
/// # builder.extend([(Value::Date(1), Value::Missing, "ann"), (Value::Date(2), Value::Missing, "bo")])?;
/// # builder.finish()?;
/// let last_two_days = Query::all().x(Value::Date(2)..);
/// let mut addition = Addition::new(&path, &path, Options::default())?.keep(&last_two_days)?;
/// addition.push_row(&[Value::Date(3)], &[], &["cy".into()])?;
/// assert_eq!(addition.finish()?.dropped, 1);
/// assert_eq!(Index::open(&path)?.distinct(&Rect::all())?, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Addition {
    pub(crate) builder: Builder,
    old: Index,
    keep: Option<RowFilter>,
    kept_values: KeptValues,
    dropped: u64,
    has_new_points: bool,
    /// If the old index is to be replaced.
    lock: Option<IndexLock>,
}

impl Addition {
    /// Starts an index at `output` with the columns and the points of the one at `index`. The two
    /// may be the same: then this waits until any other addition to it has ended.
    ///
    /// The columns in `options` are ignored. The layout, its settings, the number of shards and the
    /// zone are the old index's, unless `options` sets them. A text can be
    /// [normalized](Options::normalize) from now on.
    pub fn new(
        index: impl AsRef<Path>,
        output: impl AsRef<Path>,
        options: Options,
    ) -> Result<Addition> {
        let [index, output] =
            [index.as_ref(), output.as_ref()].map(|path| folder::named_by(path).unwrap_or(path));
        Index::open(index)?;
        let is_in_place = is_same_place(index, output);
        let lock = is_in_place.then(|| IndexLock::wait(index, &options)).transpose()?;
        let output = lock.as_ref().map_or(output, |lock| &lock.index);
        let old = Index::open(if is_in_place { output } else { index })?;
        if folder::is_shard(output) {
            let fault = "this is one shard of a folder; name the folder";
            let message = format!("{}: {fault}", output.display());
            return Err(Error::new(ErrorKind::InvalidOptions, message));
        }

        let largest = old.shards.iter().max_by_key(|shard| shard.schema.points).expect("a shard");
        let settings = Settings::read(&largest.container)?;
        let shards = index.is_dir().then_some(old.shards.len() as u32);
        let options = options.inherit(&old.schema, largest.structure.tuning(), shards, settings)?;
        let builder = Builder::after(output, options, &old.schema)?;
        if let Some(metadata) = lock.as_ref().and_then(IndexLock::metadata) {
            builder.copy_permissions(&metadata);
        }
        let kept_values = KeptValues::default();
        Ok(Addition {
            builder,
            old,
            keep: None,
            kept_values,
            dropped: 0,
            has_new_points: false,
            lock,
        })
    }

    /// Keeps only the old points that meet `query`, and the rows from now on that do.
    ///
    /// A typo must not destroy rows. So unless the output is another index, a category's value is
    /// refused if the old index lacks it, and has one that differs only by case, spaces or the
    /// encoding of accents. If only new rows have such a one, [`finish`](Self::finish) fails.
    pub fn keep(self, query: &Query) -> Result<Addition> {
        let selection = self.old.select(query)?;
        if selection.regions.iter().any(|region| region.colors.is_some()) {
            let fault = "what to keep depends on axes and categories alone, and not on colors";
            return Err(Error::invalid_query(fault));
        }
        if selection.conditions.split_rows(&self.old.schema) {
            let fault =
                "rows are kept whole, so what to keep cannot depend on a place in their text";
            return Err(Error::invalid_query(fault));
        }
        let kept_values = KeptValues::new(&self.old, query)?;
        if self.lock.is_some() {
            kept_values.refuse_typos()?;
        }
        Ok(Addition { keep: Some(RowFilter::new(&self.old.schema, query)), kept_values, ..self })
    }

    /// What a user should be told about the values to keep, after the last new row.
    #[doc(hidden)]
    pub fn near_misses(&self) -> Vec<String> {
        self.kept_values.near_misses()
    }

    /// Each category with the spelling of a value to keep that new rows have, or that has a near
    /// miss. It is no news that the index lacks those.
    #[doc(hidden)]
    pub fn explained_values(&self) -> Vec<(String, String)> {
        self.kept_values.explained()
    }

    /// Up to 65,536 evenly spaced values that the old index has, for each category and each part of
    /// the color. `visit` also gets the number of that column among those.
    #[doc(hidden)]
    pub fn sample_labels(&self, mut visit: impl FnMut(usize, &Color<'_>)) -> Result<()> {
        let most = ((1 << 16) / self.old.shards.len() as u32).max(1);
        for shard in &self.old.shards {
            for (column, dictionary) in shard.categories.iter().chain([&shard.colors]).enumerate() {
                let mut cursor = Cursor::default();
                let step = dictionary.len().div_ceil(most).max(1);
                for id in (0..dictionary.len()).step_by(step as usize) {
                    let value = dictionary.get(ColorId(id), &mut cursor)?;
                    for (at, part) in value.parts().iter().enumerate() {
                        visit(column + at, part);
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether a new row is to be left out.
    fn drops(&mut self, axes: &[Value], categories: &[Color<'_>]) -> bool {
        let Some(filter) = &mut self.keep else { return false };
        let is_dropped = filter.drops(axes, categories);
        self.kept_values.observe(categories, is_dropped);
        is_dropped
    }

    /// The index that the rows are added to, as it is once any other addition has ended.
    pub fn index(&self) -> &Index {
        &self.old
    }

    /// The zone of the new index: that of the options, or else the old index's.
    pub fn zone(&self) -> Zone {
        self.builder.options.zone_or_utc()
    }

    /// Adds a row, as [`Builder::push_row`] does. Axes widen as in a build. If a category or the
    /// color had integers and now gets text, the old values become their digits.
    pub fn push_row(
        &mut self,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
    ) -> Result<()> {
        if self.drops(axes, categories) {
            self.dropped += 1;
            return Ok(());
        }
        self.builder.push_row(axes, categories, color)?;
        self.has_new_points = true;
        Ok(())
    }

    /// Adds a row to an index of text, as [`Builder::push_text`] does. Its number follows those of
    /// the old rows, and a row that is not kept leaves a gap.
    pub fn push_text(
        &mut self,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
        text: impl AsRef<[u8]>,
    ) -> Result<()> {
        let all_axes = self.old.schema.with_offset(axes);
        let text = text.as_ref();
        let is_dropped = self.drops(&all_axes, categories);
        self.dropped += u64::from(is_dropped && !text.is_empty());
        let text = if is_dropped { &[] } else { text };
        self.builder.push_text(axes, categories, color, text)?;
        self.has_new_points |= !text.is_empty();
        Ok(())
    }

    /// Writes the index, syncs it, and puts it in place in one step. It fails rather than replace
    /// an index that something else has put there in the meantime, or empty the old one in place.
    pub fn finish(self) -> Result<Summary> {
        let Addition { mut builder, old, keep, kept_values, mut dropped, has_new_points, lock } =
            self;
        if lock.is_some() {
            kept_values.refuse_typos()?;
        }
        let selection = old.select(&keep.map(RowFilter::into_query).unwrap_or_default())?;
        let had_points = old.shards.iter().any(|shard| shard.schema.points > 0);
        if lock.is_some() && had_points && !has_new_points && selection.count()? == 0 {
            return Err(Error::invalid_query(
                "no row meets the conditions for keeping, so the index would be emptied; \
                 correct them, or name another output",
            ));
        }
        for (shard, region) in old.shards.iter().zip(&selection.regions) {
            dropped += match &shard.text {
                Some(text) => replay_text(shard, text, &selection.conditions, &mut builder)?,
                None => {
                    let kept = replay(shard, region, &mut builder)?;
                    u64::from(shard.schema.points).saturating_sub(kept)
                }
            };
        }
        drop(selection);
        drop(old);
        let summary = builder.finish_if(&|| lock.as_ref().map_or(Ok(()), IndexLock::check))?;
        Ok(Summary { dropped, ..summary })
    }
}

impl fmt::Debug for Addition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Addition").field("builder", &self.builder).finish_non_exhaustive()
    }
}
