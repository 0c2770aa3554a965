//! A file that lists colors: a table that has the color's columns, or else one color a line.
//!
//! The two look alike, so the colors that the index has settle what is in doubt.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use colordex::{Color, Schema};
use colordex_parse::{parse_record, printable, quoted};
use encoding_rs::UTF_8;

use crate::columns::fold;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::reader::Reader;
use crate::{files, source, stream};

/// So much of a file is searched for a header.
const HEAD_BYTES: u64 = 1 << 20;

/// The colors in a file, a folder or `-`, for an index with this `schema`.
///
/// A line comes as text, also if the color has several parts. `is_color` tells whether the index
/// has the color that such a line spells.
pub fn read_colors(
    path: &Path,
    schema: &Schema,
    is_color: &dyn Fn(&str) -> bool,
    on_note: &mut dyn FnMut(&str),
) -> Result<Vec<Color<'static>>> {
    let parts = Vec::from_iter(schema.color_parts.iter().map(|part| part.0.clone()));
    files::at(path, || {
        let mut piped = None;
        if files::is_stdin(path) {
            io::stdin().lock().read_to_end(piped.insert(Vec::new()))?;
        } else if !path.is_file() && !path.is_dir() {
            File::open(path)?.read_to_end(piped.insert(Vec::new()))?;
        }
        ColorFile { path, piped, parts, is_color }.read(on_note)
    })
}

struct ColorFile<'a> {
    path: &'a Path,
    /// All bytes of a pipe, which cannot be read twice.
    piped: Option<Vec<u8>>,
    /// The names of the color's columns.
    parts: Vec<String>,
    is_color: &'a dyn Fn(&str) -> bool,
}

impl ColorFile<'_> {
    fn read(&self, on_note: &mut dyn FnMut(&str)) -> Result<Vec<Color<'static>>> {
        let Some(head) = self.text(HEAD_BYTES)? else { return self.table(on_note) };
        let (head, ..) = UTF_8.decode(&head);
        let first = lines(&head).next().unwrap_or_default();
        let is_name = |line: &str| fold(line) == fold(&self.parts.join(","));
        if is_name(first) && (self.is_color)(first) {
            on_note(&format!(
                "{}: the first line, {}, is taken for a header, though it is a color too",
                printable(&files::name(self.path)),
                quoted(first)
            ));
        }
        // The reader of tables would skip the colors above a line like a header, as titles.
        if !is_name(first) && ((self.is_color)(first) || lines(&head).any(is_name)) {
            return self.lines();
        }
        // Notes on a table are of no use if it turns out to be none.
        let mut notes = Vec::new();
        let error = match self.table(&mut |note| notes.push(note.to_owned())) {
            Err(error) if error.is_no_table() => error,
            outcome => {
                for note in notes {
                    on_note(&note);
                }
                return outcome;
            }
        };
        let colors = self.lines()?;
        let is_known = |color: &Color<'_>| (self.is_color)(&color.to_string());
        if self.is_like_table(first) && !colors.iter().any(is_known) {
            return Err(error.advise("Nor is any of its lines a color of the index".into()));
        }
        Ok(colors)
    }

    /// Each color of the table once, in their order.
    fn table(&self, on_note: &mut dyn FnMut(&str)) -> Result<Vec<Color<'static>>> {
        let mut reader = Reader::new(Options::of_colors(&self.parts)).on_note(on_note);
        let mut seen = HashSet::new();
        let mut colors = Vec::new();
        let mut keep = |parts: &[Color<'_>]| {
            let color = match parts {
                [only] => owned(only),
                _ => Color::Tuple(parts.iter().map(owned).collect()),
            };
            if !seen.contains(&color) {
                seen.insert(color.clone());
                colors.push(color);
            }
            Ok::<_, Error>(())
        };
        match &self.piped {
            Some(bytes) => {
                reader.read(&files::name(self.path), &bytes[..], |_, _, parts, _| keep(parts))?
            }
            None => reader.read_paths(&[self.path], |_, _, parts, _| keep(parts))?,
        }
        Ok(colors)
    }

    fn lines(&self) -> Result<Vec<Color<'static>>> {
        let bytes = self.text(u64::MAX)?.unwrap_or_default();
        let (text, _, is_malformed) = UTF_8.decode(&bytes);
        if is_malformed || text.contains('\0') {
            return Err(Error::invalid(format!(
                "a list of colors must be UTF-8, or UTF-16 with a byte-order mark; convert it, or \
                 give it the header {}",
                quoted(&self.parts.join(","))
            )));
        }
        Ok(lines(&text).map(|line| self.color_of(line).into()).collect())
    }

    /// A line without the spaces and the quotes around it, unless they belong to a color.
    fn color_of(&self, line: &str) -> String {
        let trimmed = line.trim();
        let is_quoted = self.parts.len() == 1 && trimmed.starts_with('"');
        if (trimmed == line && !is_quoted) || (self.is_color)(line) {
            return line.into();
        }
        match is_quoted.then(|| parse_record(trimmed)) {
            Some(Ok(mut fields)) if fields.len() == 1 => fields.remove(0),
            _ => trimmed.into(),
        }
    }

    /// Whether a first line has more structure than a color needs.
    fn is_like_table(&self, line: &str) -> bool {
        line.starts_with(['{', '['])
            || line.contains([';', '\t', '|'])
            || self.parts.len() == 1 && line.contains(',')
    }

    /// Up to `limit` bytes after decompression, unless it is a folder or of a binary format.
    fn text(&self, limit: u64) -> Result<Option<Vec<u8>>> {
        let stream = match &self.piped {
            Some(bytes) => stream::decompressed(&bytes[..])?,
            None if self.path.is_dir() => return Ok(None),
            None => stream::decompressed(File::open(self.path)?)?,
        };
        if source::is_binary(stream.head()) {
            return Ok(None);
        }
        let mut bytes = Vec::new();
        stream.take(limit).read_to_end(&mut bytes)?;
        Ok(Some(bytes))
    }
}

/// Those that are not blank.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r']).filter(|line| !line.trim().is_empty())
}

fn owned(part: &Color<'_>) -> Color<'static> {
    match part {
        Color::Int(int) => Color::Int(*int),
        Color::Text(text) => text.to_string().into(),
        Color::Bytes(bytes) => Color::Bytes(bytes.to_vec().into()),
        _ => Color::Missing,
    }
}
