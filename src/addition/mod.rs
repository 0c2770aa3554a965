//! A new index from an old one's own points and new rows.
//!
//! It is a build like any other. The new rows go in first, so that a wrong one fails at once. Then
//! the old points are read back from the file, and go in as rows too.

mod keep;
mod replay;
mod texts;
mod turn;

use std::fmt;
use std::path::Path;

use crate::builder::{Builder, Options, Summary};
use crate::error::{Error, ErrorKind, Result};
use crate::folder;
use crate::reader::{Index, Query};
use crate::values::{Color, Settings, Value, Zone};
use keep::Keep;
use replay::replay;
use texts::replay_text;
use turn::Turn;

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
    keep: Option<Keep>,
    dropped: u64,
    has_new_points: bool,
    /// If the old index is to be replaced.
    turn: Option<Turn>,
}

impl Addition {
    /// Starts an index at `output` with the columns and the points of the one at `index`. The two
    /// may be the same: then this waits until any other addition to it has ended.
    ///
    /// The columns in `options` are ignored. The layout, its settings, the number of shards and the
    /// zone are the old index's, unless `options` sets them.
    pub fn new(
        index: impl AsRef<Path>,
        output: impl AsRef<Path>,
        options: Options,
    ) -> Result<Addition> {
        let [index, output] =
            [index.as_ref(), output.as_ref()].map(|path| folder::named_by(path).unwrap_or(path));
        Index::open(index)?;
        let is_in_place = same_file::is_same_file(index, output).unwrap_or(false);
        let turn = is_in_place.then(|| Turn::wait(index, &options)).transpose()?;
        let output = turn.as_ref().map_or(output, |turn| &turn.index);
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
        if let Some(metadata) = turn.as_ref().and_then(Turn::metadata) {
            builder.copy_permissions(&metadata);
        }
        Ok(Addition { builder, old, keep: None, dropped: 0, has_new_points: false, turn })
    }

    /// Keeps only the old points that meet `query`, and the rows from now on that do.
    pub fn keep(self, query: &Query) -> Result<Addition> {
        if self.old.select(query)?.conditions.split_rows(&self.old.schema) {
            let fault =
                "rows are kept whole, so what to keep cannot depend on a place in their text";
            return Err(Error::invalid_query(fault));
        }
        Ok(Addition { keep: Some(Keep::new(&self.old.schema, query)), ..self })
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
        if self.keep.as_mut().is_some_and(|keep| keep.drops(axes, categories)) {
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
        let is_dropped = self.keep.as_mut().is_some_and(|keep| keep.drops(&all_axes, categories));
        self.dropped += u64::from(is_dropped && !text.is_empty());
        let text = if is_dropped { &[] } else { text };
        self.builder.push_text(axes, categories, color, text)?;
        self.has_new_points |= !text.is_empty();
        Ok(())
    }

    /// Writes the index, syncs it, and puts it in place in one step. It fails rather than replace
    /// an index that something else has put there in the meantime, or empty the old one in place.
    pub fn finish(self) -> Result<Summary> {
        let Addition { mut builder, old, keep, mut dropped, has_new_points, turn } = self;
        let selection = old.select(&keep.map(Keep::into_query).unwrap_or_default())?;
        let had_points = old.shards.iter().any(|shard| shard.schema.points > 0);
        if turn.is_some() && had_points && !has_new_points && selection.count()? == 0 {
            return Err(Error::invalid_query(
                "no row meets the conditions for keeping, so the index would be emptied; \
                 correct them, or name another output",
            ));
        }
        for (shard, region) in old.shards.iter().zip(&selection.regions) {
            dropped += match &shard.text {
                Some(text) => replay_text(shard, text, &selection.conditions, &mut builder)?,
                None => u64::from(shard.schema.points).saturating_sub(replay(
                    shard,
                    region,
                    &mut builder,
                )?),
            };
        }
        drop(selection);
        drop(old);
        let summary = builder.finish_if(&|| turn.as_ref().map_or(Ok(()), Turn::check))?;
        Ok(Summary { dropped, ..summary })
    }
}

impl fmt::Debug for Addition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Addition").field("builder", &self.builder).finish_non_exhaustive()
    }
}
