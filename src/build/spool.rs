//! Holds the rows until the last has come, and with it the final type and range of each column.
//!
//! A block packs each column against its own least key, and notes the type that the axes had then.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::Context;
use crate::axis::AxisKind;
use crate::error::Result;
use crate::external::{Spill, Stream};
use crate::succinct::{BitWriter, bits_for, packed_bytes, read_wide};

/// The keys of x, y and the color.
pub(super) type Row = [i128; 3];

pub(super) const COLOR: usize = 2;
pub(super) const MISSING: i128 = i128::MIN;

const MAX_BLOCK_ROWS: usize = 16 << 10;

/// Followed by one code a row: the key less `min`, or `absent`.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C, packed)]
struct Head {
    min: i128,
    absent: u128,
    rows: u32,
    width: u32,
    kind: [u8; 2],
}

/// The least and the greatest key of a column.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) min: i128,
    max: i128,
}

impl Extent {
    const EMPTY: Extent = Extent { min: i128::MAX, max: i128::MIN };

    /// The keys `0..end`.
    pub(super) fn below(end: u32) -> Extent {
        Extent { min: 0, max: i128::from(end) - 1 }
    }

    /// The code for a missing value: one more than the greatest key's.
    pub(super) fn absent(self) -> u128 {
        if self.min > self.max { 0 } else { self.max.abs_diff(self.min) + 1 }
    }

    /// The bits that a code takes.
    pub(super) fn width(self, any_missing: bool) -> u32 {
        bits_for(self.absent().saturating_sub((!any_missing).into()))
    }

    #[inline]
    pub(super) fn code(self, key: i128) -> u128 {
        if key == MISSING { self.absent() } else { key.wrapping_sub(self.min) as u128 }
    }
}

pub(super) struct Spool {
    spill: Spill,
    blocks: Stream<u8>,
    pending: Vec<Row>,
    block_rows: usize,
    len: u32,
    kinds: [AxisKind; 3],
    /// Of the flushed rows.
    pub(super) extents: [Extent; 3],
    pub(super) missing: [u32; 3],
}

impl Spool {
    /// One of `among` spools that share the memory.
    pub(super) fn new(context: &Context, among: usize) -> Spool {
        Spool {
            spill: context.spill.clone(),
            blocks: Stream::default(),
            pending: Vec::new(),
            block_rows: (context.block_bytes(among) / size_of::<Row>()).min(MAX_BLOCK_ROWS),
            len: 0,
            kinds: [AxisKind::Empty; 3],
            extents: [Extent::EMPTY; 3],
            missing: [0; 3],
        }
    }

    pub(super) fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub(super) fn push(&mut self, row: Row) -> Result<()> {
        self.pending.push(row);
        self.len += 1;
        if self.pending.len() == self.block_rows { self.flush() } else { Ok(()) }
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let (mut block, rows) =
            (Vec::with_capacity(self.pending.len() * 16), self.pending.len() as u32);
        for column in 0..3 {
            let (mut extent, mut missing) = (Extent::EMPTY, 0);
            for key in self.pending.iter().map(|row| row[column]) {
                match key {
                    MISSING => missing += 1,
                    _ => extent = Extent { min: extent.min.min(key), max: extent.max.max(key) },
                }
            }
            let (width, kind) = (extent.width(missing > 0), self.kinds[column].to_bytes());
            block.extend_from_slice(
                Head { min: extent.min, absent: extent.absent(), rows, width, kind }.as_bytes(),
            );
            let mut packed = BitWriter::after(block);
            self.pending.iter().for_each(|row| packed.push_wide(extent.code(row[column]), width));
            block = packed.finish();

            let all = &mut self.extents[column];
            *all = Extent { min: all.min.min(extent.min), max: all.max.max(extent.max) };
            self.missing[column] += missing;
        }
        self.pending.clear();
        self.blocks.push_block(&self.spill, &block)
    }

    /// Whether every key of `axis` converts to `kind` without loss.
    pub(super) fn fits(&mut self, axis: usize, kind: AxisKind) -> Result<bool> {
        self.flush()?;
        let (old, Extent { min, max }) = (self.kinds[axis], self.extents[axis]);
        let converts = |key| key == MISSING || old.convert(key, kind).is_some();
        let mut all = min > max || (converts(min) && converts(max));
        // Only on the way to floats can a key fail between two that pass.
        if all && kind == AxisKind::Float && matches!(old, AxisKind::Exact { .. }) {
            let mut rows = Vec::new();
            self.blocks.scan(|block| {
                decode(block, self.kinds, &mut rows);
                all &= rows.iter().all(|row| converts(row[axis]));
                Ok(())
            })?;
        }
        Ok(all)
    }

    /// Changes the type of an axis, right after [`fits`](Self::fits) has allowed it.
    pub(super) fn widen(&mut self, axis: usize, kind: AxisKind) {
        let (old, extent) =
            (std::mem::replace(&mut self.kinds[axis], kind), &mut self.extents[axis]);
        if extent.min <= extent.max {
            [extent.min, extent.max] =
                [extent.min, extent.max].map(|key| old.convert(key, kind).expect("it fits"));
        }
    }

    /// Hands over the flushed rows in order, in their final types.
    pub(super) fn drain(self, mut visit: impl FnMut(&[Row]) -> Result<()>) -> Result<()> {
        let mut rows = Vec::new();
        self.blocks.drain(|block| {
            decode(block, self.kinds, &mut rows);
            visit(&rows)
        })
    }
}

fn decode(mut block: &[u8], kinds: [AxisKind; 3], rows: &mut Vec<Row>) {
    for (column, kind) in kinds.into_iter().enumerate() {
        let (head, codes) = Head::read_from_prefix(block).expect("a block of three columns");
        let Head { min, absent, width, .. } = head;
        rows.resize(head.rows as usize, [0; 3]);
        for (index, row) in rows.iter_mut().enumerate() {
            let code = read_wide(codes, width, index);
            row[column] = if code == absent { MISSING } else { min.wrapping_add_unsigned(code) };
        }
        let old = AxisKind::from_bytes(head.kind).expect("a type that was written");
        if old != kind {
            let keys = rows.iter_mut().map(|row| &mut row[column]).filter(|key| **key != MISSING);
            keys.for_each(|key| *key = old.convert(*key, kind).expect("it fits"));
        }
        block = &codes[packed_bytes(head.rows.into(), width) as usize..];
    }
}
