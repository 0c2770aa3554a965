//! The entry points.

use std::io::Read;
use std::path::Path;

use arrow_array::RecordBatchReader;
use colordex::{Color, Value};
use colordex_parse::printable;

use crate::columns::{self, Columns};
use crate::error::{BoxError, Result};
use crate::files::Listing;
use crate::format::Format;
use crate::options::Options;
use crate::source::{read_input, read_listing};
use crate::stage::{Stage, Table, row_by_row};
use crate::{arrow, documents};

/// Streams the rows of one table, which may come in many parts, into a sink.
///
/// A sink takes a row's axes, categories and color parts, and its text if there is such a column.
/// Its error stops the reading, and comes back as the [`cause`](crate::Error::cause) of an error
/// that has the row's place.
/// If it is the builder's `InvalidValue`, the row is a bad row like any other.
pub struct Reader<'a> {
    pub(crate) options: Options,
    pub(crate) table: Table,
    /// Whether the rows are added to an index.
    is_addition: bool,
    /// The settings that came from that index, until the first reading has told of them.
    recalled: Vec<String>,
    on_note: Box<dyn FnMut(&str) + 'a>,
}

impl<'a> Reader<'a> {
    /// A reader that keeps what it detects to itself.
    pub fn new(options: Options) -> Self {
        let table = Table::new(&options);
        let on_note = Box::new(|_: &str| ());
        Reader { table, options, is_addition: false, recalled: Vec::new(), on_note }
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
        sink: impl FnMut(&[Value], &[Color<'_>], &[Color<'_>], Option<&[u8]>) -> Result<(), E>,
    ) -> Result<()> {
        self.run(sink, |stage| match stage.options.format {
            Some(Format::Files) => documents::read(paths, stage),
            _ => read_listing(&Listing::of(paths)?, stage),
        })
    }

    /// Reads one file's bytes, in any format, compressed or not. Messages call it `name`.
    pub fn read<E: Into<BoxError>>(
        &mut self,
        name: &str,
        mut input: impl Read,
        sink: impl FnMut(&[Value], &[Color<'_>], &[Color<'_>], Option<&[u8]>) -> Result<(), E>,
    ) -> Result<()> {
        self.run(sink, |stage| match stage.options.format {
            Some(Format::Files) => documents::read_one(name, &mut input, stage),
            _ => stage.part(name, |stage| read_input(&mut input, &[], stage)),
        })
    }

    /// Reads Arrow record batches, on the calling thread alone. Messages call them `name`.
    pub fn read_arrow<E: Into<BoxError>>(
        &mut self,
        name: &str,
        mut batches: impl RecordBatchReader,
        sink: impl FnMut(&[Value], &[Color<'_>], &[Color<'_>], Option<&[u8]>) -> Result<(), E>,
    ) -> Result<()> {
        self.run(sink, |stage| {
            stage.part(name, |stage| stage.digest_rows(|stage| arrow::read(&mut batches, stage)))
        })
    }

    /// The notes on inputs that the index of an addition has had before. They are not told, since
    /// they are needless if the addition replaces rows.
    pub fn repeats(&self) -> Vec<String> {
        self.table.digests.repeats()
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

    /// Starts afresh as the reader of an addition, after the options have taken up these flags.
    pub(crate) fn restart(&mut self, recalled: Vec<String>) {
        self.table = Table::new(&self.options);
        self.is_addition = true;
        self.recalled = recalled;
    }

    fn run<E: Into<BoxError>>(
        &mut self,
        sink: impl FnMut(&[Value], &[Color<'_>], &[Color<'_>], Option<&[u8]>) -> Result<(), E>,
        read: impl FnOnce(&mut Stage<'_>) -> Result<()>,
    ) -> Result<()> {
        self.options.check()?;
        if !self.recalled.is_empty() {
            let flags = std::mem::take(&mut self.recalled).join(" ");
            (self.on_note)(&printable(&format!("rows are read as at the build, with {flags}")));
        }
        let outcome = read(&mut Stage {
            options: &self.options,
            table: &mut self.table,
            input: String::new(),
            on_note: &mut *self.on_note,
            sink: &mut row_by_row(&self.options.columns, sink),
        });
        outcome.map_err(|error| match self.is_addition && columns::is_unknown(&error) {
            true => error.advise("If the new rows call it otherwise, pass --rename OLD=NEW".into()),
            false => error,
        })
    }
}
