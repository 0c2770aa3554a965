//! An index's schema as Python's values.

use colordex::{Color, Column, Schema, Type, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};

/// The name, the type, the missing values, and the least and greatest value if there are any.
type Described<'py> = (String, String, u64, Vec<Bound<'py, PyAny>>);

/// A dict for `_schema.py`. Coordinates are their exact text.
#[derive(IntoPyObject)]
pub struct Description<'py> {
    layout: &'static str,
    points: u64,
    colors: u64,
    axes: Vec<Described<'py>>,
    categories: Vec<Described<'py>>,
    color: Described<'py>,
    color_parts: Vec<String>,
    text: Option<String>,
    fold_case: bool,
    normalize: bool,
    appendable: bool,
}

impl<'py> Description<'py> {
    pub fn new(py: Python<'py>, schema: &Schema) -> PyResult<Self> {
        let axis = |it| describe(it, |value: &Value| value.to_string().into_bound_py_any(py));
        let other = |it| describe(it, |color| label(py, color));
        Ok(Description {
            layout: schema.layout_name(),
            points: schema.points,
            colors: schema.colors,
            axes: schema.axes.iter().map(axis).collect::<PyResult<_>>()?,
            categories: schema.categories.iter().map(other).collect::<PyResult<_>>()?,
            color: other(&schema.color)?,
            color_parts: schema.color_parts.iter().map(|(name, _)| name.clone()).collect(),
            text: schema.text.as_ref().map(|text| text.name.clone()),
            fold_case: schema.text.as_ref().is_some_and(|text| text.folds_case),
            normalize: schema.text.as_ref().is_some_and(|text| text.normalizes),
            appendable: schema.is_appendable,
        })
    }
}

/// The places after the point on each axis that has exact numbers.
pub fn scales(schema: &Schema) -> Vec<Option<u8>> {
    let scale = |kind| match kind {
        Type::Integer => Some(0),
        Type::Decimal { scale } => Some(scale),
        _ => None,
    };
    schema.axes.iter().map(|axis| scale(axis.kind)).collect()
}

fn describe<'py, T>(
    Column { name, kind, missing, extent, .. }: &Column<T>,
    convert: impl Fn(&T) -> PyResult<Bound<'py, PyAny>>,
) -> PyResult<Described<'py>> {
    let ends = extent.iter().flat_map(|extent| [extent.start(), extent.end()]);
    Ok((name.clone(), kind.to_string(), *missing, ends.map(convert).collect::<PyResult<_>>()?))
}

pub fn label<'py>(py: Python<'py>, color: &Color<'_>) -> PyResult<Bound<'py, PyAny>> {
    match color {
        Color::Int(int) => int.into_bound_py_any(py),
        Color::Bytes(bytes) => Ok(PyBytes::new(py, bytes).into_any()),
        Color::Tuple(parts) => {
            let parts = parts.iter().map(|part| label(py, part)).collect::<PyResult<Vec<_>>>()?;
            Ok(PyTuple::new(py, parts)?.into_any())
        }
        text => text.to_string().into_bound_py_any(py),
    }
}
