//! The entry points, and what is remembered from one input to the next.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use arrow_array::RecordBatchReader;
use colordex::{Color, Value};

use crate::arrow::{self, parquet};
use crate::columns::Columns;
use crate::error::{BoxError, Error, Result, printable};
use crate::files::{self, Listing};
use crate::options::{Format, Options};
use crate::{stream, text};

/// Takes the x, y and colors of as many rows as there are colors. An error has its row's index.
///
/// A call a batch lets the user's closure be inlined in the loop, and the rest be compiled once.
pub(crate) type Sink<'a> =
    dyn FnMut(&[Value], &[Value], Vec<Color<'_>>) -> Result<(), (usize, Error)> + 'a;

/// Streams the rows of one table, which may come in many parts, into a sink.
///
/// A sink takes a row's x, y and color. Its error stops the reading, and comes back as the
/// [`cause`](Error::cause) of an error that has the row's place.
pub struct Reader<'a> {
    options: Options,
    state: State<'a>,
}

/// What the parts of a table share.
pub(crate) struct State<'a> {
    /// The name of the part being read.
    input: String,
    on_note: Box<dyn FnMut(&str) + 'a>,
    noted: HashSet<String>,
    columns: Option<Columns>,
    /// The kind of the colors so far, and the part that set it.
    colors: Option<(ColorKind, String)>,
    /// Some part has text colors, so integer colors are given as text too.
    pub text_colors: bool,
    /// The first guess at a code page. It is kept, so that the same bytes stay the same color.
    pub code_page: Option<&'static encoding_rs::Encoding>,
}

/// Colors of different kinds spell equal values differently, so they are never mixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColorKind {
    Integer,
    Text,
    Bytes,
    /// Values that are given as their canonical text, named in the plural.
    Spelled(&'static str),
}

impl<'a> Reader<'a> {
    /// A reader that keeps what it detects to itself.
    pub fn new(options: Options) -> Self {
        let state = State {
            input: String::new(),
            on_note: Box::new(|_| ()),
            noted: HashSet::new(),
            columns: None,
            colors: None,
            text_colors: false,
            code_page: None,
        };
        Reader { options, state }
    }

    /// Tells `on_note` what is detected or skipped, in lines fit for a terminal. What holds for
    /// many files is said for the first.
    pub fn on_note(mut self, on_note: impl FnMut(&str) + 'a) -> Self {
        self.state.on_note = Box::new(on_note);
        self
    }

    /// The columns' names as the first input spells them, once that has been read.
    pub fn columns(&self) -> Option<&Columns> {
        self.state.columns.as_ref()
    }

    /// Reads files, folders and `-` (standard input), in the order of
    /// [`list_files`](crate::list_files).
    pub fn read_paths<E: Into<BoxError>>(
        &mut self,
        paths: &[impl AsRef<Path>],
        sink: impl FnMut(Value, Value, Color<'_>) -> Result<(), E>,
    ) -> Result<()> {
        self.read_listing(&Listing::of(paths)?, &mut *batched(sink))
    }

    /// Reads one file's bytes, in any format, compressed or not. Messages call it `name`.
    pub fn read<E: Into<BoxError>>(
        &mut self,
        name: &str,
        mut input: impl Read,
        sink: impl FnMut(Value, Value, Color<'_>) -> Result<(), E>,
    ) -> Result<()> {
        self.part(name, |options, state| {
            read_stream(&mut input, options, state, &mut *batched(sink))
        })
    }

    /// Reads Arrow record batches, on the calling thread alone. Messages call them `name`.
    pub fn read_arrow<E: Into<BoxError>>(
        &mut self,
        name: &str,
        mut batches: impl RecordBatchReader,
        sink: impl FnMut(Value, Value, Color<'_>) -> Result<(), E>,
    ) -> Result<()> {
        self.part(name, |options, state| {
            arrow::read(&mut batches, options, state, &mut *batched(sink))
        })
    }

    fn read_listing(&mut self, listing: &Listing, sink: &mut Sink<'_>) -> Result<()> {
        let Listing { files, skipped } = listing;
        if let Some(first) = skipped.first() {
            self.state.input = files::name(first);
            self.state.note(match skipped.len() - 1 {
                0 => "skipped, as it is empty or not named like a table".into(),
                more => format!("skipped with {more} more that are empty or not named like tables"),
            });
        }
        if files.len() > 1 {
            self.state.text_colors |= files.iter().any(|path| has_text_colors(path, &self.options));
        }
        for path in files {
            self.part(&files::name(path), |options, state| {
                if files::is_stdin(path) {
                    read_stream(&mut io::stdin().lock(), options, state, sink)
                } else if let Some(file) = open_parquet(path, options)? {
                    parquet::read(file, &files::partitions(path), options, state, sink)
                } else {
                    read_stream(&mut File::open(path)?, options, state, sink)
                }
            })?;
        }
        Ok(())
    }

    fn part(
        &mut self,
        name: &str,
        read: impl FnOnce(&Options, &mut State<'a>) -> Result<()>,
    ) -> Result<()> {
        self.state.input = name.into();
        read(&self.options, &mut self.state).map_err(|error| error.in_input(name))
    }
}

impl State<'_> {
    pub fn note(&mut self, note: String) {
        if !self.noted.contains(&note) {
            (self.on_note)(&printable(&format!("{}: {note}", self.input)));
            self.noted.insert(note);
        }
    }

    /// Admits a part with these columns. A color column that can hold only nulls has no kind.
    pub fn admit(&mut self, names: &Columns, kind: Option<ColorKind>) -> Result<()> {
        self.columns.get_or_insert_with(|| names.clone());
        let kind = match kind {
            None => return Ok(()),
            Some(ColorKind::Integer) if self.text_colors => {
                self.note("integer colors are read as text, like those of the other files".into());
                ColorKind::Text
            }
            Some(kind) => kind,
        };
        self.text_colors |= kind == ColorKind::Text;
        let (earlier, input) = self.colors.get_or_insert_with(|| (kind, printable(&self.input)));
        if kind == *earlier {
            return Ok(());
        }
        let [here, there] = [kind, *earlier].map(|kind| match kind {
            ColorKind::Integer => "integers",
            ColorKind::Text => "text",
            ColorKind::Bytes => "bytes",
            ColorKind::Spelled(name) => name,
        });
        let message =
            format!("the colors are {here} here and {there} in {input}; cast them to one type");
        Err(Error::invalid(message).in_column(&names.color))
    }
}

fn batched<'a, E: Into<BoxError>>(
    mut sink: impl FnMut(Value, Value, Color<'_>) -> Result<(), E> + 'a,
) -> Box<Sink<'a>> {
    Box::new(move |xs, ys, colors| {
        for (index, ((&x, &y), color)) in xs.iter().zip(ys).zip(colors).enumerate() {
            sink(x, y, color).map_err(|cause| (index, Error::sink(cause.into())))?;
        }
        Ok(())
    })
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
fn has_text_colors(path: &Path, options: &Options) -> bool {
    match open_parquet(path, options) {
        Ok(Some(file)) => {
            parquet::color_kind(&file, &files::partitions(path), options) == Some(ColorKind::Text)
        }
        _ => true,
    }
}

fn read_stream(
    input: &mut dyn Read,
    options: &Options,
    state: &mut State<'_>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let mut stream = stream::decompressed(input)?;
    let format = match options.format {
        None if stream.head().starts_with(parquet::MAGIC) => Some(Format::Parquet),
        None => stream::refuse_other_formats(stream.head()).map(|()| None)?,
        format => format,
    };
    if format != Some(Format::Parquet) {
        return text::read(stream, options, state, sink);
    }
    let folder = options.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
    let mut copy = tempfile::tempfile_in(&folder).map_err(|error| {
        let message =
            format!("cannot keep a copy in {}: {error}; set --temp-dir", folder.display());
        io::Error::new(error.kind(), message)
    })?;
    io::copy(&mut stream, &mut copy)?;
    parquet::read(copy, &[], options, state, sink)
}
