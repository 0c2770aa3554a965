//! What a text says, before it has to fit a [`Value`](colordex::Value).

use crate::fault::Fault;
use crate::number::{self, Marks, Number};
use crate::time::{self, DateOrder, Reading};

/// A number or a time, as it is written.
pub enum Literal {
    /// A usual spelling of "no value".
    Missing,
    /// A finite number, with all its digits.
    Number(Number),
    /// An infinity of either sign.
    Infinity(f64),
    /// A date or a time.
    Time(Reading),
}

impl Literal {
    /// Reads `text` with these decimal `marks`, and this `order` of day and month if it is known.
    pub fn parse(text: &str, marks: Marks, order: Option<DateOrder>) -> Result<Self, Fault> {
        if is_missing(text) {
            return Ok(Literal::Missing);
        }
        let number = || match number::parse_infinity(text) {
            Some(infinity) => Ok(Literal::Infinity(infinity)),
            None => number::parse(text, marks).map(Literal::Number),
        };
        match time::parse(text.as_bytes(), order) {
            Ok(time) => Ok(Literal::Time(time)),
            Err(Fault::Unreadable) => number(),
            // 1.234.567 starts like a date.
            Err(fault) => number().map_err(|_| fault),
        }
    }
}

/// Whether `text` is one of the usual spellings of a missing coordinate.
#[inline]
pub fn is_missing(text: &str) -> bool {
    let words = ["", "NA", "N/A", "NULL", r"\N", "NaN", "-NaN", "+NaN"];
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}
