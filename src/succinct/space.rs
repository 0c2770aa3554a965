//! Rank space: the n by n grid in which every row and every column holds exactly one point.
//!
//! Each coordinate is replaced by its rank, ties broken by the builder and missing values last.
//! The layouts work here, and know nothing of types or ties.

use zerocopy::{FromBytes, Immutable, IntoBytes};

/// A position along one axis, or the end of a span of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, FromBytes, IntoBytes, Immutable)]
#[repr(transparent)]
pub(crate) struct Rank(pub(crate) u32);

/// A color's place in the sorted dictionary. The id after the last color's means "no color".
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, FromBytes, IntoBytes, Immutable,
)]
#[repr(transparent)]
pub(crate) struct ColorId(pub(crate) u32);

/// A row of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(crate) struct Point {
    pub(crate) x: Rank,
    pub(crate) y: Rank,
    pub(crate) color: ColorId,
}

/// The ranks `start..end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: Rank,
    pub(crate) end: Rank,
}

impl Span {
    pub(crate) fn new(start: u32, end: u32) -> Span {
        Span { start: Rank(start), end: Rank(end.max(start)) }
    }

    pub(crate) fn len(self) -> u32 {
        self.end.0 - self.start.0
    }

    /// The ranks that both have.
    pub(crate) fn and(self, other: Span) -> Span {
        Span::new(self.start.max(other.start).0, self.end.min(other.end).0)
    }

    /// Its parts, cut at the multiples of `width`.
    pub(crate) fn tiles(self, width: u32) -> impl Iterator<Item = Span> {
        let tile = move |at: u32| Span::new(at * width, (at * width).saturating_add(width));
        (self.start.0 / width..self.end.0.div_ceil(width)).map(move |at| tile(at).and(self))
    }

    pub(crate) fn contains(self, rank: Rank) -> bool {
        self.start <= rank && rank < self.end
    }
}

/// A rectangle in rank space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    pub(crate) x: Span,
    pub(crate) y: Span,
}

impl Window {
    pub(crate) fn is_empty(self) -> bool {
        self.x.len() == 0 || self.y.len() == 0
    }

    pub(crate) fn contains(self, point: Point) -> bool {
        self.x.contains(point.x) && self.y.contains(point.y)
    }
}

/// How many points and colors a file has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub(crate) points: u32,
    pub(crate) colors: u32,
}

impl Counts {
    /// The color id of points that have no color.
    pub(crate) fn no_color(self) -> ColorId {
        ColorId(self.colors)
    }
}
