//! What an index says about the dialect of its earlier files.

use super::values::{Delimiter, Encoding, Mark};

/// The flags that were given for earlier files.
#[derive(Clone, Debug, Default)]
pub(crate) struct DialectHints {
    pub delimiter: Option<Delimiter>,
    /// It may also have been a guess.
    pub encoding: Option<Encoding>,
    pub sheet: Option<String>,
    pub quote: Option<Mark>,
    pub escape: Option<Mark>,
    /// The delimiter of the files that those two were given for.
    pub quoted_delimiter: Option<Delimiter>,
    /// The lines that were skipped in files without a header.
    pub skip_rows: Option<u64>,
}
