//! Tells the rows of a table from what else a CSV file holds.
//!
//! A record with too few or too many fields is bad, since its cells may have slipped into the wrong
//! columns. A bad quote costs its own line only: the lines that it swallowed are scanned again.

use super::dialect::Field;
use super::scan::{MAX_COLUMNS, Scanned, Scanner};
use crate::error::Error;
use crate::text::batch::MAX_RECORD_BYTES;
use crate::text::head::lines;

/// What the rows of a table look like.
#[derive(Clone, Copy)]
pub(super) struct RowFormat {
    /// The number of fields.
    pub width: usize,
    /// Fewer if the last columns have no names.
    pub fewest: usize,
    /// More if the rows end in delimiters that the header lacks.
    pub most: usize,
    /// Cells that are missing at the end of a row are empty, and any beyond the last are ignored.
    pub is_ragged: bool,
    /// A line that starts so is a comment even if it has the fields of a row.
    pub comment: Option<&'static [u8]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RecordKind {
    Row,
    /// A record with nothing in any field.
    Blank,
    Comment,
    Bad(RecordFault),
    /// No whole record is left.
    End {
        in_quotes: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RecordFault {
    Width(usize),
    StrayQuote,
    OpenQuote,
    EndlessQuote,
}

impl RowFormat {
    /// The start of a comment above a column of numbers, where `#N/A` is none.
    pub const BEFORE_NUMBERS: &[u8] = b"# ";

    pub fn exactly(width: usize) -> Self {
        RowFormat { width, fewest: width, most: width, is_ragged: false, comment: None }
    }

    /// Scans the next record, and says what it is.
    #[inline(always)]
    pub fn next(&self, scanner: &mut Scanner<'_>) -> RecordKind {
        let start = (scanner.offset, scanner.lines);
        let has_hash = scanner.text.get(start.0) == Some(&b'#');
        if has_hash && self.comment.is_some_and(|it| scanner.text[start.0..].starts_with(it)) {
            return scanner
                .skip_line(start)
                .map_or(RecordKind::End { in_quotes: false }, |()| RecordKind::Comment);
        }
        let fault = match scanner.scan() {
            Scanned::Record if scanner.is_blank() => return RecordKind::Blank,
            Scanned::Record if self.fits(&scanner.fields) => return RecordKind::Row,
            Scanned::Record => RecordFault::Width(scanner.fields.len()),
            Scanned::StrayQuote => RecordFault::StrayQuote,
            Scanned::OpenQuote if scanner.is_last => RecordFault::OpenQuote,
            Scanned::OpenQuote if scanner.text.len() - start.0 > MAX_RECORD_BYTES => {
                RecordFault::EndlessQuote
            }
            end => return RecordKind::End { in_quotes: end == Scanned::OpenQuote },
        };
        let is_whole = matches!(fault, RecordFault::Width(_)) && self.swallowed(scanner) == 0;
        if (has_hash || !is_whole) && scanner.skip_line(start).is_none() {
            return RecordKind::End { in_quotes: true };
        }
        if has_hash { RecordKind::Comment } else { RecordKind::Bad(fault) }
    }

    #[inline(always)]
    fn fits(&self, fields: &[Field<'_>]) -> bool {
        fields.len() == self.width && self.most == self.width || self.fits_loosely(fields)
    }

    fn fits_loosely(&self, fields: &[Field<'_>]) -> bool {
        // Where rows end in a delimiter, a shorter one that does so too has lost a field.
        let is_short = self.most > self.width
            && fields.len() <= self.width
            && fields.last().is_some_and(|last| last.raw.is_empty() && !last.quoted);
        self.is_ragged
            || (self.fewest..=self.most).contains(&fields.len())
                && fields.iter().skip(self.width).all(Field::is_blank)
                && !is_short
    }

    /// How many rows the latest record may have swallowed: lines inside quotes that would have the
    /// fields of a row if the quotes were text.
    pub fn swallowed(&self, scanner: &Scanner<'_>) -> usize {
        let delimiter = scanner.dialect.delimiter;
        let quoted = scanner.fields.iter().enumerate().filter(|(_, field)| field.quoted);
        let swallowed = quoted.map(|(position, field)| {
            let last = memchr::memrchr2(b'\n', b'\r', field.raw)? + 1;
            let first = lines(field.raw, true).next()?;
            let (inner, last) = field.raw[first.len()..].split_at(last - first.len());
            let ends_are_whole = self.is_whole(position + fields_in(first, delimiter))
                && self.is_whole(fields_in(last, delimiter) + scanner.fields.len() - position - 1);
            Some(self.whole_lines(inner, delimiter) + usize::from(ends_are_whole))
        });
        swallowed.flatten().sum()
    }

    /// How many lines of `text` have the fields of a row.
    pub fn whole_lines(&self, text: &[u8], delimiter: u8) -> usize {
        lines(text, false).filter(|line| self.is_whole(fields_in(line, delimiter))).count()
    }

    fn is_whole(&self, fields: usize) -> bool {
        (self.fewest..=self.most).contains(&fields)
    }
}

fn fields_in(line: &[u8], delimiter: u8) -> usize {
    1 + memchr::memchr_iter(delimiter, line).count()
}

impl RecordFault {
    /// `first` is what the table's `width` was taken from.
    pub fn error(self, width: usize, first: &str) -> Error {
        Error::invalid(match self {
            RecordFault::StrayQuote => {
                "text follows a closing quote; close the quote that this row opens and \
                write a quote inside quotes as \"\", or pass --escape, or --quote none"
                    .into()
            }
            RecordFault::OpenQuote => {
                "a quote opens in this row and never closes; close or remove it, or \
                pass --quote none"
                    .into()
            }
            RecordFault::EndlessQuote => {
                "a quote opens in this row and does not close within the limit of \
                16 MiB; close or remove it, or pass --quote none"
                    .into()
            }
            RecordFault::Width(found) => {
                let remedy = match found < width {
                    true => "complete the row, or remove it if it is not data",
                    false => "put quotes around any value that holds the delimiter",
                };
                let found = match found {
                    1 => "1 field".into(),
                    ..=MAX_COLUMNS => format!("{found} fields"),
                    _ => format!("over {MAX_COLUMNS} fields"),
                };
                format!("the row has {found} and the {first} has {width}; {remedy}")
            }
        })
    }
}
