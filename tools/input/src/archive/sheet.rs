//! A workbook's sheet as text with tabs, so that it is read by the rules of CSV.
//!
//! Row n of the sheet is line n. Text cells are quoted, with backslash escapes,
//! and nothing else is.

use std::io::{self, BufRead, Read};
use std::iter;

use super::styles::Style;
use super::xml::{Node, Tag, Xml, damaged};

/// Excel has 16,384 columns and 1,048,576 rows; other writers go beyond the latter.
const MAX_COLUMNS: usize = 1 << 14;
const MAX_EMPTY_ROWS: usize = 1 << 24;
const MAX_ROW_BYTES: usize = 16 << 20;

/// What the sheets of a workbook share.
#[derive(Default)]
pub(super) struct Shared {
    /// The shared strings one after another, and where each ends.
    pub strings: String,
    pub ends: Vec<u32>,
    pub styles: Vec<Style>,
    pub is_from_1904: bool,
}

pub(super) struct Sheet<'a, R> {
    xml: Xml<R>,
    shared: &'a Shared,
    line: io::Cursor<Vec<u8>>,
    /// How many rows have been written.
    rows: usize,
    /// Room for a cell's text.
    text: String,
}

/// What a cell's tag says.
struct Cell {
    column: usize,
    kind: Kind,
    style: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Number,
    Shared,
    Boolean,
    Text,
}

impl<'a, R: Read> Sheet<'a, R> {
    pub fn new(input: R, shared: &'a Shared) -> Self {
        Sheet {
            xml: Xml::new(input),
            shared,
            line: io::Cursor::default(),
            rows: 0,
            text: String::new(),
        }
    }

    /// Writes the next row, and the empty ones above it. Writes nothing at the end.
    fn write_row(&mut self) -> io::Result<()> {
        let mut next_column = 0;
        let mut tabs = 0;
        while let Some(node) = self.xml.next()? {
            match node {
                Node::Open(tag) if tag.is("row") => {
                    let empty =
                        tag.number("r").map_or(Some(0), |row| row.checked_sub(self.rows + 1));
                    let empty = empty
                        .filter(|&it| it < MAX_EMPTY_ROWS)
                        .ok_or_else(|| damaged("its rows are out of order"))?;
                    self.line.get_mut().extend(iter::repeat_n(b'\n', empty));
                    self.rows += empty + 1;
                }
                Node::Open(tag) if tag.is("c") => {
                    let cell = Cell::of(&tag, next_column)?;
                    next_column = cell.column + 1;
                    let is_text = self.read_cell(&cell)?;
                    if !self.text.is_empty() {
                        self.line.get_mut().extend(iter::repeat_n(b'\t', cell.column - tabs));
                        tabs = cell.column;
                        self.write_cell(is_text)?;
                    }
                }
                Node::Close(tag) if tag.local_name().as_ref() == "row" => {
                    self.line.get_mut().push(b'\n');
                    break;
                }
                _ => (),
            }
        }
        Ok(())
    }

    /// Reads the cell that has just opened into `text`, and says whether that is to be quoted.
    fn read_cell(&mut self, cell: &Cell) -> io::Result<bool> {
        let Sheet { xml, text, shared, .. } = self;
        let mut has_formula = false;
        let mut has_value = false;
        text.clear();
        while let Some(node) = xml.next()? {
            match node {
                Node::Open(tag) if tag.is("v") => has_value = xml.text(text).map(|()| true)?,
                Node::Open(tag) if tag.is("is") => {
                    has_value = xml.rich_text(text).map(|()| true)?
                }
                Node::Open(tag) => has_formula |= tag.is("f"),
                Node::Close(tag) if tag.local_name().as_ref() == "c" => break,
                _ => (),
            }
        }
        match cell.kind {
            Kind::Text if has_value => return Ok(true),
            _ if text.is_empty() && has_formula => {
                text.push_str("=(a formula without a saved value)")
            }
            _ if text.is_empty() => (),
            Kind::Text => (),
            Kind::Boolean => {
                *text = if matches!(text.trim(), "0" | "false") { "FALSE" } else { "TRUE" }.into()
            }
            Kind::Shared => {
                let string = text.trim().parse().ok().and_then(|index| shared.string(index));
                text.replace_range(
                    ..,
                    string.ok_or_else(|| damaged("a shared string is missing"))?,
                );
                return Ok(true);
            }
            Kind::Number => {
                let style = shared.styles.get(cell.style).copied().unwrap_or_default();
                // Some writers keep more digits of an integer than a double has.
                if style != Style::Number || text.parse::<i128>().is_err() {
                    let number =
                        text.trim().parse().map_err(|_| damaged("a number is unreadable"))?;
                    text.clear();
                    style.write(number, shared.is_from_1904, text);
                }
            }
        }
        Ok(false)
    }

    fn write_cell(&mut self, is_text: bool) -> io::Result<()> {
        let line = self.line.get_mut();
        let quote = is_text.then_some(b'"');
        line.extend(quote);
        for byte in self.text.bytes() {
            match byte {
                b'"' | b'\\' => line.extend([b'\\', byte]),
                b'\n' => line.extend(br"\n"),
                b'\r' => line.extend(br"\r"),
                _ => line.push(byte),
            }
        }
        line.extend(quote);
        match line.len() > MAX_EMPTY_ROWS + MAX_ROW_BYTES {
            true => Err(io::Error::other("the row is longer than the limit of 16 MiB")),
            false => Ok(()),
        }
    }
}

impl<R: Read> Read for Sheet<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.fill_buf()?.is_empty() {
            self.line.set_position(0);
            self.line.get_mut().clear();
            self.write_row()?;
        }
        self.line.read(buffer)
    }
}

impl Shared {
    fn string(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)? as usize;
        Some(
            &self.strings[index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..end],
        )
    }
}

impl Cell {
    /// A cell without a reference, such as `AB12`, is in the `next` column.
    fn of(tag: &Tag<'_>, next: usize) -> io::Result<Self> {
        let column = tag.get("r").map_or(Some(next), |reference| {
            let letters = reference.bytes().take_while(u8::is_ascii_alphabetic).take(4);
            letters.fold(0, |number, it| 26 * number + usize::from(it & 0x1f)).checked_sub(1)
        });
        let column = column.filter(|it| (next..MAX_COLUMNS).contains(it));
        let kind = match tag.get("t").as_deref() {
            None | Some("n") => Kind::Number,
            Some("s") => Kind::Shared,
            Some("b") => Kind::Boolean,
            Some(_) => Kind::Text,
        };
        let column = column.ok_or_else(|| damaged("its cells are out of order"))?;
        Ok(Cell { column, kind, style: tag.number("s").unwrap_or(0) })
    }
}
