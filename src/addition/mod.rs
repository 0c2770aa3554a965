//! A new index from an old one's own points and new rows.
//!
//! It is a build like any other. The new rows go in first, so that a wrong one fails at once. Then
//! the old points that stay are read back from their files, and go in as rows too. An appendable
//! index [reads back only some](append) of its layers, and often none.

mod append;
mod keep;
mod lock;
mod policy;
mod removal;
mod replay;
mod surprises;
mod texts;
mod typos;

pub use surprises::Surprises;

use std::path::{Path, PathBuf};
use std::{fmt, io};

use colordex_format::folder_of;

use crate::builder::{Builder, Options, Summary};
use crate::dictionary::Cursor;
use crate::error::{Error, ErrorKind, Result};
use crate::folder;
use crate::reader::{Index, Query, as_color};
use crate::succinct::space::ColorId;
use crate::values::{Color, FileSchema, Value, Zone};
use append::append;
use keep::RowFilter;
use lock::{IndexLock, is_same_place};
use removal::{Outcome, Removal};
use replay::replay;
use surprises::Watch;
use texts::replay_text;
use typos::KeptValues;

/// Adds rows to an index, without the files that it was built from.
///
/// The result answers as a fresh build from all the rows would. That takes about as long as a
/// build, unless the index is [appendable](Options::appendable): then only the new rows are
/// written, and the layers that lose rows or are due for a merge. Nothing changes until
/// [`finish`](Self::finish) succeeds, and open readers keep the old index.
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
    watch: Watch,
    /// In the types of the old index.
    dropped_colors: Vec<Color<'static>>,
    merges_all: bool,
    /// The new rows that were not kept.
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
    /// [normalized](Options::normalize) from now on, and any other index made
    /// [appendable](Options::appendable). An appendable one stays so, unless it gets another
    /// layout.
    pub fn new(
        index: impl AsRef<Path>,
        output: impl AsRef<Path>,
        options: Options,
    ) -> Result<Addition> {
        folder::place::ensure_local(index.as_ref())?;
        folder::place::ensure_local(output.as_ref())?;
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
        let shards = index.is_dir().then_some(old.shards.len() as u32);
        let tuning = largest.structure.tuning();
        let is_appendable = largest.listed.is_some();
        let mut options =
            options.inherit(&old.schema, tuning, shards, is_appendable, largest.settings()?)?;
        options.permissions_of = lock.as_ref().and_then(IndexLock::metadata);
        Ok(Addition {
            builder: Builder::after(output, options, &old.schema)?,
            old,
            keep: None,
            kept_values: KeptValues::default(),
            watch: Watch::default(),
            dropped_colors: Vec::new(),
            merges_all: false,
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
        let keep = Some(self.row_filter(query, "keep", "kept")?);
        let kept_values = KeptValues::new(&self.old, query)?;
        if self.lock.is_some() {
            kept_values.refuse_typos()?;
        }
        Ok(Addition { keep, kept_values, ..self })
    }

    /// Drops the old points that meet `query`, in the same step as the new rows are added. With a
    /// day's rows and that day, an addition can be repeated or corrected.
    pub fn replace(mut self, query: &Query) -> Result<Addition> {
        self.watch.replace = Some(self.row_filter(query, "replace", "replaced")?);
        Ok(self)
    }

    /// Erases the old points of these colors, which are read as by [`Query::color`].
    ///
    /// Afterwards no file of the index holds such a color, unless a new row has it. Open readers
    /// and copies of the index still do.
    pub fn drop_colors<'a>(
        mut self,
        colors: impl IntoIterator<Item: Into<Color<'a>>>,
    ) -> Result<Addition> {
        for color in colors {
            let color = color.into().into_owned();
            let own = as_color(&self.old.schema, &color)?;
            self.watch.look_for(if own == Color::Missing { &color } else { &own });
            self.dropped_colors.extend((own != Color::Missing).then_some(own));
        }
        Ok(self)
    }

    /// Merges all the layers of each shard of an appendable index, which takes as long as a build.
    /// Any other index is rewritten anyway.
    #[must_use]
    pub fn merge(self) -> Addition {
        Addition { merges_all: true, ..self }
    }

    /// Fails unless `query` chooses whole rows by their own values. The messages say what is to be
    /// done with them by a `verb` and its `participle`.
    fn row_filter(&self, query: &Query, verb: &str, participle: &str) -> Result<RowFilter> {
        let selection = self.old.select(query)?;
        if selection.regions.iter().any(|region| region.colors.is_some()) {
            return Err(Error::invalid_query(format_args!(
                "what to {verb} depends on axes and categories alone, and not on colors"
            )));
        }
        if selection.conditions.split_rows(&self.old.schema) {
            return Err(Error::invalid_query(format_args!(
                "rows are {participle} whole, so what to {verb} cannot depend on a place in their text"
            )));
        }
        Ok(RowFilter::new(&self.old.schema, query))
    }

    /// The new rows so far that a user should be told about.
    #[doc(hidden)]
    pub fn surprises(&self) -> Surprises {
        self.watch.surprises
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
        self.watch.observe(axes, categories, color);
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
        if !text.is_empty() {
            self.watch.observe(&all_axes, categories, color);
            self.has_new_points = true;
        }
        Ok(())
    }

    /// Writes the index, syncs it, and puts it in place in one step. It fails rather than replace
    /// an index that something else has put there in the meantime, or empty the old one in place.
    pub fn finish(mut self) -> Result<Summary> {
        let removal = self.removal()?;
        let mut erased_files = Vec::new();
        if let Some(lock) = &self.lock {
            self.kept_values.refuse_typos()?;
            self.refuse_to_empty(&removal)?;
            // What a killed addition left beside the file that it was turning into a folder.
            folder::remove_abandoned(folder_of(&lock.index));
            if !removal.colors.is_empty() {
                erased_files = folder::index_files(&lock.index)?;
            }
        }

        let can_append = self.can_append();
        let Addition { builder, old, keep, dropped, lock, .. } = self;
        let summary = match &lock {
            Some(lock) if can_append => append(builder, old, &removal, keep.is_some(), lock)?,
            _ => rewrite(builder, old, &removal, lock.as_ref())?,
        };
        if let Some(lock) = &lock {
            check_erased(&lock.index, erased_files)?;
        }
        Ok(Summary { dropped: summary.dropped + dropped, ..summary })
    }

    fn removal(&mut self) -> Result<Removal> {
        let conditions = |query: &Query| Ok(self.old.select(query)?.conditions);
        let keep = conditions(self.keep.as_ref().map_or(&Query::all(), RowFilter::query))?;
        let replace = self.watch.replace.as_ref().map(|it| conditions(it.query()));
        let replace: Result<_> = replace.transpose();
        let mut colors = std::mem::take(&mut self.dropped_colors);
        colors.sort_unstable();
        colors.dedup();
        Ok(Removal { keep, replace: replace?, colors })
    }

    /// Conditions that leave no row at all are more likely a mistake than meant.
    fn refuse_to_empty(&self, removal: &Removal) -> Result<()> {
        if self.has_new_points || self.old.shards.iter().all(|shard| shard.schema.points == 0) {
            return Ok(());
        }
        let mut any_kept = false;
        for shard in &self.old.shards {
            let files = removal.files_of(shard)?;
            if files.iter().any(|file| file.staying > 0) {
                return Ok(());
            }
            any_kept |= files.iter().any(|file| file.kept > 0);
        }
        let fault = match any_kept {
            true => "every row meets the conditions for replacing, and there is no new one",
            false => "no row meets the conditions for keeping",
        };
        Err(Error::invalid_query(format_args!(
            "{fault}, so the index would be emptied; correct them, or name another output"
        )))
    }

    /// Whether the old layers can stay. They must have the types that the new rows have settled.
    fn can_append(&self) -> bool {
        let Addition { builder, old, .. } = self;
        let first = &old.shards[0];
        let mut schema = builder.intake.schema().clone();
        // The type of a tuple is in its parts.
        if !schema.parts.is_empty() {
            schema.color.kind = old.schema.color.kind;
        }
        !self.merges_all
            && first.listed.is_some()
            && builder.options.can_append(&old.schema, old.shards.len(), &first.structure.tuning())
            && FileSchema::of_shards([&old.schema, &schema]).is_ok()
    }
}

/// Builds the index anew, from the new rows in `builder` and all the old ones that stay.
fn rewrite(
    mut builder: Builder,
    old: Index,
    removal: &Removal,
    lock: Option<&IndexLock>,
) -> Result<Summary> {
    let mut outcome = Outcome::default();
    for shard in &old.shards {
        if let Some(text) = &shard.text {
            outcome += replay_text(shard, text, removal, &mut builder)?;
            continue;
        }
        for file in removal.files_of(shard)? {
            outcome += replay(&file, &builder.context, &mut builder.intake)?;
        }
    }
    drop(old);
    Ok(outcome.add_to(builder.finish_if(&|| lock.map_or(Ok(()), IndexLock::check))?))
}

/// Fails if one of the `old` files of a folder is still there, though it is no longer listed.
fn check_erased(folder: &Path, mut old: Vec<PathBuf>) -> Result<()> {
    old.retain(|path| path.exists());
    let listed = if old.is_empty() { Vec::new() } else { folder::index_files(folder)? };
    let Some(left) = old.iter().find(|path| !listed.contains(path)) else { return Ok(()) };
    let fault = "the index has been changed, but this old file could not be removed, and may hold \
                 a dropped color; remove it";
    Err(Error::new(
        ErrorKind::Io(io::ErrorKind::Other),
        format_args!("{}: {fault}", left.display()),
    ))
}

impl fmt::Debug for Addition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Addition").field("builder", &self.builder).finish_non_exhaustive()
    }
}
