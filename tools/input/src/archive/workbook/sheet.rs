//! A workbook's sheet as text with tabs, so that it is read by the rules of CSV.
//!
//! Row n of the sheet is line n. Strings are quoted, with backslash escapes, and nothing else is.

use std::collections::HashSet;
use std::io::{self, BufRead, Read};
use std::iter;

use super::cell::{Area, Calculation, Cell, Kind, Shared};
use crate::archive::xml::{Node, Xml, damaged};
use crate::cell::sheet::FAULT;
use crate::options::Options;

/// Excel has 1,048,576 rows, and other writers go beyond that.
const MAX_EMPTY_ROWS: usize = 1 << 24;
const MAX_ROW_BYTES: usize = 16 << 20;

/// Gives [`columns_with_results`] of the same sheet.
type Survey<'a> = dyn Fn() -> io::Result<HashSet<usize>> + 'a;

pub(super) struct Sheet<'a, R> {
    xml: Xml<R>,
    shared: &'a Shared,
    options: &'a Options,
    line: io::Cursor<Vec<u8>>,
    /// How many rows have been written.
    rows: usize,
    /// What follows the rows has tags of the same names, to say where a drawing is.
    is_past_rows: bool,
    /// Room for a cell's text.
    text: String,
    survey: &'a Survey<'a>,
    /// What the survey gave, once it was needed.
    calculated: Option<HashSet<usize>>,
    /// The arrays without results that reach down to this row.
    uncalculated: Vec<Area>,
    /// The first row of each kind that gets a note.
    first_doubtful: Option<usize>,
    first_hidden: Option<usize>,
    first_merged: Option<usize>,
}

impl<'a, R: Read> Sheet<'a, R> {
    pub fn new(input: R, shared: &'a Shared, options: &'a Options, survey: &'a Survey<'a>) -> Self {
        Sheet {
            xml: Xml::new(input),
            shared,
            options,
            line: io::Cursor::default(),
            rows: 0,
            is_past_rows: false,
            text: String::new(),
            survey,
            calculated: None,
            uncalculated: Vec::new(),
            first_doubtful: None,
            first_hidden: None,
            first_merged: None,
        }
    }

    /// Where what was read may differ from what a spreadsheet shows.
    pub fn notes(&self) -> Vec<String> {
        let notes = [
            (
                self.first_doubtful,
                "formulas are read as their saved values, though no spreadsheet may have \
                 calculated these",
            ),
            (self.first_hidden, "hidden and filtered rows are read like the others"),
            (self.first_merged, "cells that are merged down a column are empty but for the first"),
        ];
        let note = |(row, note): (Option<usize>, &str)| Some(format!("{note}, as on row {}", row?));
        notes.into_iter().filter_map(note).collect()
    }

    /// Writes the next row, and the empty ones above it. Writes nothing at the end.
    fn write_row(&mut self) -> io::Result<()> {
        let mut next_column = 0;
        let mut tabs = 0;
        while let Some(node) = self.xml.next()? {
            match node {
                Node::Open(tag) if tag.is("mergeCell") => {
                    let area = Area::of(&tag).filter(|it| it.rows.start() < it.rows.end());
                    self.first_merged = self.first_merged.or(area.map(|it| *it.rows.start()));
                }
                _ if self.is_past_rows => (),
                Node::Open(tag) if tag.is("row") => {
                    let number = tag.number("r");
                    let is_hidden = tag.boolean("hidden") == Some(true);
                    self.start_row(number, is_hidden)?;
                }
                Node::Open(tag) if tag.is("c") => {
                    let cell = Cell::open(&tag, next_column)?;
                    let column = cell.column;
                    let is_string = self.read_cell(cell)?;
                    if !self.text.is_empty() {
                        self.line.get_mut().extend(iter::repeat_n(b'\t', column - tabs));
                        tabs = column;
                        self.write_cell(is_string)?;
                    }
                    next_column = column + 1;
                }
                node if node.closes("row") => {
                    self.line.get_mut().push(b'\n');
                    break;
                }
                node => self.is_past_rows = node.closes("sheetData"),
            }
        }
        Ok(())
    }

    fn start_row(&mut self, number: Option<usize>, is_hidden: bool) -> io::Result<()> {
        let empty = number.map_or(Some(0), |number| number.checked_sub(self.rows + 1));
        let empty = empty.filter(|&it| it < MAX_EMPTY_ROWS);
        let empty = empty.ok_or_else(|| damaged("its rows are out of order"))?;
        self.line.get_mut().extend(iter::repeat_n(b'\n', empty));
        self.rows += empty + 1;
        self.uncalculated.retain(|array| array.rows.contains(&self.rows));
        if is_hidden {
            self.first_hidden.get_or_insert(self.rows);
        }
        Ok(())
    }

    /// Reads the cell that has just opened into `text`, and says whether that is a string.
    fn read_cell(&mut self, mut cell: Cell) -> io::Result<bool> {
        cell.read(&mut self.xml, &mut self.text)?;
        if self.lacks_result(&cell)? {
            self.uncalculated.extend(cell.array);
            self.text = FAULT.into();
            return Ok(false);
        }
        if cell.kind == Kind::Error && self.options.is_null(&self.text) {
            return Ok(true);
        }
        cell.spell(self.shared, &mut self.text)
    }

    /// Whether the cell is left to a formula that was never calculated.
    ///
    /// Where a calculation is pending, a 0 is a result only if others in its column are not 0.
    fn lacks_result(&mut self, cell: &Cell) -> io::Result<bool> {
        let is_placeholder = cell.is_placeholder(&self.text);
        if !cell.has_formula {
            let mut arrays = self.uncalculated.iter();
            return Ok(is_placeholder && arrays.any(|it| it.columns.contains(&cell.column)));
        }
        let calculation = self.shared.calculation;
        let is_doubtful = match calculation {
            _ if !cell.has_value => return Ok(true),
            Calculation::Pending if is_placeholder && !self.has_results(cell.column)? => {
                return Ok(true);
            }
            Calculation::Pending => true,
            Calculation::Unknown => is_placeholder,
            Calculation::Done => false,
        };
        if is_doubtful {
            self.first_doubtful.get_or_insert(self.rows);
        }
        Ok(false)
    }

    fn has_results(&mut self, column: usize) -> io::Result<bool> {
        let columns = match &self.calculated {
            Some(columns) => columns,
            None => self.calculated.insert((self.survey)()?),
        };
        Ok(columns.contains(&column))
    }

    fn write_cell(&mut self, is_string: bool) -> io::Result<()> {
        let line = self.line.get_mut();
        let quote = is_string.then_some(b'"');
        line.extend(quote);
        for byte in self.text.bytes() {
            match byte {
                b'"' | b'\\' => line.extend([b'\\', byte]),
                b'\n' => line.extend(br"\n"),
                b'\r' => line.extend(br"\r"),
                b'\t' if !is_string => line.push(b' '),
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

/// The columns of a sheet in which some formula has a value that is no placeholder.
pub(super) fn columns_with_results(sheet: impl Read) -> io::Result<HashSet<usize>> {
    let mut xml = Xml::new(sheet);
    let mut columns = HashSet::new();
    let mut next_column = 0;
    let mut text = String::new();
    while let Some(node) = xml.next()? {
        match node {
            Node::Open(tag) if tag.is("row") => next_column = 0,
            Node::Open(tag) if tag.is("c") => {
                let mut cell = Cell::open(&tag, next_column)?;
                cell.read(&mut xml, &mut text)?;
                if cell.has_formula && !cell.is_placeholder(&text) {
                    columns.insert(cell.column);
                }
                next_column = cell.column + 1;
            }
            node if node.closes("sheetData") => break,
            _ => (),
        }
    }
    Ok(columns)
}
