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
use super::record::{CAPPED, Record};
use crate::error::{Result, ensure};
use crate::simd::{Column, LANES, prefetch};
use crate::space::{ColorId, Counts, Point, Rank};
use crate::succinct::{BitWriter, Packed, bits_for, packed_bytes};

pub(super) const SEGMENT: &str = "grid.lists";
pub(super) const CELLS_SEGMENT: &str = "grid.cells";

const COLUMN: u64 = size_of::<Column>() as u64;

/// A cell's entry in the directory.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Entry {
    pub(super) offset: U64,
    pub(super) points: U32,
    pub(super) listed: U32,
    pub(super) capped: U32,
    /// The number of columns of witnesses.
    pub(super) columns: U32,
}

/// Sixteen listed points.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Block {
    /// The class of the first, which is the highest.
    pub(super) class: u8,
    /// The most witnesses that one of them has.
    pub(super) columns: u8,
}

/// The widths of the packed columns, which all lists share.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) slabs: Slabs,
    /// The bits of an offset below its top 16.
    pub(super) low_bits: u32,
    pub(super) color_bits: u32,
}

impl Shape {
    pub(super) fn new(slabs: Slabs, counts: Counts) -> Shape {
        Shape {
            slabs,
            low_bits: bits_for(slabs.width - 1).saturating_sub(16),
            color_bits: bits_for(counts.colors),
        }
    }
}

/// Where a list's parts start. A damaged entry gives offsets that are out of bounds, and no panic.
#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    segment: &'a Segment,
    pub(super) entry: &'a Entry,
    pub(super) cell: Cell,
    pub(super) shape: Shape,
    xs: u64,
    ys: u64,
    witnesses: u64,
    colors: u64,
    lows: u64,
    pub(super) end: u64,
}

/// The first points of a list.
pub(super) struct Prefix<'a> {
    pub(super) xs: &'a [Column],
    pub(super) ys: &'a [Column],
    pub(super) colors: Packed<'a>,
    lows: Packed<'a>,
    low_bits: u32,
    origin: [Rank; 2],
}

impl<'a> List<'a> {
    pub(super) fn new(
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

    pub(super) fn len(&self) -> usize {
        self.entry.points.get() as usize
    }

    pub(super) fn listed(&self) -> usize {
        self.entry.listed.get() as usize
    }

    pub(super) fn blocks(&self) -> Result<&'a [Block]> {
        Ok(self.segment.slice(self.entry.offset.get(), self.listed().div_ceil(LANES) as u64)?)
    }

    /// The witnesses of `blocks`, a prefix of the list's own.
    pub(super) fn witnesses(&self, blocks: &[Block]) -> Result<&'a [Column]> {
        // Read as whole words and summed in 32 bits, the loop is a vector loop.
        let of = |block: &Block| u32::from(u16::from_le_bytes(zerocopy::transmute!(*block)) >> 8);
        let columns =
            blocks.chunks(1 << 16).map(|part| u64::from(part.iter().map(of).sum::<u32>())).sum();
        Ok(self.segment.slice(self.witnesses, columns)?)
    }

    /// The colors of the first `len` points.
    pub(super) fn colors(&self, len: usize) -> Result<Packed<'a>> {
        self.packed(self.colors, len, self.shape.color_bits)
    }

    /// Starts reading the colors from disk, unless they are so few that a fault does as well.
    pub(super) fn prefetch_colors(&self) {
        if self.lows - self.colors > colordex_format::PAGE as u64 {
            self.segment.prefetch(self.colors, self.lows - self.colors);
        }
    }

    pub(super) fn prefix(&self, len: usize) -> Result<Prefix<'a>> {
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
    pub(super) fn color(&self, index: usize) -> ColorId {
        ColorId(self.colors.get(index) as u32)
    }

    #[inline]
    pub(super) fn point(&self, index: usize) -> Point {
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

/// A point's place in its list, as a sort key.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Order(pub(super) u16);

impl Order {
    pub(super) const UNLISTED: Order = Order(u16::MAX);
    const CAPPED: Order = Order(u16::MAX - 1);

    /// Within a class, points go by number of witnesses, so that a block's have about as many. The
    /// direction alternates, so that this also holds for a block that spans two classes.
    #[inline]
    pub(super) fn of(class: u8, witnesses: u8) -> Order {
        match witnesses {
            CAPPED => Order::CAPPED,
            _ => Order(u16::from_be_bytes([
                !class,
                if class.is_multiple_of(2) { witnesses } else { !witnesses },
            ])),
        }
    }
}

/// Appends the list of `cell` to `out`. Each of `sorted` is an [`Order`] in the low bits of a key,
/// and the offset of a [`Record`] in `records`.
#[inline(always)]
pub(super) fn write(
    shape: Shape,
    cell: Cell,
    sorted: &[[u32; 2]],
    records: &[u8],
    out: &mut Vec<u8>,
) -> Entry {
    let before = |order: Order| sorted.partition_point(|&[key, _]| (key as u16) < order.0);
    let (listed, unlisted) = (before(Order::CAPPED), before(Order::UNLISTED));
    let origin = [cell.x, cell.y].map(|slab| shape.slabs.ranks(slab).start.0);

    let (offset, columns) = (out.len(), sorted.len().div_ceil(LANES));
    let xs =
        offset + (listed.div_ceil(LANES) * size_of::<Block>()).next_multiple_of(COLUMN as usize);
    let (ys, first_witness) = (xs + columns * COLUMN as usize, xs + 2 * columns * COLUMN as usize);
    out.resize(first_witness, 0);
    let (mut colors, mut lows, low_mask) =
        (BitWriter::default(), BitWriter::default(), (1 << shape.low_bits) - 1);
    let mut block_start = 0;
    for (index, &[_, at]) in sorted.iter().enumerate() {
        prefetch(records, sorted.get(index + 2 * LANES).map_or(0, |&[_, at]| at as usize + 8));
        let head = super::record::Head::ref_from_prefix(&records[at as usize..])
            .expect("a whole record")
            .0;
        let (x, y) = (head.x.get() - origin[0], head.y.get() - origin[1]);
        out[xs + 2 * index..][..2].copy_from_slice(&((x >> shape.low_bits) as u16).to_le_bytes());
        out[ys + 2 * index..][..2].copy_from_slice(&((y >> shape.low_bits) as u16).to_le_bytes());
        lows.push((x & low_mask | (y & low_mask) << shape.low_bits).into(), 2 * shape.low_bits);
        colors.push(head.color.get().into(), shape.color_bits);
        if index >= listed {
            continue;
        }
        let (block, lane) = (offset + index / LANES * size_of::<Block>(), index % LANES);
        if lane == 0 {
            (out[block], block_start) = (head.class, out.len());
        }
        if head.witnesses > out[block + 1] {
            out[block + 1] = head.witnesses;
            out.resize(block_start + usize::from(head.witnesses) * COLUMN as usize, 0xff);
        }
        let columns = out[block_start..].as_chunks_mut::<{ COLUMN as usize }>().0;
        for (column, witness) in
            columns.iter_mut().zip(Record::split(&records[at as usize..]).0.cells)
        {
            column[2 * lane..][..2].copy_from_slice(witness.as_bytes());
        }
    }
    let columns = (out.len() - first_witness) / COLUMN as usize;
    out.extend(colors.finish());
    out.extend(lows.finish());
    out.resize(out.len().next_multiple_of(COLUMN as usize), 0);
    let [points, listed, capped, columns] =
        [sorted.len(), listed, unlisted - listed, columns].map(|count| U32::new(count as u32));
    Entry { offset: (offset as u64).into(), points, listed, capped, columns }
}
