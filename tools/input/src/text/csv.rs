//! Rows from CSV records.
//!
//! A record with too few or too many fields is refused, since its cells may have slipped into
//! the wrong columns. A record with nothing in any field is not a row.

use super::charset::Charset;
use super::dialect::Dialect;
use super::head::Head;
use super::pipeline::{Batch, Syntax};
use super::scan::{Field, MAX_COLUMNS, Scanned, Scanner};
use crate::cell::number::Marks;
use crate::cell::{Axis, Evidence};
use crate::columns::Columns;
use crate::error::{Error, Result};
use crate::options::{Delimiter, Options};
use crate::stage::Stage;

pub(super) struct Csv<'a> {
    dialect: Dialect,
    /// More than the header has if the first row ends in delimiters that the header lacks.
    most_fields: usize,
    axes: Vec<Axis<'a>>,
}

impl<'a> Csv<'a> {
    /// The file's syntax, and the offset and line at which its data starts.
    pub fn detect(
        head: &Head<'_>,
        charset: &Charset,
        options: &'a Options,
        stage: &mut Stage<'_>,
    ) -> Result<(Self, (usize, u64))> {
        let dialect = Dialect::detect(head, charset, options)?;
        stage.note(describe(&dialect, head));
        let Dialect { delimiter, ref positions, ref names, start, fields, .. } = dialect;

        let mut scanner = Scanner::new(&head.text[start.0..], delimiter, head.is_all());
        let (mut evidence, mut most_fields) =
            (vec![Evidence::default(); positions.axes.len()], None);
        for _ in 0..Evidence::ENOUGH {
            if scanner.scan() != Scanned::Record {
                break;
            }
            if !scanner.is_blank() {
                most_fields.get_or_insert(scanner.fields.len().clamp(fields, MAX_COLUMNS));
            }
            for (evidence, position) in evidence.iter_mut().zip(&positions.axes) {
                if let Some(field) = scanner.fields.get(*position) {
                    evidence.add(field.raw);
                }
            }
        }
        // Semicolons are what spreadsheets write where the comma is the decimal mark.
        let marks = if delimiter == b';' { Marks::Either } else { Marks::AssumedPoint };
        let axes = Axis::all(options, &names.axes, &evidence, marks, |note| stage.note(note));
        Ok((Csv { dialect, most_fields: most_fields.unwrap_or(fields), axes }, start))
    }

    #[inline(always)]
    fn push(&self, fields: &[Field<'_>], batch: &mut Batch) -> Result<()> {
        let Dialect { positions, padded, .. } = &self.dialect;
        if fields.len() != self.dialect.fields {
            self.check_width(fields)?;
        }
        for ((axis, &position), column) in
            self.axes.iter().zip(&positions.axes).zip(&mut batch.axes)
        {
            axis.push(fields[position].raw, column);
        }
        for (label, &position) in positions.labels().enumerate() {
            let mut field = fields[position];
            if *padded && !field.quoted {
                field.raw = field.raw.trim_ascii_start();
            }
            batch.push_label(label, Some(&*field.text()).filter(|text| !text.is_empty()), self);
        }
        batch.end_row();
        Ok(())
    }

    fn check_width(&self, fields: &[Field<'_>]) -> Result<()> {
        let Dialect { fewest_fields, fields: expected, header_line, .. } = self.dialect;
        let found = fields.len();
        let spare_is_blank = fields.iter().skip(expected).all(Field::is_blank);
        if (fewest_fields..=self.most_fields).contains(&found) && spare_is_blank {
            return Ok(());
        }
        let first = if header_line.is_some() { "header" } else { "first row" };
        let remedy = match found < expected {
            true => "complete the row, or remove it if it is not data",
            false => "put quotes around any value that holds the delimiter",
        };
        let found = match found {
            1 => "1 field".into(),
            ..=MAX_COLUMNS => format!("{found} fields"),
            _ => format!("over {MAX_COLUMNS} fields"),
        };
        Err(Error::invalid(format!("the row has {found} and the {first} has {expected}; {remedy}")))
    }
}

impl Syntax for Csv<'_> {
    fn names(&self) -> &Columns {
        &self.dialect.names
    }

    fn parse(&self, text: &[u8], is_last: bool, batch: &mut Batch) -> Result<()> {
        let mut scanner = Scanner::new(text, self.dialect.delimiter, is_last);
        let mut last_label = &b""[..];
        let end = loop {
            match scanner.scan() {
                Scanned::Record if scanner.is_blank() => {
                    batch.empty_rows += u64::from(scanner.fields.len() > 1);
                }
                Scanned::Record => {
                    self.push(&scanner.fields, batch).unwrap_or_else(|error| batch.reject(error));
                    last_label = scanner.fields[0].raw;
                }
                end => break end,
            }
            (batch.bytes, batch.lines) = (scanner.offset, scanner.lines);
        };
        batch.in_quotes = end == Scanned::OpenQuote;
        batch.ends_in_total = is_total(last_label);
        match end {
            Scanned::StrayQuote => Err(Error::invalid(
                "text follows a closing quote; close the quote that this row opens, and write a \
                 quote inside quotes as \"\"",
            )),
            Scanned::OpenQuote if is_last => Err(Error::invalid(
                "a quote opens in this row and never closes; close or remove it",
            )),
            _ => Ok(()),
        }
    }
}

/// Whether a spreadsheet might start its row of sums so.
fn is_total(label: &[u8]) -> bool {
    let label = label.strip_suffix(b":").unwrap_or(label).trim_ascii();
    let words = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal"];
    words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(label))
}

fn describe(dialect: &Dialect, head: &Head<'_>) -> String {
    let spaces = if dialect.padded { " with spaces" } else { "" };
    let numeric = dialect.names.iter().all(|name| name.parse::<f64>().is_ok());
    let header = match dialect.header_line {
        None => "no header".into(),
        Some(line) if numeric => format!("header on line {line} (pass --no-header if it is data)"),
        Some(line) if line > head.first_line => {
            format!("header on line {line}, lines above it skipped")
        }
        Some(line) => format!("header on line {line}"),
    };
    format!("{}-separated text{spaces}, {header}", Delimiter(dialect.delimiter).name())
}
