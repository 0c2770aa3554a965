//! The builder. Rows are spooled as they come; [`Builder::finish`] runs the passes over them.

mod by_color;
mod context;
mod intake;
mod options;
mod pipeline;
mod spool;

pub(crate) use context::{Context, Pass};
pub use options::{Options, Progress};

use std::fmt;
use std::path::{Path, PathBuf};

use colordex_format::Writer;

use crate::error::{Error, ErrorKind, Result};
use crate::folder::Staging;
use crate::value::{Color, Value};
use intake::{Intake, Part};

/// Builds an index from any number of rows, in bounded memory.
///
/// Nothing at the path changes until [`finish`](Self::finish) succeeds. A builder that fails or is
/// dropped leaves no file behind.
pub struct Builder {
    context: Context,
    intake: Intake,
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
}

impl Builder {
    /// Starts an index that will replace whatever file is at `path`, or with [`Options::shards`] the
    /// shards in the folder at `path`.
    pub fn new(path: impl AsRef<Path>, options: Options) -> Result<Builder> {
        let path = path.as_ref();
        options.check()?;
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
        let beside =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let spill_folder = options
            .temp_dir
            .as_deref()
            .unwrap_or(if path.is_dir() { path } else { beside })
            .to_owned();
        let context = Context::new(options, spill_folder);
        Ok(Builder { intake: Intake::new(&context), context, target, broken: false })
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
        let pushed = self.intake.push(&self.context, [x.into(), y.into()], &color.into());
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
        if self.broken {
            let kind = ErrorKind::Io(std::io::ErrorKind::Other);
            return Err(Error::new(kind, "an earlier error lost rows; start the build again"));
        }
        let (context, mut summary) = (&self.context, Summary::default());
        let mut parts = self.intake.finish(context)?;
        summary.bytes = match self.target {
            Target::File(writer) => write(context, parts.remove(0), writer, &mut summary)?,
            Target::Folder(folder) => {
                let staging = Staging::new(&folder)?;
                let names: Vec<_> = (0..parts.len()).map(|number| number.to_string()).collect();
                for (part, name) in parts.into_iter().zip(&names) {
                    let writer = Writer::create(&staging.path().join(name))?;
                    write(context, part, writer, &mut summary)?;
                }
                context.pass("publishing the shards", 1)?;
                staging.commit(&names)?
            }
        };
        summary.spilled_bytes = context.spill.written();
        Ok(summary)
    }
}

/// Publishes one file, adds its rows to `summary`, and returns its size.
fn write(context: &Context, part: Part, mut writer: Writer, summary: &mut Summary) -> Result<u64> {
    summary.points += u64::from(part.schema.points);
    summary.missing_x += u64::from(part.schema.x.missing);
    summary.missing_y += part.schema.y.as_ref().map_or(0, |y| y.missing.into());
    summary.missing_color += u64::from(part.schema.color.missing);
    summary.colors += u64::from(pipeline::write(context, part, &mut writer)?.colors);
    context.pass("syncing the file", 1)?;
    Ok(writer.publish()?.length)
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("options", &self.context.options).finish_non_exhaustive()
    }
}
