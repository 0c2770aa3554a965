//! Slabs, cells and rectangles of cells.

use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::succinct::simd::PairRange;
use crate::succinct::space::{Rank, Span, Window};

/// Slab 255 does not exist, so it can pad a column of witnesses.
pub(crate) const MAX_SLABS: u32 = 255;

/// One of the equal runs of ranks that an axis is cut into.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    FromBytes,
    IntoBytes,
    Immutable,
    KnownLayout,
    Unaligned,
)]
#[repr(transparent)]
pub(crate) struct Slab(pub(crate) u8);

impl Slab {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

/// Where an x-slab (a column) and a y-slab (a row) cross. Cells sort by column, then by row.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    FromBytes,
    IntoBytes,
    Immutable,
    KnownLayout,
    Unaligned,
)]
#[repr(C)]
pub(crate) struct Cell {
    pub(crate) x: Slab,
    pub(crate) y: Slab,
}

impl Cell {
    #[inline]
    pub(crate) fn new(x: u8, y: u8) -> Cell {
        Cell { x: Slab(x), y: Slab(y) }
    }

    /// A number that sorts as cells do.
    #[inline]
    pub(crate) fn key(self) -> u16 {
        u16::from_be_bytes([self.x.0, self.y.0])
    }
}

/// The slabs `start..end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub(crate) start: u8,
    pub(crate) end: u8,
}

impl Run {
    #[inline]
    pub(crate) fn contains(self, Slab(slab): Slab) -> bool {
        self.start <= slab && slab < self.end
    }
}

/// A rectangle of whole cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Area {
    pub(crate) x: Run,
    pub(crate) y: Run,
}

impl Area {
    #[inline]
    pub(crate) fn new(x: std::ops::Range<u8>, y: std::ops::Range<u8>) -> Area {
        Area { x: Run { start: x.start, end: x.end }, y: Run { start: y.start, end: y.end } }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.x.start == self.x.end || self.y.start == self.y.end
    }

    pub(crate) fn contains(self, cell: Cell) -> bool {
        self.x.contains(cell.x) && self.y.contains(cell.y)
    }

    /// The cells in file order.
    pub(crate) fn cells(self) -> impl Iterator<Item = Cell> + Clone {
        (self.x.start..self.x.end)
            .flat_map(move |x| (self.y.start..self.y.end).map(move |y| Cell::new(x, y)))
    }

    /// The cells that are not in `inner`, which lies within this area, in file order.
    pub(crate) fn cells_around(self, inner: Area) -> impl Iterator<Item = Cell> + Clone {
        (self.x.start..self.x.end).flat_map(move |x| {
            let gap = if inner.x.contains(Slab(x)) {
                inner.y
            } else {
                Run { start: self.y.end, end: self.y.end }
            };
            (self.y.start..gap.start).chain(gap.end..self.y.end).map(move |y| Cell::new(x, y))
        })
    }

    /// This area, which is not empty, as the vector kernels take it.
    pub(crate) fn pairs(self) -> PairRange {
        PairRange {
            low: [self.x.start, self.y.start],
            span: [self.x, self.y].map(|run| run.end - run.start - 1),
        }
    }
}

/// How both axes are cut: into `count` slabs of `width` ranks, the last perhaps fewer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slabs {
    pub(crate) points: u32,
    pub(crate) width: u32,
    pub(crate) count: u8,
}

impl Slabs {
    /// `None` if that makes too many slabs.
    pub(crate) fn new(points: u32, width: u32) -> Option<Slabs> {
        let count = (width > 0).then(|| points.div_ceil(width))?.try_into().ok()?;
        Some(Slabs { points, width, count })
    }

    /// The width that makes (4n)^(1/4) slabs, and so a matrix of about n entries.
    pub(crate) fn default_width(points: u32) -> u32 {
        let count = (4 * u64::from(points)).isqrt().isqrt() as u32;
        points.div_ceil(count.clamp(1, MAX_SLABS)).max(1)
    }

    #[inline]
    pub(crate) fn cell(self, x: Rank, y: Rank) -> Cell {
        Cell::new((x.0 / self.width) as u8, (y.0 / self.width) as u8)
    }

    /// The cell's place in file order.
    #[inline]
    pub(crate) fn index(self, cell: Cell) -> usize {
        cell.x.index() * usize::from(self.count) + cell.y.index()
    }

    #[inline]
    pub(crate) fn ranks(self, Slab(slab): Slab) -> Span {
        let start = u32::from(slab) * self.width;
        Span::new(start, start.saturating_add(self.width).min(self.points))
    }

    pub(crate) fn all(self) -> Area {
        Area::new(0..self.count, 0..self.count)
    }

    /// The cells that `window` meets: its core and its ring.
    pub(crate) fn outer(self, window: Window) -> Area {
        let run =
            |span: Span| (span.start.0 / self.width) as u8..span.end.0.div_ceil(self.width) as u8;
        Area::new(run(window.x), run(window.y))
    }

    /// The cells that `window` covers whole.
    pub(crate) fn core(self, window: Window) -> Area {
        let run = |span: Span| {
            let start = span.start.0.div_ceil(self.width) as u8;
            start..if span.end.0 == self.points {
                self.count
            } else {
                start.max((span.end.0 / self.width) as u8)
            }
        };
        Area::new(run(window.x), run(window.y))
    }
}
