//! Holds the rows until the last has come, and with it the final type and range of each column.
//!
//! A row is a key for each axis, for each category, and for the color.
//! A block packs each column against its own least key, and notes the type that the axes had then.

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::error::Result;
use crate::external::{Background, Context, Spill, Stream, map_in_order};
use crate::succinct::{BitWriter, bits_for, packed_bytes, read_wide};
use crate::values::{AxisKind, Zone};

/// In place of a key.
pub(crate) const MISSING: i128 = i128::MIN;

const MAX_BLOCK_ROWS: usize = 16 << 10;

/// From this many keys on, a block is worth a second thread.
const LARGE_BLOCK: usize = 16 << 10;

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
pub(crate) struct Extent {
    pub(crate) min: i128,
    pub(crate) max: i128,
}

impl Extent {
    const EMPTY: Extent = Extent { min: i128::MAX, max: i128::MIN };

    /// That of those `keys` that are not missing.
    pub(crate) fn of(keys: impl Iterator<Item = i128>) -> Extent {
        let widen =
            |Extent { min, max }, key: i128| Extent { min: key.min(min), max: key.max(max) };
        keys.filter(|&key| key != MISSING).fold(Extent::EMPTY, widen)
    }

    /// The keys `0..end`.
    pub(crate) fn below(end: u32) -> Extent {
        Extent { min: 0, max: i128::from(end) - 1 }
    }

    /// The code for a missing value: one more than the greatest key's.
    pub(crate) fn absent(self) -> u128 {
        if self.min > self.max { 0 } else { self.max.abs_diff(self.min) + 1 }
    }

    /// The bits that a code takes.
    pub(crate) fn width(self, any_missing: bool) -> u32 {
        bits_for(self.absent().saturating_sub((!any_missing).into()))
    }

    #[inline]
    pub(crate) fn code(self, key: i128) -> u128 {
        if key == MISSING { self.absent() } else { key.wrapping_sub(self.min) as u128 }
    }
}

pub(crate) struct Spool {
    spill: Spill,
    blocks: Stream<u8>,
    /// One row after another.
    pending: Vec<i128>,
    block_keys: usize,
    is_parallel: bool,
    packing: Background<Block>,
    len: u32,
    /// For each column. Those that are not axes stay `Empty`.
    kinds: Vec<AxisKind>,
    zone: Zone,
    /// Of the flushed rows.
    pub(crate) extents: Vec<Extent>,
    pub(crate) missing: Vec<u32>,
}

/// Some rows, packed and stored.
struct Block {
    stored: Stream<u8>,
    /// The extent of each column, and its missing values.
    columns: Vec<(Extent, u32)>,
    /// Where the rows were, for the next.
    buffer: Vec<i128>,
}

impl Spool {
    /// One of `among` spools that share the memory.
    pub(crate) fn new(context: &Context, columns: usize, zone: Zone, among: usize) -> Spool {
        let rows = context.block_bytes(among) / (columns * size_of::<i128>());
        let block_keys = columns * rows.clamp(1, MAX_BLOCK_ROWS);
        Spool {
            spill: context.spill.clone(),
            blocks: Stream::default(),
            pending: Vec::new(),
            block_keys,
            is_parallel: context.threads > 1 && among == 1 && block_keys >= LARGE_BLOCK,
            packing: Background::IDLE,
            len: 0,
            kinds: vec![AxisKind::Empty; columns],
            zone,
            extents: vec![Extent::EMPTY; columns],
            missing: vec![0; columns],
        }
    }

    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub(crate) fn push(&mut self, row: &[i128]) -> Result<()> {
        for &key in row {
            self.pending.push(key);
        }
        self.len += 1;
        if self.pending.len() == self.block_keys {
            self.end_block(self.is_parallel)
        } else {
            Ok(())
        }
    }

    /// Pushes many rows.
    pub(crate) fn extend(&mut self, mut rows: &[i128]) -> Result<()> {
        self.len += (rows.len() / self.kinds.len()) as u32;
        while let Some(last) = rows.split_off(..self.block_keys - self.pending.len()) {
            self.pending.extend_from_slice(last);
            self.end_block(self.is_parallel)?;
        }
        self.pending.extend_from_slice(rows);
        Ok(())
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        self.end_block(false)
    }

    #[cold]
    fn end_block(&mut self, in_background: bool) -> Result<()> {
        let spare = self.packing.wait()?.map(|block| self.keep(block)).unwrap_or_default();
        if self.pending.is_empty() {
            return Ok(());
        }
        let rows = std::mem::replace(&mut self.pending, spare);
        let kinds = self.kinds.clone();
        let spill = self.spill.clone();
        if in_background {
            return self.packing.start(move || encode(rows, &kinds, &spill));
        }
        self.pending = self.keep(encode(rows, &kinds, &spill)?);
        Ok(())
    }

    /// Returns the block's buffer.
    fn keep(&mut self, Block { stored, columns, buffer }: Block) -> Vec<i128> {
        self.blocks.append(stored);
        for (column, (extent, missing)) in columns.into_iter().enumerate() {
            let all = &mut self.extents[column];
            *all = Extent { min: all.min.min(extent.min), max: all.max.max(extent.max) };
            self.missing[column] += missing;
        }
        buffer
    }

    /// Whether every key of `axis` converts to `kind` without loss.
    pub(crate) fn fits(&mut self, axis: usize, kind: AxisKind) -> Result<bool> {
        self.flush()?;
        let old = self.kinds[axis];
        let Extent { min, max } = self.extents[axis];
        let converts = |key| key == MISSING || old.convert(key, kind, &self.zone).is_some();
        let mut all = min > max || (converts(min) && converts(max));
        // Only on the way to floats can a key fail between two that pass.
        if all && kind == AxisKind::Float && matches!(old, AxisKind::Exact { .. }) {
            self.scan(|row| {
                all = converts(row[axis]);
                all
            })?;
        }
        Ok(all)
    }

    /// Changes the type of an axis, right after [`fits`](Self::fits) has allowed it.
    pub(crate) fn widen(&mut self, axis: usize, kind: AxisKind) {
        let old = std::mem::replace(&mut self.kinds[axis], kind);
        let extent = &mut self.extents[axis];
        if extent.min <= extent.max {
            [extent.min, extent.max] = [extent.min, extent.max]
                .map(|key| old.convert(key, kind, &self.zone).expect("it fits"));
        }
    }

    /// Shows `visit` the flushed rows in order, in their current types, until it returns false.
    pub(crate) fn scan(&self, mut visit: impl FnMut(&[i128]) -> bool) -> Result<()> {
        let mut keys = Vec::new();
        self.blocks.scan_while(|block| {
            decode(block, &self.kinds, &self.zone, &mut keys);
            Ok(keys.chunks_exact(self.kinds.len()).all(&mut visit))
        })
    }

    /// The same a block at a time, with only the first `columns` of each row. `work` may run on
    /// other threads, and `visit` gets its results in order.
    pub(crate) fn scan_blocks<R: Send>(
        &self,
        columns: usize,
        work: impl Fn(&[i128]) -> R + Sync,
        visit: impl FnMut(R) -> bool,
    ) -> Result<()> {
        let Spool { blocks, kinds, zone, is_parallel, .. } = self;
        let unpack = |block: &[u8], _| {
            let mut keys = Vec::new();
            decode(block, &kinds[..columns], zone, &mut keys);
            work(&keys)
        };
        blocks.scan_on(1 + usize::from(*is_parallel), unpack, visit)
    }

    /// Hands over the flushed rows in order, in their final types, a block of rows at a time.
    pub(crate) fn drain(self, mut visit: impl FnMut(&mut [i128]) -> Result<()>) -> Result<()> {
        let Spool { mut blocks, kinds, zone, is_parallel, .. } = self;
        let unpack = |(): &mut (), block: Vec<u8>| {
            let mut keys = Vec::new();
            decode(&block, &kinds, &zone, &mut keys);
            Ok(keys)
        };
        let workers = &mut [(); 2][..1 + usize::from(is_parallel)];
        map_in_order(workers, 1, || blocks.pop(), unpack, |mut keys| visit(&mut keys))
    }
}

fn encode(mut buffer: Vec<i128>, kinds: &[AxisKind], spill: &Spill) -> Result<Block> {
    let mut block = Vec::with_capacity(buffer.len() * 6);
    let rows = (buffer.len() / kinds.len()) as u32;
    let mut stored = Stream::default();
    let mut columns = Vec::new();
    for (column, kind) in kinds.iter().enumerate() {
        let keys = buffer.chunks_exact(kinds.len()).map(|row| row[column]);
        let mut extent = Extent::EMPTY;
        let mut missing = 0;
        for key in keys.clone() {
            match key {
                MISSING => missing += 1,
                _ => extent = Extent { min: extent.min.min(key), max: extent.max.max(key) },
            }
        }
        let width = extent.width(missing > 0);
        let kind = kind.to_bytes();
        block.extend_from_slice(
            Head { min: extent.min, absent: extent.absent(), rows, width, kind }.as_bytes(),
        );
        let mut packed = BitWriter::after(block);
        for key in keys {
            packed.push_wide(extent.code(key), width);
        }
        block = packed.finish();
        columns.push((extent, missing));
    }
    stored.push_block(spill, &block)?;
    buffer.clear();
    Ok(Block { stored, columns, buffer })
}

fn decode(mut block: &[u8], kinds: &[AxisKind], zone: &Zone, keys: &mut Vec<i128>) {
    for (column, &kind) in kinds.iter().enumerate() {
        let (head, codes) = Head::read_from_prefix(block).expect("a block of whole columns");
        let Head { min, absent, width, .. } = head;
        keys.resize(head.rows as usize * kinds.len(), 0);
        for (index, row) in keys.chunks_exact_mut(kinds.len()).enumerate() {
            let code = read_wide(codes, width, index);
            row[column] = if code == absent { MISSING } else { min.wrapping_add_unsigned(code) };
        }
        let old = AxisKind::from_bytes(head.kind).expect("a type that was written");
        if old != kind {
            let own = keys[column..].iter_mut().step_by(kinds.len()).filter(|key| **key != MISSING);
            for key in own {
                *key = old.convert(*key, kind, zone).expect("it fits");
            }
        }
        block = &codes[packed_bytes(head.rows.into(), width) as usize..];
    }
}
