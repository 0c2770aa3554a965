//! Refuses a header, or makes a note, where a column may be meant otherwise than it is taken.

use colordex_parse::quoted;

use super::columns::Header;
use super::names::{
    CONTAINS, Field, bound_names, candidates, fold, has_names_alike, is_by_letter, own_names,
};
use crate::catalog::{Catalog, LETTERS};
use crate::error::{Error, Result};
use crate::notes::Notes;

/// The answers that `bins` prints beside the bounds.
const ANSWERS: [&str; 2] = ["distinct", "count"];

impl Header {
    /// The names of those, but for the answers of `bins`.
    fn others(&self) -> impl Iterator<Item = &String> {
        self.spare().map(|at| &self.names[at]).filter(|name| !ANSWERS.contains(&&*fold(name)))
    }

    /// Whether both ends of these axes have columns.
    fn has_both_ends(&self, axes: std::ops::Range<usize>) -> bool {
        let has = |axis, is_upper| {
            self.find(Field::Bound { axis, is_upper, is_by_letter: false }).is_some()
        };
        axes.into_iter().all(|axis| has(axis, false) && has(axis, true))
    }

    /// Whether a spare column looks like a condition that the header lacks on a further axis or a
    /// category.
    fn is_suspect(&self, name: &str, catalog: &Catalog<'_>) -> bool {
        let schema = catalog.schema();
        let squeeze = |name: &str| fold(name).replace(|c: char| !c.is_alphanumeric(), "");
        let is_like_bound = ["min", "max"].iter().any(|end| squeeze(name).ends_with(end));
        let mut further =
            schema.axes.len().min(LETTERS.len())..schema.axes.len() + schema.categories.len();
        is_like_bound && !self.has_both_ends(LETTERS.len()..schema.axes.len())
            || further
                .any(|column| !self.has(column) && squeeze(catalog.name(column)) == squeeze(name))
    }

    /// Other columns may stand only beside all four bounds of x and y, and must not look like a
    /// condition that the header lacks. With text there may be none.
    pub(super) fn check_file(&self, catalog: &Catalog<'_>, notes: &Notes) -> Result<()> {
        let schema = catalog.schema();
        let allows_others = self.has_both_ends(0..LETTERS.len()) && schema.text.is_none();
        let mut spare = self.spare().map(|at| &self.names[at]);
        let suspect = (self.others().find(|_| !allows_others))
            .or_else(|| spare.find(|name| self.is_suspect(name, catalog)));
        let fault = match suspect {
            Some(name) => format!("the column {name:?} is unknown"),
            None if self.names.is_empty() => "there is no header".into(),
            None => {
                let mut categories = (0..schema.categories.len()).map(|at| schema.axes.len() + at);
                let is_whole = self.has_both_ends(LETTERS.len()..schema.axes.len())
                    && categories.all(|column| self.has(column));
                note_ignored(self.others().filter(|_| !is_whole), notes);
                return Ok(());
            }
        };
        let example = if schema.text.is_none() { "x_min,x_max,y_min,y_max" } else { CONTAINS };
        Err(Error::wrong(format_args!(
            "{fault}; the queries must start with a header such as {example}, with any of {}",
            own_names(catalog).join(",")
        )))
    }

    /// There must be some condition, and no axis may go by two names. If the index `needs_all` of
    /// a rectangle, a frame that has only some of its letters is taken for misspelled.
    pub(super) fn check_frame(
        &self,
        catalog: &Catalog<'_>,
        needs_all: bool,
        notes: &Notes,
    ) -> Result<()> {
        let letter_names = bound_names(LETTERS.into_iter(), true);
        let is_letter = |at: usize| letter_names.iter().any(|it| it.0 == fold(&self.names[at]));
        if needs_all && self.fields().all(|(at, _)| is_letter(at)) {
            let lacking = self.lacking_letters(catalog).join(", ");
            return Err(Error::wrong(format_args!("the rectangles have no column {lacking}")));
        }
        let named =
            candidates(catalog, false).into_iter().filter(|(_, field)| !is_by_letter(field));
        let named: Vec<_> =
            named.filter(|it| self.names.iter().any(|name| fold(name) == fold(&it.0))).collect();
        if has_names_alike(catalog) && !needs_all && !self.fields().all(|it| is_by_letter(&it.1)) {
            let is_shared =
                |name: &str| named.iter().filter(|it| fold(&it.0) == fold(name)).count() > 1;
            if named.iter().any(|it| is_shared(&it.0)) {
                return Err(Error::wrong(
                    "two of the index's columns have names that differ only by case",
                ));
            }
        }
        for (axis, letter) in LETTERS.into_iter().enumerate().take(catalog.schema().axes.len()) {
            let is_own =
                |field: &Field| matches!(*field, Field::Bound { axis: own, .. } if own == axis);
            let has_name = self.fields().any(|it| is_own(&it.1) && !is_by_letter(&it.1));
            let has_letter = self.fields().any(|it| is_own(&it.1) && is_by_letter(&it.1))
                || self
                    .spare()
                    .any(|at| is_letter(at) && fold(&self.names[at]).starts_with(letter));
            if has_name && has_letter {
                let name = quoted(catalog.name(axis));
                return Err(Error::wrong(format_args!(
                    "the queries call one axis both {letter} and {name}"
                )));
            }
        }
        if self.fields().next().is_none() {
            let names = own_names(catalog).join(", ");
            return Err(Error::wrong(format_args!("the queries have none of {names}")));
        }
        note_ignored(self.others().filter(|name| self.is_suspect(name, catalog)), notes);
        Ok(())
    }

    /// The bounds that a whole rectangle in letters would have, and the header has not.
    pub(super) fn lacking_letters(&self, catalog: &Catalog<'_>) -> Vec<String> {
        let has = |name: &String| self.names.iter().any(|own| fold(own) == *name);
        let names: Vec<_> =
            bound_names(LETTERS.into_iter(), true).into_iter().map(|it| it.0).collect();
        let has_y = catalog.schema().axes.len() > 1 || names[2..].iter().any(has);
        names.into_iter().take(if has_y { 4 } else { 2 }).filter(|name| !has(name)).collect()
    }

    /// Says which axis `x_min` is, if another column is called x.
    pub(super) fn note_namesakes(&self, catalog: &Catalog<'_>, notes: &Notes) {
        for (at, field) in self.fields() {
            let Field::Bound { axis, is_by_letter, .. } = field else { continue };
            let name = self.names[at].trim();
            let position = LETTERS
                .iter()
                .position(|letter| fold(name).rsplit_once('_').is_some_and(|it| it.0 == *letter));
            let Some(position) =
                position.filter(|&it| catalog.is_axis(it) && catalog.is_axis(axis))
            else {
                continue;
            };
            let Some(namesake) = catalog.namesake(position) else { continue };
            let other = if is_by_letter { namesake } else { position };
            let note = format!(
                "{name} is a bound of the column {}, and not of {}: {} is both the {} axis and the name of another column",
                quoted(catalog.name(axis)),
                quoted(catalog.name(other)),
                LETTERS[position],
                ["first", "second"][position],
            );
            notes.add("names", note);
        }
    }
}

fn note_ignored<'n>(names: impl Iterator<Item = &'n String>, notes: &Notes) {
    let names: Vec<_> = names.map(|name| quoted(name)).collect();
    if !names.is_empty() {
        notes.push(format!(
            "the queries' columns {} are ignored, as neither a bound nor a category",
            names.join(", ")
        ));
    }
}
