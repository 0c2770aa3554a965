//! The features of a GeoJSON document. Properties keep their order and their spelling.

use std::borrow::Cow;
use std::collections::HashMap;

use colordex::{Schema, Shape};

use super::Boundary;
use super::geometry::{self, Polygon};
use crate::invalid::{Invalid, Result};
use crate::json::{members, unquote};

/// The names of an object's members, and their JSON.
type Members = Vec<(String, String)>;

/// The features of a collection. A lone feature or geometry counts as a collection of one.
///
/// Geometries stay text until they are asked for, so that several threads can read them.
pub struct Features {
    /// What a collection has beside its type and its features, such as a name or a `crs`.
    head: Members,
    features: Vec<Feature>,
    /// `id` if features have one of their own, and then every property, in order of appearance.
    columns: Vec<String>,
    has_ids: bool,
}

#[derive(Default)]
struct Feature {
    id: Option<String>,
    properties: Members,
    geometry: Option<String>,
}

/// A feature's value in one column.
#[derive(Debug, PartialEq)]
pub enum Property<'a> {
    /// It is null, or not there.
    Missing,
    /// A string.
    Text(Cow<'a, str>),
    /// Any other value, as JSON on one line.
    Json(&'a str),
}

impl Features {
    /// Reads a feature collection, a feature or a geometry.
    pub fn parse(text: &str) -> Result<Features> {
        let mut head = object(text)?;
        let features = match take(&mut head, "type").as_deref() {
            Some("\"FeatureCollection\"") => {
                let list = take(&mut head, "features").filter(|list| list.starts_with('['));
                let list = list.ok_or_else(|| Invalid::new("the collection has no features"))?;
                let mut features = Vec::new();
                members(&list, |_, json| features.push(Feature::parse(json)))?;
                let numbered =
                    |(at, it): (_, Result<_>)| it.map_err(|error| in_feature(at, &error));
                features.into_iter().enumerate().map(numbered).collect::<Result<_>>()?
            }
            kind => {
                let is_feature = kind == Some("\"Feature\"");
                head.retain(|(name, _)| name == "crs");
                let bare = || Feature { geometry: Some(compact(text)), ..Feature::default() };
                vec![if is_feature { Feature::parse(text)? } else { bare() }]
            }
        };
        let mut columns = Vec::new();
        let mut known = HashMap::new();
        for (name, _) in features.iter().flat_map(|feature| &feature.properties) {
            known.entry(name).or_insert_with(|| columns.push(name.clone()));
        }
        let has_ids = features.iter().any(|it| it.id.is_some()) && !columns.contains(&"id".into());
        columns.splice(..0, has_ids.then(|| "id".into()));
        Ok(Features { head, features, columns, has_ids })
    }

    /// The number of features.
    pub fn len(&self) -> usize {
        self.features.len()
    }

    /// Whether there is no feature.
    pub fn is_empty(&self) -> bool {
        self.features.is_empty()
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// A feature's value in each column.
    pub fn row(&self, at: usize) -> impl Iterator<Item = Property<'_>> {
        let Feature { id, properties, .. } = &self.features[at];
        let find = |name| properties.iter().rfind(|(own, _)| own == name).map(|(_, json)| json);
        let others = self.columns[self.has_ids.into()..].iter().map(find);
        self.has_ids.then_some(id.as_ref()).into_iter().chain(others).map(|json| {
            match json.map_or("null", String::as_str) {
                "null" => Property::Missing,
                json if json.starts_with('"') => {
                    unquote(json).map_or(Property::Json(json), Property::Text)
                }
                json => Property::Json(json),
            }
        })
    }

    /// A feature's polygons, checked. One without a geometry holds nothing.
    pub fn shape(&self, at: usize) -> Result<Shape> {
        let mut polygons = Vec::new();
        self.add_polygons(at, &mut polygons)?;
        geometry::shape(polygons).map_err(|error| in_feature(at, &error))
    }

    /// A feature's polygons. One without a geometry holds nothing.
    pub fn boundary(&self, at: usize) -> Result<Boundary> {
        self.shape(at).map(Boundary)
    }

    /// A few notes on all the features together. Ask for them after the counts, since they use
    /// what was learned in making the shapes.
    pub fn notes(&self, _schema: &Schema, _globe: bool) -> Vec<String> {
        Vec::new()
    }

    pub(super) fn add_polygons(&self, at: usize, polygons: &mut Vec<Polygon>) -> Result<()> {
        let json = self.features[at].geometry.as_deref().unwrap_or("null");
        geometry::add_geojson(json, polygons).map_err(|error| in_feature(at, &error))
    }

    /// The lines of a collection in which each feature has its count as one more property. That is
    /// called `name`, with underscores if that is taken.
    pub fn with_counts(&self, name: &str, counts: &[u64]) -> impl Iterator<Item = String> {
        let mut name = name.to_owned();
        while self.columns.contains(&name) {
            name.push('_');
        }
        let spelled = |members: &Members| -> String {
            let member = |(name, json): &(String, _)| format!("{}:{json},", quote(name));
            members.iter().map(member).collect()
        };
        let start = format!(r#"{{"type":"FeatureCollection",{}"features":["#, spelled(&self.head));
        let lines =
            self.features.iter().zip(counts).enumerate().map(move |(at, (feature, count))| {
                let id = feature.id.as_ref().map(|id| format!(r#""id":{id},"#)).unwrap_or_default();
                format!(
                    r#"{{"type":"Feature",{id}"properties":{{{}{}:{count}}},"geometry":{}}}{}"#,
                    spelled(&feature.properties),
                    quote(&name),
                    feature.geometry.as_deref().unwrap_or("null"),
                    if at + 1 < self.features.len() { "," } else { "" }
                )
            });
        [start].into_iter().chain(lines).chain(["]}".into()])
    }
}

impl Feature {
    fn parse(json: &str) -> Result<Feature> {
        let mut own = object(json)?;
        let geometry = take(&mut own, "geometry");
        if geometry.is_none() {
            return Err(Invalid::new("it has no member \"geometry\""));
        }
        let properties = take(&mut own, "properties").filter(|json| json != "null");
        let properties = properties.as_deref().map_or(Ok(Vec::new()), object)?;
        Ok(Feature { id: take(&mut own, "id"), properties, geometry })
    }
}

fn object(json: &str) -> Result<Members> {
    if !json.trim_start().starts_with('{') {
        return Err(Invalid::new("this is not a GeoJSON object"));
    }
    let mut all = Vec::new();
    members(json, |name, json| all.push((name.into_owned(), compact(json))))?;
    Ok(all)
}

fn take(members: &mut Members, name: &str) -> Option<String> {
    members.extract_if(.., |(own, _)| own == name).last().map(|(_, json)| json)
}

/// Valid JSON without the white space between its tokens.
fn compact(json: &str) -> String {
    let mut json = json.to_owned();
    let mut in_string = false;
    let mut is_escaped = false;
    if json.contains([' ', '\t', '\r', '\n']) {
        json.retain(|c| {
            in_string ^= c == '"' && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            in_string || !c.is_ascii_whitespace()
        });
    }
    json
}

fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn in_feature(at: usize, error: &Invalid) -> Invalid {
    Invalid::new(format!("feature {}: {error}", at + 1))
}
