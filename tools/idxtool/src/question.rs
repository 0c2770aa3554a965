//! The arguments that name an index and some points in it.

use std::ops::Bound;
use std::path::PathBuf;

use anyhow::Result;
use colordex::internals::{describe, find_column};
use colordex::{Index, Query, Value, Zone};
use colordex_input::parse_range;

use crate::failure::WrongCall;

const UNBOUNDED: (Bound<Value>, Bound<Value>) = (Bound::Unbounded, Bound::Unbounded);

#[derive(clap::Args)]
pub struct Question {
    /// The index: a file, or a folder of shards
    pub index: PathBuf,

    /// The range of x: LO..HI (both included), LO.., ..HI or one value
    #[arg(long, value_name = "RANGE", value_parser = well_formed, allow_hyphen_values = true)]
    pub x: Option<String>,

    /// The range of y
    #[arg(long, value_name = "RANGE", value_parser = well_formed, allow_hyphen_values = true)]
    pub y: Option<String>,

    /// NAME=RANGE for an axis, or NAME=VALUE for a category; repeat it for "or" on one column, and
    /// for "and" on different ones
    #[arg(long = "where", value_name = "NAME=RANGE")]
    pub conditions: Vec<String>,

    /// Let an x range such as 170..-170 mean both outer parts
    #[arg(long)]
    pub wrap: bool,

    /// The time zone of dates, zoneless times and calendar buckets, such as Europe/Paris
    #[arg(long, value_name = "NAME", default_value_t)]
    pub zone: Zone,
}

impl Question {
    pub fn open(&self) -> Result<(Index, Query)> {
        let index = Index::open(&self.index)?;
        let parse_range = |text: &str| parse_range(text, &self.zone);
        let range = |text: &Option<String>| text.as_deref().map_or(Ok(UNBOUNDED), parse_range);
        let mut query = Query::all().x(range(&self.x)?).y(range(&self.y)?).zone(self.zone.clone());
        for condition in &self.conditions {
            let wrong = |fault: String| WrongCall(format!("--where {condition}: {fault}"));
            query = match Named::parse(&index, condition)? {
                Named { rest: None, .. } => Err(wrong("write NAME=RANGE or NAME=VALUE".into()))?,
                Named { name, is_axis: false, rest: Some(value) } => query.is(&name, value),
                Named { name, is_axis: true, rest: Some(range) } => {
                    query.range(&name, parse_range(range).map_err(|it| wrong(it.to_string()))?)
                }
            };
        }
        Ok((index, if self.wrap { query.wrap() } else { query }))
    }
}

/// An argument of the form `NAME` or `NAME=REST`.
pub struct Named<'a> {
    /// The column's name as the index spells it.
    pub name: String,
    pub is_axis: bool,
    pub rest: Option<&'a str>,
}

impl<'a> Named<'a> {
    /// The name ends at the first `=` before which a column's name stands.
    pub fn parse(index: &Index, text: &'a str) -> Result<Named<'a>> {
        let mut ends = text.match_indices('=').map(|(at, _)| at).chain([text.len()]);
        let first = ends.clone().next().unwrap_or_default();
        let end = ends.find(|&end| find_column(index, &text[..end]).is_ok()).unwrap_or(first);
        let (column, about) = (find_column(index, &text[..end])?, describe(index));
        let is_axis = column < about.axes.len();
        let name = [about.axes, about.categories].concat().swap_remove(column).name;
        Ok(Named { name, is_axis, rest: text[end..].strip_prefix('=') })
    }
}

/// What a range means is known only once the zone is.
fn well_formed(range: &str) -> Result<String, colordex_input::Error> {
    parse_range(range, &Zone::default()).map(|_| range.into())
}
