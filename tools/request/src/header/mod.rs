//! Many queries in a table: what its header says, and so the conditions of each row.
//!
//! `NAME_min` and `NAME_max` bound an axis, `NAME` is a category's value, and `contains` a string
//! to look for. `x` and `y` also name the first two axes.

mod checks;
mod columns;
mod names;

pub use columns::Header;
pub use names::Field;

use colordex_parse::number::Marks;
use colordex_parse::quoted;

use crate::catalog::{Catalog, LETTERS};
use crate::conditions::{Conditions, Filter, Resolver};
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;
use names::{CONTAINS, candidates, fold};

/// Where a table of queries comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A file that was made for the purpose. `x_min` is always the first axis, and a column that
    /// may be a misspelled condition is an error.
    File,
    /// A data frame, which has other columns as a matter of course. An axis's own name wins over a
    /// letter, and a column that looks like a condition gets a note.
    Frame,
}

impl Header {
    /// Whether a row with this cell is the header.
    pub fn knows(catalog: &Catalog<'_>, cell: &str) -> bool {
        candidates(catalog, true).iter().any(|(name, _)| fold(name) == fold(cell))
    }

    /// Finds the conditions among `names`.
    pub fn new(
        catalog: &Catalog<'_>,
        names: &[String],
        origin: Origin,
        notes: &Notes,
    ) -> Result<Header> {
        let schema = catalog.schema();
        let mut header = Header { names: names.into(), fields: vec![None; names.len()] };
        // A frame with a whole rectangle, for an index that has nothing else, means just that.
        let is_plain = schema.axes.len() <= 2 && schema.categories.is_empty();
        let letters_win =
            origin == Origin::File || is_plain && header.lacking_letters(catalog).is_empty();
        for (name, field) in candidates(catalog, letters_win) {
            header.claim(&name, field, catalog)?;
        }
        match origin {
            Origin::File => header.check_file(catalog, notes)?,
            Origin::Frame => header.check_frame(catalog, is_plain && !letters_win, notes)?,
        }
        header.note_namesakes(catalog, notes);
        Ok(header)
    }

    /// Says so where `common` conditions meet the rows' own on one column.
    pub fn note_overlap(&self, common: &Conditions, catalog: &Catalog<'_>, notes: &Notes) {
        for (condition, value) in &common.0 {
            let note = match (condition.parameter.name, value) {
                ("where", Datum::Text(text))
                    if catalog.split(text).is_ok_and(|it| self.has(it.0)) =>
                {
                    format!(
                        "--where {text} is joined to the rows' own conditions on that column by \"or\""
                    )
                }
                ("missing", Datum::Text(name))
                    if catalog.index().column(name).is_ok_and(|it| self.has(it)) =>
                {
                    format!(
                        "--missing {name} is joined to the rows' own conditions on that column \
                         by \"or\""
                    )
                }
                (CONTAINS, _) if self.find(Field::Pattern).is_some() => {
                    "--contains is joined to the rows' own strings by \"or\"".into()
                }
                _ => continue,
            };
            notes.add("the queries", note);
        }
    }

    /// `common` with the conditions of one row of text. An empty cell is no condition, but an empty
    /// pattern is an error.
    pub fn filter<'r>(
        &self,
        cell: impl Fn(usize) -> &'r str,
        marks: Marks,
        common: &Filter,
        catalog: &Catalog<'_>,
        notes: &Notes,
    ) -> Result<Filter> {
        let mut resolver = Resolver { catalog, notes, filter: common.clone() };
        let about = |at: usize, error: Error| {
            error.about(format_args!("column {}", quoted(self.names[at].trim())))
        };
        for (at, field) in self.fields() {
            let added = match field {
                Field::Pattern => resolver.contains(&cell(at).into()),
                Field::Value(column) if !cell(at).is_empty() => {
                    resolver.column(column, &cell(at).into())
                }
                _ => continue,
            };
            added.map_err(|error| about(at, error))?;
        }
        for axis in 0..catalog.schema().axes.len().max(LETTERS.len()) {
            let ends = [false, true]
                .map(|is_upper| self.find(Field::Bound { axis, is_upper, is_by_letter: false }));
            let [low, high] = ends.map(|at| at.map_or("", &cell));
            let range = resolver.between(axis, low, high, Some(marks)).map_err(|error| {
                let is_low_sound = resolver.between(axis, low, "", Some(marks)).is_ok();
                about(ends[usize::from(is_low_sound)].expect("an empty end is sound"), error)
            })?;
            resolver.set_range(axis, range);
        }
        Ok(resolver.filter)
    }
}
