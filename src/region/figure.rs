//! A shape on the axes of one index, where it takes keys.

use super::circle::GLOBE;
use super::exact::{Probe, on_axis};
use super::plane::{Frame, ROUNDING, Side, Stretch};
use super::shape::{Form, Shape};
use crate::error::{Error, Result};
use crate::values::{AxisKind, Field, POWERS_OF_TEN, Value, as_double};

/// The least and the greatest key of x, and the same of y.
pub(crate) type KeyBox = [[i128; 2]; 2];

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    shape: Shape,
    kinds: [AxisKind; 2],
    /// How far rounding can move a position or a vertex.
    pub(super) slack: [f64; 2],
    /// A little more than the shape. Whatever lies beyond is as good as on its rim.
    stage: Frame,
}

impl Figure {
    pub(crate) fn new(shape: &Shape, axes: &[Field<AxisKind>]) -> Result<Figure> {
        let [x, y, ..] = axes else {
            return Err(Error::invalid_query("a polygon or a circle needs an index with x and y"));
        };
        if let Some(Field { name, kind, .. }) = [x, y].into_iter().find(|it| it.kind.is_time()) {
            return Err(Error::invalid_query(format_args!(
                "a polygon or a circle needs numbers on x and y, and {name:?} holds {}",
                kind.family()
            )));
        }
        let kinds = [x.kind, y.kind];
        let frame = match &*shape.0 {
            Form::Polygons(outline) => outline.frame().unwrap_or(GLOBE),
            Form::Circle(_) => GLOBE,
        };
        let slack = [0, 1].map(|axis| {
            let moves_vertices = kinds[axis] == AxisKind::Float32 && !shape.is_circle();
            let share = if moves_vertices { f32::EPSILON.into() } else { ROUNDING };
            // The least slack covers singles that underflow.
            (share * frame.0[axis][0].abs().max(frame.0[axis][1].abs())).max(1e-40)
        });
        let stage = frame.grown(slack.map(|slack| 4.0 * slack));
        Ok(Figure { shape: shape.clone(), kinds, slack, stage })
    }

    /// Some ranges of x or of y, both ends included, that hold the shape.
    pub(crate) fn extent(&self, axis: usize) -> Vec<[Value; 2]> {
        let ranges = match &*self.shape.0 {
            Form::Polygons(outline) => Vec::from_iter(outline.frame().map(|frame| frame.0[axis])),
            Form::Circle(circle) if axis == 0 => circle.extent().0,
            Form::Circle(circle) => vec![circle.extent().1],
        };
        let bound = |end| Value::Float(on_axis(self.kinds[axis], end));
        ranges.into_iter().map(|range| range.map(bound)).collect()
    }

    pub(crate) fn is_circle(&self) -> bool {
        self.shape.is_circle()
    }

    /// Fails unless these keys of x are longitudes, or those of y latitudes.
    pub(crate) fn check_degrees(&self, axis: usize, name: &str, keys: [i128; 2]) -> Result<()> {
        let [low, high] = GLOBE.0[axis];
        let mut values = keys.into_iter().map(|key| self.kinds[axis].value(key));
        let stray = values.find(|&value| !(low..=high).contains(&as_double(value)));
        let Some(value) = stray else { return Ok(()) };
        let meaning = ["longitudes", "latitudes"][axis];
        Err(Error::invalid_query(format_args!(
            "a radius needs {meaning} in {name:?}, which has values as far as {value}; to leave \
             such points out, ask for its range {low}..{high} too"
        )))
    }

    pub(crate) fn side(&self, keys: KeyBox) -> Side {
        match &*self.shape.0 {
            Form::Polygons(outline) => outline.side(self.frame(keys)),
            Form::Circle(circle) => circle.side(self.frame(keys)),
        }
    }

    /// Whether a point with these keys is in the shape.
    pub(crate) fn covers(&self, keys: [i128; 2]) -> bool {
        let point = Probe::new(self.kinds, keys, self.slack);
        match &*self.shape.0 {
            Form::Polygons(outline) => {
                self.stage.meets(Frame::at(point.position)) && outline.covers(&point)
            }
            Form::Circle(circle) => circle.covers(point.position),
        }
    }

    /// Shows `visit` the boundary as `frame` sees it.
    pub(super) fn stretches(&self, frame: Frame, mut visit: impl FnMut(Stretch)) {
        match &*self.shape.0 {
            Form::Polygons(outline) => outline.stretches(frame, visit),
            Form::Circle(circle) => visit(circle.stretch(frame)),
        }
    }

    /// A box in doubles that holds `keys` whatever rounding does.
    #[inline]
    pub(super) fn frame(&self, keys: KeyBox) -> Frame {
        let ends = [0, 1].map(|axis| keys[axis].map(|key| self.coordinate(axis, key)));
        Frame(ends).clamped(self.stage).grown(self.slack)
    }

    /// A key's value, to within a few roundings.
    #[inline]
    pub(super) fn coordinate(&self, axis: usize, key: i128) -> f64 {
        match (self.kinds[axis], i64::try_from(key)) {
            (AxisKind::Exact { scale }, Ok(key)) => key as f64 / TENS[usize::from(scale)],
            (AxisKind::Exact { scale }, _) => key as f64 / TENS[usize::from(scale)],
            (kind, _) => as_double(kind.value(key)),
        }
    }

    /// Whether equal steps between these keys are equal steps in value. For floats they are so
    /// only within one power of two.
    pub(super) fn is_linear(&self, axis: usize, [low, high]: [i128; 2]) -> bool {
        let power = |key: i128| (key < 0, key.unsigned_abs() >> 52);
        matches!(self.kinds[axis], AxisKind::Exact { .. }) || power(low) == power(high)
    }
}

/// The powers of ten, as doubles.
const TENS: [f64; 39] = {
    let mut tens = [0.0; 39];
    let mut at = 0;
    while at < tens.len() {
        tens[at] = POWERS_OF_TEN[at] as f64;
        at += 1;
    }
    tens
};

impl Shape {
    fn is_circle(&self) -> bool {
        matches!(*self.0, Form::Circle(_))
    }
}
