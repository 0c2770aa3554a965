//! TopoJSON, in which geometries share their *arcs*, and refer to them by number.

use std::cell::Cell;

use geojson::{GeometryValue, Position};
use serde::de::DeserializeOwned;

use super::features::{Feature, Features, Members, in_feature, quote};
use super::geojson::{elements, get, object, set_head, type_of, with_properties};
use super::geometry::{Geometry, MAX_DEPTH, collection};
use crate::invalid::{Invalid, Result};
use crate::quoting::{printable, quoted};

/// The geometries may have so many vertices, and so many more for each one in an arc. Without a
/// limit, a short text could fill the memory.
const FREE_VERTICES: usize = 1 << 20;
const MAX_USES: usize = 8;

/// An object's name is copied to each of its features.
const MAX_NAME_BYTES: usize = 256;

struct Topology {
    arcs: Vec<Vec<[f64; 2]>>,
    /// The scale and the translation, if positions are quantized.
    transform: Option<[[f64; 2]; 2]>,
    /// How many more vertices the geometries may have.
    room: Cell<usize>,
}

/// The features of the object called `layer`, or of all objects.
pub(super) fn parse(root: &Members, layer: Option<&str>) -> Result<Features> {
    let topology = Topology::new(root)?;
    let mut objects = object(get(root, "objects").ok_or_else(|| missing("objects"))?)?;
    let names = Vec::from_iter(objects.iter().take(9).map(|(name, _)| quoted(name))).join(", ");
    objects.retain(|(name, _)| layer.is_none_or(|layer| layer == name));
    if let Some(layer) = layer.filter(|_| objects.is_empty()) {
        return Err(Invalid::new(format!("there is no object {}; it has {names}", quoted(layer))));
    }
    let mut features = Vec::new();
    for (name, json) in &objects {
        if name.len() > MAX_NAME_BYTES {
            return Err(invalid(&format!("the name {} is too long", quoted(name))));
        }
        let own = object(json)?;
        let parts = match get(&own, "geometries") {
            Some(list) if type_of(&own) == "GeometryCollection" => elements(list)?,
            _ => vec![json.as_str()],
        };
        for part in parts {
            let located = |error| in_feature(features.len(), &Feature::default(), &error);
            let mut feature = topology.feature(part).map_err(located)?;
            if objects.len() > 1 {
                feature.properties.insert(0, ("@object".into(), quote(name)));
            }
            features.push(feature);
        }
    }
    let mut features = Features::new(features);
    set_head(&mut features, root.iter().filter(|(name, _)| name == "crs").cloned().collect());
    if let [(first, _), _, ..] = &objects[..] {
        features.add_note(format!(
            "the TopoJSON has the objects {names}, and all are read; for one of them, put its \
             name after that of the file, as in {}",
            quoted(&format!("FILE/{first}"))
        ));
    }
    Ok(features)
}

impl Topology {
    fn new(root: &Members) -> Result<Topology> {
        let transform = match get(root, "transform").filter(|json| *json != "null") {
            Some(json) => {
                let own = object(json)?;
                Some([member(&own, "scale")?, member(&own, "translate")?])
            }
            None => None,
        };
        let mut topology = Topology { arcs: Vec::new(), transform, room: Cell::new(FREE_VERTICES) };
        for arc in member::<Vec<Vec<Position>>>(root, "arcs")? {
            // Of quantized positions, each but the first is the step from the one before.
            let mut sum = [0.0; 2];
            let mut vertices = Vec::with_capacity(arc.len());
            for position in &arc {
                let [x, y] = pair(position)?;
                sum = if transform.is_some() { [sum[0] + x, sum[1] + y] } else { [x, y] };
                vertices.push(topology.transformed(sum));
            }
            *topology.room.get_mut() += MAX_USES * vertices.len();
            topology.arcs.push(vertices);
        }
        Ok(topology)
    }

    fn feature(&self, json: &str) -> Result<Feature> {
        let own = object(json)?;
        let geometry = self.geometry(&own, 0)?.map_or(Geometry::None, Geometry::Parsed);
        with_properties(own, geometry)
    }

    fn geometry(&self, own: &Members, depth: usize) -> Result<Option<GeometryValue>> {
        let point = |position: &Position| Ok(self.transformed(pair(position)?).into());
        Ok(Some(match type_of(own) {
            "null" => return Ok(None),
            "Point" => GeometryValue::Point { coordinates: point(&member(own, "coordinates")?)? },
            "MultiPoint" => {
                let points: Vec<Position> = member(own, "coordinates")?;
                let coordinates = points.iter().map(point).collect::<Result<_>>()?;
                GeometryValue::MultiPoint { coordinates }
            }
            "LineString" => {
                GeometryValue::LineString { coordinates: self.line(member(own, "arcs")?)? }
            }
            "MultiLineString" => {
                GeometryValue::MultiLineString { coordinates: self.lines(member(own, "arcs")?)? }
            }
            "Polygon" => GeometryValue::Polygon { coordinates: self.lines(member(own, "arcs")?)? },
            "MultiPolygon" => {
                let polygons: Vec<_> = member(own, "arcs")?;
                let polygons = polygons.into_iter().map(|rings| self.lines(rings));
                GeometryValue::MultiPolygon { coordinates: polygons.collect::<Result<_>>()? }
            }
            "GeometryCollection" if depth == MAX_DEPTH => {
                return Err(invalid("it is nested too deeply"));
            }
            "GeometryCollection" => {
                let mut parts = Vec::new();
                for json in elements(get(own, "geometries").ok_or_else(|| missing("geometries"))?)?
                {
                    parts.extend(self.geometry(&object(json)?, depth + 1)?);
                }
                collection(parts)
            }
            kind => return Err(invalid(&format!("there is no type {}", quoted(kind)))),
        }))
    }

    fn lines(&self, lines: Vec<Vec<i64>>) -> Result<Vec<Vec<Position>>> {
        lines.into_iter().map(|numbers| self.line(numbers)).collect()
    }

    /// Joins arcs, each of which starts where the one before ends. A negative number is the ones'
    /// complement of an arc that runs backwards: -1 is arc 0, and -2 is arc 1.
    fn line(&self, numbers: Vec<i64>) -> Result<Vec<Position>> {
        let mut line = Vec::new();
        for number in numbers {
            let arc = usize::try_from(number.max(!number)).ok().and_then(|at| self.arcs.get(at));
            let arc = arc.ok_or_else(|| invalid(&format!("there is no arc {number}")))?;
            let room = self.room.get().checked_sub(arc.len());
            self.room.set(room.ok_or_else(|| invalid("its arcs are used too often"))?);
            let start = line.len();
            line.extend(arc);
            if number < 0 {
                line[start..].reverse();
            }
        }
        line.dedup();
        Ok(line.into_iter().map(|&vertex: &[f64; 2]| vertex.into()).collect())
    }

    fn transformed(&self, position: [f64; 2]) -> [f64; 2] {
        let Some([scale, shift]) = self.transform else { return position };
        [0, 1].map(|axis| position[axis] * scale[axis] + shift[axis])
    }
}

fn pair(position: &Position) -> Result<[f64; 2]> {
    let pair = position.as_slice().first_chunk().copied();
    pair.ok_or_else(|| invalid("a position has fewer than two numbers"))
}

fn member<T: DeserializeOwned>(object: &Members, name: &str) -> Result<T> {
    serde_json::from_str(get(object, name).ok_or_else(|| missing(name))?)
        .map_err(|error| invalid(&format!("in \"{name}\": {}", printable(&error.to_string()))))
}

fn missing(name: &str) -> Invalid {
    invalid(&format!("it has no member \"{name}\""))
}

fn invalid(fault: &str) -> Invalid {
    Invalid::new(format!("this is not valid TopoJSON ({fault})"))
}
