//! Geometries with properties, whatever format they came in. Properties keep their order and their
//! spelling.

use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

use colordex::Schema;
use geojson::GeometryValue;

use super::boundary::Boundary;
use super::geometry::{Geometry, Polygon};
use super::notes::{Origin, notes};
use super::survey::{Label, Survey};
use crate::invalid::{Invalid, Result};
use crate::json::unquote;

/// The names of an object's members, and their JSON on one line.
pub type Members = Vec<(String, String)>;

/// The features of a collection. A lone feature or geometry counts as a collection of one.
pub struct Features {
    /// What a collection has beside its type and its features, such as a name or a `crs`.
    pub(super) head: Members,
    features: Vec<Feature>,
    /// `id` if features have one of their own, and then every property, in order of appearance.
    columns: Vec<String>,
    has_ids: bool,
    origin: Arc<Origin>,
    has_polygons: OnceLock<bool>,
}

/// One geometry, and its properties.
#[derive(Default)]
pub struct Feature {
    pub(super) id: Option<String>,
    pub(super) properties: Members,
    pub(super) geometry: Geometry,
    /// Made when the geometry is first read.
    survey: OnceLock<Arc<Survey>>,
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

impl Feature {
    /// A feature without an id.
    pub fn new(properties: Members, geometry: Option<GeometryValue>) -> Feature {
        Feature::with_id(None, properties, geometry.map_or(Geometry::None, Geometry::Parsed))
    }

    pub(super) fn with_id(id: Option<String>, properties: Members, geometry: Geometry) -> Feature {
        Feature { id, properties, geometry, survey: OnceLock::new() }
    }

    fn label(&self, at: usize) -> Label {
        Label::new(at, self.id.as_ref(), &self.properties, &self.geometry)
    }
}

impl Features {
    /// A collection of these features.
    pub fn new(features: Vec<Feature>) -> Features {
        let mut known = HashSet::new();
        let names = features.iter().flat_map(|it| &it.properties).map(|(name, _)| name.as_str());
        let mut columns: Vec<_> = names.filter(|it| known.insert(*it)).map(String::from).collect();
        let has_ids = features.iter().any(|it| it.id.is_some()) && !known.contains("id");
        if has_ids {
            columns.insert(0, "id".into());
        }
        let origin = Arc::default();
        Features {
            head: Vec::new(),
            features,
            columns,
            has_ids,
            origin,
            has_polygons: OnceLock::new(),
        }
    }

    /// Keeps the name of the coordinate system that the source declares, for notes.
    pub fn declare(&mut self, system: String) {
        Arc::make_mut(&mut self.origin).system = Some(system);
    }

    /// Keeps a note on how the source was read.
    pub fn add_note(&mut self, note: String) {
        Arc::make_mut(&mut self.origin).notes.push(note);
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

    /// The GeoJSON of each geometry, of whatever type.
    pub fn geometries(&self) -> impl Iterator<Item = String> {
        let geometries = self.features.iter().map(|feature| &feature.geometry);
        geometries.filter(|it| !matches!(it, Geometry::None)).map(Geometry::to_json)
    }

    /// A feature's polygons. It may have none, unless all features are only points and lines.
    pub fn boundary(&self, at: usize) -> Result<Boundary> {
        let (polygons, survey) = self.read(at)?;
        let may_have_polygons = |at| self.read(at).map_or(true, |(found, _)| !found.is_empty());
        if polygons.is_empty()
            && survey.has_others
            && !*self.has_polygons.get_or_init(|| (0..self.len()).any(may_have_polygons))
        {
            return Err(only_points_and_lines());
        }
        Ok(Boundary::new(polygons, vec![survey], self.origin.clone()))
    }

    /// The polygons of all the features, of which there must be some.
    pub fn union(&self) -> Result<Boundary> {
        let mut polygons = Vec::new();
        let mut surveys = Vec::new();
        for at in 0..self.len() {
            let (own, survey) = self.read(at)?;
            polygons.extend(own);
            surveys.push(survey);
        }
        if !polygons.is_empty() {
            Ok(Boundary::new(polygons, surveys, self.origin.clone()))
        } else if surveys.iter().any(|survey| survey.has_others) {
            Err(only_points_and_lines())
        } else {
            Err(Invalid::new("there is no polygon in it"))
        }
    }

    /// A few notes on all the features together. Ask for them after the counts, since they use
    /// what was learned in making the shapes.
    pub fn notes(&self, schema: &Schema, globe: bool) -> Vec<String> {
        let mut surveys = Vec::new();
        for (at, Feature { survey, .. }) in self.features.iter().enumerate() {
            if survey.get().is_none_or(|it| it.flaws[usize::from(globe)].get().is_none()) {
                // An error is reported to whoever asks for the shape.
                _ = self.boundary(at).and_then(|boundary| boundary.shape(globe));
            }
            surveys.extend(survey.get().cloned());
        }
        notes(&surveys, &self.origin, schema, globe)
    }

    fn read(&self, at: usize) -> Result<(Vec<Polygon>, Arc<Survey>)> {
        let feature = &self.features[at];
        let contents = feature.geometry.contents();
        let contents = contents.map_err(|error| in_feature(at, feature, &error))?;
        let survey = || Arc::new(Survey::new(feature.label(at), &contents));
        let survey = feature.survey.get_or_init(survey).clone();
        Ok((contents.polygons, survey))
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
                    feature.geometry.to_json(),
                    if at + 1 < self.features.len() { "," } else { "" }
                )
            });
        [start].into_iter().chain(lines).chain(["]}".into()])
    }
}

/// `text` as a JSON string.
pub(super) fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// The error with the number and name of the feature at fault.
pub(super) fn in_feature(at: usize, feature: &Feature, error: &Invalid) -> Invalid {
    Invalid::new(feature.label(at).before(&error.to_string()))
}

fn only_points_and_lines() -> Invalid {
    Invalid::new("the geometry is of points or lines, and only polygons have an inside")
}
