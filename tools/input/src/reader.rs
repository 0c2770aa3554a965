//! The entry points.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use arrow_array::RecordBatchReader;
use colordex::{Color, Value};

use crate::arrow::{self, parquet};
use crate::columns::Columns;
use crate::error::{BoxError, Result};
use crate::files::{self, Listing};
use crate::options::{Format, Options};
use crate::stage::{ColorKind, Stage, Table, row_by_row};
use crate::{partition, stream, text};

/// Streams the rows of one table, which may come in many parts, into a sink.
///
/// A sink takes a row's axes, categories and color parts, as `Builder::push_row` does. Its error
/// stops the reading, and comes back as the [`cause`](crate::Error::cause) of an error that has the
/// row's place. If it is the builder's `InvalidValue`, the row is a bad row like any other.
pub struct Reader<'a> {
    options: Options,
    table: Table,
    on_note: Box<dyn FnMut(&str) + 'a>,
}

impl<'a> Reader<'a> {
    /// A reader that keeps what it detects to itself.
    pub fn new(options: Options) -> Self {
        Reader { table: Table::new(&options), options, on_note: Box::new(|_| ()) }
    }

    /// Tells `on_note` what is detected or skipped, in lines fit for a terminal. What holds for
    /// many files is said for the first.
    pub fn on_note(mut self, on_note: impl FnMut(&str) + 'a) -> Self {
        self.on_note = Box::new(on_note);
        self
    }

    /// The columns' names as the first input spells them, once that has been read.
    pub fn columns(&self) -> Option<&Columns> {
        self.table.columns.as_ref()
    }

    /// Reads files, folders and `-` (standard input), in the order of
    /// [`list_files`](crate::list_files).
    pub fn read_paths<E: Into<BoxError>>(
        &mut self,
        paths: &[impl AsRef<Path>],
        sink: impl FnMut(&[Value], &[Color<'_>], &[Color<'_>]) -> Result<(), E>,
    ) -> Result<()> {
        self.run(sink, |stage| read_listing(&Listing::of(paths)?, stage))
    }

    /// Reads one file's bytes, in any format, compressed or not. Messages call it `name`.
    pub fn read<E: Into<BoxError>>(
        &mut self,
        name: &str,
        mut input: impl Read,
        sink: impl FnMut(&[Value], &[Color<'_>], &[Color<'_>]) -> Result<(), E>,
    ) -> Result<()> {
        self.run(sink, |stage| stage.part(name, |stage| read_stream(&mut input, stage)))
    }

    /// Reads Arrow record batches, on the calling thread alone. Messages call them `name`.
    pub fn read_arrow<E: Into<BoxError>>(
        &mut self,
        name: &str,
        mut batches: impl RecordBatchReader,
        sink: impl FnMut(&[Value], &[Color<'_>], &[Color<'_>]) -> Result<(), E>,
    ) -> Result<()> {
        self.run(sink, |stage| stage.part(name, |stage| arrow::read(&mut batches, stage)))
    }

    /// Ends the table. Returns how many bad rows were left out, and says so in a note.
    pub fn finish(mut self) -> u64 {
        match self.table.skipped {
            0 => (),
            1 => (self.on_note)("left out 1 bad row"),
            count => (self.on_note)(&format!("left out {count} bad rows")),
        }
        self.table.skipped
    }

    fn run<E: Into<BoxError>>(
        &mut self,
        sink: impl FnMut(&[Value], &[Color<'_>], &[Color<'_>]) -> Result<(), E>,
        read: impl FnOnce(&mut Stage<'_>) -> Result<()>,
    ) -> Result<()> {
        self.options.check()?;
        read(&mut Stage {
            options: &self.options,
            table: &mut self.table,
            input: String::new(),
            on_note: &mut *self.on_note,
            sink: &mut row_by_row(self.options.columns.categories.len(), sink),
        })
    }
}

fn read_listing(Listing { files, skipped }: &Listing, stage: &mut Stage<'_>) -> Result<()> {
    if let Some(first) = skipped.first() {
        stage.input = files::name(first);
        stage.note(match skipped.len() - 1 {
            0 => "skipped, as it is empty or not named like a table".into(),
            more => format!("skipped with {more} more that are empty or not named like tables"),
        });
    }
    for path in files.iter().filter(|_| files.len() > 1) {
        stage.foresee(&label_kinds(path, stage.options), &files::name(path));
    }
    for path in files {
        stage.part(&files::name(path), |stage| {
            if files::is_stdin(path) {
                read_stream(&mut io::stdin().lock(), stage)
            } else if let Some(file) = open_parquet(path, stage.options)? {
                parquet::read(file, &partition::of(path), stage)
            } else {
                read_stream(&mut File::open(path)?, stage)
            }
        })?;
    }
    Ok(())
}

/// The file, if it is Parquet that can be read in place. A named pipe is left unopened.
fn open_parquet(path: &Path, options: &Options) -> Result<Option<File>> {
    if files::is_stdin(path) || !path.is_file() {
        return Ok(None);
    }
    let (file, mut magic) = (File::open(path)?, Vec::new());
    (&file).take(4).read_to_end(&mut magic)?;
    let allowed = matches!(options.format, None | Some(Format::Parquet));
    Ok((allowed && magic == parquet::MAGIC).then_some(file))
}

/// A file that cannot be read is reported when its turn comes.
fn label_kinds(path: &Path, options: &Options) -> Vec<Option<ColorKind>> {
    match open_parquet(path, options) {
        Ok(Some(file)) => parquet::label_kinds(&file, &partition::of(path), options),
        _ => options.columns.labels().map(|_| Some(ColorKind::Text)).collect(),
    }
}

fn read_stream(input: &mut dyn Read, stage: &mut Stage<'_>) -> Result<()> {
    let options = stage.options;
    let mut stream = stream::decompressed(input)?;
    let format = match options.format {
        None if stream.head().starts_with(parquet::MAGIC) => Some(Format::Parquet),
        None => stream::refuse_other_formats(stream.head()).map(|()| None)?,
        format => format,
    };
    if format != Some(Format::Parquet) {
        return text::read(stream, stage);
    }
    let folder = options.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
    let mut copy = tempfile::tempfile_in(&folder).map_err(|error| {
        let message =
            format!("cannot keep a copy in {}: {error}; set --temp-dir", folder.display());
        io::Error::new(error.kind(), message)
    })?;
    io::copy(&mut stream, &mut copy)?;
    parquet::read(copy, &[], stage)
}
