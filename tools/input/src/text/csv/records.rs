//! The records of a CSV file as they arrive, for a program that asks and then waits for its answer.
//!
//! The header and the fields are found as in any other CSV file. What would take a look ahead, the
//! decimal mark and the encoding, is settled by the first record that shows it.

use std::io::{self, Read};

use colordex_parse::number::Marks;

use super::dialect::Dialect;
use super::header::{ROWS, Search};
use super::row_format::{RecordFault, RecordKind, RowFormat};
use super::scan::Scanner;
use crate::cell::Evidence;
use crate::error::{Error, Result};
use crate::options::DecimalMark;
use crate::stage::CodePages;
use crate::text::charset::{self, Charset};
use crate::text::head::{HEAD_BYTES, Head, lines};

const MAX_RECORD_BYTES: usize = 1 << 16;

/// Reads the records below a header, and waits for no input beyond the one that it returns.
pub struct Records {
    name: String,
    input: Box<dyn Read + Send>,
    /// Text that has arrived, and how much of it has been used.
    text: Vec<u8>,
    used: usize,
    has_ended: bool,
    is_live: bool,
    /// The latest line ended in a CR, so an LF may yet follow.
    is_after_return: bool,
    /// The line of the next record.
    line: u64,
    header: (u64, Vec<String>),
    dialect: Dialect,
    charset: Charset,
    numeric: Vec<usize>,
    marks: Marks,
    notes: Vec<String>,
}

/// A row of [`Records`].
pub struct Record {
    /// The line on which it starts.
    pub line: u64,
    /// What was detected since the record before, in lines fit for a terminal.
    pub notes: Vec<String>,
    text: String,
    ends: Vec<usize>,
    marks: Marks,
}

impl Records {
    /// Reads up to the first row that has a name that `is_known`, or else the first 200 rows.
    /// Messages call the input `name`. Unless it `is_live`, waiting for answers, it is read ahead.
    pub fn open(
        name: &str,
        input: impl Read + Send + 'static,
        is_live: bool,
        is_known: &dyn Fn(&str) -> bool,
    ) -> Result<Self> {
        let (input, charset) =
            charset::by_mark(input).map_err(|error| Error::from(error).in_input(name))?;
        let mut records = Records {
            name: name.into(),
            input,
            text: Vec::new(),
            used: 0,
            has_ended: false,
            is_live,
            is_after_return: false,
            line: 1,
            header: (1, Vec::new()),
            dialect: Dialect::standard(b','),
            charset,
            numeric: Vec::new(),
            marks: Marks::AssumedPoint,
            notes: Vec::new(),
        };
        while !is_live && !records.has_ended && records.text.len() < HEAD_BYTES {
            records.fill()?;
        }
        if !is_live {
            records.notes.extend(records.charset.decide(
                &records.text,
                &[],
                &mut CodePages::default(),
            ));
        }
        records.find_header(is_known)?;
        Ok(records)
    }

    /// The line of the header, and its names.
    pub fn header(&self) -> (u64, &[String]) {
        (self.header.0, &self.header.1)
    }

    /// Says which `columns` hold bounds, and their decimal `mark` if the user has given it.
    pub fn expect_bounds(&mut self, columns: Vec<usize>, mark: Option<DecimalMark>) {
        self.numeric = columns;
        if let Some(mark) = mark {
            self.marks = if mark == DecimalMark::Comma { Marks::Comma } else { Marks::Point };
        } else if !self.is_live {
            let mut scanner = Scanner::new(&self.text[self.used..], self.dialect, self.has_ended);
            let mut evidence = Evidence::default();
            while !matches!(self.format().next(&mut scanner), RecordKind::End { .. }) {
                let cells = self.numeric.iter().filter_map(|&column| scanner.fields.get(column));
                for cell in cells {
                    evidence.add(cell.raw);
                }
            }
            self.settle(evidence);
        }
    }

    /// The next record. Unless it `may_wait`, nothing if that has not yet arrived whole.
    pub fn read(&mut self, may_wait: bool) -> Result<Option<Record>> {
        loop {
            if self.is_after_return && self.used < self.text.len() {
                self.used += usize::from(self.text[self.used] == b'\n');
                self.is_after_return = false;
            }
            let before = self.used;
            let line = self.line;
            let located = |name: &str, error: Error| error.at_line(line).in_input(name);
            match self.scan().map_err(|error| located(&self.name, error))? {
                Some(record) => return Ok(Some(record)),
                None if self.used > before => (),
                None if self.text.len() - self.used > MAX_RECORD_BYTES => {
                    let message =
                        "the row is longer than the limit of 64 KiB; is a quote left open?";
                    return Err(located(&self.name, Error::invalid(message)));
                }
                None if self.has_ended || !may_wait => return Ok(None),
                None => self.fill()?,
            }
        }
    }

    fn format(&self) -> RowFormat {
        RowFormat {
            comment: self.numeric.contains(&0).then_some(RowFormat::BEFORE_NUMBERS),
            ..RowFormat::exactly(self.header.1.len())
        }
    }

    /// Uses up the next record, if there is one, and returns it if it is a row.
    fn scan(&mut self) -> Result<Option<Record>> {
        let text = &self.text[self.used..];
        let format = self.format();
        let mut scanner = Scanner::new(text, self.dialect, self.has_ended);
        let kind = format.next(&mut scanner);
        let line = self.line;
        let text = &text[..scanner.offset];
        self.is_after_return |= text.ends_with(b"\r");
        (self.used, self.line) = (self.used + text.len(), line + u64::from(scanner.lines));
        match (kind, scanner.fields.len()) {
            (RecordKind::End { .. }, _) | (RecordKind::Blank, 1) => return Ok(None),
            (RecordKind::Comment, _) => {
                self.notes.push(format!("line {line} is a comment, and gets no answer"));
                return Ok(None);
            }
            (RecordKind::Bad(RecordFault::Width(found)), _) | (RecordKind::Blank, found)
                if found != format.width =>
            {
                return Err(Error::invalid(format!(
                    "the header has {} fields and this row {found}; an open side is an empty cell",
                    format.width
                )));
            }
            (RecordKind::Bad(_), _) => {
                return Err(Error::invalid(
                    "a quote is misplaced or never closes; write one inside quotes as \"\"",
                ));
            }
            _ if scanner.lines > 1 && format.swallowed(&scanner) > 0 => {
                self.notes.push(format!("quotes that open on line {line} hold lines that look like rows, which get no answers"));
            }
            _ => (),
        }
        self.notes.extend(self.charset.decide(text, &[], &mut CodePages::default()));
        let mut cells = String::new();
        let mut ends = Vec::new();
        let mut evidence = Evidence::default();
        for (column, &field) in scanner.fields.iter().enumerate() {
            cells.push_str(&self.charset.decode_lossy(&self.dialect.text(field)));
            ends.push(cells.len());
            if self.marks == Marks::AssumedPoint && self.numeric.contains(&column) {
                evidence.add(field.raw);
            }
        }
        self.settle(evidence);
        let notes = self.notes.drain(..).map(|note| format!("{}: {note}", self.name)).collect();
        Ok(Some(Record { line, notes, text: cells, ends, marks: self.marks }))
    }

    fn settle(&mut self, evidence: Evidence) {
        self.marks = evidence.marks().unwrap_or(self.marks);
        if evidence.marks() == Some(Marks::Comma) {
            self.notes.push("the bounds are written with decimal commas, as in 1.234,5".into());
        }
    }

    /// Searches one more line at a time, so that the outcome does not depend on what has arrived.
    fn find_header(&mut self, is_known: &dyn Fn(&str) -> bool) -> Result<()> {
        let count = |names: &[String]| names.iter().filter(|name| is_known(name)).count();
        let mut length = 0;
        let mut searched = 0;
        loop {
            let line = lines(&self.text[length..], self.has_ended).next().map(<[u8]>::len);
            if line.is_none() && !self.has_ended && self.text.len() < HEAD_BYTES {
                self.fill()?;
                continue;
            }
            (length, searched) = (length + line.unwrap_or(0), searched + 1);
            let head = Head { text: &self.text[..length], first_line: 1, is_all: true };
            self.notes.extend(self.charset.decide(head.text, &[], &mut CodePages::default()));
            let Records { dialect, charset, .. } = *self;
            let search = Search {
                delimiter: None,
                likely_delimiter: None,
                dialect,
                charset,
                count: Some(&count),
                by_number: false,
            };
            match search.find(head) {
                Some(header) if header.found > 0 => {
                    (self.used, self.line) = header.start;
                    self.is_after_return = head.text.ends_with(b"\r");
                    self.dialect = Dialect::standard(header.delimiter);
                    self.header = (header.line, header.cells);
                    return Ok(());
                }
                _ if line.is_none() || searched == ROWS => return Ok(()),
                _ => (),
            }
        }
    }

    /// Waits for more text.
    fn fill(&mut self) -> Result<()> {
        self.text.drain(..std::mem::take(&mut self.used));
        let length = self.text.len();
        self.text.resize(length + (1 << 14), 0);
        let read = self.input.read(&mut self.text[length..]);
        self.text.truncate(length + *read.as_ref().unwrap_or(&0));
        match read {
            Ok(read) => self.has_ended = read == 0,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => (),
            Err(error) => return Err(Error::from(error).in_input(&self.name)),
        }
        Ok(())
    }
}

impl Record {
    /// The text in a column of the header.
    pub fn cell(&self, column: usize) -> &str {
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[column]]
    }

    /// What points and commas mean in the file's numbers.
    pub fn marks(&self) -> Marks {
        self.marks
    }

    /// Whether the row is nothing but delimiters.
    pub fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }
}
