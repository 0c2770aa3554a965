//! The condition on a category.

use smallvec::smallvec;

use super::presence::Presence;
use crate::dictionary::Joined;
use crate::error::Result;
use crate::reader::names::{as_kind, find_category, names_color};
use crate::reader::query::Query;
use crate::region::{KeyRanges, complement, intersection, normalized};
use crate::values::{Color, FileSchema};

/// Its values have the category's type. One that is missing stands for a value that no point has.
#[derive(Clone)]
pub(super) struct CategoryCondition {
    /// The chosen values, unless all are.
    values: Option<Vec<Color<'static>>>,
    pub(super) has_missing: bool,
    excluded: Vec<Color<'static>>,
}

impl CategoryCondition {
    pub(super) fn holds(&self, value: &Color<'_>) -> bool {
        if *value == Color::Missing {
            return self.has_missing;
        }
        let has_value = |values: &[Color<'static>]| values.iter().any(|own| own == value);
        self.values.as_deref().is_none_or(has_value) && !has_value(&self.excluded)
    }

    /// The ids of the values that meet it.
    pub(super) fn ids(&self, dictionary: &Joined) -> Result<KeyRanges> {
        let find = |values: &[Color<'_>]| {
            let mut ids = KeyRanges::new();
            for id in values.iter().flat_map(|value| dictionary.find_all(value)) {
                let id = i128::from(id?.0);
                ids.push(id..id + 1);
            }
            Result::Ok(normalized(ids))
        };
        let all = || Ok(normalized(smallvec![0..dictionary.len().into()]));
        let chosen = self.values.as_deref().map_or_else(all, find)?;
        if self.excluded.is_empty() {
            return Ok(chosen);
        }
        Ok(intersection(&chosen, &complement(&find(&self.excluded)?)))
    }
}

pub(super) fn read_categories(
    schema: &FileSchema,
    query: &Query,
    presence: &[Presence],
) -> Result<Vec<(usize, CategoryCondition)>> {
    let read = |(name, value): &(String, Color<'static>)| {
        let number = find_category(schema, name)?;
        Ok((number, as_kind(&schema.categories[number], value)?))
    };
    let chosen: Vec<_> = query.values.iter().map(read).collect::<Result<_>>()?;
    let excluded = query.excluded_values.iter().filter(|it| !names_color(schema, &it.0));
    let excluded: Vec<_> = excluded.map(read).collect::<Result<_>>()?;

    let mut conditions = Vec::new();
    for (number, presence) in (0..schema.categories.len()).zip(&presence[schema.axes.len()..]) {
        let [values, excluded] = [&chosen, &excluded].map(|all| {
            Vec::from_iter(all.iter().filter(|it| it.0 == number).map(|it| it.1.clone()))
        });
        let has_missing = presence.chooses_missing(!values.is_empty());
        let values = (!values.is_empty() || presence.is_only_missing()).then_some(values);
        if values.is_some() || !has_missing || !excluded.is_empty() {
            conditions.push((number, CategoryCondition { values, has_missing, excluded }));
        }
    }
    Ok(conditions)
}
