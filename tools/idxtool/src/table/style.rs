//! Spells rows, so that every value can be read back as it was.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use colordex::{Color, Value, Zone};
use colordex_request::{Column, Page, Rows};

use crate::digits;
use crate::text::{json, printable, safe_json};

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// Comma-separated, with a header
    #[default]
    Csv,
    /// One JSON object a line
    Jsonl,
    /// CSV for spreadsheets: marked as UTF-8, and text that looks like a formula stays text
    Excel,
}

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Value(Value),
    Color(&'a Color<'a>),
    Count(u64),
    /// A number, a truth value, an array or an object, without white space.
    Json(&'a str),
}

/// How a table spells its rows.
pub struct Style {
    format: Format,
    pub(super) on_terminal: bool,
    names: Vec<String>,
    /// What comes before each column's cell.
    openings: Vec<String>,
    /// The zone of its timestamps, unless that is UTC.
    zone: Option<Zone>,
}

/// Rows that are ready to be written.
pub struct Lines {
    pub text: Vec<u8>,
    ends: Vec<usize>,
}

impl Rows for Lines {
    fn rows(&self) -> usize {
        self.ends.len()
    }

    fn truncate(&mut self, len: usize) {
        self.ends.truncate(len);
        self.text.truncate(self.ends.last().copied().unwrap_or(0));
    }
}

impl Style {
    /// A name that an earlier column has taken gets an underscore.
    pub fn new<'a>(format: Format, columns: impl IntoIterator<Item = &'a str>) -> Style {
        let mut names = Vec::new();
        for mut name in columns.into_iter().map(String::from) {
            while names.contains(&name) {
                name.push('_');
            }
            names.push(name);
        }
        let opening = |(at, name): (usize, &String)| match (format, at) {
            (Format::Jsonl, 0) => format!("{{{}:", json(&name.as_str().into())),
            (Format::Jsonl, _) => format!(",{}:", json(&name.as_str().into())),
            (_, 0) => String::new(),
            _ => ",".into(),
        };
        let openings = names.iter().enumerate().map(opening).collect();
        Style { format, on_terminal: false, names, openings, zone: None }
    }

    /// Spells timestamps as the clocks of `zone` show them.
    pub fn in_zone(self, zone: Zone) -> Style {
        Style { zone: Some(zone).filter(|zone| *zone != Zone::default()), ..self }
    }

    pub fn for_stdout<'a>(format: Format, columns: impl IntoIterator<Item = &'a str>) -> Style {
        Style { on_terminal: io::stdout().is_terminal(), ..Style::new(format, columns) }
    }

    /// What comes before the first row.
    pub fn header(&self) -> Vec<u8> {
        let mut header = if self.format == Format::Excel { "\u{feff}".into() } else { Vec::new() };
        if self.format != Format::Jsonl {
            let names = Vec::from_iter(self.names.iter().map(|name| Color::from(name.as_str())));
            self.row(names.iter().map(Cell::Color), &mut header);
        }
        header
    }

    pub(super) fn row<'a>(&self, cells: impl IntoIterator<Item = Cell<'a>>, out: &mut Vec<u8>) {
        self.line(cells, out, |cell, out| self.cell(cell, out));
    }

    pub fn lines(&self, page: &Page) -> Lines {
        let len = page.rows();
        let mut text = Vec::with_capacity(12 * len * self.openings.len());
        let mut ends = Vec::with_capacity(len);
        // Where each column's cell of the row before is in `text`, if that is a time.
        let mut times = vec![0..0; page.0.len()];
        for row in 0..len {
            self.line(
                page.0.iter().zip(&mut times),
                &mut text,
                |(column, time), out| match column {
                    // A short cut for the commonest cells.
                    Column::Values(values) if let Value::Int(int) = values[row] => {
                        digits::append(int, out)
                    }
                    Column::Labels(labels) if let Color::Int(int) = labels[row] => {
                        digits::append(int, out)
                    }
                    Column::Counts(counts) => digits::append(counts[row].into(), out),
                    // A time is slow to spell, and bins by two columns repeat it.
                    Column::Values(values)
                        if let Value::Date(_) | Value::Timestamp(_) = values[row] =>
                    {
                        let start = out.len();
                        if row > 0 && values[row - 1] == values[row] {
                            out.extend_from_within(time.clone());
                        } else {
                            self.cell(Cell::Value(values[row]), out);
                        }
                        *time = start..out.len();
                    }
                    Column::Values(values) => self.cell(Cell::Value(values[row]), out),
                    Column::Labels(labels) => self.cell(Cell::Color(&labels[row]), out),
                },
            );
            ends.push(text.len());
        }
        Lines { text, ends }
    }

    #[inline(always)]
    fn line<C>(
        &self,
        cells: impl IntoIterator<Item = C>,
        out: &mut Vec<u8>,
        spell: impl Fn(C, &mut Vec<u8>),
    ) {
        for (cell, opening) in cells.into_iter().zip(&self.openings) {
            match opening.as_bytes() {
                [] => {}
                &[byte] => out.push(byte),
                bytes => out.extend_from_slice(bytes),
            }
            spell(cell, out);
        }
        match self.format {
            Format::Csv => out.push(b'\n'),
            Format::Jsonl => out.extend_from_slice(b"}\n"),
            Format::Excel => out.extend_from_slice(b"\r\n"),
        }
    }

    #[inline(never)]
    fn cell(&self, cell: Cell<'_>, out: &mut Vec<u8>) {
        match cell {
            Cell::Value(Value::Int(int)) | Cell::Color(&Color::Int(int)) => {
                digits::append(int, out)
            }
            Cell::Count(count) => digits::append(count.into(), out),
            Cell::Value(Value::Timestamp(instant)) if let Some(zone) = &self.zone => {
                let quote = if self.format == Format::Jsonl { "\"" } else { "" };
                spell(format_args!("{quote}{}{quote}", local_time(instant, zone)), out);
            }
            _ if self.format == Format::Jsonl => json_value(cell, out),
            Cell::Value(value) => spell(value, out),
            Cell::Color(Color::Text(text)) => self.csv_text(text, out),
            Cell::Color(bytes @ Color::Bytes(_)) => self.csv_text(&bytes.to_string(), out),
            Cell::Color(color) => spell(color, out),
            Cell::Json(json) if json.starts_with(['[', '{', '"']) => self.csv_text(json, out),
            Cell::Json(json) => spell(json, out),
        }
    }

    /// An empty text is quoted, which tells it from a missing value.
    fn csv_text(&self, text: &str, out: &mut Vec<u8>) {
        let for_excel = self.format == Format::Excel;
        let guard = if for_excel && looks_like_formula(text) { "'" } else { "" };
        let text = if self.on_terminal { printable(text) } else { text.into() };
        // A spreadsheet may split at semicolons or tabs, whatever the file uses.
        let splits = |byte| b",\"\r\n".contains(&byte) || for_excel && b";\t".contains(&byte);
        if text.is_empty() || text.bytes().any(splits) {
            spell(format_args!("\"{guard}{}\"", text.replace('"', "\"\"")), out);
        } else {
            out.extend_from_slice(guard.as_bytes());
            out.extend_from_slice(text.as_bytes());
        }
    }
}

fn spell(value: impl Display, out: &mut Vec<u8>) {
    write!(out, "{value}").expect("memory takes any text");
}

/// Such as `2024-03-01T00:00:00+01:00`. Only the offsets of long ago have seconds.
fn local_time(instant: i128, zone: &Zone) -> String {
    let clock = zone.clock(instant);
    let sign = if clock < instant { '-' } else { '+' };
    let seconds = clock.abs_diff(instant) / 1_000_000_000;
    let offset = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    let offset = offset.strip_suffix(":00").unwrap_or(&offset);
    Value::Timestamp(clock).to_string().replace('Z', &format!("{sign}{offset}"))
}

/// A number keeps all its digits. JSON has no times or infinities, so those are strings.
fn json_value(cell: Cell<'_>, out: &mut Vec<u8>) {
    let string = |text: String, out| spell(json(&text.into()), out);
    match cell {
        Cell::Value(Value::Missing) | Cell::Color(Color::Missing) => spell("null", out),
        Cell::Value(value) if is_number(value) => spell(value, out),
        Cell::Value(value) => string(value.to_string(), out),
        Cell::Color(color) => string(color.to_string(), out),
        Cell::Count(count) => spell(count, out),
        Cell::Json(json) => spell(safe_json(json), out),
    }
}

fn is_number(value: Value) -> bool {
    match value {
        Value::Float(float) => float.is_finite(),
        Value::Float32(float) => float.is_finite(),
        _ => matches!(value, Value::Int(_) | Value::Decimal { .. }),
    }
}

fn looks_like_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r', '\n'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}
