//! Canonical boxes, which turn a three-sided distinct count into a stabbing count (Lemma 3).
//!
//! A query on a half is a point (a, b, z): the x-ranks `a..=b`, and the points nearer to the split
//! than z. A point is the nearest of its color within `a..=b` exactly when
//! `pred < a <= x <= b < succ`, where pred and succ are its neighbours in x among the nearer points
//! of its color. That is its box. A color's boxes are disjoint, and a query stabs one of them if it
//! holds the color at all.

use std::ops::Index;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::external::Record;
use crate::succinct::space::{ColorId, Rank, Span};

/// The two bounded dimensions of a box: a query's first x-rank, and its last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axis {
    A,
    B,
}

/// A rectangle of queries (a, b).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Region {
    pub(super) a: Span,
    pub(super) b: Span,
}

impl Index<Axis> for Region {
    type Output = Span;

    #[inline]
    fn index(&self, axis: Axis) -> &Span {
        if axis == Axis::A { &self.a } else { &self.b }
    }
}

impl Region {
    /// The one query for the x-ranks `x`, which are not empty.
    pub(super) fn query(x: Span) -> Region {
        Region { a: Span::new(x.start.0, x.start.0 + 1), b: Span::new(x.end.0 - 1, x.end.0) }
    }

    #[inline]
    pub(super) fn with(self, axis: Axis, span: Span) -> Region {
        if axis == Axis::A { Region { a: span, ..self } } else { Region { b: span, ..self } }
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.a.start >= self.a.end || self.b.start >= self.b.end
    }

    #[inline]
    pub(super) fn meets(self, other: Region) -> bool {
        meets(self.a, other.a) & meets(self.b, other.b)
    }

    pub(super) fn covers(self, other: Region) -> bool {
        covers(self.a, other.a) & covers(self.b, other.b)
    }
}

#[inline]
pub(super) fn meets(one: Span, other: Span) -> bool {
    one.start.max(other.start) < one.end.min(other.end)
}

#[inline]
pub(super) fn covers(outer: Span, inner: Span) -> bool {
    (outer.start <= inner.start) & (inner.end <= outer.end)
}

/// A point's box: `a` in `from..=x`, `b` in `x..to`, and any z beyond the point's own.
///
/// A point without a color has an empty box, `from = x + 1` and `to = x`.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct CanonicalBox {
    /// The number of the half's points that are nearer to the split.
    pub(super) z: u32,
    pub(super) from: u32,
    pub(super) x: u32,
    pub(super) to: u32,
    pub(super) color: ColorId,
}

impl CanonicalBox {
    /// The queries that stab the box, if they reach its z.
    #[inline]
    pub(super) fn region(&self) -> Region {
        let span = |start, end| Span { start: Rank(start), end: Rank(end) };
        Region { a: span(self.from, self.x.wrapping_add(1)), b: span(self.x, self.to) }
    }
}

impl Record for CanonicalBox {
    type Key = u32;

    #[inline]
    fn key(&self) -> u32 {
        self.z
    }
}
