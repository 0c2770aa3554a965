//! Polygons, circles and features, from the text that the Python side makes of them.

use std::path::PathBuf;

use colordex_input::shapes::read_shapes;
use colordex_parse::shapes::{Property, parse_distance, parse_polygon};
use pyo3::prelude::*;

use crate::error::Result;

#[pyclass(frozen, module = "colordex._native")]
pub struct Shape(pub colordex::Shape);

#[derive(FromPyObject)]
enum Radius {
    Meters(f64),
    Text(String),
}

#[pymethods]
impl Shape {
    /// WKT or GeoJSON, or the path of a file with either.
    #[staticmethod]
    fn polygon(py: Python<'_>, source: PathBuf) -> Result<Shape> {
        Ok(Shape(py.detach(|| read_shapes(&source, parse_polygon))?))
    }

    #[staticmethod]
    fn circle(longitude: f64, latitude: f64, radius: Radius) -> Result<Shape> {
        let meters = match radius {
            Radius::Meters(meters) => meters,
            Radius::Text(text) => parse_distance(&text)?,
        };
        Ok(Shape(colordex::Shape::circle(longitude, latitude, meters)?))
    }
}

#[pyclass(frozen, module = "colordex._native")]
pub struct Features(pub colordex_parse::shapes::Features);

#[pymethods]
impl Features {
    /// GeoJSON, or the path of a file with it.
    #[new]
    fn new(py: Python<'_>, source: PathBuf) -> Result<Features> {
        Ok(Features(py.detach(|| read_shapes(&source, colordex_parse::shapes::Features::parse))?))
    }

    fn columns(&self) -> Vec<String> {
        self.0.columns().to_vec()
    }

    /// Each cell is its text, if it has any, and whether that is JSON.
    fn rows(&self) -> Vec<Vec<(Option<String>, bool)>> {
        let cell = |property| match property {
            Property::Missing => (None, false),
            Property::Text(text) => (Some(text.into_owned()), false),
            Property::Json(json) => (Some(json.to_owned()), true),
        };
        (0..self.0.len()).map(|at| self.0.row(at).map(cell).collect()).collect()
    }
}
