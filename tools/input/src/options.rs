//! What to read, and the settings that overrule detection.

use std::path::PathBuf;
use std::str::FromStr;

use colordex::Zone;
use colordex::internals::OFFSET_AXIS;
use colordex_parse::choices;
use colordex_parse::time::DateOrder;
use colordex_parse::{printable, quoted};

use crate::columns::{Columns, fold};
use crate::error::{Error, Result};
use crate::format::Format;

/// What to read and how. A setting left at `None` is detected for each file.
///
/// Messages name a setting by its `idxtool` flag, which each field's documentation gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// `--x`, `--y`, `--axis`, `--category`, `--color`, `--text`: names or paths, or numbers from 1
    /// in a file without a header.
    pub columns: Columns,
    /// `--x-type`: the type that every x must have or is converted to.
    pub x_type: Option<ColumnType>,
    /// `--y-type`: the same for y.
    pub y_type: Option<ColumnType>,
    /// `--color-type`: `integer` or `text`, for every part of the color.
    pub color_type: Option<ColumnType>,
    /// `--type`: the types of any columns, by their names in `columns`.
    pub types: Vec<(String, ColumnType)>,
    /// `--zone`: where the clocks are that times without an offset were read from.
    pub zone: Zone,
    /// `--skip-bad-rows`: how many rows may be left out that would have stopped the reading.
    pub skip_bad_rows: u64,
    /// `--quote`: what encloses a field of a CSV file.
    pub quote: Option<Mark>,
    /// `--escape`: what takes the meaning from the next character of a CSV file.
    pub escape: Option<Mark>,
    /// `--sheet`: the sheet of a workbook, by name.
    pub sheet: Option<String>,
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
    /// `--memory`: the build's budget. A file that is one row is not read if it is too
    /// long for that.
    pub memory: u64,
    /// Which of the axes are x and y, and not an `--axis`.
    plane: [Option<usize>; 2],
    /// The types that an index's columns were built with, by their number in `columns`.
    pub(crate) recalled: Vec<(usize, ColumnType)>,
}

/// The type that the user has forced on a column, if any, and the flag that does so.
pub(crate) struct Forced {
    pub to: Option<ColumnType>,
    /// Ready for a type's name to follow: `--x-type ` or `--type depth=`.
    pub flag: String,
}

impl Forced {
    pub fn name(&self) -> &str {
        self.flag.trim_end_matches([' ', '='])
    }
}

impl Options {
    /// Reads these columns and detects the rest. More can be pushed to `columns`.
    pub fn new(x: &str, y: Option<&str>, color: &str) -> Self {
        Options::with_text(None, Some(x), y, color)
    }

    /// The same with perhaps a column of `text`. An x is then optional, and `@offset` is no column.
    pub fn with_text(text: Option<&str>, x: Option<&str>, y: Option<&str>, color: &str) -> Self {
        let x = x.filter(|&x| text.is_none() || x != OFFSET_AXIS);
        Options {
            columns: Columns {
                axes: x.into_iter().chain(y).map(Into::into).collect(),
                categories: Vec::new(),
                color: vec![color.into()],
                text: text.map(Into::into),
            },
            plane: [x.map(|_| 0), y.map(|_| x.iter().len())],
            memory: u64::MAX,
            recalled: Vec::new(),
            color_type: None,
            types: Vec::new(),
            zone: Zone::default(),
            skip_bad_rows: 0,
            quote: None,
            escape: None,
            sheet: None,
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

    /// The type of the axis at this position.
    pub(crate) fn axis_type(&self, axis: usize) -> Forced {
        let own = match self.plane.iter().position(|&it| it == Some(axis)) {
            Some(0) => Some((self.x_type, "--x-type ")),
            Some(_) => Some((self.y_type, "--y-type ")),
            None => None,
        };
        self.or_recalled(axis, self.forced(&self.columns.axes[axis], own))
    }

    /// The type of the label at this position: the categories, the color's parts, and the text.
    pub(crate) fn label_type(&self, label: usize) -> Forced {
        let Columns { categories, color, .. } = &self.columns;
        let forced = match label.checked_sub(categories.len()) {
            None => self.forced(&categories[label], None),
            Some(_) if self.columns.is_text(label) => Forced { to: None, flag: String::new() },
            Some(part) if color.len() > 1 && self.color_type.is_none() => {
                self.forced(&color[part], None)
            }
            Some(part) => self.forced(&color[part], Some((self.color_type, "--color-type "))),
        };
        self.or_recalled(self.columns.axes.len() + label, forced)
    }

    /// The type of the column at this position: the axes come first, then the labels.
    pub(crate) fn column_type(&self, column: usize) -> Forced {
        let label = column.checked_sub(self.columns.axes.len());
        label.map_or_else(|| self.axis_type(column), |label| self.label_type(label))
    }

    fn or_recalled(&self, column: usize, forced: Forced) -> Forced {
        let recalled = self.recalled.iter().find(|it| it.0 == column).map(|it| it.1);
        Forced { to: forced.to.or(recalled), ..forced }
    }

    /// A column's `own` flag wins over `--type`, so that it can be an axis and a label at once.
    fn forced(&self, name: &str, own: Option<(Option<ColumnType>, &str)>) -> Forced {
        let named = self.types.iter().rfind(|(typed, _)| fold(typed) == fold(name)).map(|it| it.1);
        match own {
            Some((to, flag)) if to.is_some() || named.is_none() => Forced { to, flag: flag.into() },
            _ => Forced { to: named, flag: format!("--type {}=", printable(name)) },
        }
    }

    /// Refuses settings that contradict each other. Every reading starts with this.
    pub fn check(&self) -> Result<()> {
        let refuse = |message: String| Err(Error::invalid(message));
        if self.columns.axes.is_empty() && self.columns.text.is_none() {
            return refuse("there is no axis; name one with --x".into());
        }
        if self.x_type.is_some() && self.plane[0].is_none() {
            return refuse("--x-type needs a column for --x".into());
        }
        for (typed, _) in &self.types {
            if self.columns.iter().all(|name| fold(name) != fold(typed)) {
                let names: Vec<_> = self.columns.iter().map(|name| quoted(name)).collect();
                let typed = quoted(typed);
                let names = names.join(", ");
                return refuse(format!("--type names {typed}, and the columns read are {names}"));
            }
        }
        for forced in (0..self.columns.axes.len()).map(|axis| self.axis_type(axis)) {
            if forced.to == Some(ColumnType::Text) {
                return refuse(format!("{}text: an axis holds numbers or times", forced.flag));
            }
        }
        for forced in (0..self.columns.labels().count()).map(|label| self.label_type(label)) {
            if !matches!(forced.to, None | Some(ColumnType::Integer | ColumnType::Text)) {
                return refuse(format!("{} takes integer or text", forced.name()));
            }
        }
        let marks = [self.quote, self.escape].map(|mark| mark.and_then(|mark| mark.0));
        if self.delimiter.is_some_and(|delimiter| marks.contains(&Some(delimiter.0))) {
            return refuse("--delimiter must differ from --quote and --escape".into());
        }
        Ok(())
    }
}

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
