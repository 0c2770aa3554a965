//! The kinds of query.
//!
//! [`KINDS`] is the one list of them, from which the command line makes its commands and the server
//! its routes. Each kind reads its options into a [`Question`], which has a number or rows for its
//! answer.

mod bins;
mod count;
mod listing;
mod options;
mod page;

pub use bins::{Bins, Cut};
pub use count::{Count, Counted};
pub use listing::{Listing, Pages};
pub use page::{Column, Heading, Page, Rows};

use crate::catalog::Catalog;
use crate::conditions::{CONDITIONS, Conditions, Filter};
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::parameter::{Parameter, Takes};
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
    read: fn(&Options, &Catalog<'_>) -> Result<Question>,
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

/// Every kind of query, in the order of the help.
pub static KINDS: &[Kind] = &[
    Kind {
        name: "distinct",
        about: "Count the different colors that meet some conditions",
        examples: &[
            "quakes.cdx --x -125..-114 --y 32..42",
            "visits.cdx --x 2024-03 --within 5%",
            "ships.cdx --where time=2024-03-01..2024-03-31 --where type=tanker",
            "birds.cdx --near 8.54,47.37 --radius 15km",
            "birds.cdx --regions counties.geojson --format geojson",
            "posts.cdx --contains 'storm surge' --x 2024-01-01..",
            "quakes.cdx --queries boxes.csv --threads 4",
        ],
        options: &[
            number("threshold", "T", "Print min(answer, T + 1), and stop as soon as that is known"),
            number(
                "within",
                "PERCENT",
                "Print LOW HIGH, which enclose the answer and are at most this far apart, such as 5%",
            ),
            Parameter::switch("explain", "Write the plan and its work to standard error"),
        ],
        gives: Gives::Number,
        read: |options, _| Count::DISTINCT.with(options).map(Question::Count),
    },
    Kind {
        name: "count",
        about: "Count the points that meet some conditions",
        examples: &["quakes.cdx --x -125..-114 --y 32..42"],
        options: &[number("threshold", "T", "Print min(answer, T + 1)")],
        gives: Gives::Number,
        read: |options, _| Count::POINTS.with(options).map(Question::Count),
    },
    Kind {
        name: "colors",
        about: "List once each color that meets some conditions, in no set order",
        examples: &[
            "birds.cdx --polygon reserve.geojson --top 10",
            "quakes.cdx --x -125..-114 --y 32..42 --counts",
        ],
        options: &[
            Parameter::switch(
                "counts",
                "Add each color's number of points, which reads every point that meets the conditions",
            ),
            number(
                "top",
                "K",
                "List only the K colors with the most points, with their counts: most first, ties \
                 by color",
            ),
            number("limit", "N", "Stop after N colors"),
        ],
        gives: Gives::Rows,
        read: |options, _| {
            let top = options.count("top")?;
            let counts = options.is_on("counts") || top.is_some();
            Ok(Question::Listing(Listing::Colors { counts, top, limit: options.count("limit")? }))
        },
    },
    Kind {
        name: "points",
        about: "List the points that meet some conditions, in no set order\n\n\
                In an index of text they are the occurrences: each with its row's number, from 1, \
                and its offset in bytes, from 0.",
        examples: &[
            "quakes.cdx --y 60.. --limit 10 --format jsonl",
            "src.cdx --contains TODO --context 40",
        ],
        options: &[
            number("limit", "N", "Stop after N points"),
            number("context", "N", "Add each match, with up to N bytes of its text on each side"),
        ],
        gives: Gives::Rows,
        read: |options, _| {
            let context = options.count("context")?;
            Ok(Question::Listing(Listing::Points { context, limit: options.count("limit")? }))
        },
    },
    Kind {
        name: "bins",
        about: "Count the different colors in each bucket of one or two columns\n\n\
                The buckets partition the rectangle, and each row has its bucket's first and last \
                possible value. An open side ends where the data does.",
        examples: &[
            "visits.cdx --x 2024-01-01.. --x-bins week",
            "quakes.cdx --x -125..-114 --y 32..42 --x-bins 11 --y-bins 10 --image map.png",
            "ships.cdx --by time=month --by type --zone Europe/Oslo",
        ],
        options: &[
            number(
                "x-bins",
                "N",
                "The number of equal buckets of x, or on a time axis hour, day, week, month or \
                 year [default: 20]",
            ),
            number("y-bins", "N", "The same for y [default: y is not cut]"),
            Parameter::new(
                "by",
                Takes::Columns,
                "NAME[=STEP]",
                "Cut this axis (into 20, unless a step is given) or category instead; once or twice",
            ),
        ],
        gives: Gives::Chart,
        read: |options, catalog| {
            Ok(Question::Listing(Listing::Bins(Bins::read(options, catalog)?)))
        },
    },
];

const fn number(name: &'static str, value_name: &'static str, help: &'static str) -> Parameter {
    Parameter::new(name, Takes::Quantity, value_name, help)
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
        let name = name.replace('_', "-");
        self.parameters().find(|parameter| parameter.name == name)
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
        let question = (self.kind.read)(&self.options, catalog)?;
        let filter = self.conditions.resolve(catalog, notes)?;
        if let Question::Listing(Listing::Bins(bins)) = &question
            && bins.needs_zone(catalog)
        {
            filter.note_forgotten_zone(catalog, notes);
        }
        Ok((question, filter))
    }
}
