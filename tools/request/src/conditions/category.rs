//! Conditions on a category.

use colordex::Color;

use super::filter::Resolver;
use crate::catalog::describe_lack;
use crate::datum::Datum;
use crate::error::Result;

impl Resolver<'_> {
    /// A value, or a list of them. A null among them leaves the category open.
    pub(super) fn category(&mut self, column: usize, value: &Datum) -> Result<()> {
        let choices = value.choices();
        if choices.iter().any(|choice| matches!(choice, Datum::Null)) {
            return Ok(());
        }
        let index = self.catalog.index();
        let values = self.catalog.values(column)?;
        if choices.is_empty() {
            let nothing = self.value_beyond_all(column);
            self.update(|query| query.is(&values.name, nothing));
        }
        for choice in choices {
            let equal = values.equal_to(choice, index, self.filter.zone.as_ref(), self.notes)?;
            if self.notes.are_wanted() && !self.has_any(&values.name, &equal)? {
                let subject = format!("{column} {}", equal[0]);
                let note = || describe_lack(values, &equal[0], index);
                self.notes.add_with("values that the index lacks", &subject, note)?;
            }
            for value in equal {
                self.update(|query| query.is(&values.name, value));
            }
        }
        Ok(())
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
