//! Exact predicates on one point and some vertices, for where doubles cannot tell.
//!
//! Each coordinate is digits times a power of ten, or on an axis of floats a power of two. A sign
//! does not change when an axis is scaled, so each axis is brought to integers on its own.

use std::cmp::Ordering;

use num_bigint::BigInt;

use super::plane::Position;
use crate::values::{AxisKind, Value, as_double, digits, shortest};

/// A point of an index.
#[derive(Clone, Copy)]
pub(super) struct ExactPoint {
    kinds: [AxisKind; 2],
    values: [Value; 2],
    /// Its nearest doubles.
    pub(super) position: Position,
    /// How far rounding can move a position or a vertex.
    pub(super) tolerance: [f64; 2],
}

/// The coordinate that a vertex has on an axis of this kind. Decimals take its shortest spelling.
pub(super) fn on_axis(kind: AxisKind, coordinate: f64) -> f64 {
    match coordinate as f32 {
        single if kind == AxisKind::Float32 && single.is_finite() => single.into(),
        _ => coordinate,
    }
}

impl ExactPoint {
    pub(super) fn new(kinds: [AxisKind; 2], keys: [i128; 2], tolerance: [f64; 2]) -> ExactPoint {
        let values = [0, 1].map(|axis| kinds[axis].value(keys[axis]));
        ExactPoint { kinds, values, position: values.map(as_double), tolerance }
    }

    /// How the point compares with a vertex along one axis.
    #[inline]
    pub(super) fn compare(&self, axis: usize, vertex: Position) -> Ordering {
        match self.position[axis] - vertex[axis] {
            gap if gap.abs() > self.tolerance[axis] => gap.total_cmp(&0.0),
            _ => {
                let [point, vertex, _] = self.integers(axis, [vertex; 2]);
                point.cmp(&vertex)
            }
        }
    }

    /// Greater if the point is to the left of the line from `a` to `b`.
    pub(super) fn side(&self, a: Position, b: Position) -> Ordering {
        let [run, to_point] = [b, self.position].map(|it| [it[0] - a[0], it[1] - a[1]]);
        let area = run[0] * to_point[1] - run[1] * to_point[0];
        let error = |at: usize| {
            2.0 * self.tolerance[1 - at]
                * (run[at].abs() + to_point[at].abs() + 2.0 * self.tolerance[at])
        };
        if area.abs() > error(0) + error(1) {
            return area.total_cmp(&0.0);
        }
        let [[px, ax, bx], [py, ay, by]] = [0, 1].map(|axis| self.integers(axis, [a, b]));
        ((bx - &ax) * (py - &ay)).cmp(&((by - ay) * (px - ax)))
    }

    /// The point's coordinate and those of two vertices, in a unit that divides them all.
    #[cold]
    fn integers(&self, axis: usize, [a, b]: [Position; 2]) -> [BigInt; 3] {
        let kind = self.kinds[axis];
        let [a, b] = [a, b].map(|vertex| on_axis(kind, vertex[axis]));
        let (base, numbers) = match kind {
            AxisKind::Exact { .. } => (10, [digits(self.values[axis]), decimal(a), decimal(b)]),
            _ => (2, [self.position[axis], a, b].map(binary)),
        };
        let least = numbers.iter().map(|number| number.1).min().unwrap_or(0);
        numbers.map(|(digits, exponent)| BigInt::from(base).pow(exponent.abs_diff(least)) * digits)
    }
}

/// Digits and their power of ten.
fn decimal(coordinate: f64) -> (i128, i32) {
    // `digits` stops at the largest key, which is right for a bound and would bend an edge.
    if coordinate.abs() < 1e38 { digits(coordinate.into()) } else { shortest(coordinate) }
}

/// Digits and their power of two.
fn binary(float: f64) -> (i128, i32) {
    let exponent = (float.abs().to_bits() >> 52) as i32;
    let fraction = float.to_bits() << 12 >> 12;
    let size = i128::from(fraction) + (i128::from(exponent > 0) << 52);
    (if float < 0.0 { -size } else { size }, if size == 0 { 0 } else { exponent.max(1) - 1075 })
}
