//! What the first rows show that the header does not: an extra field, and a row of units.

use std::collections::HashSet;

use colordex_parse::is_missing;

use super::dialect::{Dialect, Field};
use super::header::{Header, ROWS};
use super::row_format::{RecordFault, RecordKind, RowFormat};
use super::scan::Scanner;
use crate::cell::{decode, is_coordinate};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::text::head::Head;

/// The first records of data, of any width.
pub(super) struct Sample<'a> {
    rows: Vec<Vec<Field<'a>>>,
    /// The line of the first, and the offset and line at which it ends.
    first: (u64, (usize, u64)),
}

/// Why the rows have more fields than the header.
pub(super) enum Surplus {
    None,
    /// They end in so many delimiters.
    Trailing(usize),
    /// They start with their names, as R writes them.
    RowNames,
}

impl<'a> Sample<'a> {
    pub fn of(data: Head<'a>, dialect: Dialect, format: &RowFormat) -> Self {
        let mut scanner = Scanner::new(data.text, dialect, data.is_all);
        let mut sample = Sample { rows: Vec::new(), first: (0, (0, 0)) };
        let line = |scanner: &Scanner<'_>| data.first_line + u64::from(scanner.lines);
        while sample.rows.len() < ROWS {
            let start = line(&scanner);
            match format.next(&mut scanner) {
                RecordKind::Row | RecordKind::Bad(RecordFault::Width(_)) => {
                    sample.rows.push(scanner.fields.clone())
                }
                RecordKind::End { .. } => break,
                _ => continue,
            }
            if sample.rows.len() == 1 {
                sample.first = (start, (scanner.offset, line(&scanner)));
            }
        }
        sample
    }

    /// Explains a surplus that nearly all rows have. In a few rows, it makes those bad.
    /// `axes` are the header's columns that should hold numbers or times.
    pub fn surplus(&self, header: &Header, axes: &[usize]) -> Result<Surplus> {
        let named = header.cells.len();
        let width = header.usual_width;
        let wide: Vec<&[Field<'_>]> =
            self.rows.iter().map(|row| &row[..]).filter(|row| row.len() == width).collect();
        let exact = self.rows.iter().filter(|row| row.len() == named).count();
        let is_last_only =
            exact == 1 && wide.len() > 1 && self.rows.last().is_some_and(|row| row.len() == named);
        if width <= named || wide.is_empty() || 10 * exact > wide.len() && !is_last_only {
            return Ok(Surplus::None);
        }
        let ends_blank = wide.iter().all(|row| row[named..].iter().all(Field::is_blank));
        let otherwise = if ends_blank { Surplus::Trailing(width - named) } else { Surplus::None };
        let firsts: HashSet<&[u8]> = wide.iter().map(|row| row[0].raw).collect();
        if width > named + 1 || firsts.len() < wide.len() {
            return Ok(otherwise);
        }

        let is_readable = |shift: usize| {
            let cells = wide.iter().flat_map(|row| axes.iter().map(move |axis| row[axis + shift]));
            let filled: Vec<_> =
                cells.filter(|cell| !is_missing(decode(cell.raw).trim())).collect();
            let read = filled.iter().filter(|cell| is_coordinate(cell.raw)).count();
            10 * read > 9 * filled.len()
        };
        let number = |row: &[Field<'_>]| str::from_utf8(row[0].raw).ok()?.parse::<usize>().ok();
        let is_counted = (1..).zip(&wide).all(|(count, row)| number(row) == Some(count));
        let has_bare_cell = wide[0].iter().any(|cell| !cell.quoted && !cell.is_blank());
        // R quotes the names of columns and rows, also those that are numbers, and no others.
        let is_quoted_by_r = header.is_quoted
            && wide.iter().all(|row| row[0].quoted)
            && (!ends_blank || wide[0][named].quoted || has_bare_cell && number(wide[0]).is_some());
        match (is_readable(0), is_readable(1)) {
            _ if is_quoted_by_r => Ok(Surplus::RowNames),
            (true, false) => Ok(otherwise),
            (false, true) => Ok(Surplus::RowNames),
            // A comma within a number would make the same rows.
            _ if is_counted && !ends_blank && header.delimiter != b',' => Ok(Surplus::RowNames),
            _ if ends_blank && (!is_counted || wide.len() == 1 || is_counter(&header.cells[0])) => {
                Ok(otherwise)
            }
            _ => Err(Error::invalid(format!(
                "the rows have {width} fields and the header has {named}, so either their first or \
                 their last column has no name; add one, or pass --no-header --skip-rows {} and \
                 give columns by number",
                header.line
            ))),
        }
    }

    /// If the first row gives units or underlines the header: its line, and where the next starts.
    pub fn units(&self, options: &Options) -> Option<(u64, (usize, u64))> {
        let (first, below) = self.rows.split_first()?;
        let is_numeric = |column: usize| {
            let cells = below.iter().filter_map(|row| row.get(column));
            let mut filled = cells.filter(|cell| !is_missing(decode(cell.raw).trim()));
            filled.next().is_some_and(|cell| is_coordinate(cell.raw))
        };
        // UDUNITS writes 1 for a ratio.
        let is_value = |cell: &Field<'_>| cell.raw != b"1" && is_coordinate(cell.raw);
        if first.iter().any(is_value) {
            return None;
        }
        let above_numbers = first.iter().enumerate().filter(|(column, _)| is_numeric(*column));
        let mut words: Vec<String> =
            above_numbers.map(|(_, cell)| decode(cell.raw).trim().into()).collect();
        words.retain(|word| !is_missing(word) && !options.is_null(word));
        let units = words.iter().filter(|word| is_unit(&word.to_lowercase())).count();
        let ratios = words.iter().filter(|word| *word == "1").count();
        let is_rule = |cell: &Field<'_>| cell.raw.iter().all(|byte| b"-=: ".contains(byte));
        (units > ratios || !words.is_empty() && first.iter().all(is_rule)).then_some(self.first)
    }
}

/// Whether a column of this name may well count the rows.
fn is_counter(name: &str) -> bool {
    let name = name.trim().trim_end_matches('.').to_lowercase();
    ["id", "no", "nr", "num", "number", "index", "row", "key", "seq", "rank", "#"]
        .iter()
        .any(|end| name.ends_with(end))
}

fn is_unit(word: &str) -> bool {
    const UNITS: &str = "utc gmt lst ts rn iso8601 s sec ms min h hr d day days yr year years \
        seconds minutes hours m km cm mm ft feet mi nmi meter meters metre metres kg g mg t l ml k c \
        f celsius kelvin hpa kpa pa mb mbar dbar bar psu ppm ppb kn kt kts knots mph rad dd v mv a w \
        kw kwh mw hz db usd eur gbp $ € £ count percent";
    const PARTS: [&str; 8] = ["deg", "°", "%", " since ", "yyyy", "hh:mm", " s-1", "^"];
    let is_bracketed = word.starts_with(['(', '[']) && word.ends_with([')', ']']);
    let is_known = |word: &str| UNITS.split(' ').any(|unit| unit == word);
    // The USGS gives each column's width and type, as in `14n`.
    let is_format = word.strip_suffix(['n', 'd']).is_some_and(|width| width.parse::<u8>().is_ok());
    let has_part = PARTS.iter().any(|part| word.contains(part));
    is_format
        || !word.starts_with(|c: char| c.is_ascii_digit() || c == '-')
            && (is_bracketed || has_part || word.split('/').all(is_known))
}
