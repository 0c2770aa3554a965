//! Streams rows, so that every value can be read back as it was.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::mpsc;
use std::thread;

use colordex::internals::describe;
use colordex::{Color, Index, Threads, Value};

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

/// The cells of one column.
#[derive(Clone, Copy)]
pub enum Column<'a> {
    Values(&'a [Value]),
    /// One part of each. A missing color is missing in every part.
    Colors(&'a [Color<'a>], usize),
    Counts(&'a [u64]),
}

impl<'a> Column<'a> {
    /// A short cut for the commonest cells.
    #[inline(always)]
    fn int(&self, row: usize) -> Option<i128> {
        match *self {
            Column::Values(values) if let Value::Int(int) = values[row] => Some(int),
            Column::Colors(colors, _) if let Color::Int(int) = colors[row] => Some(int),
            Column::Counts(counts) => Some(counts[row].into()),
            _ => None,
        }
    }

    #[inline(never)]
    fn cell(&self, row: usize) -> Cell<'a> {
        match *self {
            Column::Values(values) => Cell::Value(values[row]),
            Column::Colors(colors, part) => {
                Cell::Color(colors[row].parts().get(part).unwrap_or(&colors[row]))
            }
            Column::Counts(counts) => Cell::Count(counts[row]),
        }
    }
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

    pub fn columns<'a>(&self, colors: &'a [Color<'a>]) -> impl Iterator<Item = Column<'a>> {
        (0..self.0.len()).map(|part| Column::Colors(colors, part))
    }

    pub fn cells<'a>(&self, color: &'a Color<'a>) -> impl Iterator<Item = Cell<'a>> {
        self.columns(std::slice::from_ref(color)).map(|column| column.cell(0))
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
        self.style.line(cells, &mut self.line, |cell, out| self.style.cell(cell, out));
        self.out.write_all(&self.line)?;
        if self.style.on_terminal { self.out.flush() } else { Ok(()) }
    }

    /// Writes the first `limit` of the lines, and finishes. Past the first few pages, a thread
    /// makes the next ones while this one writes.
    pub fn lines(
        mut self,
        mut pages: impl Iterator<Item = Result<Lines, colordex::Error>> + Send,
        limit: Option<usize>,
    ) -> anyhow::Result<()> {
        const FEW: usize = 64;
        let mut left = limit.unwrap_or(usize::MAX);
        let alone = if self.is_buffered() && Threads::cores() > 1 { FEW } else { usize::MAX };
        self.write(pages.by_ref().take(alone), &mut left)?;
        if left > 0
            && let Some(next) = pages.next()
        {
            let (sender, made) = mpsc::sync_channel(FEW);
            thread::scope(|scope| {
                let make =
                    move || [next].into_iter().chain(pages).all(|it| sender.send(it).is_ok());
                thread::Builder::new().spawn_scoped(scope, make)?;
                self.write(made.into_iter(), &mut left)
            })?;
        }
        Ok(self.finish()?)
    }

    fn is_buffered(&self) -> bool {
        self.out.capacity() > 0
    }

    /// Without a buffer each line is one write.
    fn write(
        &mut self,
        mut pages: impl Iterator<Item = Result<Lines, colordex::Error>>,
        left: &mut usize,
    ) -> anyhow::Result<()> {
        while *left > 0
            && let Some(Lines { text, ends }) = pages.next().transpose()?
        {
            let ends = &ends[..ends.len().min(*left)];
            let mut start = 0;
            let skipped = if self.is_buffered() { ends.len().saturating_sub(1) } else { 0 };
            for &end in &ends[skipped..] {
                self.out.write_all(&text[std::mem::replace(&mut start, end)..end])?;
            }
            if self.style.on_terminal {
                self.out.flush()?;
            }
            *left -= ends.len();
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl Style {
    /// The first `len` rows of `columns`.
    pub fn lines<'a>(&self, len: usize, columns: impl Iterator<Item = Column<'a>>) -> Lines {
        let columns = Vec::from_iter(columns);
        let mut text = Vec::with_capacity(12 * len * self.openings.len());
        let mut ends = Vec::with_capacity(len);
        for row in 0..len {
            self.line(&columns, &mut text, |column, out| match column.int(row) {
                Some(int) => digits::append(int, out),
                None => self.cell(column.cell(row), out),
            });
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
