//! Which column of a table has which field.

use super::names::{Field, fold, has_names_alike};
use crate::catalog::Catalog;
use crate::error::{Error, Result};

/// The header of a table of queries.
pub struct Header {
    pub(super) names: Vec<String>,
    pub(super) fields: Vec<Option<Field>>,
}

impl Header {
    /// The columns that are conditions, each with its number in the table.
    pub fn fields(&self) -> impl Iterator<Item = (usize, Field)> {
        self.fields.iter().enumerate().filter_map(|(at, field)| Some((at, (*field)?)))
    }

    /// Gives `field` the free column of this name, unless it has one. An exact match wins where the
    /// index's own names differ only by case.
    pub(super) fn claim(&mut self, name: &str, field: Field, catalog: &Catalog<'_>) -> Result<()> {
        if self.find(field).is_some() {
            return Ok(());
        }
        let mut found: Vec<_> =
            self.spare().filter(|&at| fold(&self.names[at]) == fold(name)).collect();
        let is_exact = |at: &usize| self.names[*at].trim() == name;
        if has_names_alike(catalog) && found.iter().any(is_exact) {
            found.retain(is_exact);
        }
        match found[..] {
            [] => {}
            [at] => self.fields[at] = Some(field),
            _ => return Err(Error::wrong(format_args!("the header has {name:?} twice"))),
        }
        Ok(())
    }

    /// The column for this field, by whichever name.
    pub(super) fn find(&self, field: Field) -> Option<usize> {
        let plain = |field| match field {
            Field::Bound { axis, is_upper, .. } => {
                Field::Bound { axis, is_upper, is_by_letter: false }
            }
            other => other,
        };
        self.fields().find(|it| plain(it.1) == plain(field)).map(|it| it.0)
    }

    /// Whether the rows put conditions on the index's column with this number.
    pub(super) fn has(&self, column: usize) -> bool {
        self.fields().any(|(_, field)| match field {
            Field::Bound { axis: own, .. } | Field::Value(own) => own == column,
            Field::Pattern => false,
        })
    }

    /// The columns that are no conditions.
    pub(super) fn spare(&self) -> impl Iterator<Item = usize> {
        (0..self.names.len()).filter(|&at| self.fields[at].is_none())
    }
}
