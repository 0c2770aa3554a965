//! A shape that is prepared for the axes of one index, so that it can be tested against keys.

use super::circle::GLOBE;
use super::exact::{ExactPoint, on_axis};
use super::globe;
use super::plane::{Envelope, ROUNDING, Side, Strip};
use super::shape::{Form, Polygons, Shape};
use crate::error::{Error, Result};
use crate::values::{AxisKind, Field, POWERS_OF_TEN, Value, as_double};

/// The least and the greatest key of x, and the same of y.
pub(crate) type KeyBox = [[i128; 2]; 2];

#[derive(Clone, Debug)]
pub(crate) struct PreparedShape {
    shape: Shape,
    kinds: [AxisKind; 2],
    /// How far rounding can move a position or a vertex.
    pub(super) tolerance: [f64; 2],
    /// A little more than the shape. Boxes are clamped to it, which changes no answer.
    clip: Envelope,
    /// The longitudes at which a polygon on the globe is looked for.
    longitudes: [f64; 2],
}

impl PreparedShape {
    pub(crate) fn new(shape: &Shape, axes: &[Field<AxisKind>]) -> Result<PreparedShape> {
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
        let envelope = match &*shape.0 {
            Form::Polygons(polygons) => polygons.tree.envelope().unwrap_or(GLOBE),
            Form::Circle(_) => GLOBE,
        };
        let tolerance = [0, 1].map(|axis| {
            let moves_vertices =
                kinds[axis] == AxisKind::Float32 && matches!(*shape.0, Form::Polygons(_));
            let share = if moves_vertices { f32::EPSILON.into() } else { ROUNDING };
            // The least tolerance covers singles that underflow.
            (share * envelope.0[axis][0].abs().max(envelope.0[axis][1].abs())).max(1e-40)
        });
        let clip = envelope.grown(tolerance.map(|tolerance| 4.0 * tolerance));
        Ok(PreparedShape {
            shape: shape.clone(),
            kinds,
            tolerance,
            clip,
            longitudes: globe::LONGITUDES,
        })
    }

    /// Takes the least and the greatest key of x in the index. They show whether it has longitudes
    /// from -180 to 180 or from 0 to 360, and so which [`extent`](Self::extent) a polygon on the
    /// globe has.
    pub(crate) fn for_data(self, x_keys: Option<[i128; 2]>) -> PreparedShape {
        let Some(keys) = x_keys else { return self };
        let longitudes = globe::convention(keys.map(|key| as_double(self.kinds[0].value(key))));
        PreparedShape { longitudes, ..self }
    }

    /// Some ranges of x or of y, both ends included, that hold the shape.
    pub(crate) fn extent(&self, axis: usize) -> Vec<[Value; 2]> {
        let ranges = match &*self.shape.0 {
            Form::Polygons(Polygons { longitudes: Some(spans), .. }) if axis == 0 => {
                globe::extent(spans, self.longitudes)
            }
            Form::Polygons(Polygons { tree, .. }) => {
                Vec::from_iter(tree.envelope().map(|envelope| envelope.0[axis]))
            }
            Form::Circle(circle) if axis == 0 => circle.extent().0,
            Form::Circle(circle) => vec![circle.extent().1],
        };
        let bound = |end| Value::Float(on_axis(self.kinds[axis], end));
        ranges.into_iter().map(|range| range.map(bound)).collect()
    }

    /// Whether the shape is on the sphere, so that its axes must pass
    /// [`check_degrees`](Self::check_degrees).
    pub(crate) fn is_in_degrees(&self) -> bool {
        !matches!(*self.shape.0, Form::Polygons(Polygons { longitudes: None, .. }))
    }

    /// Fails unless these keys of x are longitudes, or those of y latitudes.
    pub(crate) fn check_degrees(&self, axis: usize, name: &str, keys: [i128; 2]) -> Result<()> {
        let (what, [low, high]) = match *self.shape.0 {
            Form::Circle(_) => ("a radius", GLOBE.0[axis]),
            Form::Polygons(_) if axis == 0 => ("a polygon on the globe", globe::LONGITUDES),
            // What lies beyond a pole is simply outside.
            Form::Polygons(_) => return Ok(()),
        };
        let mut values = keys.into_iter().map(|key| self.kinds[axis].value(key));
        let stray = values.find(|&value| !(low..=high).contains(&as_double(value)));
        let Some(value) = stray else { return Ok(()) };
        let meaning = ["longitudes", "latitudes"][axis];
        Err(Error::invalid_query(format_args!(
            "{what} needs {meaning} in {name:?}, which has values as far as {value}; to leave \
             such points out, ask for its range {low}..{high} too"
        )))
    }

    pub(crate) fn side(&self, keys: KeyBox) -> Side {
        match &*self.shape.0 {
            Form::Polygons(Polygons { tree, .. }) => tree.side(self.envelope(keys)),
            Form::Circle(circle) => circle.side(self.envelope(keys)),
        }
    }

    /// Whether a point with these keys is in the shape.
    pub(crate) fn covers(&self, keys: [i128; 2]) -> bool {
        let point = ExactPoint::new(self.kinds, keys, self.tolerance);
        match &*self.shape.0 {
            Form::Polygons(Polygons { tree, .. }) => {
                self.clip.meets(Envelope::at(point.position)) && tree.covers(&point)
            }
            Form::Circle(circle) => circle.covers(point.position),
        }
    }

    /// Shows `visit` the strips that stand for the boundary within `envelope`.
    pub(super) fn strips(&self, envelope: Envelope, mut visit: impl FnMut(Strip)) {
        match &*self.shape.0 {
            Form::Polygons(Polygons { tree, .. }) => tree.strips(envelope, visit),
            Form::Circle(circle) => visit(circle.strip(envelope)),
        }
    }

    /// A box in doubles that holds `keys` whatever rounding does.
    #[inline]
    pub(super) fn envelope(&self, keys: KeyBox) -> Envelope {
        let ends = [0, 1].map(|axis| keys[axis].map(|key| self.coordinate(axis, key)));
        Envelope(ends).clamped(self.clip).grown(self.tolerance)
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
