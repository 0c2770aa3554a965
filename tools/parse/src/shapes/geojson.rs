//! GeoJSON: a collection, a feature or a geometry, or several of them one after another.

use serde_json::Value;

use super::features::{Feature, Features, Members, in_feature, quote};
use super::geometry::Geometry;
use crate::invalid::{Invalid, Result};
use crate::json::members;

const GEOMETRIES: [&str; 7] = [
    "Point",
    "LineString",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
];

/// Whether the object has one of GeoJSON's types.
pub(super) fn is_geojson(object: &Members) -> bool {
    match type_of(object) {
        "Feature" | "FeatureCollection" => true,
        // A row of a table may have such a word in a column `type`.
        kind => {
            let parts = ["coordinates", "geometries"].map(|name| get(object, name));
            GEOMETRIES.contains(&kind) && (parts != [None; 2] || object.len() == 1)
        }
    }
}

/// The features of all the `objects`. The first one's `crs` stands for all.
pub(super) fn parse(objects: Vec<Members>) -> Result<Features> {
    let is_alone = objects.len() == 1;
    let mut features = Vec::new();
    let mut head = None;
    for mut own in objects {
        let is_collection = type_of(&own) == "FeatureCollection";
        if is_collection {
            let list = take(&mut own, "features").filter(|list| list.starts_with('['));
            let list = list.ok_or_else(|| Invalid::new("the collection has no features"))?;
            for json in elements(&list)? {
                push(object(json).and_then(feature), &mut features)?;
            }
        }
        let is_kept = |name: &str| name == "crs" || is_collection && is_alone && name != "type";
        head.get_or_insert_with(|| own.iter().filter(|(name, _)| is_kept(name)).cloned().collect());
        if !is_collection {
            push(feature(own), &mut features)?;
        }
    }
    let mut features = Features::new(features);
    set_head(&mut features, head.unwrap_or_default());
    Ok(features)
}

fn push(feature: Result<Feature>, features: &mut Vec<Feature>) -> Result<()> {
    features.push(feature.map_err(|it| in_feature(features.len(), &Feature::default(), &it))?);
    Ok(())
}

/// A bare geometry is a feature without properties.
fn feature(mut own: Members) -> Result<Feature> {
    let json = if GEOMETRIES.contains(&type_of(&own)) && get(&own, "geometry").is_none() {
        spelled(&std::mem::take(&mut own))
    } else {
        take(&mut own, "geometry").ok_or_else(|| Invalid::new("it has no member \"geometry\""))?
    };
    let geometry = if json == "null" { Geometry::None } else { Geometry::Json(json) };
    with_properties(own, geometry)
}

/// A feature with the `id` and the `properties` of an object.
pub(super) fn with_properties(mut own: Members, geometry: Geometry) -> Result<Feature> {
    // PHP writes an empty object as an empty array.
    let properties = take(&mut own, "properties").filter(|json| json != "null" && json != "[]");
    let properties = properties.as_deref().map_or(Ok(Vec::new()), object)?;
    Ok(Feature::with_id(take(&mut own, "id"), properties, geometry))
}

/// Sets what the collection has beside its features, and declares its `crs`.
pub(super) fn set_head(features: &mut Features, head: Members) {
    let crs: Value = get(&head, "crs").and_then(|it| it.parse().ok()).unwrap_or_default();
    if let Some(name) = crs["properties"]["name"].as_str().or(crs.as_str()) {
        features.declare(name.trim_start_matches("urn:ogc:def:crs:").replace("::", ":"));
    } else if let Some(code) = crs["properties"]["code"].as_u64() {
        features.declare(format!("EPSG:{code}"));
    }
    features.head = head;
}

pub(super) fn object(json: &str) -> Result<Members> {
    if !json.trim_start().starts_with('{') {
        return Err(Invalid::new("this is not a GeoJSON object"));
    }
    let mut all = Vec::new();
    members(json, |name, json| all.push((name.into_owned(), compact(json))))?;
    Ok(all)
}

/// The JSON of an object with these members, on one line.
pub fn spelled(object: &Members) -> String {
    let member = |(name, json): &(String, _)| format!("{}:{json}", quote(name));
    format!("{{{}}}", Vec::from_iter(object.iter().map(member)).join(","))
}

/// The JSON of each element of an array.
pub(super) fn elements(json: &str) -> Result<Vec<&str>> {
    let mut all = Vec::new();
    members(json, |_, json| all.push(json))?;
    Ok(all)
}

pub(super) fn type_of(object: &Members) -> &str {
    get(object, "type").unwrap_or_default().trim_matches('"')
}

pub(super) fn get<'a>(object: &'a Members, name: &str) -> Option<&'a str> {
    object.iter().rfind(|(own, _)| own == name).map(|(_, json)| json.as_str())
}

pub(super) fn take(members: &mut Members, name: &str) -> Option<String> {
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
