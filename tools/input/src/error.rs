//! The one error type, and the quoting that keeps users' text harmless in a message.

use std::{fmt, io};

pub(crate) type BoxError = Box<dyn std::error::Error + Send + Sync>;
pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why reading stopped. It displays the file, line, column, cause and remedy, as far as known.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    input: Option<String>,
    place: Option<(&'static str, u64)>,
    column: Option<String>,
    cause: BoxError,
}

/// Who is at fault for an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not read the input. The cause is an [`io::Error`].
    Io,
    /// The input, an option or a bound is not acceptable.
    Invalid,
    /// The sink refused a row. The cause is the sink's error.
    Sink,
}

impl Error {
    /// Who is at fault.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause without its place, to downcast. Its text is already part of this error's.
    pub fn cause(&self) -> &(dyn std::error::Error + Send + Sync + 'static) {
        &*self.0.cause
    }

    /// The owned form of [`cause`](Self::cause).
    pub fn into_cause(self) -> Box<dyn std::error::Error + Send + Sync> {
        self.0.cause
    }

    fn new(kind: ErrorKind, cause: BoxError) -> Self {
        Error(Box::new(Details { kind, input: None, place: None, column: None, cause }))
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Invalid, message.into().into())
    }

    pub(crate) fn sink(cause: BoxError) -> Self {
        Error::new(ErrorKind::Sink, cause)
    }

    pub(crate) fn in_input(mut self, name: &str) -> Self {
        self.0.input.get_or_insert_with(|| printable(name));
        self
    }

    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.0.place = Some(("line", line));
        self
    }

    pub(crate) fn at_row(mut self, row: u64) -> Self {
        self.0.place = Some(("row", row));
        self
    }

    pub(crate) fn in_column(mut self, name: &str) -> Self {
        self.0.column = Some(quoted(name));
        self
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Error::new(ErrorKind::Io, error.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { input, place, column, cause, .. } = &*self.0;
        let place = place.map(|(unit, number)| format!("{unit} {number}"));
        let column = column.as_ref().map(|name| format!("column {name}"));
        let parts: Vec<String> = [input.clone(), place, column].into_iter().flatten().collect();
        if !parts.is_empty() {
            write!(f, "{}: ", parts.join(", "))?;
        }
        cause.fmt(f)
    }
}

impl std::error::Error for Error {}

/// `text` with its control characters escaped.
pub(crate) fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.into() };
    text.chars().map(escape).collect()
}

/// The start of `text`, escaped and in quotes.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
