//! What can go wrong with a file.

use std::io;
use std::path::{Path, PathBuf};

/// The result of reading or writing a container.
pub type Result<T> = std::result::Result<T, Error>;

/// A [`Problem`] and the file that has it. One pointer wide, since every read can return it.
#[derive(Debug, thiserror::Error)]
#[error("{}: {}", .0.0.display(), .0.1)]
pub struct Error(Box<(PathBuf, Problem)>);

/// What is wrong with a file.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    /// The operating system refused what the text names.
    #[error("cannot {0}: {1}")]
    Io(&'static str, io::Error),
    /// The file does not start with the magic number.
    #[error("not a colordex index ({0})")]
    NotAnIndex(&'static str),
    /// A later release wrote the file.
    #[error("the index has format version {0}, and this release reads up to version {max}; upgrade colordex", max = crate::VERSION)]
    NewerVersion(u32),
    /// The file cannot be read without a feature that this release lacks.
    #[error("the index requires {0}, which this release does not know; upgrade colordex")]
    UnknownFeature(String),
    /// The file is not as it was written.
    #[error("the index is damaged in {part}: {detail}; restore or rebuild it")]
    Damaged {
        /// The header, or a segment by name.
        part: String,
        /// What was expected and what was found.
        detail: String,
    },
}

impl Error {
    /// The `problem` of the file at `path`.
    #[cold]
    pub fn new(path: &Path, problem: Problem) -> Self {
        Error(Box::new((path.to_owned(), problem)))
    }

    /// Makes the error for an `action` on the file at `path` that has failed.
    pub fn io(path: &Path, action: &'static str) -> impl FnOnce(io::Error) -> Self {
        move |error| Error::new(path, Problem::Io(action, error))
    }

    /// What is wrong.
    pub fn problem(&self) -> &Problem {
        &self.0.1
    }
}
