//! The bottom list of a cell: its points, column by column, in blocks of 16.
//!
//! First come the *listed* points, by falling class of reach and with their witnesses; then the
//! *capped*, which have too many; then the *unlisted*, which are under the floor, surrounded by
//! their own color, or without one. A query reads a prefix.
//!
//! ```text
//! | blocks | x | y | witnesses | colors | low bits |
//! ```
//!
//! `x` and `y` hold the top 16 bits of a point's offset in the cell, which settle nearly every
//! comparison with a query's edge.

use colordex_format::Segment;
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::geometry::{Cell, Slabs};
use crate::error::{Result, ensure};
use crate::succinct::simd::{Column, LANES};
use crate::succinct::space::{ColorId, Counts, Point, Rank};
use crate::succinct::{Packed, bits_for, packed_bytes};

pub(crate) const SEGMENT: &str = "grid.lists";
pub(crate) const CELLS_SEGMENT: &str = "grid.cells";

pub(crate) const COLUMN: u64 = size_of::<Column>() as u64;

/// A cell's entry in the directory.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Entry {
    pub(crate) offset: U64,
    pub(crate) points: U32,
    pub(crate) listed: U32,
    pub(crate) capped: U32,
    /// The number of columns of witnesses.
    pub(crate) columns: U32,
}

/// Sixteen listed points.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Block {
    /// The class of the first, which is the highest.
    pub(crate) class: u8,
    /// The most witnesses that one of them has.
    pub(crate) columns: u8,
}

/// The widths of the packed columns, which all lists share.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) slabs: Slabs,
    /// The bits of an offset below its top 16.
    pub(crate) low_bits: u32,
    pub(crate) color_bits: u32,
}

impl Shape {
    pub(crate) fn new(slabs: Slabs, counts: Counts) -> Shape {
        Shape {
            slabs,
            low_bits: bits_for(slabs.width - 1).saturating_sub(16),
            color_bits: bits_for(counts.colors),
        }
    }
}

/// Where a list's parts start. A damaged entry gives offsets that are out of bounds, and no panic.
#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    segment: &'a Segment,
    pub(crate) entry: &'a Entry,
    pub(crate) cell: Cell,
    pub(crate) shape: Shape,
    xs: u64,
    ys: u64,
    witnesses: u64,
    colors: u64,
    lows: u64,
    pub(crate) end: u64,
}

/// The first points of a list.
pub(crate) struct Prefix<'a> {
    pub(crate) xs: &'a [Column],
    pub(crate) ys: &'a [Column],
    pub(crate) colors: Packed<'a>,
    lows: Packed<'a>,
    low_bits: u32,
    origin: [Rank; 2],
}

impl<'a> List<'a> {
    pub(crate) fn new(
        segment: &'a Segment,
        entry: &'a Entry,
        cell: Cell,
        shape: Shape,
    ) -> Result<List<'a>> {
        let (points, listed) = (u64::from(entry.points.get()), u64::from(entry.listed.get()));
        let valid = entry.offset <= segment.len()
            && listed + u64::from(entry.capped.get()) <= points
            && points <= shape.slabs.width.into();
        ensure!(segment, valid, "the list of cell ({}, {}) is out of bounds", cell.x.0, cell.y.0);
        let xs = entry.offset.get()
            + (listed.div_ceil(LANES as u64) * size_of::<Block>() as u64).next_multiple_of(COLUMN);
        let ys = xs + points.div_ceil(LANES as u64) * COLUMN;
        let witnesses = ys + (ys - xs);
        let colors = witnesses + u64::from(entry.columns.get()) * COLUMN;
        let lows = colors + packed_bytes(points, shape.color_bits);
        let end = (lows + packed_bytes(points, 2 * shape.low_bits)).next_multiple_of(COLUMN);
        Ok(List { segment, entry, cell, shape, xs, ys, witnesses, colors, lows, end })
    }

    pub(crate) fn len(&self) -> usize {
        self.entry.points.get() as usize
    }

    pub(crate) fn listed(&self) -> usize {
        self.entry.listed.get() as usize
    }

    pub(crate) fn blocks(&self) -> Result<&'a [Block]> {
        Ok(self.segment.slice(self.entry.offset.get(), self.listed().div_ceil(LANES) as u64)?)
    }

    /// The witnesses of `blocks`, a prefix of the list's own.
    pub(crate) fn witnesses(&self, blocks: &[Block]) -> Result<&'a [Column]> {
        // Read as whole words and summed in 32 bits, the loop is a vector loop.
        let of = |block: &Block| u32::from(u16::from_le_bytes(zerocopy::transmute!(*block)) >> 8);
        let columns =
            blocks.chunks(1 << 16).map(|part| u64::from(part.iter().map(of).sum::<u32>())).sum();
        Ok(self.segment.slice(self.witnesses, columns)?)
    }

    /// The colors of the first `len` points.
    pub(crate) fn colors(&self, len: usize) -> Result<Packed<'a>> {
        self.packed(self.colors, len, self.shape.color_bits)
    }

    /// Starts reading the colors from disk, unless they are so few that a fault does as well.
    pub(crate) fn prefetch_colors(&self) {
        if self.lows - self.colors > colordex_format::PAGE as u64 {
            self.segment.prefetch(self.colors, self.lows - self.colors);
        }
    }

    pub(crate) fn prefix(&self, len: usize) -> Result<Prefix<'a>> {
        let (columns, low_bits) = (len.div_ceil(LANES) as u64, self.shape.low_bits);
        Ok(Prefix {
            xs: self.segment.slice(self.xs, columns)?,
            ys: self.segment.slice(self.ys, columns)?,
            colors: self.colors(len)?,
            lows: self.packed(self.lows, len, 2 * low_bits)?,
            low_bits,
            origin: [self.cell.x, self.cell.y].map(|slab| self.shape.slabs.ranks(slab).start),
        })
    }

    fn packed(&self, offset: u64, len: usize, width: u32) -> Result<Packed<'a>> {
        Ok(Packed::new(self.segment.bytes(offset, packed_bytes(len as u64, width))?, width))
    }
}

impl Prefix<'_> {
    #[inline(always)]
    pub(crate) fn color(&self, index: usize) -> ColorId {
        ColorId(self.colors.get(index) as u32)
    }

    #[inline]
    pub(crate) fn point(&self, index: usize) -> Point {
        let lows = self.lows.get(index) as u32;
        let rank = |origin: Rank, columns: &[Column], low: u32| {
            let high = u32::from(u16::from_le_bytes(columns[index / LANES][index % LANES]));
            Rank(origin.0.wrapping_add(high << self.low_bits | low))
        };
        let x = rank(self.origin[0], self.xs, lows & ((1 << self.low_bits) - 1));
        Point {
            x,
            y: rank(self.origin[1], self.ys, lows >> self.low_bits),
            color: self.color(index),
        }
    }
}
