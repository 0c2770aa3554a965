//! Tests new rows against a query, before their columns have their final types.
//!
//! A bound means the same in every type that holds a value, so each row is tested in its own.

use std::collections::HashMap;

use crate::reader::{Conditions, Query};
use crate::values::{AxisKind, Color, ColorKind, FileSchema, MAX_COLUMNS, Value, Zone};

/// The types of a row's values, as a file would spell them.
type Kinds = [[u8; 2]; MAX_COLUMNS];

pub(super) struct RowFilter {
    schema: FileSchema,
    query: Query,
    /// Nothing where the types do not fit the query.
    conditions: HashMap<Kinds, Option<Conditions>, foldhash::fast::RandomState>,
}

impl RowFilter {
    pub(super) fn new(schema: &FileSchema, query: &Query) -> RowFilter {
        RowFilter { schema: schema.clone(), query: query.clone(), conditions: HashMap::default() }
    }

    pub(super) fn query(&self) -> &Query {
        &self.query
    }

    /// A row that does not fit the index is not dropped, but left for the builder to refuse.
    pub(super) fn drops(&mut self, axes: &[Value], categories: &[Color<'_>]) -> bool {
        let RowFilter { schema, query, conditions } = self;
        if (axes.len(), categories.len()) != (schema.axes.len(), schema.categories.len()) {
            return false;
        }
        let mut kinds = Kinds::default();
        let mut keys = [None; MAX_COLUMNS];
        for (at, (&value, field)) in axes.iter().zip(&mut schema.axes).enumerate() {
            field.kind = if value.is_missing() { AxisKind::Empty } else { AxisKind::of(value) };
            kinds[at] = field.kind.to_bytes();
            keys[at] = field.kind.key(value, &Zone::default());
            if keys[at].is_none() && !value.is_missing() {
                return false;
            }
        }
        for (at, (value, field)) in categories.iter().zip(&mut schema.categories).enumerate() {
            field.kind = ColorKind::of(value);
            kinds[axes.len() + at] = field.kind.to_bytes();
        }
        let own =
            conditions.entry(kinds).or_insert_with(|| Conditions::new(schema, &[], query).ok());
        own.as_ref().is_some_and(|own| !own.hold(&keys[..axes.len()], categories))
    }
}
