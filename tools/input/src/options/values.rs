//! The values of the options, and how each is spelled.

use std::str::FromStr;

use colordex_parse::{choices, quoted};

use crate::error::{Error, Result};

choices! {
    /// The type of a column, where the cells should not decide it. A category or color can be
    /// `integer` or `text`, and an axis anything but `text`.
    ColumnType, "a type" {
        /// `integer`: a fraction is an error.
        Integer = "integer" | "int",
        /// `decimal`: exact, and an error beyond 38 digits.
        Decimal = "decimal",
        /// `float`: rounded to the nearest double.
        Float = "float" | "double",
        /// `date`: also reads 20240131. A time of day other than midnight is an error.
        Date = "date",
        /// `timestamp`: a date is its midnight.
        Timestamp = "timestamp" | "datetime",
        /// `time`: times of day, as seconds since midnight.
        Time = "time",
        /// `start`: a period such as 2020, 2020-05 or 2020-05-03/2020-05-06 is its first instant.
        Start = "start",
        /// `epoch-s`: timestamps written as seconds since 1970.
        EpochSeconds = "epoch-s" | "epoch",
        /// `epoch-ms`: timestamps written as milliseconds since 1970.
        EpochMillis = "epoch-ms",
        /// `epoch-us`: timestamps written as microseconds since 1970.
        EpochMicros = "epoch-us",
        /// `epoch-ns`: timestamps written as nanoseconds since 1970.
        EpochNanos = "epoch-ns",
        /// `text`: compared as it is spelled.
        Text = "text" | "string",
    }
}

impl ColumnType {
    /// For a count since 1970, how many decimal places of its unit make a nanosecond.
    pub(crate) fn epoch_places(self) -> Option<u32> {
        match self {
            ColumnType::EpochSeconds => Some(9),
            ColumnType::EpochMillis => Some(6),
            ColumnType::EpochMicros => Some(3),
            ColumnType::EpochNanos => Some(0),
            _ => None,
        }
    }
}

choices! {
    /// What stands before a number's fraction.
    DecimalMark, "a decimal mark" {
        /// `point`: 1,234.5
        Point = "point" | "dot" | ".",
        /// `comma`: 1.234,5
        Comma = "comma" | ",",
    }
}

/// A field delimiter. It parses from one ASCII character, `\t`, or `comma`, `semicolon`, `tab`,
/// `pipe` or `space`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(pub(crate) u8);

impl Delimiter {
    const NAMED: [(&str, u8); 5] =
        [("comma", b','), ("semicolon", b';'), ("tab", b'\t'), ("pipe", b'|'), ("space", b' ')];

    pub(crate) fn name(self) -> String {
        match Self::NAMED.iter().find(|named| named.1 == self.0) {
            Some((name, _)) => name.to_string(),
            None => format!("{:?}", char::from(self.0)),
        }
    }
}

impl FromStr for Delimiter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = Self::NAMED.iter().find(|named| named.0.eq_ignore_ascii_case(text));
        match (named, text.as_bytes()) {
            (Some(&(_, byte)), _) => Ok(Delimiter(byte)),
            (_, br"\t") => Ok(Delimiter(b'\t')),
            (_, &[byte]) if !b"\"\r\n\0".contains(&byte) => Ok(Delimiter(byte)),
            _ => Err(Error::invalid(format!(
                "{} is not a delimiter; give one ASCII character, or one of comma, semicolon, \
                 tab, pipe, space",
                quoted(text)
            ))),
        }
    }
}

/// A quote or an escape. It parses from one ASCII punctuation mark, or `none`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark(pub(crate) Option<u8>);

impl FromStr for Mark {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.as_bytes() {
            &[byte] if byte.is_ascii_punctuation() => Ok(Mark(Some(byte))),
            br"\\" | b"backslash" => Ok(Mark(Some(b'\\'))),
            _ if text.is_empty() || text.eq_ignore_ascii_case("none") => Ok(Mark(None)),
            _ => Err(Error::invalid(format!(
                "{} is neither one ASCII punctuation mark nor `none`",
                quoted(text)
            ))),
        }
    }
}

/// A text encoding. It parses from the labels that browsers know, such as `utf-8`, `utf-16le`,
/// `latin1`, `windows-1251` or `shift_jis`, and from Windows' `cp932`, `cp936`, `cp949`, `cp950`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let label = match text.to_ascii_lowercase().as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "latin-1" => "latin1",
            "utf16" => "utf-16",
            "utf-8-sig" => "utf-8",
            _ => text,
        };
        let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        encoding.map(Encoding).ok_or_else(|| {
            Error::invalid(format!(
                "{} is not a known encoding; use a name such as utf-8, utf-16le, windows-1252 or \
                 shift_jis",
                quoted(text)
            ))
        })
    }
}
