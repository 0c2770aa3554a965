//! A point on its way from the pass by color to the pass by slab.
//!
//! ```text
//! unlisted: | Head |
//! listed:   | Head | East | witnesses, the eastern staircases first |
//! capped:   | Head | East | the eastern staircases |
//! ```

use zerocopy::native_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::layouts::grid::segments::geometry::Cell;

/// In place of the number of witnesses, where there are too many.
pub(super) const CAPPED: u8 = 255;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Head {
    pub(super) x: U32,
    pub(super) y: U32,
    pub(super) color: U32,
    /// The class of the point's reach, or 0 if that is under the floor.
    pub(super) class: u8,
    pub(super) witnesses: u8,
}

impl Head {
    /// That of the record which starts at `offset`.
    #[inline(always)]
    pub(super) fn at(records: &[u8], offset: u32) -> &Head {
        Head::ref_from_prefix(&records[offset as usize..]).expect("a whole record").0
    }
}

/// What the matrix needs to know of a cell. Only a color's first point in the cell carries it; for
/// the others it is all zeros.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct East {
    /// The lengths of the staircases north-east and south-east.
    pub(super) up: u8,
    pub(super) down: u8,
    /// The column of the next cell in the row, or the number of slabs.
    pub(super) end: u8,
    /// The row above the next cell down the column, or 0.
    pub(super) bottom: u8,
}

pub(super) struct PendingPoint<'a> {
    pub(super) head: &'a Head,
    pub(super) east: East,
    pub(super) cells: &'a [Cell],
}

impl<'a> PendingPoint<'a> {
    /// The first record in `bytes`, and the rest.
    #[inline(always)]
    pub(super) fn split(bytes: &'a [u8]) -> (PendingPoint<'a>, &'a [u8]) {
        let (head, rest) = Head::ref_from_prefix(bytes).expect("a whole record");
        if head.class == 0 {
            return (PendingPoint { head, east: East::default(), cells: &[] }, rest);
        }
        let (east, rest) = East::read_from_prefix(rest).expect("a whole record");
        let len = if head.witnesses == CAPPED {
            usize::from(east.up) + usize::from(east.down)
        } else {
            head.witnesses.into()
        };
        let (cells, rest) =
            <[Cell]>::ref_from_prefix_with_elems(rest, len).expect("a whole record");
        (PendingPoint { head, east, cells }, rest)
    }
}
