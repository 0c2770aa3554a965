//! A rectangle of bins.

use std::ops::Range;

use super::buckets::Buckets;

/// The bins from the buckets `start` to before the buckets `end`, in two columns. Bins by one
/// column have the single bucket 0 in the second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tile {
    pub(crate) start: [u32; 2],
    pub(crate) end: [u32; 2],
}

impl Tile {
    pub(crate) fn new([first, second]: [Range<u32>; 2]) -> Tile {
        Tile { start: [first.start, second.start], end: [first.end, second.end] }
    }

    /// The bins of one or two `sides` that a box meets. `ends` gives the box's least and greatest
    /// value in a column.
    #[inline]
    pub(crate) fn meeting(sides: &[Buckets], ends: impl Fn(usize) -> [u128; 2]) -> Tile {
        let meeting = |side: &Buckets| side.meeting(ends(side.column));
        Tile::new([0, 1].map(|at| sides.get(at).map_or(0..1, meeting)))
    }

    /// The tile of one bin.
    pub(crate) fn of(bin: [u32; 2]) -> Tile {
        Tile { start: bin, end: bin.map(|bucket| bucket + 1) }
    }

    /// Its buckets in the first column or the second.
    pub(crate) fn buckets(self, side: usize) -> Range<usize> {
        self.start[side] as usize..self.end[side] as usize
    }

    /// The number of those.
    #[inline]
    pub(crate) fn side(self, side: usize) -> u32 {
        self.end[side].saturating_sub(self.start[side])
    }

    /// The number of its bins.
    #[inline]
    pub(crate) fn len(self) -> u64 {
        u64::from(self.side(0)) * u64::from(self.side(1))
    }

    /// Its bins, by the first column and then by the second. That order gives their *numbers*.
    pub(crate) fn bins(self) -> impl Iterator<Item = [u32; 2]> {
        let row = move |first| (self.start[1]..self.end[1]).map(move |second| [first, second]);
        (self.start[0]..self.end[0]).flat_map(row)
    }

    /// By how much a bin's number grows from one bucket of a column to the next.
    pub(crate) fn stride(self, side: usize) -> u16 {
        if side == 0 { self.side(1) as u16 } else { 1 }
    }

    #[inline]
    pub(crate) fn and(self, other: Tile) -> Tile {
        Tile {
            start: [0, 1].map(|side| self.start[side].max(other.start[side])),
            end: [0, 1].map(|side| self.end[side].min(other.end[side])),
        }
    }

    #[inline]
    pub(super) fn around(self, other: Tile) -> Tile {
        Tile {
            start: [0, 1].map(|side| self.start[side].min(other.start[side])),
            end: [0, 1].map(|side| self.end[side].max(other.end[side])),
        }
    }

    /// Cuts the buckets of one column in two.
    pub(super) fn halves(self, side: usize) -> [Tile; 2] {
        let mut halves = [self; 2];
        halves[0].end[side] = self.start[side] + self.side(side) / 2;
        halves[1].start[side] = halves[0].end[side];
        halves
    }
}
