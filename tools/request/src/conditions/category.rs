//! Conditions on a category.

use colordex::Color;

use super::filter::Resolver;
use crate::catalog::{LACKS, describe_lack};
use crate::datum::Datum;
use crate::error::Result;

impl Resolver<'_> {
    /// A value, or a list of them. A null among them leaves the category open.
    pub(super) fn category(&mut self, column: usize, value: &Datum) -> Result<()> {
        let choices = value.choices();
        if choices.iter().any(|choice| matches!(choice, Datum::Null)) {
            return Ok(());
        }
        let name = self.catalog.name(column);
        if choices.is_empty() {
            let nothing = self.value_beyond_all(column);
            self.update(|query| query.is(name, nothing));
        }
        for choice in choices {
            for value in self.find_values(column, choice)? {
                self.update(|query| query.is(name, value));
            }
        }
        Ok(())
    }

    /// The values that equal this one, with a note if the index has none of them.
    pub(super) fn find_values(&self, column: usize, value: &Datum) -> Result<Vec<Color<'static>>> {
        let index = self.catalog.index();
        let values = self.catalog.values(column)?;
        let equal = values.equal_to(value, index, self.filter.zone.as_ref(), self.notes)?;
        if self.notes.are_wanted() && !self.has_any(&values.name, &equal)? {
            let subject = format!("{column} {}", equal[0]);
            self.notes.add_with(LACKS, &subject, || describe_lack(values, &equal[0], index))?;
        }
        Ok(equal)
    }

    fn has_any(&self, category: &str, values: &[Color<'static>]) -> Result<bool> {
        for value in values {
            let is_it = |it: &(String, String)| it.0 == category && it.1 == value.to_string();
            if self.catalog.explained.iter().any(is_it)
                || self.catalog.index().has_value(category, value.clone())?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Text that follows the category's greatest value, and is neither an integer nor hexadecimal.
    fn value_beyond_all(&self, column: usize) -> String {
        let schema = self.catalog.schema();
        let extent = schema.categories[column - schema.axes.len()].extent.as_ref();
        format!("{}\0", extent.map_or(&Color::Missing, |extent| extent.end()))
    }
}
