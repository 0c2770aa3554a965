//! The conditions that every kind of query takes.
//!
//! [`CONDITIONS`] is the one list of them. The flags of the command line, the server's parameters,
//! Python's keywords and the fields of SQL's struct are all made from it.

mod axis;
mod category;
mod color;
mod describe;
mod filter;
mod group;
mod negation;
mod table;

pub use filter::Filter;
pub(crate) use filter::Resolver;
pub(crate) use group::{GROUPS, Group};
pub use table::CONDITIONS;

use crate::catalog::Catalog;
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::parameter::{Parameter, Takes};

/// One of the [`CONDITIONS`].
#[derive(Debug)]
pub struct Condition {
    /// How front ends offer it.
    pub parameter: Parameter,
    /// It says how the others are read, and so is applied before them.
    is_setting: bool,
    apply: fn(&mut Resolver<'_>, &Datum) -> Result<()>,
}

impl Condition {
    /// The condition of this name, in which `_` may stand for `-`.
    pub fn named(name: &str) -> Option<&'static Condition> {
        CONDITIONS.iter().find(|condition| condition.parameter.is_called(name))
    }
}

/// The conditions of a request as they were given, before they meet an index.
#[derive(Clone, Debug, Default)]
pub struct Conditions(pub(crate) Vec<(&'static Condition, Datum)>);

impl Conditions {
    /// Adds a condition by its name. A null adds nothing.
    pub fn add(&mut self, name: &str, value: Datum) -> Result<()> {
        let unknown = || Error::misuse(format_args!("there is no condition {name:?}"));
        let condition = Condition::named(name).ok_or_else(unknown)?;
        condition.parameter.check_repeat(self.has(condition.parameter.name))?;
        // Columns and groups go in one at a time, so that a batch reads again only those that vary.
        match (value, condition.parameter.takes) {
            (Datum::Null, _) => {}
            (Datum::Fields(fields), Takes::Columns) => {
                self.0.extend(fields.into_iter().map(|it| (condition, Datum::Fields(vec![it]))));
            }
            (Datum::List(groups), Takes::Group) => {
                self.0.extend(groups.into_iter().map(|group| (condition, group)));
            }
            (value, _) => self.0.push((condition, value)),
        }
        Ok(())
    }

    /// Whether the condition of this name has been given.
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(condition, _)| condition.parameter.name == name)
    }

    /// Reads the conditions in the types of an index's columns.
    pub fn resolve(&self, catalog: &Catalog<'_>, notes: &Notes) -> Result<Filter> {
        self.resolve_after(Filter::default(), catalog, notes)
    }

    /// The same, together with the fields of one query of a batch. `common` is what has been made
    /// of these conditions alone. It is passed over if the query changes how they are read.
    pub fn resolve_with(
        &self,
        common: &Filter,
        fields: &Datum,
        catalog: &Catalog<'_>,
        notes: &Notes,
    ) -> Result<Filter> {
        let Group(own) = Group::new(fields)?;
        for (Condition { parameter, .. }, _) in &own {
            parameter.check_repeat(self.has(parameter.name))?;
        }
        let (filter, unread) = match own.iter().any(|(condition, _)| condition.is_setting) {
            true => (Filter::default(), self.as_group().0),
            false => (common.clone(), Vec::new()),
        };
        let mut resolver = Resolver { catalog, notes, filter };
        resolver.apply(unread.into_iter().chain(own))?;
        Ok(resolver.filter)
    }

    /// The same, together with conditions that have been read before.
    pub(crate) fn resolve_after(
        &self,
        filter: Filter,
        catalog: &Catalog<'_>,
        notes: &Notes,
    ) -> Result<Filter> {
        let mut resolver = Resolver { catalog, notes, filter };
        resolver.apply(self.0.iter().map(|(condition, value)| (*condition, value)))?;
        Ok(resolver.filter)
    }
}
