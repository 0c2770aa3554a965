//! Conditions on what a point does not have: a certain value, or any. They may name the color too.

use colordex::Query;
use colordex_parse::{printable, quoted};

use super::filter::Resolver;
use crate::catalog::{LACKS, Subject};
use crate::datum::Datum;
use crate::error::{Error, Result};

impl Resolver<'_> {
    /// `NAME=RANGE` or `NAME=VALUE` to leave out, or the same as fields.
    pub(super) fn not(&mut self, columns: &Datum) -> Result<()> {
        match columns {
            Datum::Text(text) => self
                .not_in_text(text)
                .map_err(|error| error.about(format_args!("--not {}", printable(text)))),
            Datum::Fields(fields) => {
                for (name, value) in fields {
                    let subject = self.catalog.subject(name)?;
                    let about = |error: Error| error.about(format_args!("--not {}", quoted(name)));
                    self.leave_out(subject, value).map_err(about)?;
                }
                Ok(())
            }
            _ => Err(Error::misuse("--not takes the names of columns, with ranges or values")),
        }
    }

    pub(super) fn missing(&mut self, names: &Datum) -> Result<()> {
        for subject in self.subjects("--missing", names)? {
            let name = self.catalog.name_of(subject);
            if self.catalog.missing(subject) == 0 {
                let note = format!("no point of the index lacks a value of {}", quoted(name));
                self.notes.add(LACKS, note);
            }
            self.update(|query| query.missing(name));
        }
        Ok(())
    }

    pub(super) fn present(&mut self, names: &Datum) -> Result<()> {
        for subject in self.subjects("--present", names)? {
            let name = self.catalog.name_of(subject);
            self.update(|query| query.present(name));
        }
        Ok(())
    }

    fn subjects(&self, flag: &str, names: &Datum) -> Result<Vec<Subject>> {
        let subject = |name: &Datum| match name {
            Datum::Text(name) => self.catalog.subject(name).map_err(|error| error.about(flag)),
            _ => Err(Error::misuse(format_args!("{flag} takes the names of columns"))),
        };
        names.choices().iter().map(subject).collect()
    }

    fn not_in_text(&mut self, text: &str) -> Result<()> {
        match self.catalog.split_subject(text)? {
            (subject, Some(value)) => self.leave_out(subject, &value.into()),
            (_, None) => Err(Error::wrong(
                "write NAME=RANGE or NAME=VALUE; for the points without a value, pass --missing",
            )),
        }
    }

    /// A null leaves nothing out.
    fn leave_out(&mut self, subject: Subject, values: &Datum) -> Result<()> {
        let catalog = self.catalog;
        let name = catalog.name_of(subject);
        let known = values.choices().iter().filter(|value| !matches!(value, Datum::Null));
        let mut found = Vec::new();
        match subject {
            Subject::Color => found = self.find_colors(values)?,
            Subject::Column(axis) if catalog.is_axis(axis) => {
                for range in known {
                    let range = self.range(axis, name, range)?;
                    self.update(|query| query.not_range(name, range));
                }
            }
            Subject::Column(category) => {
                for value in known {
                    found.extend(self.find_values(category, value)?);
                }
            }
        }
        let leave_out = |query: Query, value| query.is_not(name, value);
        self.update(|query| found.into_iter().fold(query, leave_out));
        Ok(())
    }
}
