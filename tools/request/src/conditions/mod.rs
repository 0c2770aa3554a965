//! The conditions that every kind of query takes.
//!
//! [`CONDITIONS`] is the one list of them. The flags of the command line, the server's parameters,
//! Python's keywords and the fields of SQL's struct are all made from it.

mod axis;
mod category;
mod filter;

pub use filter::Filter;
pub(crate) use filter::Resolver;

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

/// Every condition, in the order of the help.
pub static CONDITIONS: &[Condition] = &[
    Condition {
        parameter: Parameter::new(
            "x",
            Takes::Range(0),
            "RANGE",
            "The range of x: LO..HI (both included), LO.., ..HI or one value",
        ),
        is_setting: false,
        apply: |resolver, range| resolver.letter(0, range),
    },
    Condition {
        parameter: Parameter::new("y", Takes::Range(1), "RANGE", "The range of y"),
        is_setting: false,
        apply: |resolver, range| resolver.letter(1, range),
    },
    Condition {
        parameter: Parameter::new(
            "where",
            Takes::Columns,
            "NAME=RANGE",
            "NAME=RANGE for an axis, or NAME=VALUE for a category; repeat it for \"or\" on one \
             column, and for \"and\" on different ones",
        ),
        is_setting: false,
        apply: |resolver, columns| resolver.columns(columns),
    },
    Condition {
        parameter: Parameter::new(
            "contains",
            Takes::Strings,
            "TEXT",
            "A string that must occur, in an index built with --text; repeat it for \"or\"",
        ),
        is_setting: false,
        apply: |resolver, patterns| resolver.contains(patterns),
    },
    Condition {
        parameter: Parameter::new(
            "polygon",
            Takes::Polygon,
            "FILE|WKT",
            "A polygon that x and y must lie in or on: a file of boundaries, or GeoJSON or WKT itself",
        ),
        is_setting: false,
        apply: |resolver, polygon| resolver.polygon(polygon),
    },
    Condition {
        parameter: Parameter::switch(
            "globe",
            "Read polygons in degrees: an edge takes the short way round, and longitudes 360 apart \
             are one",
        ),
        is_setting: true,
        apply: |resolver, switch| resolver.globe(switch),
    },
    Condition {
        parameter: Parameter::new(
            "near",
            Takes::Place,
            "LON,LAT",
            "The center of a circle on the globe, where x is the longitude and y the latitude",
        ),
        is_setting: false,
        apply: |resolver, place| resolver.near(place),
    },
    Condition {
        parameter: Parameter::new(
            "radius",
            Takes::Quantity,
            "DISTANCE",
            "The circle's radius in m, km, mi or nmi, such as 15km",
        ),
        is_setting: false,
        apply: |resolver, distance| resolver.radius(distance),
    },
    Condition {
        parameter: Parameter::switch(
            "wrap",
            "Let an x range such as 170..-170 mean both outer parts",
        ),
        is_setting: true,
        apply: |resolver, switch| resolver.wrap(switch),
    },
    Condition {
        parameter: Parameter::new(
            "zone",
            Takes::Word,
            "NAME",
            "The time zone of dates, zoneless times and calendar buckets, such as Europe/Paris \
             [default: UTC]",
        ),
        is_setting: true,
        apply: |resolver, name| resolver.zone(name),
    },
];

impl Condition {
    /// The condition of this name.
    pub fn named(name: &str) -> Option<&'static Condition> {
        CONDITIONS.iter().find(|condition| condition.parameter.name == name)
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
        if !condition.parameter.repeats() && self.has(name) {
            return Err(Error::misuse(format_args!("--{name} cannot be given twice")));
        }
        match value {
            Datum::Null => {}
            // One at a time, so that a batch reads again only those that vary.
            Datum::Fields(fields) if fields.len() > 1 => {
                self.0.extend(fields.into_iter().map(|it| (condition, Datum::Fields(vec![it]))));
            }
            value => self.0.push((condition, value)),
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

    /// The same, together with conditions that have been read before.
    pub(crate) fn resolve_after(
        &self,
        filter: Filter,
        catalog: &Catalog<'_>,
        notes: &Notes,
    ) -> Result<Filter> {
        let mut resolver = Resolver { catalog, notes, filter };
        for is_setting in [true, false] {
            for (condition, value) in &self.0 {
                if condition.is_setting == is_setting && !matches!(value, Datum::Null) {
                    (condition.apply)(&mut resolver, value)?;
                }
            }
        }
        Ok(resolver.filter)
    }
}
