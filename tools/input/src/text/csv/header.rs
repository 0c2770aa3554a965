//! Finds a CSV file's delimiter and its header.
//!
//! The header is the first row that, under some delimiter, has the most wanted names. Where that
//! leaves a choice of delimiters, or there is no header, the rows alone decide.

use std::cmp::Reverse;

use super::dialect::{Dialect, Field};
use super::scan::{Scanned, Scanner};
use crate::cell::is_coordinate;
use crate::text::charset::Charset;
use crate::text::head::{Head, lines};

/// Commas come last because they also occur in numbers and prose.
const DELIMITERS: [u8; 4] = *b"\t;|,";

/// How many rows are searched for the header, comments aside.
pub(super) const ROWS: usize = 200;

/// Says how many of the wanted names are among some cells.
type Count<'a> = dyn Fn(&[String]) -> usize + 'a;

/// What is known of the header that is sought.
pub(super) struct Search<'a> {
    pub delimiter: Option<u8>,
    /// One more to try, which wins a tie.
    pub likely_delimiter: Option<u8>,
    /// The dialect to scan in, but for its delimiter.
    pub dialect: Dialect,
    pub charset: Charset,
    /// Nothing if the file has no header.
    pub count: Option<&'a Count<'a>>,
    /// The names are numbers, which would find their like among the data.
    pub by_number: bool,
}

/// The header, or else the first row.
pub(super) struct Header {
    pub delimiter: u8,
    pub cells: Vec<String>,
    /// How many of the wanted names it has.
    pub found: usize,
    pub line: u64,
    /// The first row of data: its offset in the head, and its line.
    pub start: (usize, u64),
    /// The commonest number of fields in the rows of data.
    pub usual_width: usize,
    pub is_quoted: bool,
    /// Spaces follow every delimiter.
    pub is_padded: bool,
    pub is_below_comments: bool,
    pub log: Option<Log>,
}

/// A log of Zeek or in the W3C's format, whose lines with `#` describe it.
pub(super) struct Log {
    /// The line that names the fields.
    pub fields: Vec<u8>,
    /// What stands for no value.
    pub nulls: Vec<Vec<u8>>,
    pub is_zeek: bool,
}

/// A row of the head that is not blank.
struct Row {
    delimiter: u8,
    /// Offset and line of this row, and of the next.
    start: (usize, u64),
    next: (usize, u64),
    width: usize,
    /// How many of its fields are not blank, and how many are numbers or times.
    filled: usize,
    numeric: usize,
    found: usize,
    /// It starts with `#`, and if it has wanted names, then only without that.
    is_comment: bool,
}

impl Search<'_> {
    pub fn find(&self, head: Head<'_>) -> Option<Header> {
        let (declared, head_start) = match head.text {
            [b's', b'e', b'p', b'=', delimiter @ (b'\t' | b'#'..=b'~'), b'\r' | b'\n', ..] => {
                (Some(*delimiter), 1)
            }
            _ => (None, 0),
        };
        let given = self.delimiter.or(declared);
        let candidates = match given {
            Some(given) => vec![given],
            None => self.likely_delimiter.into_iter().chain(DELIMITERS).collect(),
        };
        let mut tables: Vec<_> = candidates.iter().map(|&it| self.rows(head, it)).collect();
        for rows in &mut tables {
            rows.retain(|row| row.start.0 >= head_start);
        }
        let regular = tables.iter().rev().max_by_key(|rows| regularity(rows))?;

        let first = match self.count {
            Some(_) => self.header_row(&tables, regular),
            None => regular.iter().find(|row| !row.is_comment || row.width == usual(regular).1),
        };
        let plain = first.and_then(|first| {
            let rows =
                tables.iter().find(|rows| rows.iter().any(|it| it.delimiter == first.delimiter))?;
            Some(self.header(head, first, rows))
        });
        match (self.log_header(head), plain) {
            (Some(log), Some(plain)) if plain.found > log.found => Some(plain),
            (log, plain) => log.or(plain),
        }
    }

    fn scanner<'a>(&self, text: &'a [u8], delimiter: u8, is_all: bool) -> Scanner<'a> {
        Scanner::new(text, Dialect { delimiter, ..self.dialect }, is_all)
    }

    fn count(&self, cells: &[String]) -> usize {
        self.count.map_or(0, |count| count(cells))
    }

    fn rows(&self, head: Head<'_>, delimiter: u8) -> Vec<Row> {
        let mut scanner = self.scanner(head.text, delimiter, head.is_all);
        let place = |(offset, lines)| (offset, head.first_line + u64::from(lines));
        let mut rows = Vec::new();
        let mut comments = 0;
        while rows.len() < ROWS + comments {
            let start = (scanner.offset, scanner.lines);
            let has_hash = head.text[start.0..].starts_with(b"#");
            let scanned = scanner.scan();
            // A title's or a comment's stray quote must not hide the lines below it.
            if scanned != Scanned::Record || has_hash && scanner.lines > start.1 + 1 {
                match scanner.skip_line(start) {
                    Some(()) => continue,
                    None => break,
                }
            }
            if scanner.is_blank() {
                continue;
            }
            let (_, found, is_comment) = self.cells(&scanner, has_hash);
            let is_numeric = |field: &&Field<'_>| is_coordinate(field.raw);
            comments += usize::from(is_comment && comments < 50 * ROWS);
            rows.push(Row {
                delimiter,
                start: place(start),
                next: place((scanner.offset, scanner.lines)),
                width: scanner.fields.len(),
                filled: scanner.fields.iter().filter(|field| !field.is_blank()).count(),
                numeric: scanner.fields.iter().take(20).filter(is_numeric).count(),
                found,
                is_comment,
            });
        }
        rows
    }

    /// The latest record's cells, how many are wanted names, and whether it is a comment. A header
    /// may be written as one.
    fn cells(&self, scanner: &Scanner<'_>, has_hash: bool) -> (Vec<String>, usize, bool) {
        let decode = |&field| self.charset.decode_lossy(&scanner.dialect.text(field)).into_owned();
        let cells: Vec<String> = scanner.fields.iter().map(decode).collect();
        let found = self.count(&cells);
        if has_hash {
            let mut bare = cells.clone();
            bare[0] = bare[0].trim_start_matches(['#', ' ']).into();
            if self.count(&bare) > found {
                return (bare.clone(), self.count(&bare), true);
            }
        }
        (cells, found, has_hash && found == 0)
    }

    /// The first row with the most wanted names, or else the first that is not like a title.
    fn header_row<'a>(&self, tables: &'a [Vec<Row>], regular: &'a [Row]) -> Option<&'a Row> {
        let width = usual(regular).1;
        let is_title =
            |row: &Row| row.is_comment || row.width != width || row.filled == 1 && width > 2;
        let plausible = regular.iter().find(|row| !is_title(row)).or(regular.first());
        let is_searched =
            |row: &Row| !self.by_number || plausible.is_some_and(|first| row.start <= first.start);
        let best_of_each = tables.iter().filter_map(|rows| {
            let named =
                rows.iter().enumerate().filter(|(_, row)| row.found > 0 && is_searched(row));
            let (at, row) = named.min_by_key(|(_, row)| (Reverse(row.found), row.is_comment))?;
            let fits = usual(&rows[at..]).1 == row.width;
            Some(((Reverse(row.found), row.is_comment, row.start, !fits, row.width == 1), row))
        });
        best_of_each.min_by_key(|(key, _)| *key).map(|(_, row)| row).or(plausible)
    }

    fn header(&self, head: Head<'_>, first: &Row, rows: &[Row]) -> Header {
        let delimiter = first.delimiter;
        let text = &head.text[first.start.0..first.next.0];
        let mut scanner = self.scanner(text, delimiter, true);
        scanner.scan();
        let spaces = text.windows(2).filter(|pair| *pair == [delimiter, b' ']).count();
        let start = if self.count.is_some() { first.next } else { first.start };
        let (above, data) = rows.split_at(rows.partition_point(|row| row.start < start));
        Header {
            delimiter,
            cells: self.cells(&scanner, text.starts_with(b"#")).0,
            found: first.found,
            line: first.start.1,
            start,
            usual_width: usual(data).1,
            is_quoted: self.count.is_some() && scanner.fields.iter().any(|field| field.quoted),
            is_padded: first.width > 1 && spaces >= first.width - 1,
            is_below_comments: above.iter().any(|row| row.is_comment),
            log: None,
        }
    }

    /// The header of a log, if the comments at the top name its fields.
    fn log_header(&self, head: Head<'_>) -> Option<Header> {
        let comments = head.lines().take_while(|line| line.starts_with(b"#"));
        let setting = |name: &[u8]| comments.clone().find_map(|line| directive(line, name));
        let above = comments.clone().position(|line| directive(line, b"fields").is_some())?;
        let fields = setting(b"fields")?;
        let separator = setting(b"separator");
        let offset = comments.clone().map(<[u8]>::len).sum();
        let data = lines(&head.text[offset..], true).next().unwrap_or(fields);

        let hex = |text: &[u8]| u8::from_str_radix(str::from_utf8(text).ok()?, 16).ok();
        let delimiter = self.delimiter.or(match separator {
            Some([b'\\', b'x', digits @ ..]) => hex(digits),
            Some(&[byte]) => Some(byte),
            _ if data.contains(&b'\t') => Some(b'\t'),
            _ => DELIMITERS.into_iter().find(|it| fields.contains(it)),
        });
        let delimiter = delimiter.unwrap_or(b' ');
        // CloudFront has spaces between the names and tabs between the values.
        let between = if fields.contains(&delimiter) { delimiter } else { b' ' };
        let names = fields.split(|&byte| byte == between).filter(|name| !name.is_empty());
        let cells: Vec<String> = names.map(|name| self.charset.decode_lossy(name).into()).collect();
        let nulls = [setting(b"unset_field").or(Some(b"-")), setting(b"empty_field")];
        Some(Header {
            delimiter,
            found: self.count(&cells),
            line: head.first_line + above as u64,
            start: (offset, head.first_line + comments.clone().count() as u64),
            usual_width: cells.len(),
            cells,
            is_quoted: false,
            is_padded: false,
            is_below_comments: true,
            log: Some(Log {
                fields: fields.into(),
                nulls: nulls.into_iter().flatten().map(Into::into).collect(),
                is_zeek: separator.is_some(),
            }),
        })
        .filter(|header| !header.cells.is_empty())
    }
}

/// The value of a line such as `#Fields: date time`, if it has this `name`.
pub(super) fn directive<'a>(line: &'a [u8], name: &[u8]) -> Option<&'a [u8]> {
    let (word, rest) = line.strip_prefix(b"#")?.split_at_checked(name.len())?;
    let (gap, value) = rest.split_first()?;
    (word.eq_ignore_ascii_case(name) && b": \t".contains(gap)).then(|| value.trim_ascii())
}

/// How many rows have the commonest width, and that width. Comments count only among themselves.
fn usual(rows: &[Row]) -> (usize, usize) {
    let has_others = rows.iter().any(|row| !row.is_comment);
    let counted = rows.iter().filter(|row| !has_others || !row.is_comment);
    let mut widths: Vec<usize> = counted.map(|row| row.width).collect();
    widths.sort_unstable();
    widths.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])).max().unwrap_or_default()
}

/// A key that is greatest for the delimiter that gives most rows the same two or more fields. Of
/// two that do, a tab is no accident, and otherwise the right one leaves more numbers whole.
fn regularity(rows: &[Row]) -> (usize, usize, bool, usize) {
    let (count, width) = usual(rows);
    let is_tab = rows.first().is_some_and(|row| row.delimiter == b'\t');
    (width.min(2), count, is_tab, rows.iter().map(|row| row.numeric).sum())
}
