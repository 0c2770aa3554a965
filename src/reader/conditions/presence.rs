//! What "missing" and "present" do to the other conditions on their column.

use crate::error::Result;
use crate::reader::names::names_color;
use crate::reader::query::Query;
use crate::values::{FileSchema, MAX_COLUMNS};

/// Whether a query asks for the points that lack a value in a column, and for those that have one.
#[derive(Clone, Copy, Default)]
pub(super) struct Presence {
    missing: bool,
    present: bool,
}

impl Presence {
    /// That of each axis and category.
    pub(super) fn of_columns(
        schema: &FileSchema,
        query: &Query,
    ) -> Result<[Presence; MAX_COLUMNS]> {
        let mut all = [Presence::default(); MAX_COLUMNS];
        for (name, has_value) in query.presence.iter().filter(|it| !names_color(schema, &it.0)) {
            all[schema.find(name)?].add(*has_value);
        }
        Ok(all)
    }

    pub(super) fn of_color(schema: &FileSchema, query: &Query) -> Presence {
        let mut presence = Presence::default();
        for (_, has_value) in query.presence.iter().filter(|it| names_color(schema, &it.0)) {
            presence.add(*has_value);
        }
        presence
    }

    fn add(&mut self, has_value: bool) {
        self.missing |= !has_value;
        self.present |= has_value;
    }

    /// Whether the points without a value are chosen, where the query `has_values` or has not.
    pub(super) fn chooses_missing(self, has_values: bool) -> bool {
        self.missing || !(has_values || self.present)
    }

    /// Whether no value is chosen, unless the query gives some.
    pub(super) fn is_only_missing(self) -> bool {
        self.missing && !self.present
    }
}
