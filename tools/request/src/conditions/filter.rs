//! Conditions in the types of an index's columns, and how each of them gets there.

use std::mem;
use std::ops::Bound;

use colordex::{Query, Selection, Shape, Value, Zone, internals};
use colordex_parse::bounds::Side;
use colordex_parse::shapes::{Boundary, parse_distance};
use colordex_parse::{printable, quoted};

use super::Condition;
use super::axis::Range;
use crate::catalog::Catalog;
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;

/// Conditions that have been read for one index. A batch clones it for each of its queries.
#[derive(Clone, Default)]
pub struct Filter {
    /// All but the shape.
    pub(super) query: Query,
    /// The zone, if one was named.
    pub(crate) zone: Option<Zone>,
    pub(crate) is_on_globe: bool,
    polygon: Option<Shape>,
    center: Option<[f64; 2]>,
    meters: Option<f64>,
    /// The ranges that are open on one side: the axis, and the side and bound that they have.
    pub(super) half_open: Vec<(usize, Side, Bound<Value>)>,
    /// The ranges on axes of times, each after its axis, if notes are wanted.
    pub(crate) times: Vec<(usize, Range)>,
    /// The groups that have been read so far, on all levels.
    pub(super) groups: usize,
}

impl Filter {
    /// The zone of its times.
    pub fn zone(&self) -> Zone {
        self.zone.clone().unwrap_or_default()
    }

    /// The library's query.
    pub fn into_query(self) -> Result<Query> {
        Ok(match (self.polygon, self.center, self.meters) {
            (None, None, None) => self.query,
            (Some(polygon), None, None) => self.query.inside(polygon),
            (None, Some([longitude, latitude]), Some(meters)) => {
                self.query.inside(Shape::circle(longitude, latitude, meters)?)
            }
            _ => {
                return Err(Error::misuse(
                    "--near and --radius go together, and not with --polygon",
                ));
            }
        })
    }

    /// Evaluates its groups and lists of colors, which the queries of a batch then share.
    pub fn prepare(self, catalog: &Catalog<'_>) -> Result<Filter> {
        Ok(Filter { query: internals::prepare(catalog.index(), self.query)?, ..self })
    }

    /// The points that meet it.
    pub fn select<'a>(self, catalog: &'a Catalog<'_>) -> Result<Selection<'a>> {
        Ok(catalog.index().select(&self.into_query()?)?)
    }

    /// The zone of the build, if it had one and the question names none.
    pub(super) fn forgotten_zone<'a>(&self, catalog: &'a Catalog<'_>) -> Option<&'a Zone> {
        let zone = &catalog.schema().zone;
        (self.zone.is_none() && *zone != Zone::default()).then_some(zone)
    }

    /// Says so, for a question whose answer depends on the zone.
    pub(crate) fn note_forgotten_zone(&self, catalog: &Catalog<'_>, notes: &Notes) {
        if let Some(zone) = self.forgotten_zone(catalog) {
            let note = format!(
                "dates and times are taken in UTC, though the index was built in {zone}; pass \
                 --zone {zone}, or --zone UTC if that is meant"
            );
            notes.add("zones", note);
        }
    }

    pub(crate) fn has_shape(&self) -> bool {
        self.polygon.is_some() || self.center.is_some() || self.meters.is_some()
    }
}

/// Adds conditions to a filter.
pub(crate) struct Resolver<'a> {
    pub catalog: &'a Catalog<'a>,
    pub notes: &'a Notes,
    pub filter: Filter,
}

impl Resolver<'_> {
    /// Adds these conditions, the settings first.
    pub(super) fn apply<'d>(
        &mut self,
        conditions: impl Iterator<Item = (&'static Condition, &'d Datum)> + Clone,
    ) -> Result<()> {
        for is_setting in [true, false] {
            for (condition, value) in conditions.clone() {
                if condition.is_setting == is_setting && !matches!(value, Datum::Null) {
                    (condition.apply)(self, value)?;
                }
            }
        }
        Ok(())
    }

    /// `NAME=RANGE` or `NAME=VALUE`, or the same as fields.
    pub(super) fn columns(&mut self, columns: &Datum) -> Result<()> {
        match columns {
            Datum::Text(text) => self
                .column_in_text(text)
                .map_err(|error| error.about(format_args!("--where {}", printable(text)))),
            Datum::Fields(fields) => {
                for (name, value) in fields {
                    let column = self.catalog.index().column(name)?;
                    let about = |error: Error| {
                        error.about(format_args!("the condition on {}", quoted(name)))
                    };
                    self.column(column, value).map_err(about)?;
                }
                Ok(())
            }
            _ => Err(Error::misuse("--where takes the names of columns, with ranges or values")),
        }
    }

    fn column_in_text(&mut self, text: &str) -> Result<()> {
        match self.catalog.split(text)? {
            (column, Some(value)) => self.column(column, &value.into()),
            (_, None) => Err(Error::wrong("write NAME=RANGE or NAME=VALUE")),
        }
    }

    pub fn column(&mut self, column: usize, value: &Datum) -> Result<()> {
        match self.catalog.is_axis(column) {
            true => self.axis(column, value),
            false => self.category(column, value),
        }
    }

    pub fn contains(&mut self, patterns: &Datum) -> Result<()> {
        if patterns.choices().is_empty() {
            return Err(Error::wrong(
                "the list for --contains is empty; give a string to look for",
            ));
        }
        for pattern in patterns.choices() {
            let bytes = match pattern {
                Datum::Text(text) => text.as_bytes(),
                Datum::Bytes(bytes) => bytes,
                _ => return Err(Error::misuse("--contains takes text or bytes")),
            };
            self.update(|query| query.contains(bytes));
            self.note_missed_forms(bytes)?;
        }
        Ok(())
    }

    /// Says so if the text has `pattern` in a form that looks the same, and is not found.
    fn note_missed_forms(&self, pattern: &[u8]) -> Result<()> {
        let text = self.catalog.schema().text.as_ref();
        let Some(text) = text.filter(|_| self.notes.are_wanted() && !pattern.is_ascii()) else {
            return Ok(());
        };
        for form in text.missed_forms(pattern) {
            if self.catalog.index().select(&Query::all().contains(form))?.count()? > 0 {
                let note = format!(
                    "the text also has {} with its accents encoded in another way, which this \
                     search misses; to find both, rewrite the index by `add` with --normalize",
                    quoted(&String::from_utf8_lossy(pattern))
                );
                self.notes.add("patterns", note);
            }
        }
        Ok(())
    }

    pub(super) fn polygon(&mut self, polygon: &Datum) -> Result<()> {
        let about = |error| Error::from(error).about("--polygon");
        let boundary = match polygon {
            Datum::Boundary(boundary) => boundary.clone(),
            Datum::Text(text) => Boundary::parse(text).map_err(about)?,
            _ => return Err(Error::misuse("--polygon takes text: WKT or GeoJSON")),
        };
        self.filter.polygon = Some(boundary.shape(self.filter.is_on_globe).map_err(about)?);
        if self.notes.are_wanted() {
            for note in boundary.notes(self.catalog.schema(), self.filter.is_on_globe) {
                self.notes.add("polygons", note);
            }
        }
        Ok(())
    }

    pub(super) fn near(&mut self, place: &Datum) -> Result<()> {
        let center = match place {
            Datum::Pair(both) => both[0].to_float().zip(both[1].to_float()),
            Datum::Text(text) => text
                .split_once(',')
                .and_then(|(x, y)| Datum::from(x).to_float().zip(Datum::from(y).to_float())),
            _ => None,
        };
        let fault = "--near takes two numbers, a longitude and a latitude, such as -122.42,37.77";
        self.filter.center = Some(center.ok_or_else(|| Error::wrong(fault))?.into());
        Ok(())
    }

    /// A number is meters, and text needs its unit.
    pub(super) fn radius(&mut self, distance: &Datum) -> Result<()> {
        self.filter.meters = Some(match distance {
            Datum::Text(text) => {
                parse_distance(text).map_err(|it| Error::from(it).about("--radius"))?
            }
            number => number
                .to_float()
                .ok_or_else(|| Error::misuse("--radius takes meters, or text such as 15km"))?,
        });
        Ok(())
    }

    pub(super) fn globe(&mut self, switch: &Datum) -> Result<()> {
        self.filter.is_on_globe = is_on("globe", switch)?;
        Ok(())
    }

    pub(super) fn wrap(&mut self, switch: &Datum) -> Result<()> {
        if is_on("wrap", switch)? {
            self.update(Query::wrap);
        }
        Ok(())
    }

    pub(super) fn zone(&mut self, name: &Datum) -> Result<()> {
        let Datum::Text(name) = name else { return Err(Error::misuse("--zone takes text")) };
        self.set_zone(name.parse()?);
        Ok(())
    }

    pub(crate) fn set_zone(&mut self, zone: Zone) {
        self.update(|query| query.zone(zone.clone()));
        self.filter.zone = Some(zone);
    }

    pub(super) fn update(&mut self, change: impl FnOnce(Query) -> Query) {
        self.filter.query = change(mem::take(&mut self.filter.query));
    }
}

fn is_on(name: &str, switch: &Datum) -> Result<bool> {
    match *switch {
        Datum::Bool(is_on) => Ok(is_on),
        _ => Err(Error::misuse(format_args!("--{name} is true or false"))),
    }
}
