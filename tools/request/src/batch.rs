//! Many queries whose conditions come as arrays.

use crate::catalog::Catalog;
use crate::conditions::{Conditions, Filter};
use crate::error::{Error, Result};
use crate::notes::Notes;

/// Conditions of which some have a value for [each](crate::Datum::Each) query. The others are read
/// once, and their groups are evaluated once.
pub struct Batch {
    common: Filter,
    varying: Conditions,
}

impl Batch {
    /// Reads what all the queries have in common.
    pub fn new(conditions: Conditions, catalog: &Catalog<'_>, notes: &Notes) -> Result<Batch> {
        let (varying, common) = conditions.0.into_iter().partition(|(_, value)| value.varies());
        Ok(Batch {
            common: Conditions(common).resolve(catalog, notes)?.prepare(catalog)?,
            varying: Conditions(varying),
        })
    }

    /// The conditions of the query with this number.
    pub fn filter(&self, query: usize, catalog: &Catalog<'_>, notes: &Notes) -> Result<Filter> {
        let own =
            self.varying.0.iter().map(|(condition, value)| Some((*condition, value.at(query)?)));
        let own =
            own.collect::<Option<_>>().ok_or_else(|| Error::wrong("an array is too short"))?;
        Conditions(own).resolve_after(self.common.clone(), catalog, notes)
    }
}
