//! A number of bytes, from text.

/// A number with a binary or decimal unit. A small bare number has lost its unit, and is refused.
pub fn parse_size(text: &str) -> Option<u64> {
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
    bytes.filter(|&bytes| bytes >= least).map(|bytes| bytes as u64)
}
