//! The arguments that name an index and some points in it.

use std::ffi::OsString;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use colordex::internals::describe;
use colordex::{Index, Query, Shape, Value, Zone};
use colordex_input::ErrorKind;
use colordex_input::shapes::read_shapes;
use colordex_parse::parse_range;
use colordex_parse::shapes::{parse_distance, parse_polygon};

use crate::failure::WrongCall;

const UNBOUNDED: (Bound<Value>, Bound<Value>) = (Bound::Unbounded, Bound::Unbounded);

#[derive(clap::Args)]
pub struct Question {
    /// The index: a file, or a folder of shards
    pub index: PathBuf,

    #[command(flatten)]
    pub conditions: Conditions,
}

#[derive(clap::Args)]
pub struct Conditions {
    /// The range of x: LO..HI (both included), LO.., ..HI or one value
    #[arg(long, value_name = "RANGE", value_parser = well_formed, allow_hyphen_values = true)]
    pub x: Option<String>,

    /// The range of y
    #[arg(long, value_name = "RANGE", value_parser = well_formed, allow_hyphen_values = true)]
    pub y: Option<String>,

    /// NAME=RANGE for an axis, or NAME=VALUE for a category; repeat it for "or" on one column, and
    /// for "and" on different ones
    #[arg(long = "where", value_name = "NAME=RANGE")]
    pub named: Vec<String>,

    /// A string that must occur, in an index built with --text; repeat it for "or"
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub contains: Vec<OsString>,

    /// A polygon that x and y must lie in or on: GeoJSON or WKT, in a file or right here
    #[arg(long, value_name = "FILE|WKT")]
    pub polygon: Option<PathBuf>,

    /// The center of a circle on the globe, where x is the longitude and y the latitude
    #[arg(long, value_name = "LON,LAT", value_parser = place, allow_hyphen_values = true)]
    #[arg(requires = "radius", conflicts_with = "polygon")]
    pub near: Option<[f64; 2]>,

    /// The circle's radius in m, km, mi or nmi, such as 15km
    #[arg(long, value_name = "DISTANCE", value_parser = parse_distance, requires = "near")]
    #[arg(allow_hyphen_values = true, conflicts_with = "polygon")]
    pub radius: Option<f64>,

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
        let query = self.conditions.query(&index, |it| shapes("--polygon", it, parse_polygon))?;
        Ok((index, query))
    }
}

impl Conditions {
    /// It opens no file itself: `read_polygon` makes a shape of that argument.
    pub fn query(&self, index: &Index, read_polygon: fn(&Path) -> Result<Shape>) -> Result<Query> {
        let parse_range = |text: &str| parse_range(text, &self.zone);
        let range = |text: &Option<String>| text.as_deref().map_or(Ok(UNBOUNDED), parse_range);
        let mut query = Query::all().x(range(&self.x)?).y(range(&self.y)?).zone(self.zone.clone());
        query = with_conditions(query, index, "--where", &self.named, &self.zone)?;
        query =
            self.contains.iter().map(|text| text.as_encoded_bytes()).fold(query, Query::contains);
        if let Some(polygon) = &self.polygon {
            query = query.inside(read_polygon(polygon)?);
        }
        if let Some(([longitude, latitude], meters)) = self.near.zip(self.radius) {
            query = query.inside(Shape::circle(longitude, latitude, meters)?);
        }
        Ok(if self.wrap { query.wrap() } else { query })
    }
}

/// Adds the `NAME=RANGE` and `NAME=VALUE` that were given to `flag`.
pub fn with_conditions(
    mut query: Query,
    index: &Index,
    flag: &str,
    conditions: &[String],
    zone: &Zone,
) -> Result<Query> {
    for condition in conditions {
        let wrong = |fault: String| WrongCall(format!("{flag} {condition}: {fault}"));
        query = match Named::parse(index, condition)? {
            Named { rest: None, .. } => Err(wrong("write NAME=RANGE or NAME=VALUE".into()))?,
            Named { name, is_axis: false, rest: Some(value) } => query.is(&name, value),
            Named { name, is_axis: true, rest: Some(range) } => {
                query.range(&name, parse_range(range, zone).map_err(|it| wrong(it.to_string()))?)
            }
        };
    }
    Ok(query)
}

/// Reads the argument of `flag`. A file that cannot be read is a failure,
/// and a bad shape a wrong call.
pub fn shapes<T>(
    flag: &str,
    argument: &Path,
    parse: fn(&str) -> Result<T, colordex_parse::Invalid>,
) -> Result<T> {
    read_shapes(argument, parse).map_err(|error| match error.kind() {
        ErrorKind::Io => anyhow!("{flag}: {error}"),
        _ => WrongCall(format!("{flag}: {error}")).into(),
    })
}

fn place(text: &str) -> Result<[f64; 2], &'static str> {
    let number = |text: &str| text.trim().parse().ok();
    let both = text.split_once(',').and_then(|(x, y)| Some([number(x)?, number(y)?]));
    both.ok_or("write a longitude and a latitude, such as -122.42,37.77")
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
        let end = ends.find(|&end| index.column(&text[..end]).is_ok()).unwrap_or(first);
        let column = index.column(&text[..end])?;
        let about = describe(index);
        let is_axis = column < about.axes.len();
        let name = [about.axes, about.categories].concat().swap_remove(column).name;
        Ok(Named { name, is_axis, rest: text[end..].strip_prefix('=') })
    }
}

/// What a range means is known only once the zone is.
fn well_formed(range: &str) -> Result<String, colordex_parse::Invalid> {
    parse_range(range, &Zone::default()).map(|_| range.into())
}
