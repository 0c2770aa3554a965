//! What a text says, before it has to fit a [`Value`](colordex::Value).

use std::borrow::Cow;

use super::fault::Fault;
use super::number::{self, Marks, Number};
use super::time::{self, Reading};
use crate::options::DateOrder;

pub(crate) enum Literal {
    Missing,
    Number(Number),
    Infinity(f64),
    Time(Reading),
}

impl Literal {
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

    /// Whether `cell` is a number or a time under some options.
    pub fn is_coordinate(cell: &[u8]) -> bool {
        if cell.len() > 64 || !cell.iter().any(u8::is_ascii_digit) {
            return false;
        }
        let is_spelled_otherwise = || match Literal::parse(decode(cell).trim(), Marks::Either, None)
        {
            Ok(_) | Err(Fault::EitherMark | Fault::EitherOrder) => true,
            Err(_) => time::parse_period(cell.trim_ascii(), None).is_some(),
        };
        number::parse_plain(cell, Marks::Point).is_some() || is_spelled_otherwise()
    }
}

/// Whether `text` is one of the usual spellings of a missing coordinate.
pub(crate) fn is_missing(text: &str) -> bool {
    let words = ["", "NA", "N/A", "NULL", r"\N", "NaN", "-NaN", "+NaN"];
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// In a number, the Western code pages' no-break space and apostrophe are all that matters.
pub(crate) fn decode(cell: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(cell) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0,
    }
}
