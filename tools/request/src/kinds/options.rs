//! The options of one kind of query.

use crate::datum::Datum;
use crate::error::Result;
use crate::parameter::Parameter;

/// Those that were given, by name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options(Vec<(&'static str, Datum)>);

impl Options {
    pub(super) fn add(&mut self, parameter: &'static Parameter, value: Datum) -> Result<()> {
        let name = parameter.name;
        parameter.check_repeat(self.get(name).is_some())?;
        if !matches!(value, Datum::Null) {
            self.0.push((name, value));
        }
        Ok(())
    }

    pub(super) fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Datum> {
        self.0.iter().filter(move |option| option.0 == name).map(|option| &option.1)
    }

    pub(super) fn get(&self, name: &str) -> Option<&Datum> {
        self.0.iter().find(|option| option.0 == name).map(|option| &option.1)
    }

    pub(super) fn is_on(&self, name: &str) -> bool {
        matches!(self.get(name), Some(Datum::Bool(true)))
    }

    /// A word or a number, as text.
    pub(super) fn text(&self, name: &str) -> Result<Option<String>> {
        self.get(name).map_or(Ok(None), |value| value.to_word(name))
    }

    /// A whole number from 0.
    pub(super) fn count<T: TryFrom<u64>>(&self, name: &str) -> Result<Option<T>> {
        self.get(name).map(|value| value.to_count(name, 0)).transpose()
    }

    /// The fields of each group, whether they came one by one or in a list.
    pub(super) fn groups<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Datum> {
        self.all(name).flat_map(Datum::choices)
    }
}
