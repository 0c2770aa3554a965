//! A memory budget, from text.

use crate::invalid::{Invalid, Result};

/// Parses a number of bytes with a binary or decimal unit. A small bare number has lost its unit,
/// and is refused.
///
/// ```
/// use colordex_parse::parse_size;
///
/// let sizes = ["512MiB", "1.5g", "2 GB", "64kib", "1000000"].map(|text| parse_size(text).ok());
/// assert_eq!(sizes, [512 << 20, 3 << 29, 2_000_000_000, 65_536, 1_000_000].map(Some));
/// for wrong in ["", "512", "GiB", "-1G", "0M", "1X", "1GiBs", "nan"] {
///     assert!(parse_size(wrong).is_err());
/// }
/// ```
pub fn parse_size(text: &str) -> Result<u64> {
    let bytes = colordex::internals::parse_size(text);
    bytes.ok_or_else(|| Invalid::new("write a size such as 512MiB or 2GiB"))
}
