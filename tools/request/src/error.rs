//! The one error type.

use std::fmt::{self, Display};

use colordex::ErrorKind;
use colordex_parse::Invalid;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a request has no answer: it is wrong, or the index has failed.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    is_misuse: bool,
    message: String,
}

impl Error {
    /// A value that makes no sense here.
    pub fn wrong(message: impl Display) -> Error {
        Error { kind: ErrorKind::InvalidQuery, is_misuse: false, message: message.to_string() }
    }

    /// Parameters that do not go together, or a value of the wrong type.
    pub fn misuse(message: impl Display) -> Error {
        Error { is_misuse: true, ..Error::wrong(message) }
    }

    /// The library's kind of error. A wrong request is an invalid query.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the call is wrong whatever its values are, which Python calls a `TypeError`.
    pub fn is_misuse(&self) -> bool {
        self.is_misuse
    }

    /// The same error, after the name of what it is about.
    #[must_use]
    pub fn about(self, subject: impl Display) -> Error {
        Error { message: format!("{subject}: {}", self.message), ..self }
    }

    /// The same error, as one in the group of `flag`. Groups within groups are named once.
    pub(crate) fn within(self, flag: &str) -> Error {
        let subject = format!("in the group of {flag}");
        if self.message.starts_with(&subject) { self } else { self.about(subject) }
    }

    /// The same error, if it is about the flag `usual`, for a value that was given to `actual`.
    pub(crate) fn for_flag(self, usual: &str, actual: &str) -> Error {
        match self.message.strip_prefix(usual) {
            Some(rest) => Error { message: format!("{actual}{rest}"), ..self },
            None => self,
        }
    }
}

impl From<colordex::Error> for Error {
    fn from(error: colordex::Error) -> Error {
        Error { kind: error.kind(), ..Error::wrong(error) }
    }
}

impl From<Invalid> for Error {
    fn from(error: Invalid) -> Error {
        Error::wrong(error)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
