//! What to read, and the settings that overrule detection.

use std::path::PathBuf;
use std::str::FromStr;

use colordex::Color;

use crate::columns::Columns;
use crate::error::{Error, Result, quoted};

/// What to read and how. A setting left at `None` is detected for each file.
///
/// Messages name a setting by its `idxtool` flag, which each field's documentation gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// `--x`, `--y`, `--color`: names, or numbers from 1 in a file without a header.
    pub columns: Columns,
    /// `--x-type`: the type that every x must have or is converted to.
    pub x_type: Option<AxisType>,
    /// `--y-type`: the same for y.
    pub y_type: Option<AxisType>,
    /// `--null`: more spellings of a missing coordinate or color.
    pub nulls: Vec<String>,
    /// `--delimiter`: what separates the fields of a CSV file.
    pub delimiter: Option<Delimiter>,
    /// `--encoding`: the encoding of text files that have no byte-order mark.
    pub encoding: Option<Encoding>,
    /// `--decimal`: the decimal mark. The other mark then groups thousands.
    pub decimal: Option<DecimalMark>,
    /// `--date-order`: how to read 01/02/2024.
    pub date_order: Option<DateOrder>,
    /// `--no-header`: the first row of a CSV file is data, and columns go by number.
    pub no_header: bool,
    /// `--skip-rows`: lines to ignore at the top of each text file.
    pub skip_rows: u64,
    /// `--input-format`: the format of every file, after decompression.
    pub format: Option<Format>,
    /// `--threads`: at most how many threads parse. 0 means one for each core.
    pub threads: usize,
    /// `--temp-dir`: where Parquet from a pipe is kept, since it is read from its end.
    pub temp_dir: Option<PathBuf>,
}

impl Options {
    /// Reads these columns and detects the rest. Without `y`, every y is missing.
    pub fn new(x: &str, y: Option<&str>, color: &str) -> Self {
        Options {
            columns: Columns { x: x.into(), y: y.map(Into::into), color: color.into() },
            x_type: None,
            y_type: None,
            nulls: Vec::new(),
            delimiter: None,
            encoding: None,
            decimal: None,
            date_order: None,
            no_header: false,
            skip_rows: 0,
            format: None,
            threads: 0,
            temp_dir: None,
        }
    }

    pub(crate) fn thread_count(&self) -> usize {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, Into::into),
            threads => threads,
        }
    }

    pub(crate) fn is_null(&self, text: &str) -> bool {
        self.nulls.iter().any(|null| null == text)
    }

    /// Makes missing the colors that are spelled as a null.
    pub(crate) fn apply_nulls(&self, colors: &mut [Color<'_>]) {
        if self.nulls.is_empty() {
            return;
        }
        for color in colors {
            match color {
                Color::Text(text) if !self.is_null(text) => (),
                _ if self.is_null(&color.to_string()) => *color = Color::Missing,
                _ => (),
            }
        }
    }
}

/// Declares an enum that parses from its variants' words. Messages list each one's first word.
macro_rules! choices {
    ($(#[$doc:meta])* $name:ident, $what:literal {
        $($(#[$variant_doc:meta])* $variant:ident = $word:literal $(| $alias:literal)*,)*
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                match text.to_ascii_lowercase().as_str() {
                    $($word $(| $alias)* => Ok($name::$variant),)*
                    _ => Err(Error::invalid(format!(
                        "{} is not {}; use one of {}", quoted(text), $what, [$($word),*].join(", ")
                    ))),
                }
            }
        }
    };
}

choices! {
    /// The type of an axis, where the cells should not decide it.
    AxisType, "an axis type" {
        /// `integer`: a fraction is an error.
        Integer = "integer" | "int",
        /// `decimal`: exact, and an error beyond 38 digits.
        Decimal = "decimal",
        /// `float`: rounded to the nearest double.
        Float = "float" | "double",
        /// `date`: also reads 20240131. A time of day other than midnight is an error.
        Date = "date",
        /// `timestamp`: a date is its midnight in UTC.
        Timestamp = "timestamp" | "datetime",
        /// `time`: times of day, as seconds since midnight.
        Time = "time",
        /// `epoch-s`: timestamps written as seconds since 1970.
        EpochSeconds = "epoch-s" | "epoch",
        /// `epoch-ms`: timestamps written as milliseconds since 1970.
        EpochMillis = "epoch-ms",
        /// `epoch-us`: timestamps written as microseconds since 1970.
        EpochMicros = "epoch-us",
        /// `epoch-ns`: timestamps written as nanoseconds since 1970.
        EpochNanos = "epoch-ns",
    }
}

impl AxisType {
    /// For a count since 1970, how many decimal places of its unit make a nanosecond.
    pub(crate) fn epoch_places(self) -> Option<u32> {
        match self {
            AxisType::EpochSeconds => Some(9),
            AxisType::EpochMillis => Some(6),
            AxisType::EpochMicros => Some(3),
            AxisType::EpochNanos => Some(0),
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

choices! {
    /// The order of day and month in a date that ends with its year.
    DateOrder, "a date order" {
        /// `dmy`: 31/01/2024
        DayFirst = "dmy" | "day-first",
        /// `mdy`: 01/31/2024
        MonthFirst = "mdy" | "month-first",
    }
}

choices! {
    /// A format of tables.
    Format, "an input format" {
        /// `csv`: delimited text, whatever the delimiter.
        Csv = "csv" | "tsv",
        /// `jsonl`: one JSON object a line.
        JsonLines = "jsonl" | "ndjson",
        /// `parquet`
        Parquet = "parquet",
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
