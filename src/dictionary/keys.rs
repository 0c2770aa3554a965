//! A sorted sequence of 128-bit keys, repeats included: an axis, or integer colors.
//!
//! A block of 128 keys is its first key and the packed gaps to the others, in units of the largest
//! power of ten that divides them all. So whole seconds cost no more for being kept as nanoseconds.
//! A look-up is a binary search of the first keys and a walk through one block.

use std::io::Write;
use std::ops::Range;

use colordex_format::{Segment, SegmentWriter};
use zerocopy::little_endian::{I128, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::staged::{Staged, read_trailer};
use crate::error::{Result, emit, ensure};
use crate::external::Context;
use crate::succinct::simd::{Kernels, Unpacking, prefetch_lines};
use crate::succinct::{BitWriter, Packed, bits_for, packed_bytes, partition_point, read_wide};
use crate::values::POWERS_OF_TEN;

pub(super) const BLOCK: u32 = 128;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Entry {
    first: I128,
    /// The gaps' offset in the low 48 bits, then their width, then the unit's exponent.
    gaps: U64,
}

impl Entry {
    /// Where the gaps start. In `0x03_0c_0000_0000_1000` that is 0x1000, and they have 12 bits
    /// each and a unit of 10^3.
    #[inline(always)]
    fn offset(self) -> u64 {
        self.gaps.get() & ((1 << 48) - 1)
    }

    #[inline(always)]
    fn width(self) -> u8 {
        (self.gaps.get() >> 48) as u8
    }
}

pub(crate) struct Keys {
    segment: Segment,
    len: u32,
    directory: u64,
}

/// The last rank that a reader looked up, and its key.
#[derive(Default)]
pub(crate) struct KeyCursor(Option<(u32, i128)>);

pub(super) struct Block<'a> {
    first: i128,
    unit: u128,
    /// With some slack after them, as far as the segment has it.
    gaps: &'a [u8],
    width: u32,
    len: usize,
}

impl Block<'_> {
    /// How far the key after the `gaps` is from the one before them.
    #[inline(always)]
    fn distance(&self, gaps: Range<u32>) -> u128 {
        let gaps = gaps.map(|at| read_wide(self.gaps, self.width, at as usize));
        gaps.fold(0, u128::wrapping_add).wrapping_mul(self.unit)
    }

    #[inline(always)]
    fn key(&self, kernels: Kernels, at: u32) -> i128 {
        let has_slack = self.gaps.len() as u64 >= u64::from(at / 8 * self.width) + Unpacking::SLACK;
        self.first.wrapping_add_unsigned(match Unpacking::of(self.width).filter(|_| has_slack) {
            Some(how) => {
                u128::from(kernels.sum(how, self.gaps, at as usize)).wrapping_mul(self.unit)
            }
            None => self.distance(0..at),
        })
    }

    /// The low 32 bits of each key's distance from `base`. Past the last key they are
    /// arbitrary.
    #[inline(always)]
    pub(super) fn narrow_offsets(&self, kernels: Kernels, base: i128) -> [U32; BLOCK as usize] {
        let mut gaps = [0; BLOCK as usize];
        let has_slack = self.gaps.len() as u64 >= u64::from(15 * self.width) + Unpacking::SLACK;
        match Unpacking::of(self.width).filter(|_| has_slack) {
            Some(how) => kernels.unpack(how, self.gaps, gaps.as_chunks_mut().0),
            None => gaps = std::array::from_fn(|at| read_wide(self.gaps, self.width, at) as u32),
        }
        let mut offsets = [U32::ZERO; _];
        let mut next = self.first.wrapping_sub(base) as u32;
        for (offset, gap) in offsets.iter_mut().zip(gaps) {
            *offset = next.into();
            next = next.wrapping_add(gap.wrapping_mul(self.unit as u32));
        }
        offsets
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = i128> {
        (0..self.len).scan(self.first, |next, index| {
            let gap = read_wide(self.gaps, self.width, index).wrapping_mul(self.unit);
            Some(std::mem::replace(next, next.wrapping_add_unsigned(gap)))
        })
    }
}

impl Keys {
    pub(crate) fn open(segment: Segment) -> Result<Keys> {
        let (len, directory) =
            read_trailer(&segment, |len| len.div_ceil(BLOCK.into()) * size_of::<Entry>() as u64)?;
        Ok(Keys { segment, len, directory })
    }

    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    pub(crate) fn segment(&self) -> &Segment {
        &self.segment
    }

    /// The number of keys below `key`.
    pub(crate) fn rank(&self, key: i128) -> Result<u32> {
        let blocks = self.len.div_ceil(BLOCK).into();
        let before =
            partition_point(blocks, |index| Ok(self.entry(index as u32)?.first.get() < key))?;
        let Some(index) = (before as u32).checked_sub(1) else { return Ok(0) };
        let block = self.block(index)?;
        let within = if block.width <= 56 {
            let distance = key.abs_diff(block.first);
            let units = if block.unit == 1 { distance } else { distance.div_ceil(block.unit) };
            let gaps = Packed::new(block.gaps, block.width);
            let units = units.min(u64::MAX.into()) as u64;
            let mut sum = 0;
            let reaches = |&gap: &usize| {
                sum += gaps.get(gap);
                sum >= units
            };
            (0..block.len - 1).find(reaches).map_or(block.len, |gap| gap + 1)
        } else {
            block.keys().take_while(|&found| found < key).count()
        };
        Ok(index * BLOCK + within as u32)
    }

    pub(crate) fn get(&self, rank: u32) -> Result<i128> {
        self.get_with(rank, &mut KeyCursor::default())
    }

    /// Like [`get`](Self::get), but goes on from the cursor's key if that is earlier in the block.
    pub(crate) fn get_with(&self, rank: u32, cursor: &mut KeyCursor) -> Result<i128> {
        ensure!(self.segment, rank < self.len, "it has no key {rank}");
        let block = self.block(rank / BLOCK)?;
        let near = cursor.0.filter(|&(last, _)| last <= rank && last / BLOCK == rank / BLOCK);
        let (from, key) = near.unwrap_or((0, block.first));
        let key = key.wrapping_add_unsigned(block.distance(from % BLOCK..rank % BLOCK));
        cursor.0 = Some((rank, key));
        Ok(key)
    }

    /// The first key that is at least `key`, and its rank. The cursor serves only such calls, whose
    /// keys must ascend. A near key takes a few steps, and a far one a search.
    pub(crate) fn seek(&self, key: i128, cursor: &mut KeyCursor) -> Result<Option<(u32, i128)>> {
        const STEPS: u32 = 16;
        let start = cursor.0.map_or(0, |(rank, _)| rank);
        for rank in start..self.len.min(start.saturating_add(STEPS)) {
            let found = self.get_with(rank, cursor)?;
            if found >= key {
                return Ok(Some((rank, found)));
            }
        }
        let rank = self.rank(key)?;
        (rank < self.len).then(|| Ok((rank, self.get_with(rank, cursor)?))).transpose()
    }

    /// Calls `put` with the position in `ranks` and the key of each rank, or `None` if it has none.
    /// The ranks may come in any order. Their entries are prefetched two batches ahead, and their
    /// gaps one batch ahead.
    #[inline]
    pub(crate) fn get_many(
        &self,
        ranks: &[u32],
        mut put: impl FnMut(usize, Option<i128>),
    ) -> Result<()> {
        const BATCH: usize = 64;
        let prefetch_entry = |&rank: &u32| {
            let entry = self.directory + u64::from(rank / BLOCK) * size_of::<Entry>() as u64;
            prefetch_lines::<1>(self.segment.address(entry + size_of::<I128>() as u64));
            prefetch_lines::<1>(self.segment.address(entry));
        };
        Kernels::detect().run(
            #[inline(always)]
            |kernels| {
                let mut last = (u32::MAX, None);
                for (start, some) in (0..).step_by(BATCH).zip(ranks.chunks(BATCH)) {
                    for rank in ranks.iter().skip(start + 2 * BATCH).take(BATCH) {
                        prefetch_entry(rank);
                    }
                    for &rank in
                        ranks.iter().skip(start + BATCH).take(BATCH).filter(|&&it| it < self.len)
                    {
                        let entry = self.entry(rank / BLOCK)?;
                        let first = self.segment.address(entry.offset());
                        let bytes = (rank % BLOCK * u32::from(entry.width()) / 8) as usize;
                        for offset in [0, bytes / 2, bytes + 16] {
                            prefetch_lines::<1>(first.wrapping_add(offset));
                        }
                    }
                    for (at, &rank) in (start..).zip(some) {
                        if rank >= self.len {
                            last = (rank, None);
                        } else if rank != last.0 {
                            last =
                                (rank, Some(self.block(rank / BLOCK)?.key(kernels, rank % BLOCK)));
                        }
                        put(at, last.1);
                    }
                }
                Ok(())
            },
        )
    }

    /// Keys that enclose the one at `rank`, from the directory alone.
    /// `last` is the greatest of all.
    #[inline]
    pub(crate) fn around(&self, rank: u32, last: i128) -> Result<[i128; 2]> {
        let first = |index| Result::Ok(self.entry(index)?.first.get());
        let next = rank / BLOCK + 1;
        Ok([first(next - 1)?, if next < self.len.div_ceil(BLOCK) { first(next)? } else { last }])
    }

    /// Checks the order. `strict` forbids repeats.
    pub(crate) fn verify(&self, strict: bool) -> Result<()> {
        let mut last = None;
        let [mut entries, mut data] = [(); 2].map(|()| self.segment.read_ahead());
        for index in 0..self.len.div_ceil(BLOCK) {
            entries.advance(self.directory + u64::from(index) * size_of::<Entry>() as u64);
            data.advance(self.entry(index)?.offset());
            let Block { first, unit, gaps, width, len } = self.block(index)?;
            let follows = last.is_none_or(|last| last < first || (last == first && !strict));
            // Gaps have no sign, so only a zero or an overflow can break the order within a block.
            last = (0..len - 1)
                .map(|at| read_wide(gaps, width, at))
                .try_fold(0u128, |sum, gap| sum.checked_add(gap).filter(|_| gap > 0 || !strict))
                .and_then(|units| first.checked_add_unsigned(units.checked_mul(unit)?));
            ensure!(self.segment, follows && last.is_some(), "block {index} is out of order");
        }
        Ok(())
    }

    /// Writes each key as `show` spells it.
    pub(crate) fn decode<T: std::fmt::Display>(
        &self,
        out: &mut dyn Write,
        show: impl Fn(i128) -> T,
    ) -> Result<()> {
        emit!(out, "rank value");
        self.for_each(|rank, key| {
            emit!(out, "{rank} {}", show(key));
            Ok(())
        })
    }

    fn for_each(&self, mut visit: impl FnMut(u32, i128) -> Result<()>) -> Result<()> {
        for index in 0..self.len.div_ceil(BLOCK) {
            let block = self.block(index)?;
            for (key, rank) in block.keys().zip(index * BLOCK..self.len) {
                visit(rank, key)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn entry(&self, index: u32) -> Result<&Entry> {
        Ok(self.segment.get(self.directory, index.into())?)
    }

    #[inline(always)]
    pub(super) fn block(&self, index: u32) -> Result<Block<'_>> {
        let entry = self.entry(index)?;
        let [.., width, exponent] = entry.gaps.to_bytes();
        ensure!(
            self.segment,
            width <= 128 && exponent <= 38,
            "block {index} has no valid width and unit"
        );
        let len = BLOCK.min(self.len - index * BLOCK);
        let offset = entry.offset();
        let bytes = packed_bytes((len - 1).into(), width.into());
        let slack = self.segment.len().saturating_sub(offset + bytes).min(Unpacking::SLACK);
        let gaps = self.segment.bytes(offset, bytes + slack)?;
        let unit = POWERS_OF_TEN[usize::from(exponent)].unsigned_abs();
        Ok(Block { first: entry.first.get(), unit, gaps, width: width.into(), len: len as usize })
    }
}

/// Takes keys in ascending order.
pub(crate) struct KeysWriter {
    staged: Staged<Entry>,
    block: Vec<i128>,
    len: u32,
}

impl KeysWriter {
    pub(crate) fn new(context: &Context) -> Self {
        KeysWriter { staged: Staged::new(context), block: Vec::new(), len: 0 }
    }

    #[inline]
    pub(crate) fn push(&mut self, key: i128) -> Result<()> {
        self.block.push(key);
        if self.block.len() == BLOCK as usize { self.end_block() } else { Ok(()) }
    }

    pub(crate) fn finish(mut self, segment: SegmentWriter<'_>) -> Result<()> {
        self.end_block()?;
        self.staged.finish(self.len, segment)
    }

    fn end_block(&mut self) -> Result<()> {
        let Some(&first) = self.block.first() else { return Ok(()) };
        let gaps = || self.block.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]) as u128);
        let widest = gaps().max().unwrap_or(0);
        let mut exponent = widest.checked_ilog10().unwrap_or(0);
        let mut unit = 1;
        for gap in gaps() {
            unit = POWERS_OF_TEN[exponent as usize].unsigned_abs();
            while exponent > 0 && gap % unit != 0 {
                exponent -= 1;
                unit /= 10;
            }
            if exponent == 0 {
                break;
            }
        }
        let width = bits_for(widest / unit);
        let mut packed = BitWriter::after(Vec::with_capacity(16 * width as usize));
        for gap in gaps() {
            packed.push_wide(if exponent == 0 { gap } else { gap / unit }, width);
        }

        let place = self.staged.position() | u64::from(width) << 48 | u64::from(exponent) << 56;
        self.staged.directory.push(Entry { first: first.into(), gaps: place.into() })?;
        self.len += self.block.len() as u32;
        self.block.clear();
        self.staged.append(&packed.finish())
    }
}
