//! The builder. Rows are spooled as they come; [`Builder::finish`] runs the passes over them.

mod intake;
mod layers;
mod options;
mod roll_ups;
mod texts;
mod write;

pub(crate) use intake::{Intake, too_many_points};
pub(crate) use layers::LayerWriter;
pub use options::Options;
pub use texts::check_text_fits;
pub(crate) use write::sum;

use std::path::{Path, PathBuf};
use std::{fmt, io};

use colordex_format::{Writer, folder_of};

use crate::error::{Error, ErrorKind, Result};
use crate::external::Context;
use crate::folder::place::ensure_local;
use crate::folder::{Manifest, Staging, replace_file};
use crate::values::{Color, FileSchema, Value};
use layers::write_first_layers;
use texts::Texts;
use write::{FileRows, write_folder};

/// Builds an index from any number of rows, in bounded memory.
///
/// Nothing at the path changes until [`finish`](Self::finish) succeeds. A builder that fails or is
/// dropped leaves no file behind.
pub struct Builder {
    pub(crate) options: Options,
    pub(crate) context: Context,
    pub(crate) intake: Intake,
    /// In an index of text, the rows wait here as well.
    pub(crate) texts: Option<Texts>,
    path: PathBuf,
    /// Unless the index is known to be a folder.
    file: Option<Writer>,
    /// Whether a failed write has lost rows.
    broken: bool,
}

/// What a build took in and wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of rows, or in an index of text the bytes that are searched. The missing values
    /// are counted likewise.
    pub points: u64,
    /// The number of different colors.
    pub colors: u64,
    /// The rows without an x.
    pub missing_x: u64,
    /// The rows without a y; 0 in an index of one axis.
    pub missing_y: u64,
    /// The rows without a color.
    pub missing_color: u64,
    /// The size of the index in bytes.
    pub bytes: u64,
    /// The bytes that went through temporary files.
    pub spilled_bytes: u64,
    /// The rows, old and new, that [`Addition::keep`](crate::Addition::keep) left out.
    pub dropped: u64,
    /// Of the other old rows, those that [`Addition::replace`](crate::Addition::replace) dropped.
    pub replaced: u64,
    /// Of the rest, those that [`Addition::drop_colors`](crate::Addition::drop_colors) erased.
    pub erased: u64,
    /// The layers of an [appendable](Options::appendable) index, in all its shards. Otherwise 0.
    pub layers: u64,
    /// The old rows that an addition wrote again.
    #[doc(hidden)]
    pub rewritten: u64,
    /// The shards that the builder chose, to sort a text within the budget. 0 if it chose none.
    #[doc(hidden)]
    pub chosen_shards: u32,
}

impl Summary {
    /// The counts that a schema has. Only its first `axes` can be x and y.
    pub(crate) fn of(schema: &FileSchema, axes: usize) -> Summary {
        let missing = |axis: usize| schema.axes[..axes].get(axis).map_or(0, |it| it.missing.into());
        Summary {
            points: schema.points.into(),
            missing_x: missing(0),
            missing_y: missing(1),
            missing_color: schema.color.missing.into(),
            ..Summary::default()
        }
    }
}

impl Builder {
    /// Starts an index that will replace whatever file is at `path`, or with [`Options::shards`] or
    /// [`Options::appendable`] the index in the folder at `path`.
    pub fn new(path: impl AsRef<Path>, options: Options) -> Result<Builder> {
        let schema = options.schema()?;
        Builder::start(path.as_ref(), options, schema, 3)
    }

    /// A builder whose columns start with the types of `old`, but for integer labels, which may yet
    /// turn out to be text. It leaves memory for reading the old points.
    pub(crate) fn after(path: &Path, options: Options, old: &FileSchema) -> Result<Builder> {
        let mut schema = options.schema()?;
        for (own, old) in schema.axes.iter_mut().zip(&old.axes) {
            own.kind = old.kind;
        }
        let labels =
            schema.categories.iter_mut().chain([&mut schema.color]).chain(&mut schema.parts);
        for (own, old) in labels.zip(old.unordered()).filter(|(_, old)| old.kind.is_text()) {
            own.kind = old.kind;
        }
        if let (Some(own), Some(old)) = (&mut schema.text, &old.text) {
            own.rows = old.rows;
        }
        Builder::start(path, options, schema, 1)
    }

    /// The intake gets so many `quarters` of a pass's memory, or one beside a text.
    fn start(
        path: &Path,
        options: Options,
        schema: FileSchema,
        quarters: usize,
    ) -> Result<Builder> {
        ensure_local(path)?;
        let was_sharded = schema.text.is_some() && Manifest::path(path).exists();
        // An appendable index may also take the place of a file.
        let is_folder = match options.is_appendable {
            true => !path.is_file(),
            false => options.shards.is_some() || was_sharded,
        };
        let file = if is_folder {
            // A trial, to fail now and not after the last row. It leaves nothing behind.
            Staging::new(path)?;
            None
        } else if path.is_dir() {
            let fault = "this is a folder; name a file, or ask for shards to be built in it";
            return Err(Error::new(
                ErrorKind::InvalidOptions,
                format_args!("{}: {fault}", path.display()),
            ));
        } else {
            Some(Writer::create(path)?)
        };
        let own_folder = if path.is_dir() { path } else { folder_of(path) };
        let spill_folder = options.temp_dir.as_deref().unwrap_or(own_folder).to_owned();
        let context =
            Context::new(options.memory, options.threads, spill_folder, options.progress.clone());
        let texts = Texts::new(&context, &schema);
        // The rows of a text are split into shards later, and their labels interned again.
        let (shards, quarters) = match texts {
            Some(_) => (1, 1),
            None => (options.shards.unwrap_or(1) as usize, quarters),
        };
        let memory = context.memory / 4 * quarters;
        let intake = Intake::new(&context, schema, options.zone_or_utc(), shards, memory);
        Ok(Builder { options, context, intake, texts, path: path.into(), file, broken: false })
    }

    /// Adds a row.
    ///
    /// After an error of kind [`InvalidValue`](ErrorKind::InvalidValue) the row is left out and the
    /// builder can go on as if it had never come. After any other error it cannot finish.
    #[inline]
    pub fn push<'a>(
        &mut self,
        x: impl Into<Value>,
        y: impl Into<Value>,
        color: impl Into<Color<'a>>,
    ) -> Result<()> {
        let axes = [x.into(), y.into()];
        let color = [color.into()];
        match (self.intake.schema().axes.len(), axes[1]) {
            (1, y) if y.is_missing() => self.take(&axes[..1], &[], &color),
            (1, y) => Err(Error::new(
                ErrorKind::InvalidValue,
                format!("the index has one axis, but a row has the y {y}"),
            )),
            _ => self.take(&axes, &[], &color),
        }
    }

    /// Adds a row of any columns: a value for each axis, x and y first; one for each category; and
    /// the color, or its parts. Errors are as for [`push`](Self::push).
    pub fn push_row(
        &mut self,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
    ) -> Result<()> {
        self.take(axes, categories, color)
    }

    /// Adds a row to an index of [`text`](Options::text). It has no value for an x of `@offset`.
    ///
    /// Rows are numbered from 1. One with an empty text takes a number, and has no point.
    pub fn push_text(
        &mut self,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
        text: impl AsRef<[u8]>,
    ) -> Result<()> {
        self.take_text(None, axes, categories, color, text.as_ref())
    }

    /// The same for a row that may have a `number` already.
    pub(crate) fn take_text(
        &mut self,
        number: Option<u64>,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
        text: &[u8],
    ) -> Result<()> {
        let Builder { context, intake, texts: Some(texts), .. } = self else {
            return Err(Error::new(ErrorKind::InvalidOptions, "the index has no column of text"));
        };
        let own = number.unwrap_or(texts.rows.saturating_add(1));
        let pushed = if text.is_empty() {
            Ok(())
        } else {
            check_text_fits(text.len() as u64, context.budget)
                .and_then(|()| {
                    intake.push(context, &intake.schema().with_offset(axes), categories, color)
                })
                .and_then(|()| texts.push(own, categories, color, text))
        };
        texts.rows = texts.rows.max(if pushed.is_ok() { own } else { 0 });
        self.track(pushed)
    }

    #[inline(always)]
    fn take(
        &mut self,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
    ) -> Result<()> {
        if self.texts.is_some() {
            return Err(Error::new(
                ErrorKind::InvalidOptions,
                "a row of this index needs its text",
            ));
        }
        let pushed = self.intake.push(&self.context, axes, categories, color);
        self.track(pushed)
    }

    /// Remembers whether a failure has lost rows.
    #[inline(always)]
    fn track(&mut self, pushed: Result<()>) -> Result<()> {
        pushed.inspect_err(|error| self.broken |= error.kind() != ErrorKind::InvalidValue)
    }

    /// Adds each row of `(x, y, color)`, and stops at the first error.
    pub fn extend<'a, X, Y, C>(&mut self, rows: impl IntoIterator<Item = (X, Y, C)>) -> Result<()>
    where
        X: Into<Value>,
        Y: Into<Value>,
        C: Into<Color<'a>>,
    {
        rows.into_iter().try_for_each(|(x, y, color)| self.push(x, y, color))
    }

    /// Writes the index, syncs it, and puts it in place in one step.
    pub fn finish(self) -> Result<Summary> {
        self.finish_if(&|| Ok(()))
    }

    /// Fails if a failed write has lost rows.
    pub(crate) fn check_whole(&self) -> Result<()> {
        if self.broken {
            let kind = ErrorKind::Io(io::ErrorKind::Other);
            return Err(Error::new(kind, "an earlier error lost rows; start the build again"));
        }
        Ok(())
    }

    /// `may_replace` has the last word, when all is written.
    pub(crate) fn finish_if(self, may_replace: &dyn Fn() -> io::Result<()>) -> Result<Summary> {
        self.check_whole()?;
        let Builder { options, context, intake, texts, path, file, .. } = self;
        let asked = options.shards.unwrap_or(1) as usize;
        let (mut parts, workers) = match texts {
            None => {
                (intake.finish(&context)?.into_iter().map(FileRows::Rows).collect::<Vec<_>>(), 1)
            }
            Some(texts) => {
                let (shards, workers) = texts.split(&context, intake, asked)?;
                (shards.into_iter().map(FileRows::Text).collect(), workers)
            }
        };
        let chosen_shards = if parts.len() > asked { parts.len() as u32 } else { 0 };
        let summary = match file {
            Some(mut writer) if parts.len() == 1 && !options.is_appendable => {
                let summary = parts.remove(0).write(&context, &options, None, &mut writer)?;
                Summary { bytes: writer.publish_if(may_replace)?.length, ..summary }
            }
            file => {
                let write = |folder: &Path, may_replace: &dyn Fn() -> io::Result<()>| match options
                    .is_appendable
                {
                    true => write_first_layers(&context, &options, folder, parts, may_replace),
                    false => write_folder(&context, &options, folder, parts, workers, may_replace),
                };
                if file.is_some() && path.is_file() {
                    replace_file(&path, may_replace, |folder| write(folder, &|| Ok(())))?
                } else {
                    write(&path, may_replace)?
                }
            }
        };
        Ok(Summary { spilled_bytes: context.spill.written(), chosen_shards, ..summary })
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("options", &self.options).finish_non_exhaustive()
    }
}
