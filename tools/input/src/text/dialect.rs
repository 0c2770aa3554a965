//! Finds a CSV file's delimiter, its header and the wanted columns.
//!
//! The names lead: the header is the first row that, under some delimiter, has every wanted name.
//! Only without a header, or to word an error, does the regularity of the rows decide.

use super::charset::Charset;
use super::head::Head;
use super::scan::{MAX_COLUMNS, Scanned, Scanner};
use crate::columns::{self, Columns};
use crate::error::{Error, Result, quoted};
use crate::options::Options;

/// Commas come last because they also occur in numbers and prose.
const DELIMITERS: [u8; 4] = *b"\t;|,";

/// How many rows are searched for the header.
const ROWS: usize = 200;

pub(super) struct Dialect {
    pub delimiter: u8,
    pub positions: Columns<usize>,
    pub names: Columns,
    /// The line of the header, if there is one.
    pub header_line: Option<u64>,
    /// The first row of data: its offset in the head, and its line.
    pub start: (usize, u64),
    /// The number of columns, less any nameless ones at the end.
    pub fewest_fields: usize,
    /// The number of columns.
    pub fields: usize,
    /// Spaces follow every delimiter of the first row.
    pub padded: bool,
}

/// A row of the head that is not blank.
struct Row {
    delimiter: u8,
    /// Offset and line of this row, and of the next.
    start: (usize, u64),
    next: (usize, u64),
    width: usize,
    /// How many of its fields are not blank.
    filled: usize,
    /// How many of the wanted names it has.
    found: usize,
}

impl Dialect {
    pub fn detect(head: &Head<'_>, charset: &Charset, options: &Options) -> Result<Self> {
        let declared = match head.text {
            [b's', b'e', b'p', b'=', delimiter @ (b'\t' | b'#'..=b'~'), b'\r' | b'\n', ..] => {
                Some(*delimiter)
            }
            _ => None,
        };
        let given = options.delimiter.map(|delimiter| delimiter.0).or(declared);
        let candidates = given.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
        let split = |&delimiter: &u8| {
            let mut rows = first_rows(head, delimiter, charset, options);
            rows.retain(|row| declared.is_none() || row.start.0 > 0);
            rows
        };
        let tables: Vec<Vec<Row>> = candidates.iter().map(split).collect();
        let numbers =
            options.no_header.then(|| options.columns.try_map(|n| position(n))).transpose()?;
        let needed = numbers.iter().flat_map(Columns::iter).max().map_or(2, |last| last + 1);
        let regular = tables.iter().rev().max_by_key(|rows| regularity(rows, needed));
        let regular = regular.map_or(&[][..], |rows| rows);

        let first = match numbers {
            Some(_) => regular.first(),
            None => find_header(&tables, regular, options),
        };
        let first = first.ok_or_else(|| {
            Error::invalid(
                "no whole row with a value is within the first 1 MiB; is a quote left open?",
            )
        })?;
        Self::with_first_row(first, numbers, head, charset, options)
            .map_err(|error| error.at_line(first.start.1))
    }

    fn with_first_row(
        first: &Row,
        numbers: Option<Columns<usize>>,
        head: &Head<'_>,
        charset: &Charset,
        options: &Options,
    ) -> Result<Self> {
        let (delimiter, fields) = (first.delimiter, first.width);
        if fields > MAX_COLUMNS {
            return Err(Error::invalid(format!("there are more than {MAX_COLUMNS} columns")));
        }
        let text = &head.text[first.start.0..first.next.0];
        let mut scanner = Scanner::new(text, delimiter, true);
        scanner.scan();
        let cells = cells(&scanner, charset);
        let spaces = text.windows(2).filter(|pair| *pair == [delimiter, b' ']).count();
        let padded = fields > 1 && spaces >= fields - 1;

        let Some(positions) = numbers else {
            let positions = options
                .columns
                .try_map(|name| position_in(name, &cells))
                .map_err(|error| advise(error, &cells))?;
            let names = positions.map(|&position| cells[position].trim().to_string());
            let named = cells.iter().rposition(|name| !name.trim().is_empty()).unwrap_or(0);
            let fewest_fields = positions.iter().fold(named, |last, &next| last.max(next)) + 1;
            let (header_line, start) = (Some(first.start.1), first.next);
            return Ok(Dialect {
                delimiter,
                positions,
                names,
                header_line,
                start,
                fewest_fields,
                fields,
                padded,
            });
        };
        if let Some(beyond) = positions.iter().find(|&&position| position >= fields) {
            return Err(Error::invalid(format!(
                "there is no column {}, as the row has only {fields}; check --delimiter, or pass \
                 --skip-rows if this is a title",
                beyond + 1
            )));
        }
        let (names, start) = (options.columns.clone(), first.start);
        Ok(Dialect {
            delimiter,
            positions,
            names,
            header_line: None,
            start,
            fewest_fields: fields,
            fields,
            padded,
        })
    }
}

fn first_rows(head: &Head<'_>, delimiter: u8, charset: &Charset, options: &Options) -> Vec<Row> {
    let mut scanner = Scanner::new(head.text, delimiter, head.is_all());
    let place =
        |scanner: &Scanner<'_>| (scanner.offset, head.first_line + u64::from(scanner.lines));
    let mut rows = Vec::new();
    while rows.len() < ROWS {
        let start = place(&scanner);
        if matches!(scanner.scan(), Scanned::End | Scanned::OpenQuote) {
            break;
        }
        if !scanner.is_blank() {
            let found = {
                let cells = cells(&scanner, charset);
                options
                    .columns
                    .iter()
                    .filter(|name| columns::lead(name, &cells).is_some_and(|it| it.1.is_none()))
                    .count()
            };
            rows.push(Row {
                delimiter,
                start,
                next: place(&scanner),
                width: scanner.fields.len(),
                filled: scanner.fields.iter().filter(|field| !field.is_blank()).count(),
                found,
            });
        }
    }
    rows
}

pub(super) fn position_in(wanted: &str, names: &[String]) -> Result<usize> {
    match columns::find(wanted, names)? {
        found if found.rest.is_none() => Ok(found.position),
        _ => Err(columns::unknown(wanted, names)),
    }
}

fn cells(scanner: &Scanner<'_>, charset: &Charset) -> Vec<String> {
    scanner.fields.iter().map(|field| charset.decode_lossy(&field.text())).collect()
}

/// The first row with the most wanted names, or else the first that is not like a title.
fn find_header<'a>(
    tables: &'a [Vec<Row>],
    regular: &'a [Row],
    options: &Options,
) -> Option<&'a Row> {
    let usual = usual_width(regular).1;
    let is_title = |row: &Row| row.width != usual || row.filled == 1 && usual > 2;
    let plausible = regular.iter().find(|row| !is_title(row)).or(regular.first());
    // A number would find its like among the data, and the rows above would be lost.
    let by_number = options.columns.iter().all(|name| name.trim().parse::<f64>().is_ok());
    let searched =
        |row: &&Row| !by_number || plausible.is_some_and(|first| row.start <= first.start);
    let rows = tables.iter().flatten().filter(|row| row.found > 0).filter(searched);
    rows.min_by_key(|row| (std::cmp::Reverse(row.found), row.start)).or(plausible)
}

/// How many rows have the commonest width, and that width.
fn usual_width(rows: &[Row]) -> (usize, usize) {
    let count = |width| rows.iter().filter(|row| row.width == width).count();
    rows.iter().map(|row| (count(row.width), row.width)).max().unwrap_or_default()
}

/// A key that is greatest for the delimiter that gives most rows one width, of `needed` or more.
fn regularity(rows: &[Row], needed: usize) -> (usize, usize) {
    let (count, width) = usual_width(rows);
    (width.min(needed), count)
}

fn position(number: &str) -> Result<usize> {
    number.trim().parse::<usize>().ok().and_then(|number| number.checked_sub(1)).ok_or_else(|| {
        let message = "is not a column number; with --no-header, columns go by number, from 1";
        Error::invalid(format!("{} {message}", quoted(number)))
    })
}

/// Adds what the supposed header suggests to an error about its names.
fn advise(error: Error, names: &[String]) -> Error {
    let advice = if names[0].starts_with("{\"") {
        "If this is JSON Lines, pass --skip-rows for the lines above it"
    } else if names.len() == 1 {
        "If another character separates the columns, pass --delimiter"
    } else if names.iter().any(|name| name.trim().parse::<f64>().is_ok()) {
        "If the file has no header, pass --no-header and give columns by number, from 1"
    } else {
        return error;
    };
    Error::invalid(format!("{error}. {advice}"))
}
