//! The features of `Index.regions`, from the text or the path that the Python side gives.

use std::path::PathBuf;

use colordex_input::shapes::read_features;
use colordex_parse::shapes::Property;
use pyo3::prelude::*;

use crate::error::Result;

#[pyclass(frozen, module = "colordex._native")]
pub struct Features(pub colordex_parse::shapes::Features);

#[pymethods]
impl Features {
    /// Shapes as text, or the path of a file with them.
    #[new]
    fn new(py: Python<'_>, source: PathBuf) -> Result<Features> {
        Ok(Features(py.detach(|| read_features(&source))?))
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
