//! The one error type.

use std::fmt::{self, Display};
use std::io;

use colordex_format::Problem;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why a build or a query failed. The message names the cause, and the file if one is at fault.
pub struct Error(Box<(ErrorKind, String)>);

/// The kinds of [`Error`] that a program may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused a read or a write.
    Io(io::ErrorKind),
    /// The file is of another kind.
    NotAnIndex,
    /// A later release wrote the file, in a version or with a feature that this one lacks.
    Unsupported,
    /// The file is not as it was written.
    Damaged,
    /// A row's value cannot join the earlier values of its column without loss.
    InvalidValue,
    /// A query does not fit the index, as a date does not fit an axis of numbers.
    InvalidQuery,
    /// A range's lower end is above its upper end.
    ReversedRange,
    /// An option is out of range, or does not go with another.
    InvalidOptions,
    /// The input needs more points, memory or disk than there is room for.
    Limit,
    /// The progress callback stopped the build.
    Cancelled,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Error(Box::new((kind, message.to_string())))
    }

    #[cold]
    pub(crate) fn io(context: impl Display, error: &io::Error) -> Self {
        Error::new(ErrorKind::Io(error.kind()), format_args!("{context}: {error}"))
    }

    #[cold]
    pub(crate) fn invalid_query(message: impl Display) -> Self {
        Error::new(ErrorKind::InvalidQuery, message)
    }

    pub(crate) fn no_thread(error: io::Error) -> Self {
        Error::io("cannot start a thread", &error)
    }

    /// The error for a failed write of decoded text.
    pub(crate) fn output(error: io::Error) -> Self {
        Error::io("cannot write the output", &error)
    }

    /// The same error for one more answer that it has spoilt.
    pub(crate) fn again(&self) -> Self {
        Error::new(self.kind(), self)
    }

    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }
}

#[doc(hidden)]
impl From<colordex_format::Error> for Error {
    #[cold]
    fn from(error: colordex_format::Error) -> Self {
        let kind = match error.problem() {
            Problem::Io(_, cause) => ErrorKind::Io(cause.kind()),
            Problem::NotAnIndex(_) => ErrorKind::NotAnIndex,
            Problem::NewerVersion(_) | Problem::UnknownFeature(_) => ErrorKind::Unsupported,
            Problem::Damaged { .. } => ErrorKind::Damaged,
        };
        Error::new(kind, error)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.1)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error").field("kind", &self.0.0).field("message", &self.0.1).finish()
    }
}

impl std::error::Error for Error {}

/// Returns the error for a damaged `segment` unless `condition` holds.
macro_rules! ensure {
    ($segment:expr, $condition:expr, $($detail:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($segment.damaged(format_args!($($detail)+)).into());
        }
    }};
}
pub(crate) use ensure;

/// `writeln!` for decoded text, with the crate's error.
macro_rules! emit {
    ($out:expr, $($text:tt)+) => {
        writeln!($out, $($text)+).map_err($crate::Error::output)?
    };
}
pub(crate) use emit;
