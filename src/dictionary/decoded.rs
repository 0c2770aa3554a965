//! Keys in memory, where a look-up is one load and not a walk through a block.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use zerocopy::IntoBytes;

use super::keys::{BLOCK, Keys};
use crate::error::Result;
use crate::succinct::simd::{Kernels, prefetch};
use crate::succinct::{BitWriter, bits_for, read_wide};

/// The most that a listing spends on the tables of one dictionary.
pub(crate) const LISTING_MEMORY: usize = 64 << 20;

/// The keys of a run of ranks, as offsets from the first.
pub(crate) struct KeyTable {
    ranks: Range<u32>,
    first: i128,
    /// In bits: whole bytes, and at least four, which are the quickest to decode.
    width: u32,
    offsets: Vec<u8>,
}

impl KeyTable {
    /// Decodes the keys, and leaves none of the file in this process's memory.
    pub(crate) fn new(keys: &Keys, ranks: Range<u32>) -> Result<KeyTable> {
        let mut passing = keys.segment().passing();
        KeyTable::empty(keys, ranks)?.fill(keys, || passing.advance())
    }

    /// The memory that it would take.
    pub(crate) fn bytes(keys: &Keys, ranks: Range<u32>) -> Result<usize> {
        Ok(KeyTable::empty(keys, ranks)?.room())
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, rank: u32) {
        prefetch(&self.offsets[..], self.index(rank) * self.width as usize / 8);
    }

    /// For a rank outside the table, the result is arbitrary.
    #[inline(always)]
    pub(crate) fn get(&self, rank: u32) -> i128 {
        let at = self.index(rank);
        self.first.wrapping_add_unsigned(match self.offsets.as_chunks().0.get(at) {
            Some(&narrow) if self.width == u32::BITS => u32::from_le_bytes(narrow).into(),
            _ => read_wide(&self.offsets, self.width, at),
        })
    }

    #[inline(always)]
    fn index(&self, rank: u32) -> usize {
        rank.wrapping_sub(self.ranks.start) as usize
    }

    fn room(&self) -> usize {
        self.ranks.len() * (self.width as usize / 8)
    }

    /// Ranks past the last key are left out.
    fn empty(keys: &Keys, ranks: Range<u32>) -> Result<KeyTable> {
        let ranks = ranks.start.min(keys.len())..ranks.end.min(keys.len());
        let [first, last] = match ranks.clone().next_back() {
            Some(last) => [keys.get(ranks.start)?, keys.get(last)?],
            None => [0, 0],
        };
        let width = bits_for(last.abs_diff(first)).max(u32::BITS).next_multiple_of(8);
        Ok(KeyTable { ranks, first, width, offsets: Vec::new() })
    }

    fn fill(mut self, keys: &Keys, mut after_block: impl FnMut()) -> Result<KeyTable> {
        let Range { start, end } = self.ranks.clone();
        let width = self.width;
        let mut bytes = Vec::with_capacity(self.room() + 8);
        for index in start / BLOCK..end.div_ceil(BLOCK) {
            let block = keys.block(index)?;
            let before = index * BLOCK;
            let wanted = start.saturating_sub(before) as usize..BLOCK.min(end - before) as usize;
            if width == u32::BITS {
                let offsets = Kernels::detect().run(
                    #[inline(always)]
                    |kernels| block.narrow_offsets(kernels, self.first),
                );
                bytes.extend_from_slice(offsets[wanted].as_bytes());
            } else {
                let mut wide = BitWriter::after(bytes);
                for key in block.keys().take(wanted.end).skip(wanted.start) {
                    let offset = key.wrapping_sub(self.first) as u128;
                    wide.push_wide(offset & u128::MAX >> (u128::BITS - width), width);
                }
                bytes = wide.finish();
            }
            after_block();
        }
        self.offsets = bytes;
        Ok(self)
    }
}

/// Looks up the keys of a run of ranks for any number of threads, and decodes them all once the
/// look-ups have cost about as much as that does.
pub(crate) struct KeyCache<'a> {
    keys: &'a Keys,
    pub(crate) ranks: Range<u32>,
    /// The most bytes that the table may take.
    memory: usize,
    asked: AtomicUsize,
    table: OnceLock<KeyTable>,
}

impl<'a> KeyCache<'a> {
    /// A look-up in the file takes as long as the decoding of so many keys.
    const KEYS_A_LOOKUP: usize = 64;

    pub(crate) fn new(keys: &'a Keys, ranks: Range<u32>, memory: usize) -> Self {
        KeyCache { keys, ranks, memory, asked: AtomicUsize::new(0), table: OnceLock::new() }
    }

    /// Makes the table now, at any size, as [`KeyTable::new`] does.
    pub(crate) fn decode(&self) -> Result<()> {
        if self.table.get().is_none() {
            let table = KeyTable::new(self.keys, self.ranks.clone())?;
            self.table.get_or_init(|| table);
        }
        Ok(())
    }

    /// As [`Keys::get_many`].
    #[inline]
    pub(crate) fn get_many(
        &self,
        ranks: &[u32],
        mut put: impl FnMut(usize, Option<i128>),
    ) -> Result<()> {
        const AHEAD: usize = 24;
        let Some(table) = self.table(ranks.len())? else { return self.keys.get_many(ranks, put) };
        for &rank in ranks.iter().take(AHEAD) {
            table.prefetch(rank);
        }
        for (at, &rank) in ranks.iter().enumerate() {
            table.prefetch(ranks[(at + AHEAD).min(ranks.len() - 1)]);
            put(at, table.ranks.contains(&rank).then(|| table.get(rank)));
        }
        Ok(())
    }

    /// One thread makes the table, while the others go on without it.
    fn table(&self, lookups: usize) -> Result<Option<&KeyTable>> {
        if self.table.get().is_none() {
            let before = self.asked.fetch_add(lookups, Relaxed);
            if (before..before + lookups).contains(&(self.ranks.len() / Self::KEYS_A_LOOKUP)) {
                let empty = KeyTable::empty(self.keys, self.ranks.clone())?;
                if empty.room() <= self.memory {
                    let table = empty.fill(self.keys, || ())?;
                    self.table.get_or_init(|| table);
                }
            }
        }
        Ok(self.table.get())
    }
}
