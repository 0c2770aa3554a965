//! A cell whose encoding is not yet known.

use std::borrow::Cow;

use colordex_parse::number::{self, Marks};
use colordex_parse::{Fault, Literal, time};

/// Whether `cell` is a number or a time under some options.
pub(crate) fn is_coordinate(cell: &[u8]) -> bool {
    if cell.len() > 64 || !cell.iter().any(u8::is_ascii_digit) {
        return false;
    }
    let is_spelled_otherwise = || match Literal::parse(decode(cell).trim(), Marks::Either, None) {
        Ok(_) | Err(Fault::EitherMark | Fault::EitherOrder) => true,
        Err(_) => time::parse_period(cell.trim_ascii(), None).is_some(),
    };
    number::parse_plain(cell, Marks::Point).is_some() || is_spelled_otherwise()
}

/// In a number, the Western code pages' no-break space and apostrophe are all that matters.
pub(crate) fn decode(cell: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(cell) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0,
    }
}
