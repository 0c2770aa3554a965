//! Streams rows, so that every value can be read back as it was.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use colordex::internals::describe;
use colordex::{Color, Index, Value};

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

/// The columns that show a color: one for each of its parts.
pub struct ColorColumns(Vec<String>);

impl ColorColumns {
    pub fn of(index: &Index) -> ColorColumns {
        let about = describe(index);
        let parts = if about.parts.is_empty() { vec![about.color] } else { about.parts };
        ColorColumns(parts.into_iter().map(|part| part.name).collect())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// A missing color is missing in every column.
    pub fn cells<'a>(&self, color: &'a Color<'a>) -> impl Iterator<Item = Cell<'a>> {
        (0..self.0.len()).map(|at| Cell::Color(color.parts().get(at).unwrap_or(color)))
    }
}

/// Where a table goes, and in what form.
pub struct Output<'w> {
    out: BufWriter<Box<dyn Write + 'w>>,
    format: Format,
    on_terminal: bool,
}

impl<'w> Output<'w> {
    pub fn stdout(format: Format) -> Self {
        let stdout = io::stdout().lock();
        let on_terminal = stdout.is_terminal();
        Output { out: BufWriter::with_capacity(1 << 16, Box::new(stdout)), format, on_terminal }
    }

    /// JSON Lines, without a buffer: `out` may fail at any row.
    pub fn json_lines(out: impl Write + 'w) -> Self {
        Output {
            out: BufWriter::with_capacity(0, Box::new(out)),
            format: Format::Jsonl,
            on_terminal: false,
        }
    }
}

pub struct Table<'w> {
    out: BufWriter<Box<dyn Write + 'w>>,
    style: Style,
    line: Vec<u8>,
}

/// How a table spells its rows.
#[derive(Clone)]
pub struct Style {
    format: Format,
    on_terminal: bool,
    /// What comes before each column's cell.
    openings: Vec<String>,
}

/// Rows that are ready to be written.
pub struct Lines {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl<'w> Table<'w> {
    /// Writes the header. A name that an earlier column has taken gets an underscore.
    pub fn new<'a>(
        Output { out, format, on_terminal }: Output<'w>,
        columns: impl IntoIterator<Item = &'a str>,
    ) -> io::Result<Self> {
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
        let mut table =
            Table { out, style: Style { format, on_terminal, openings }, line: Vec::new() };
        if format == Format::Excel {
            table.out.write_all("\u{feff}".as_bytes())?;
        }
        if format != Format::Jsonl {
            table
                .row(Vec::from_iter(names.into_iter().map(Color::from)).iter().map(Cell::Color))?;
        }
        Ok(table)
    }

    pub fn style(&self) -> Style {
        self.style.clone()
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        self.line.clear();
        self.style.row(cells, &mut self.line);
        self.out.write_all(&self.line)?;
        if self.style.on_terminal { self.out.flush() } else { Ok(()) }
    }

    /// Writes the first `limit` of the lines, and finishes. Without a buffer each is one write.
    pub fn lines(
        mut self,
        mut pages: impl Iterator<Item = Result<Lines, colordex::Error>>,
        limit: Option<usize>,
    ) -> anyhow::Result<()> {
        let mut left = limit.unwrap_or(usize::MAX);
        while left > 0
            && let Some(Lines { text, ends }) = pages.next().transpose()?
        {
            let (ends, mut start) = (&ends[..left.min(ends.len())], 0);
            let skipped = if self.out.capacity() == 0 { 0 } else { ends.len().saturating_sub(1) };
            for &end in &ends[skipped..] {
                self.out.write_all(&text[std::mem::replace(&mut start, end)..end])?;
            }
            if self.style.on_terminal {
                self.out.flush()?;
            }
            left -= ends.len();
        }
        Ok(self.finish()?)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl Style {
    /// So many rows, for each of which `cells` gives the cells.
    pub fn lines<'a, I: Iterator<Item = Cell<'a>>>(
        &self,
        len: usize,
        cells: impl Fn(usize) -> I,
    ) -> Lines {
        let mut text = Vec::with_capacity(12 * len * self.openings.len());
        let line = |at| {
            self.row(cells(at), &mut text);
            text.len()
        };
        Lines { ends: (0..len).map(line).collect(), text }
    }

    #[inline]
    fn row<'a>(&self, cells: impl IntoIterator<Item = Cell<'a>>, out: &mut Vec<u8>) {
        let mut openings = self.openings.iter();
        cells.into_iter().for_each(|cell| {
            match openings.next().map_or(&[][..], String::as_bytes) {
                [] => {}
                &[byte] => out.push(byte),
                bytes => out.extend_from_slice(bytes),
            }
            self.cell(cell, out);
        });
        match self.format {
            Format::Csv => out.push(b'\n'),
            Format::Jsonl => out.extend_from_slice(b"}\n"),
            Format::Excel => out.extend_from_slice(b"\r\n"),
        }
    }

    #[inline]
    fn cell(&self, cell: Cell<'_>, out: &mut Vec<u8>) {
        let int = match cell {
            Cell::Value(Value::Int(int)) | Cell::Color(&Color::Int(int)) => int,
            Cell::Count(count) => count.into(),
            _ if self.format == Format::Jsonl => return json_value(cell, out),
            Cell::Value(value) => return spell(value, out),
            Cell::Color(Color::Text(text)) => return self.csv_text(text, out),
            Cell::Color(bytes @ Color::Bytes(_)) => return self.csv_text(&bytes.to_string(), out),
            Cell::Color(color) => return spell(color, out),
            Cell::Json(json) if json.starts_with(['[', '{', '"']) => {
                return self.csv_text(json, out);
            }
            Cell::Json(json) => return spell(json, out),
        };
        match i64::try_from(int) {
            Ok(int) => out.extend_from_slice(itoa::Buffer::new().format(int).as_bytes()),
            Err(_) => spell(int, out),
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
