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

use std::ops::Range;

use colordex_format::{PAGE, Segment};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::geometry::{Cell, Slabs};
use crate::error::{Result, ensure};
use crate::succinct::simd::{self, Column, LANES, Unpacking, prefetch_bytes, prefetch_lines};
use crate::succinct::space::{ColorId, Counts, Point, Rank};
use crate::succinct::{Packed, bits_for, packed_bytes};

pub(crate) const SEGMENT: &str = "grid.lists";
pub(crate) const CELLS_SEGMENT: &str = "grid.cells";

pub(crate) const COLUMN: u64 = size_of::<Column>() as u64;

/// The points that a query takes at a time: four blocks, and a bit for each in one word.
pub(crate) const PATCH: usize = 64;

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

/// The widths of the slabs and of the packed columns, which all lists share.
#[derive(Clone, Copy)]
pub(crate) struct Widths {
    pub(crate) slabs: Slabs,
    /// The bits of an offset below its top 16.
    pub(crate) low_bits: u32,
    pub(crate) color_bits: u32,
}

impl Widths {
    pub(crate) fn new(slabs: Slabs, counts: Counts) -> Widths {
        Widths {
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
    pub(crate) widths: Widths,
    /// Where the top bits of x start, and those of y.
    tops: [u64; 2],
    witnesses: u64,
    colors: u64,
    lows: u64,
    pub(crate) end: u64,
}

/// Some consecutive points of a list.
pub(crate) struct Points<'a> {
    xs: &'a [Column],
    ys: &'a [Column],
    colors: Packed<'a>,
    lows: Packed<'a>,
    low_bits: u32,
    origin: [Rank; 2],
}

impl<'a> List<'a> {
    pub(crate) fn new(
        segment: &'a Segment,
        entry: &'a Entry,
        cell: Cell,
        widths: Widths,
    ) -> Result<List<'a>> {
        let points = u64::from(entry.points.get());
        let listed = u64::from(entry.listed.get());
        let valid = entry.offset <= segment.len()
            && listed + u64::from(entry.capped.get()) <= points
            && points <= widths.slabs.width.into();
        ensure!(segment, valid, "the list of cell ({}, {}) is out of bounds", cell.x.0, cell.y.0);
        let xs = entry.offset.get()
            + (listed.div_ceil(LANES as u64) * size_of::<Block>() as u64).next_multiple_of(COLUMN);
        let ys = xs + points.div_ceil(LANES as u64) * COLUMN;
        let witnesses = ys + (ys - xs);
        let colors = witnesses + u64::from(entry.columns.get()) * COLUMN;
        let lows = colors + packed_bytes(points, widths.color_bits);
        let end = (lows + packed_bytes(points, 2 * widths.low_bits)).next_multiple_of(COLUMN);
        Ok(List { segment, entry, cell, widths, tops: [xs, ys], witnesses, colors, lows, end })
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

    /// For each patch of listed points, the [`Block`]s as one word.
    #[inline(always)]
    pub(crate) fn blocks_by_patch(&self) -> Result<&'a [U64]> {
        Ok(self.segment.slice(self.entry.offset.get(), self.listed().div_ceil(PATCH) as u64)?)
    }

    /// The number of points, from the first, that can matter to a core of this class.
    pub(crate) fn reaching(&self, class: u8) -> Result<usize> {
        let blocks = self.blocks()?.partition_point(|block| block.class >= class);
        Ok(self.listed().min(blocks * LANES))
    }

    /// Where the capped points are.
    pub(crate) fn capped(&self) -> Range<usize> {
        self.listed()..self.listed() + self.entry.capped.get() as usize
    }

    /// The witnesses of all blocks.
    pub(crate) fn witnesses(&self) -> Result<&'a [Column]> {
        self.columns(0, self.blocks()?.iter().map(|block| u64::from(block.columns)).sum())
    }

    /// `count` columns of witnesses from number `first` on.
    #[inline(always)]
    pub(crate) fn columns(&self, first: u64, count: u64) -> Result<&'a [Column]> {
        Ok(self.segment.slice(self.witnesses + first * COLUMN, count)?)
    }

    /// The top bits of a patch's offsets on one axis. Past the last point they are arbitrary.
    #[inline(always)]
    pub(crate) fn tops(&self, axis: usize, patch: usize) -> Result<simd::Block> {
        let offset = self.tops[axis] + (2 * PATCH * patch) as u64;
        if offset + size_of::<simd::Block>() as u64 <= self.end {
            return Ok(*self.segment.get(offset, 0)?);
        }
        let last: &[Column] = self.segment.slice(offset, (self.end - offset) / COLUMN)?;
        Ok(std::array::from_fn(|at| last.get(at).copied().unwrap_or_default()))
    }

    /// The top bits of some `patches`, without a copy. It omits one that the list's end cuts short.
    #[inline(always)]
    pub(crate) fn whole_tops(
        &self,
        axis: usize,
        patches: Range<usize>,
    ) -> Result<&'a [simd::Block]> {
        let offset = self.tops[axis] + (2 * PATCH * patches.start) as u64;
        let whole = (self.end - offset) / size_of::<simd::Block>() as u64;
        Ok(self.segment.slice(offset, whole.min(patches.len() as u64))?)
    }

    /// A patch's packed colors and, unless the segment ends first, the slack to unpack them.
    #[inline(always)]
    pub(crate) fn color_bytes(&self, patch: usize) -> Result<&'a [u8]> {
        let len = packed_bytes(PATCH as u64, self.widths.color_bits);
        let offset = self.colors + len * patch as u64;
        let rest = self.segment.len().saturating_sub(offset);
        Ok(self.segment.bytes(offset, rest.min(len + Unpacking::SLACK))?)
    }

    /// Starts loading the first blocks into the cache.
    #[inline(always)]
    pub(crate) fn hint_blocks(&self) {
        let start = self.entry.offset.get();
        prefetch_bytes(self.segment.address(start), (self.tops[0] - start).min(1024) as usize);
    }

    /// The same for what [`tops`](Self::tops) reads, less a line that the patch before has too.
    #[inline(always)]
    pub(crate) fn hint_tops(&self, axis: usize, patch: usize, follows: bool) {
        let address = self.segment.address(self.tops[axis] + (2 * PATCH * patch) as u64);
        if !follows {
            prefetch_lines::<1>(address);
        }
        prefetch_lines::<2>(address.wrapping_add(63));
    }

    /// The same for the colors of some `points` of a patch.
    #[inline(always)]
    pub(crate) fn hint_colors(&self, patch: usize, points: u64) {
        let byte =
            |at: u32| (PATCH * patch + at as usize) as u64 * u64::from(self.widths.color_bits) / 8;
        let first = byte(points.trailing_zeros());
        let last = byte(64 - points.leading_zeros());
        for offset in [first, last.min(first + 64), last.min(first + 128), last] {
            prefetch_lines::<1>(self.segment.address(self.colors + offset));
        }
    }

    /// Starts reading the colors of some points from disk, and if `with_ranks` the rest of them. It
    /// leaves out what has been read before, and what a fault or two will fetch as soon.
    pub(crate) fn ask_disk(&self, points: Range<usize>, with_ranks: bool) {
        let [xs, ys] = self.tops;
        let Widths { color_bits, low_bits, .. } = self.widths;
        let parts = [(self.colors, color_bits), (xs, 16), (ys, 16), (self.lows, 2 * low_bits)];
        for &(start, width) in &parts[..if with_ranks { 4 } else { 1 }] {
            let start = start + packed_bytes(points.start as u64, width);
            let len = packed_bytes(points.len() as u64, width);
            if len > PAGE as u64 && !self.segment.was_read(start, len) {
                self.segment.prefetch(start, len);
            }
        }
    }

    /// The colors of all points.
    pub(crate) fn colors(&self) -> Result<Packed<'a>> {
        self.packed(self.colors, &(0..self.len()), self.widths.color_bits)
    }

    /// The points in `range`, which starts with a patch.
    pub(crate) fn points(&self, range: Range<usize>) -> Result<Points<'a>> {
        let columns = range.len().div_ceil(LANES) as u64;
        let low_bits = self.widths.low_bits;
        let tops =
            |axis: usize| self.segment.slice(self.tops[axis] + 2 * range.start as u64, columns);
        Ok(Points {
            xs: tops(0)?,
            ys: tops(1)?,
            colors: self.packed(self.colors, &range, self.widths.color_bits)?,
            lows: self.packed(self.lows, &range, 2 * low_bits)?,
            low_bits,
            origin: [self.cell.x, self.cell.y].map(|slab| self.widths.slabs.ranks(slab).start),
        })
    }

    /// The points of one patch.
    pub(crate) fn patch(&self, patch: usize) -> Result<Points<'a>> {
        self.points(PATCH * patch..self.len().min(PATCH * (patch + 1)))
    }

    fn packed(&self, offset: u64, range: &Range<usize>, width: u32) -> Result<Packed<'a>> {
        let [start, len] = [range.start, range.len()].map(|it| packed_bytes(it as u64, width));
        Ok(Packed::new(self.segment.bytes(offset + start, len)?, width))
    }
}

impl Points<'_> {
    /// Joins the top and the low bits. With 2 low bits, the value 0b11_01 has 0b01 for x and 0b11
    /// for y.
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
            color: ColorId(self.colors.get(index) as u32),
        }
    }
}
