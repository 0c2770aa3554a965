//! The options of one kind of query.

use colordex::Value;
use colordex_parse::quoted;

use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::parameter::Parameter;

/// Those that were given, by name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options(Vec<(&'static str, Datum)>);

impl Options {
    pub(super) fn add(&mut self, parameter: &'static Parameter, value: Datum) -> Result<()> {
        let name = parameter.name;
        if !parameter.repeats() && self.get(name).is_some() {
            return Err(Error::misuse(format_args!("--{name} cannot be given twice")));
        }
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
        self.get(name).map_or(Ok(None), |value| as_text(name, value))
    }

    /// A whole number from 0.
    pub(super) fn count<T: TryFrom<u64>>(&self, name: &str) -> Result<Option<T>> {
        let Some(text) = self.text(name)? else { return Ok(None) };
        let count = text.parse().ok().and_then(|count: u64| count.try_into().ok());
        count.map(Some).ok_or_else(|| {
            Error::wrong(format_args!(
                "--{name} is a whole number, at least 0, and not {}",
                quoted(&text)
            ))
        })
    }
}

pub(super) fn as_text(name: &str, value: &Datum) -> Result<Option<String>> {
    match value {
        Datum::Null => Ok(None),
        Datum::Text(text) => Ok(Some(text.clone())),
        Datum::Value(Value::Int(int)) => Ok(Some(int.to_string())),
        _ => Err(Error::misuse(format_args!("--{name} takes a whole number or text"))),
    }
}
