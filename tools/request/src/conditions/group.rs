//! Groups of conditions, which choose colors by the points that they have.

use colordex::Query;
use colordex_parse::quoted;

use super::filter::{Filter, Resolver};
use super::{Condition, Conditions};
use crate::catalog::Catalog;
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;

/// The topic of the notes on groups.
pub(crate) const GROUPS: &str = "groups";

/// Conditions that stand together. It borrows their values, which may be long lists.
pub(crate) struct Group<'d>(pub(super) Vec<(&'static Condition, &'d Datum)>);

impl<'d> Group<'d> {
    /// Reads fields that have the names of conditions.
    pub fn new(fields: &'d Datum) -> Result<Group<'d>> {
        let Datum::Fields(fields) = fields else {
            return Err(Error::misuse(
                "a group has conditions by their names, such as where and at-least",
            ));
        };
        let mut group = Group(Vec::new());
        for (name, value) in fields {
            let condition = Condition::named(name).ok_or_else(|| {
                Error::misuse(format_args!(
                    "a group has no condition {}; to ask about a column, name it in --where",
                    quoted(name)
                ))
            })?;
            condition.parameter.check_repeat(group.has(condition.parameter.name))?;
            if !matches!(value, Datum::Null) {
                group.0.push((condition, value));
            }
        }
        Ok(group)
    }

    /// Whether every point meets it.
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|(condition, _)| condition.is_setting)
    }

    /// The categories of which it asks for values.
    pub fn categories(&self, catalog: &Catalog<'_>) -> Vec<usize> {
        let mut columns = Vec::new();
        for (_, value) in self.0.iter().filter(|it| it.0.parameter.name == "where") {
            match value {
                Datum::Text(text) => columns.extend(catalog.split(text).map(|it| it.0)),
                Datum::Fields(fields) => {
                    columns.extend(fields.iter().flat_map(|it| catalog.index().column(&it.0)));
                }
                _ => {}
            }
        }
        columns.retain(|&column| !catalog.is_axis(column));
        columns
    }

    /// Reads the conditions. Of the `outer` ones they take only the zone.
    pub fn resolve(&self, outer: &Filter, catalog: &Catalog<'_>, notes: &Notes) -> Result<Filter> {
        let mut resolver = Resolver { catalog, notes, filter: Filter::default() };
        resolver.filter.groups = outer.groups;
        if let Some(zone) = &outer.zone {
            resolver.set_zone(zone.clone());
        }
        resolver.apply(self.0.iter().copied())?;
        let filter = resolver.filter;
        let is_misplaced = match self.has("polygon") {
            true => outer.is_on_globe && !filter.is_on_globe,
            false => filter.is_on_globe,
        };
        if is_misplaced {
            let note = "--globe holds only for the polygon of the group in which it stands";
            notes.add(GROUPS, note.into());
        }
        Ok(filter)
    }

    fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(condition, _)| condition.parameter.name == name)
    }
}

impl Conditions {
    pub(crate) fn as_group(&self) -> Group<'_> {
        Group(self.0.iter().map(|(condition, value)| (*condition, value)).collect())
    }
}

impl Resolver<'_> {
    pub(super) fn also(&mut self, groups: &Datum) -> Result<()> {
        self.groups("--also", groups, Query::also)
    }

    pub(super) fn never(&mut self, groups: &Datum) -> Result<()> {
        self.groups("--never", groups, Query::never)
    }

    pub(super) fn at_least(&mut self, points: &Datum) -> Result<()> {
        let points = points.to_count("at-least", 1)?;
        self.update(|query| query.at_least(points));
        Ok(())
    }

    /// A group, or a list of them.
    fn groups(&mut self, flag: &str, groups: &Datum, add: fn(Query, Query) -> Query) -> Result<()> {
        for fields in groups.choices() {
            self.filter.groups += 1;
            if self.filter.groups > Query::MOST_GROUPS {
                let most = Query::MOST_GROUPS;
                return Err(Error::wrong(format_args!("a query may have at most {most} groups")));
            }
            let group = self.group(flag, fields).map_err(|error| error.within(flag))?;
            self.update(|query| add(query, group));
        }
        Ok(())
    }

    fn group(&mut self, flag: &str, fields: &Datum) -> Result<Query> {
        let group = Group::new(fields)?;
        if group.is_empty() {
            let note = format!(
                "a group of {flag} has no conditions, so every color has a point in it; on the \
                 command line, they follow the flag"
            );
            self.notes.add(GROUPS, note);
        }
        let filter = group.resolve(&self.filter, self.catalog, self.notes)?;
        self.filter.groups = filter.groups;
        filter.into_query()
    }
}
