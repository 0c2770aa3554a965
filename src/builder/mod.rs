//! The builder. Rows are spooled as they come; [`Builder::finish`] runs the passes over them.

mod intake;
mod options;

pub(crate) use intake::Intake;
pub use options::Options;

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use colordex_format::{Writer, folder_of};

use crate::error::{Error, ErrorKind, Result};
use crate::external::Context;
use crate::folder::Staging;
use crate::layouts::{self, contract::Rows};
use crate::values::{Color, FileSchema, Value};

/// Builds an index from any number of rows, in bounded memory.
///
/// Nothing at the path changes until [`finish`](Self::finish) succeeds. A builder that fails or is
/// dropped leaves no file behind.
pub struct Builder {
    pub(crate) options: Options,
    pub(crate) context: Context,
    pub(crate) intake: Intake,
    target: Target,
    /// Whether a failed write has lost rows.
    broken: bool,
}

enum Target {
    File(Writer),
    Folder(PathBuf),
}

/// What a build took in and wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of rows.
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
}

impl Builder {
    /// Starts an index that will replace whatever file is at `path`, or with [`Options::shards`] the
    /// shards in the folder at `path`.
    pub fn new(path: impl AsRef<Path>, options: Options) -> Result<Builder> {
        let schema = options.schema()?;
        Builder::start(path.as_ref(), options, schema, 3)
    }

    /// A builder whose columns start with the types of `old`, but for integer labels, which may yet
    /// turn out to be text. It leaves memory for reading the old points.
    pub(crate) fn after(path: &Path, options: Options, old: &FileSchema) -> Result<Builder> {
        let mut schema = options.schema()?;
        schema.axes.iter_mut().zip(&old.axes).for_each(|(own, old)| own.kind = old.kind);
        let labels =
            schema.categories.iter_mut().chain([&mut schema.color]).chain(&mut schema.parts);
        for (own, old) in labels.zip(old.unordered()).filter(|(_, old)| old.kind.is_text()) {
            own.kind = old.kind;
        }
        Builder::start(path, options, schema, 1)
    }

    /// Texts get so many `quarters` of a pass's memory while the rows come.
    fn start(
        path: &Path,
        options: Options,
        schema: FileSchema,
        quarters: usize,
    ) -> Result<Builder> {
        let target = if options.shards.is_some() {
            // A trial, to fail now and not after the last row. It leaves nothing behind.
            Staging::new(path)?;
            Target::Folder(path.to_owned())
        } else if path.is_dir() {
            let fault = "this is a folder; name a file, or ask for shards to be built in it";
            return Err(Error::new(
                ErrorKind::InvalidOptions,
                format_args!("{}: {fault}", path.display()),
            ));
        } else {
            Target::File(Writer::create(path)?)
        };
        let own_folder = if path.is_dir() { path } else { folder_of(path) };
        let spill_folder = options.temp_dir.as_deref().unwrap_or(own_folder).to_owned();
        let context =
            Context::new(options.memory, options.threads, spill_folder, options.progress.clone());
        let shards = options.shards.unwrap_or(1) as usize;
        let intake = Intake::new(
            &context,
            schema,
            options.zone_or_utc(),
            shards,
            context.memory / 4 * quarters,
        );
        Ok(Builder { options, context, intake, target, broken: false })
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
        let (axes, color) = ([x.into(), y.into()], [color.into()]);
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

    #[inline(always)]
    fn take(
        &mut self,
        axes: &[Value],
        categories: &[Color<'_>],
        color: &[Color<'_>],
    ) -> Result<()> {
        let pushed = self.intake.push(&self.context, axes, categories, color);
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

    pub(crate) fn copy_permissions(&self, old: &Metadata) {
        if let Target::File(writer) = &self.target {
            writer.copy_permissions(old);
        }
    }

    /// `may_replace` has the last word, when all is written.
    pub(crate) fn finish_if(self, may_replace: &dyn Fn() -> io::Result<()>) -> Result<Summary> {
        if self.broken {
            let kind = ErrorKind::Io(io::ErrorKind::Other);
            return Err(Error::new(kind, "an earlier error lost rows; start the build again"));
        }
        let (context, mut summary) = (&self.context, Summary::default());
        let mut parts = self.intake.finish(context)?;
        let mut write = |rows, writer| write(context, &self.options, rows, writer, &mut summary);
        let bytes = match self.target {
            Target::File(writer) => write(parts.remove(0), writer)?.publish_if(may_replace)?.length,
            Target::Folder(folder) => {
                let staging = Staging::new(&folder)?;
                let names: Vec<_> = (0..parts.len()).map(|number| number.to_string()).collect();
                for (part, name) in parts.into_iter().zip(&names) {
                    let writer = Writer::create(&staging.path().join(name))?;
                    write(part, writer)?.publish()?;
                }
                context.pass("publishing the shards", 1)?;
                staging.commit_if(&names, may_replace)?
            }
        };
        Ok(Summary { bytes, spilled_bytes: context.spill.written(), ..summary })
    }
}

/// Writes one file up to its publishing, and adds its rows to `summary`.
fn write(
    context: &Context,
    options: &Options,
    rows: Rows,
    mut writer: Writer,
    summary: &mut Summary,
) -> Result<Writer> {
    let missing =
        |axis: usize| rows.schema.axes.get(axis).map_or(0, |axis| u64::from(axis.missing));
    summary.points += u64::from(rows.schema.points);
    summary.missing_x += missing(0);
    summary.missing_y += missing(1);
    summary.missing_color += u64::from(rows.schema.color.missing);
    summary.colors +=
        u64::from(layouts::write(context, &options.tuning, rows, &mut writer)?.colors);
    options.settings().write(&mut writer)?;
    context.pass("syncing the file", 1)?;
    Ok(writer)
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("options", &self.options).finish_non_exhaustive()
    }
}
