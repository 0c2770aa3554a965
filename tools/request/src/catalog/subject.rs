//! What a name means in the conditions that may also be about the color.

use colordex_parse::quoted;

use super::Catalog;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) enum Subject {
    /// The axis or the category with this number.
    Column(usize),
    Color,
}

impl Catalog<'_> {
    /// An axis or a category wins over a color of the same name.
    pub(crate) fn subject(&self, name: &str) -> Result<Subject> {
        let is_called = |own: &str| own.to_lowercase() == name.to_lowercase();
        let color = &self.schema.color.name;
        match self.index().column(name) {
            Ok(column) => Ok(Subject::Column(column)),
            Err(_) if is_called(color) => Ok(Subject::Color),
            Err(_) if self.schema.color_parts.iter().any(|part| is_called(&part.0)) => {
                Err(Error::wrong(format_args!(
                    "{} is only a part of the color; name the whole of it, {}, or build the part \
                     as a category too",
                    quoted(name),
                    quoted(color)
                )))
            }
            Err(error) => Err(error.into()),
        }
    }

    /// The subject and the rest of `NAME` or `NAME=REST`.
    pub(crate) fn split_subject<'t>(&self, text: &'t str) -> Result<(Subject, Option<&'t str>)> {
        self.split_by(text, |name| self.subject(name))
    }

    pub(crate) fn name_of(&self, subject: Subject) -> &str {
        match subject {
            Subject::Column(column) => self.name(column),
            Subject::Color => &self.schema.color.name,
        }
    }

    /// The number of points that lack a value of it.
    pub(crate) fn missing(&self, subject: Subject) -> u64 {
        let schema = &self.schema;
        match subject {
            Subject::Column(axis) if self.is_axis(axis) => schema.axes[axis].missing,
            Subject::Column(column) => schema.categories[column - schema.axes.len()].missing,
            Subject::Color => schema.color.missing,
        }
    }
}
