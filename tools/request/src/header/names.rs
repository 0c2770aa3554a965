//! The names by which a header can speak of an index's columns.

use crate::catalog::{Catalog, LETTERS};

/// What every index of text calls its patterns, beside the text's own name.
pub(super) const CONTAINS: &str = "contains";

/// What a column of the table holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// One end of the range of an axis.
    Bound {
        /// The number of the axis.
        axis: usize,
        /// Whether it is the upper end.
        is_upper: bool,
        /// Whether the header calls the axis x or y, and not by its own name.
        is_by_letter: bool,
    },
    /// A value of the category with this number among all columns.
    Value(usize),
    /// A string to look for.
    Pattern,
}

/// Every name that a header may have, in the order in which they claim its columns.
pub(super) fn candidates(catalog: &Catalog<'_>, letters_win: bool) -> Vec<(String, Field)> {
    let schema = catalog.schema();
    let axes = bound_names(schema.axes.iter().map(|axis| &*axis.name), false);
    let categories = (schema.axes.len()..).zip(&schema.categories);
    let categories =
        categories.map(|(column, it)| (it.name.clone(), Field::Value(column))).collect();
    let text = schema.text.iter().flat_map(|text| [CONTAINS.into(), text.name.clone()]);
    let patterns = text.map(|name| (name, Field::Pattern)).collect();
    match letters_win {
        true => [bound_names(LETTERS.into_iter(), true), axes, categories, patterns].concat(),
        false => {
            let letters = bound_names(LETTERS.into_iter().take(schema.axes.len()), true);
            [axes, categories, letters, patterns].concat()
        }
    }
}

pub(super) fn bound_names<'n>(
    axes: impl Iterator<Item = &'n str>,
    is_by_letter: bool,
) -> Vec<(String, Field)> {
    let ends = |(axis, name)| {
        [("_min", false), ("_max", true)].map(|(suffix, is_upper)| {
            (format!("{name}{suffix}"), Field::Bound { axis, is_upper, is_by_letter })
        })
    };
    axes.enumerate().flat_map(ends).collect()
}

/// The candidates that an error lists.
pub(super) fn own_names(catalog: &Catalog<'_>) -> Vec<String> {
    let is_own = |(name, field): &(String, Field)| match field {
        Field::Pattern => name == CONTAINS,
        other => !is_by_letter(other),
    };
    candidates(catalog, false).into_iter().filter(is_own).map(|it| it.0).collect()
}

pub(super) fn is_by_letter(field: &Field) -> bool {
    matches!(field, Field::Bound { is_by_letter: true, .. })
}

/// Whether two of the index's names differ only by their case.
pub(super) fn has_names_alike(catalog: &Catalog<'_>) -> bool {
    let schema = catalog.schema();
    let names: Vec<_> =
        (0..schema.axes.len() + schema.categories.len()).map(|it| fold(catalog.name(it))).collect();
    (0..names.len()).any(|at| names[..at].contains(&names[at]))
}

pub(super) fn fold(name: &str) -> String {
    name.trim().to_lowercase()
}
