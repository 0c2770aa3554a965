//! The plane in doubles, in which a shape is drawn and keys are estimated.

/// An x and a y.
pub(super) type Position = [f64; 2];

/// The least and the greatest x, and the same of y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Frame(pub(super) [[f64; 2]; 2]);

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

/// A stretch of a shape's boundary, as one box sees it.
///
/// A position has the *offset* `normal · (position - origin)`. The true boundary lies between the
/// heights `reach`, at offsets within `strip`. A position away from that, with a y in `heights` and
/// an offset above the strip, has `turn` added to its winding number.
pub(super) struct Stretch {
    pub(super) origin: Position,
    pub(super) normal: [f64; 2],
    pub(super) strip: [f64; 2],
    pub(super) reach: [f64; 2],
    /// The upper one is excluded.
    pub(super) heights: [f64; 2],
    pub(super) turn: i32,
}

impl Stretch {
    /// The least and the greatest offset in `frame`.
    #[inline]
    pub(super) fn offsets(origin: Position, normal: [f64; 2], frame: Frame) -> [f64; 2] {
        let [x, y] = [0, 1].map(|at| frame.0[at].map(|end| normal[at] * (end - origin[at])));
        [x[0].min(x[1]) + y[0].min(y[1]), x[0].max(x[1]) + y[0].max(y[1])]
    }

    /// No boundary: all positions from the height `y` up get `turn`.
    pub(super) fn step(y: f64, turn: i32) -> Stretch {
        let nowhere = [f64::NEG_INFINITY; 2];
        let heights = [y, f64::INFINITY];
        Stretch {
            origin: [0.0; 2],
            normal: [0.0; 2],
            strip: nowhere,
            reach: nowhere,
            heights,
            turn,
        }
    }
}

impl Frame {
    pub(super) fn at(position: Position) -> Frame {
        Frame(position.map(|value| [value; 2]))
    }

    pub(super) fn with(self, other: Frame) -> Frame {
        Frame([0, 1].map(|at| {
            let [low, high] = self.0[at];
            let [least, greatest] = other.0[at];
            [low.min(least), high.max(greatest)]
        }))
    }

    #[inline]
    pub(super) fn grown(self, by: [f64; 2]) -> Frame {
        Frame([0, 1].map(|at| [self.0[at][0] - by[at], self.0[at][1] + by[at]]))
    }

    /// The box with each end moved into `outer`. It is finite,
    /// even if a file's keys are no numbers.
    #[inline]
    pub(super) fn clamped(self, outer: Frame) -> Frame {
        Frame([0, 1].map(|at| self.0[at].map(|end| end.max(outer.0[at][0]).min(outer.0[at][1]))))
    }

    #[inline]
    pub(super) fn meets(self, other: Frame) -> bool {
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
