//! The kinds of query.
//!
//! [`KINDS`] is the one list of them, from which the command line makes its commands and the server
//! its routes. Each kind reads its options into a [`Question`], which has a number or rows for its
//! answer.

mod bins;
mod count;
mod cut;
mod funnel;
mod listing;
mod options;
mod page;
mod retention;
mod table;

pub use bins::Bins;
pub use count::{Count, Counted};
pub use cut::Cut;
pub use funnel::Funnel;
pub use listing::{Listing, Pages};
pub use page::{Column, Heading, Page, Rows};
pub use retention::Retention;
pub use table::KINDS;

use colordex::{Query, Type, Zone};
use colordex_parse::printable;

use crate::catalog::Catalog;
use crate::conditions::{CONDITIONS, Conditions, Filter, Group};
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::parameter::Parameter;
use options::Options;

/// One of the [`KINDS`] of query.
#[derive(Debug)]
pub struct Kind {
    /// The command, the route and the method.
    pub name: &'static str,
    /// A line of help, and after an empty line perhaps more.
    pub about: &'static str,
    /// Arguments for the examples in the help.
    pub examples: &'static [&'static str],
    /// What it takes beside the conditions.
    pub options: &'static [Parameter],
    /// The form of its answer.
    pub gives: Gives,
    read: fn(&Reading<'_>) -> Result<Question>,
}

/// The form of an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gives {
    /// A [`Count`], which a batch can also give for each of its queries.
    Number,
    /// A [`Listing`].
    Rows,
    /// A listing that can be drawn.
    Chart,
}

/// What to find out about the points that meet the conditions.
#[derive(Clone, Debug)]
pub enum Question {
    /// A number.
    Count(Count),
    /// Rows.
    Listing(Listing),
}

impl Kind {
    /// The kind of this name.
    pub fn named(name: &str) -> Option<&'static Kind> {
        KINDS.iter().find(|kind| kind.name == name)
    }

    /// The conditions, and then its own options.
    pub fn parameters(&self) -> impl Iterator<Item = &'static Parameter> + use<> {
        CONDITIONS.iter().map(|condition| &condition.parameter).chain(self.options)
    }

    /// The parameter of this name, in which `_` may stand for `-`.
    pub fn parameter(&self, name: &str) -> Option<&'static Parameter> {
        self.parameters().find(|parameter| parameter.is_called(name))
    }
}

/// A query as a user has put it.
#[derive(Clone, Debug)]
pub struct Request {
    kind: &'static Kind,
    options: Options,
    /// Its conditions so far.
    pub conditions: Conditions,
}

impl Request {
    /// A query about all points.
    pub fn new(kind: &'static Kind) -> Request {
        Request { kind, options: Options::default(), conditions: Conditions::default() }
    }

    /// Adds a condition or an option by its name. A null adds nothing.
    pub fn add(&mut self, name: &str, value: Datum) -> Result<()> {
        match self.kind.parameter(name) {
            Some(it) if self.kind.options.iter().any(|own| own.name == it.name) => {
                self.options.add(it, value)
            }
            Some(it) => self.conditions.add(it.name, value),
            None => {
                Err(Error::misuse(format_args!("{} has no parameter {name:?}", self.kind.name)))
            }
        }
    }

    /// Reads the request in the types of an index's columns.
    pub fn resolve(&self, catalog: &Catalog<'_>, notes: &Notes) -> Result<(Question, Filter)> {
        let Request { kind, options, conditions } = self;
        let filter = conditions.resolve(catalog, notes)?;
        let question =
            (kind.read)(&Reading { options, conditions, filter: &filter, catalog, notes })?;
        if options.is_on("local-times") && filter.zone.is_none() {
            notes.add("zones", "--local-times without --zone leaves the times in UTC".into());
        }
        Ok((question, filter))
    }

    /// The zone in which a front end that writes text spells times. `filter` is this request's.
    pub fn output_zone(&self, filter: &Filter) -> Zone {
        if self.options.is_on("local-times") { filter.zone() } else { Zone::default() }
    }
}

/// The options of a kind, with all that it needs to read them.
struct Reading<'a> {
    options: &'a Options,
    conditions: &'a Conditions,
    /// What has been made of the conditions.
    filter: &'a Filter,
    catalog: &'a Catalog<'a>,
    notes: &'a Notes,
}

impl Reading<'_> {
    /// The query of a group among the options.
    fn query(&self, group: &Group<'_>) -> Result<Query> {
        group.resolve(self.filter, self.catalog, self.notes)?.into_query()
    }

    /// The name of an axis for an example in a message: one of times, if there is any.
    fn likely_axis(&self) -> String {
        let axes = &self.catalog.schema().axes;
        let times = axes.iter().find(|axis| matches!(axis.kind, Type::Date | Type::Timestamp));
        times.or(axes.first()).map_or("time".into(), |axis| printable(&axis.name))
    }
}
