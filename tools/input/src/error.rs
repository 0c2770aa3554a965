//! The one error type.

use std::{fmt, io};

use colordex_parse::{Invalid, printable, quoted};

pub(crate) type BoxError = Box<dyn std::error::Error + Send + Sync>;
pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why reading stopped. It displays the file, line, column, cause and remedy, as far as known.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    input: Option<String>,
    place: Option<Place>,
    column: Option<String>,
    cause: BoxError,
    advice: Option<String>,
    is_no_table: bool,
}

/// Where a row is in its input, counted from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    Line(u64),
    Row(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::Line(line) => write!(f, "line {line}"),
            Place::Row(row) => write!(f, "row {row}"),
        }
    }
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
        Error(Box::new(Details {
            kind,
            input: None,
            place: None,
            column: None,
            cause,
            advice: None,
            is_no_table: false,
        }))
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Invalid, message.into().into())
    }

    /// The input is not the table that is sought, and none of it has been delivered. That is no
    /// fault in a file that merely lies beside the table.
    pub(crate) fn no_table(message: impl Into<String>) -> Self {
        let mut error = Error::invalid(message);
        error.0.is_no_table = true;
        error
    }

    /// The same error from an input that has given rows, and so is a table after all.
    pub(crate) fn after_rows(mut self) -> Self {
        self.0.is_no_table = false;
        self
    }

    pub(crate) fn is_no_table(&self) -> bool {
        self.0.is_no_table
    }

    pub(crate) fn sink(cause: BoxError) -> Self {
        Error::new(ErrorKind::Sink, cause)
    }

    pub(crate) fn in_input(mut self, name: &str) -> Self {
        self.0.input.get_or_insert_with(|| printable(name));
        self
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    pub(crate) fn at_line(self, line: u64) -> Self {
        self.at(Place::Line(line))
    }

    /// Adds a sentence to the message.
    pub(crate) fn advise(mut self, advice: String) -> Self {
        self.0.advice = Some(advice);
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

impl From<Invalid> for Error {
    fn from(error: Invalid) -> Self {
        Error::new(ErrorKind::Invalid, error.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { input, place, column, cause, advice, .. } = &*self.0;
        let place = place.map(|place| place.to_string());
        let column = column.as_ref().map(|name| format!("column {name}"));
        let parts: Vec<String> = [input.clone(), place, column].into_iter().flatten().collect();
        if !parts.is_empty() {
            write!(f, "{}: ", parts.join(", "))?;
        }
        let cause = cause.to_string();
        match advice {
            Some(advice) if cause.ends_with('?') => write!(f, "{cause} {advice}"),
            Some(advice) => write!(f, "{cause}. {advice}"),
            None => f.write_str(&cause),
        }
    }
}

impl std::error::Error for Error {}
