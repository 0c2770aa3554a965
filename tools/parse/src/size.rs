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
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let multiple = |(power, prefix)| match unit.strip_prefix(prefix)? {
        "" | "IB" => Some(1024f64.powi(power)),
        "B" => Some(1000f64.powi(power)),
        _ => None,
    };
    let factor = match &*unit {
        "" | "B" => Some(1.0),
        _ => (1..).zip("KMGT".chars()).find_map(multiple),
    };
    let bytes = number.trim().parse().ok().zip(factor).map(|(count, by): (f64, _)| count * by);
    let least = if unit.is_empty() { 65_536.0 } else { 1.0 };
    let bytes = bytes.filter(|&bytes| bytes >= least).map(|bytes| bytes as u64);
    bytes.ok_or_else(|| Invalid::new("write a size such as 512MiB or 2GiB"))
}
