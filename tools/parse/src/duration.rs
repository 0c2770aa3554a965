//! A length of time, from text.

use std::time::Duration;

use crate::invalid::{Invalid, Result};
use crate::quoting::quoted;

const SECOND: u128 = 1_000_000_000;

/// The spellings of each unit, and its nanoseconds. `m` could be minutes or months.
const UNITS: [(&[&str], u128); 8] = [
    (&["ns"], 1),
    (&["us", "µs"], 1_000),
    (&["ms"], 1_000_000),
    (&["s", "sec", "second", "seconds"], SECOND),
    (&["min", "mins", "minute", "minutes"], 60 * SECOND),
    (&["h", "hour", "hours"], 3_600 * SECOND),
    (&["d", "day", "days"], 86_400 * SECOND),
    (&["w", "week", "weeks"], 604_800 * SECOND),
];

/// Parses a number with a unit. A day is 24 hours, and a part of a nanosecond is dropped.
///
/// ```
/// use colordex_parse::parse_duration;
///
/// let seconds = |text| parse_duration(text).ok().map(|duration| duration.as_secs());
/// assert_eq!(["90s", "1.5h", "7 days"].map(seconds), [90, 5_400, 604_800].map(Some));
/// assert_eq!(["7", "d", "-1d", "30m", "1month", "1h30min"].map(seconds), [None; 6]);
/// ```
pub fn parse_duration(text: &str) -> Result<Duration> {
    let nanos = nanoseconds(text.trim()).filter(|&nanos| nanos <= Duration::MAX.as_nanos());
    nanos.map(Duration::from_nanos_u128).ok_or_else(|| {
        Invalid::new(format!(
            "{} is not a duration; write a number with ms, s, min, h, d or w, such as 30min or 7d",
            quoted(text)
        ))
    })
}

fn nanoseconds(text: &str) -> Option<u128> {
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.')?);
    let unit = unit.trim().to_lowercase();
    let (_, factor) = UNITS.iter().find(|(names, _)| names.contains(&&*unit))?;
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    Some(digits.checked_mul(*factor)? / 10u128.checked_pow(fraction.len().try_into().ok()?)?)
}
