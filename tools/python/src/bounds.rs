//! The bounds of one rectangle, or of many. Text is read as `idxtool` reads it, and Arrow arrays as
//! the builder reads them.

use std::convert::Infallible;
use std::ops::Bound::{self as End, Included, Unbounded};

use arrow_array::RecordBatchIterator;
use colordex::{Rect, Value};
use colordex_input::{Options, Reader, parse_lower_bound, parse_upper_bound};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList};

use crate::error::Result;
use crate::stream;

/// The least and the greatest x, the same of y, and whether x may wrap.
pub type Sides<'py> = ([Bound<'py, PyAny>; 4], bool);

pub fn rect((sides, wrap): &Sides<'_>) -> Result<Rect> {
    let [x_min, x_max, y_min, y_max] = [0, 1, 2, 3].map(|side| end(side, &sides[side]));
    Ok(join([x_min?, x_max?, y_min?, y_max?], *wrap))
}

/// Rectangles, side by side. A side of one bound serves them all.
pub struct Rects {
    sides: [Vec<End<Value>>; 4],
    wrap: bool,
}

impl Rects {
    /// Each side is a list of bounds, or a record batch of them and a column `nothing`.
    pub fn new((sides, wrap): &Sides<'_>) -> Result<Rects> {
        let [x_min, x_max, y_min, y_max] = [0, 1, 2, 3].map(|side| ends(side, &sides[side]));
        Ok(Rects { sides: [x_min?, x_max?, y_min?, y_max?], wrap: *wrap })
    }

    pub fn get(&self, at: usize) -> Rect {
        join(self.sides.each_ref().map(|ends| ends[at.min(ends.len() - 1)]), self.wrap)
    }
}

fn join([x_min, x_max, y_min, y_max]: [End<Value>; 4], wrap: bool) -> Rect {
    let rect = Rect::all().x((x_min, x_max)).y((y_min, y_max));
    if wrap { rect.wrap() } else { rect }
}

/// `None`, a float, an integer, or the text of any other bound.
fn end(side: usize, bound: &Bound<'_, PyAny>) -> Result<End<Value>> {
    if bound.is_none() {
        return Ok(Unbounded);
    }
    if let Ok(float) = bound.cast::<PyFloat>() {
        return Ok(Included(float.value().into()));
    }
    if let Ok(int) = bound.extract::<i64>() {
        return Ok(Included(int.into()));
    }
    let parse = [parse_lower_bound, parse_upper_bound][side % 2];
    Ok(parse(bound.str()?.to_str()?, &Default::default())?)
}

fn ends(side: usize, bounds: &Bound<'_, PyAny>) -> Result<Vec<End<Value>>> {
    if let Ok(list) = bounds.cast::<PyList>() {
        return list.iter().map(|bound| end(side, &bound)).collect();
    }
    let batch = stream::import(bounds)?;
    let (schema, mut ends) = (batch.schema(), Vec::with_capacity(batch.num_rows()));
    // The readers want a color too, and a column of nulls costs nothing.
    let mut reader = Reader::new(Options::new(schema.field(0).name(), None, "nothing"));
    reader.read_arrow(
        "the bounds",
        RecordBatchIterator::new([Ok(batch)], schema),
        |axes, _, _| {
            ends.push(match axes[0] {
                Value::Missing => Unbounded,
                value => Included(value),
            });
            Ok::<_, Infallible>(())
        },
    )?;
    Ok(ends)
}
