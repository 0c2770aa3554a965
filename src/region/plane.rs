//! The plane in doubles, in which a shape is drawn and keys are estimated.

/// An x and a y.
pub(super) type Position = [f64; 2];

/// The vertices of a ring, without the first one again at the end.
pub(super) type Ring = Vec<Position>;

/// A bounding box: the least and the greatest x, and the same of y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Envelope(pub(super) [[f64; 2]; 2]);

/// Where all the points of a box lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Side {
    Inside,
    Outside,
    /// Perhaps on both sides.
    Cut,
}

/// The share of the largest coordinate by which rounding can move anything: reading a key or a
/// vertex as a double, and then some steps of arithmetic.
pub(super) const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// A straight band that holds a part of a shape's boundary, within one box.
///
/// A position has the *offset* `normal · (position - origin)`. The boundary itself lies within
/// `offsets` and `y_range`. A position outside those, with a y in `chord_y` and a greater offset,
/// is to the left of the boundary, and has `winding_step` added to its winding number in `layer`.
pub(super) struct Strip {
    pub(super) origin: Position,
    pub(super) normal: [f64; 2],
    pub(super) offsets: [f64; 2],
    pub(super) y_range: [f64; 2],
    /// The y of the part's two ends, in ascending order. The upper one is excluded.
    pub(super) chord_y: [f64; 2],
    pub(super) winding_step: i32,
    pub(super) layer: Layer,
}

/// Rings whose winding numbers are added up. A position is in a shape if it is in any layer.
///
/// All valid polygons share [`Layer::VALID`]. Their rings have the inside to their left, so a
/// positive sum means inside. Each other polygon has a layer of its own, where an odd sum does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Layer(pub(super) u32);

impl Layer {
    pub(super) const VALID: Layer = Layer(0);

    /// The bits of a winding number that count: all, or the last. It means inside if they are
    /// positive. So 2 is inside where valid polygons overlap, and else outside, as 2 & 1 = 0.
    #[inline]
    pub(super) fn mask(self) -> i32 {
        if self == Layer::VALID { -1 } else { 1 }
    }
}

/// The least and the greatest offset of a position in `envelope`.
#[inline]
pub(super) fn offset_range(origin: Position, normal: [f64; 2], envelope: Envelope) -> [f64; 2] {
    let [x, y] = [0, 1].map(|at| envelope.0[at].map(|end| normal[at] * (end - origin[at])));
    [x[0].min(x[1]) + y[0].min(y[1]), x[0].max(x[1]) + y[0].max(y[1])]
}

impl Strip {
    /// A strip without any boundary, which adds `winding_step` to all positions from `y` up.
    pub(super) fn step(layer: Layer, y: f64, winding_step: i32) -> Strip {
        let nowhere = [f64::NEG_INFINITY; 2];
        Strip {
            origin: [0.0; 2],
            normal: [0.0; 2],
            offsets: nowhere,
            y_range: nowhere,
            chord_y: [y, f64::INFINITY],
            winding_step,
            layer,
        }
    }
}

impl Envelope {
    pub(super) fn at(position: Position) -> Envelope {
        Envelope(position.map(|value| [value; 2]))
    }

    pub(super) fn with(self, other: Envelope) -> Envelope {
        Envelope([0, 1].map(|at| {
            let [low, high] = self.0[at];
            let [least, greatest] = other.0[at];
            [low.min(least), high.max(greatest)]
        }))
    }

    #[inline]
    pub(super) fn grown(self, by: [f64; 2]) -> Envelope {
        Envelope([0, 1].map(|at| [self.0[at][0] - by[at], self.0[at][1] + by[at]]))
    }

    /// The box with each end moved into `outer`. It is finite, even if a file's keys are NaN.
    #[inline]
    pub(super) fn clamped(self, outer: Envelope) -> Envelope {
        Envelope([0, 1].map(|at| self.0[at].map(|end| end.max(outer.0[at][0]).min(outer.0[at][1]))))
    }

    #[inline]
    pub(super) fn meets(self, other: Envelope) -> bool {
        (0..2).all(|at| self.0[at][0] <= other.0[at][1] && other.0[at][0] <= self.0[at][1])
    }

    #[inline]
    pub(super) fn center(self) -> Position {
        self.0.map(|[low, high]| low.midpoint(high))
    }

    #[inline]
    pub(super) fn size(self) -> [f64; 2] {
        self.0.map(|[low, high]| high - low)
    }
}
