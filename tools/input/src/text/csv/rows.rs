//! Rows from CSV records.

use colordex_parse::number::Marks;

use super::dialect::{Dialect, Field};
use super::header::{Header, directive};
use super::quoting::Quoting;
use super::row_format::{RecordKind, RowFormat};
use super::scan::Scanner;
use crate::cell::Axis;
use crate::cell::sheet::cell_fault;
use crate::columns::Columns;
use crate::error::{Error, Result};
use crate::text::batch::{Batch, CHUNK_BYTES, Remark, Seen, Source, Syntax, Wanted};
use crate::text::head::Head;

pub(in crate::text) struct Csv<'a> {
    pub(super) wanted: Columns<Wanted>,
    pub(super) axes: Vec<Axis<'a>>,
    pub(super) quoting: Quoting,
    pub(super) format: RowFormat,
    pub(super) header: Header,
    pub(super) has_header: bool,
    /// The text stands for a workbook's sheet, in which only text cells are quoted.
    pub(super) is_sheet: bool,
}

impl Csv<'_> {
    pub fn delimiter(&self) -> u8 {
        self.header.delimiter
    }

    /// Looks again at how the file quotes, by `head`. Returns what is to be said about it.
    pub fn reconsider(&mut self, head: Head<'_>, seen: Seen) -> Result<Vec<String>> {
        self.quoting.weigh(head, &self.format, seen)
    }

    /// What is to be said at the end of the file.
    pub fn open_questions(&self, seen: Seen) -> Vec<String> {
        self.quoting.open_questions(seen)
    }

    /// The field of a wanted column. It is empty where the format says that it has no value.
    #[inline(always)]
    fn field<'f>(&self, source: &'f Source, fields: &[Field<'f>]) -> Field<'f> {
        let field = match source {
            Source::Stored(position) => fields.get(*position).copied().unwrap_or_default(),
            Source::Folder(text) => {
                return Field { raw: text.as_deref().unwrap_or_default().as_bytes(), quoted: true };
            }
        };
        match &self.header.log {
            Some(log) if log.nulls.iter().any(|null| null == field.raw) => Field::default(),
            _ => field,
        }
    }

    #[inline(always)]
    fn push(&self, fields: &[Field<'_>], dialect: &Dialect, batch: &mut Batch) {
        if self.is_sheet
            && let Some(error) = self.fault_in_sheet(fields)
        {
            return batch.reject(error);
        }
        for ((axis, wanted), column) in self.axes.iter().zip(&self.wanted.axes).zip(&mut batch.axes)
        {
            let field = self.field(&wanted.source, fields);
            if wanted.ordinate.is_some() {
                axis.push(&dialect.text(field), column);
            } else if self.is_sheet && !field.quoted {
                axis.push_with(field.raw, Marks::Point, column);
            } else {
                axis.push(field.raw, column);
            }
        }
        for (label, wanted) in self.wanted.labels().enumerate() {
            if let Source::Folder(text) = &wanted.source {
                batch.push_label(label, text.as_deref().map(str::as_bytes), wanted);
                continue;
            }
            let mut field = self.field(&wanted.source, fields);
            if self.header.is_padded && !field.quoted {
                field.raw = field.raw.trim_ascii_start();
            }
            batch.seen.quote |= field.quoted || field.raw.starts_with(b"\"");
            match (field.raw, field.quoted) {
                (b"", _) | (br"\N", false) => batch.push_label(label, None, wanted),
                _ => batch.push_label(label, Some(&dialect.text(field)), wanted),
            }
        }
        batch.end_row();
    }

    /// A wanted cell may have an error, or a formula without a result.
    fn fault_in_sheet(&self, fields: &[Field<'_>]) -> Option<Error> {
        self.wanted.iter().find_map(|wanted| {
            let field = Some(self.field(&wanted.source, fields)).filter(|field| !field.quoted)?;
            Some(cell_fault(field.raw)?.in_column(&wanted.name))
        })
    }

    /// A log that was joined from several may name other fields further down.
    fn check_comment(&self, line: &[u8], batch: &mut Batch) -> Result<()> {
        match (&self.header.log, directive(line, b"fields")) {
            (Some(log), Some(fields)) if fields != log.fields => Err(Error::invalid(
                "the log names other fields from here on; split it, and give the parts one by one",
            )),
            (Some(_), _) => Ok(()),
            (None, _) => {
                batch.remark(Remark::Comment, 1);
                Ok(())
            }
        }
    }
}

impl Syntax for Csv<'_> {
    fn wanted(&self) -> &Columns<Wanted> {
        &self.wanted
    }

    fn is_contested(&self, text: &[u8]) -> bool {
        self.quoting.is_contested(text)
    }

    fn parse(&self, text: &[u8], is_last: bool, batch: &mut Batch) -> Result<()> {
        let dialect = self.quoting.dialect();
        let mut scanner = Scanner::new(text, dialect, is_last);
        let mut last_label = &b""[..];
        while !batch.stops_early {
            let kind = self.format.next(&mut scanner);
            let record = &text[batch.bytes..scanner.offset];
            match kind {
                RecordKind::Row => {
                    if scanner.lines > batch.lines + 1
                        && let rows @ 1.. = self.format.swallowed(&scanner)
                    {
                        batch.remark(Remark::Swallowed, rows as u64);
                        batch.is_doubtful = true;
                    }
                    if self.header.is_below_comments && record.starts_with(b"#") {
                        batch.remark(Remark::RowWithHash, 1);
                    }
                    self.push(&scanner.fields, &dialect, batch);
                    last_label = scanner.fields[0].raw;
                }
                RecordKind::Blank => {
                    batch.remark(Remark::Empty, u64::from(scanner.fields.len() > 1))
                }
                RecordKind::Comment => self.check_comment(record, batch)?,
                RecordKind::Bad(fault) => {
                    let first = if self.has_header { "header" } else { "first row" };
                    batch.reject(fault.error(self.format.width, first));
                    batch.is_doubtful = true;
                    // The lines that a quote has swallowed may be many chunks' worth.
                    batch.stops_early = text.len() - scanner.offset > 2 * CHUNK_BYTES;
                }
                RecordKind::End { in_quotes } => {
                    batch.open_quote = dialect.quote.filter(|_| in_quotes);
                    break;
                }
            }
            (batch.bytes, batch.lines) = (scanner.offset, scanner.lines);
        }
        batch.ends_in_total = is_total(last_label);
        Ok(())
    }
}

/// Whether a spreadsheet might start its row of sums so.
fn is_total(label: &[u8]) -> bool {
    let label = label.strip_suffix(b":").unwrap_or(label).trim_ascii();
    let words = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal"];
    words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(label))
}
