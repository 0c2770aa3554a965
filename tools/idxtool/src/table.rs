//! Streams rows, so that every value can be read back as it was.

use std::fmt::Write as _;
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
        color.parts().iter().cycle().take(self.0.len()).map(Cell::Color)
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
    format: Format,
    on_terminal: bool,
    names: Vec<String>,
    spelling: String,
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
        let header: Vec<_> = names.iter().cloned().map(Color::from).collect();
        let mut table = Table { out, format, on_terminal, names, spelling: String::new() };
        if format == Format::Excel {
            table.out.write_all("\u{feff}".as_bytes())?;
        }
        if format != Format::Jsonl {
            table.row(header.iter().map(Cell::Color))?;
        }
        Ok(table)
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        for (column, cell) in cells.into_iter().enumerate() {
            if column > 0 {
                self.out.write_all(b",")?;
            }
            self.spelling.clear();
            match cell {
                Cell::Value(value) => write!(self.spelling, "{value}"),
                Cell::Color(color) => write!(self.spelling, "{color}"),
                Cell::Count(count) => write!(self.spelling, "{count}"),
                Cell::Json(json) => write!(self.spelling, "{json}"),
            }
            .map_err(io::Error::other)?;
            match self.format {
                Format::Jsonl => self.json_member(column, cell),
                Format::Csv | Format::Excel => self.csv_field(cell),
            }?;
        }
        self.out.write_all(match self.format {
            Format::Csv => b"\n",
            Format::Jsonl => b"}\n",
            Format::Excel => b"\r\n",
        })?;
        if self.on_terminal { self.out.flush() } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// An empty text is quoted, which tells it from a missing value.
    fn csv_field(&mut self, cell: Cell<'_>) -> io::Result<()> {
        let is_nested = matches!(cell, Cell::Json(json) if json.starts_with(['[', '{', '"']));
        if !is_nested && !matches!(cell, Cell::Color(Color::Text(_) | Color::Bytes(_))) {
            return self.out.write_all(self.spelling.as_bytes());
        }
        let for_excel = self.format == Format::Excel;
        if for_excel && looks_like_formula(&self.spelling) {
            self.spelling.insert(0, '\'');
        }
        let text = if self.on_terminal {
            printable(&self.spelling)
        } else {
            self.spelling.as_str().into()
        };
        // A spreadsheet may split at semicolons or tabs, whatever the file uses.
        let splits =
            text.contains([',', '"', '\r', '\n']) || for_excel && text.contains([';', '\t']);
        if splits || text.is_empty() {
            write!(self.out, "\"{}\"", text.replace('"', "\"\""))
        } else {
            self.out.write_all(text.as_bytes())
        }
    }

    /// A number keeps all its digits. JSON has no times or infinities, so those are strings.
    fn json_member(&mut self, column: usize, cell: Cell<'_>) -> io::Result<()> {
        let opening = if column == 0 { "{" } else { "" };
        write!(self.out, "{opening}{}:", json(&self.names[column].as_str().into()))?;
        let is_number = match cell {
            Cell::Value(Value::Missing) | Cell::Color(Color::Missing) => {
                return self.out.write_all(b"null");
            }
            Cell::Value(Value::Float(float)) => float.is_finite(),
            Cell::Value(Value::Float32(float)) => float.is_finite(),
            Cell::Value(value) => matches!(value, Value::Int(_) | Value::Decimal { .. }),
            Cell::Color(color) => matches!(color, Color::Int(_)),
            Cell::Count(_) => true,
            Cell::Json(json) => return self.out.write_all(safe_json(json).as_bytes()),
        };
        if is_number {
            self.out.write_all(self.spelling.as_bytes())
        } else {
            self.out.write_all(json(&self.spelling.as_str().into()).as_bytes())
        }
    }
}

fn looks_like_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r', '\n'])
        || text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}
