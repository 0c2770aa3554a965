//! The one error type.

use std::fmt;

pub(crate) type Result<T, E = Invalid> = std::result::Result<T, E>;

/// Why some text is not acceptable. It displays the cause, and the remedy if one is known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invalid(String);

impl Invalid {
    /// An error with this message.
    pub fn new(message: impl Into<String>) -> Self {
        Invalid(message.into())
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Invalid {}
