//! A sequence of 4-bit digits with rank and select: one level of the range tree.
//!
//! Sixty-four digits are a *group* of four bit vectors, one for each bit. Fifteen groups and a row
//! of counters fill a block of 512 bytes, with the counters in the middle:
//!
//! ```text
//! | group 0 | .. | group 6 | counters | group 7 | .. | group 14 |
//! ```
//!
//! A rank starts from the counters and counts outwards, through two cache lines on average. The
//! 16-bit counters are relative to a superblock of 64 blocks. The overhead is 6.9%.

use std::ops::Range;

use colordex_format::{Segment, SegmentWriter};
use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::error::{Result, ensure};
use crate::external::{Spill, StreamWriter};

const GROUP: u64 = 64;
const GROUPS: usize = 15;
const BEFORE: usize = 7;
const BLOCK: u64 = GROUP * GROUPS as u64;
const SUPERBLOCK: u64 = 64;

type Group = [U64; 4];

/// For each digit, how many up to that value come before the superblock.
type Totals = [U32; 16];

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Block {
    before: [Group; BEFORE],
    /// For each digit, how many up to that value lie between the superblock's start and here.
    counters: [U16; 16],
    after: [Group; GROUPS - BEFORE],
}

impl Block {
    fn group(&self, index: usize) -> &Group {
        self.before.get(index).unwrap_or_else(|| &self.after[index - BEFORE])
    }
}

/// How many digits of a prefix are below a given one, and how many equal it.
#[derive(Clone, Copy)]
pub(super) struct Ranks {
    pub(super) below: u32,
    pub(super) equal: u32,
}

/// One bit for each digit of `group` that is below `digit`, and one for each that equals it.
///
/// All 64 digits are compared at once, from the highest bit down. Against 0b0110, the digit 0b0100
/// stays in `equal` for bits 3 and 2. At bit 1 it has a zero where a one is wanted, so it moves to
/// `below`.
#[inline(always)]
fn compare(group: &Group, digit: u32) -> (u64, u64) {
    let mut below = 0;
    let mut equal = u64::MAX;
    for bit in (0..4).rev() {
        let plane = group[bit].get();
        let wanted = u64::from(digit >> bit & 1).wrapping_neg();
        below |= equal & !plane & wanted;
        equal &= !(plane ^ wanted);
    }
    (below, equal)
}

/// Where a sequence lies in its segment. On a damaged file its counts wrap; they never panic.
#[derive(Clone, Copy)]
pub(super) struct Digits {
    blocks: u64,
    totals: u64,
    pub(super) end: u64,
}

impl Digits {
    /// The sequence of `len` digits at `offset`.
    pub(super) fn at(offset: u64, len: u32) -> Digits {
        // One more block than is full, so that the rank at the very end has one.
        let blocks = u64::from(len) / BLOCK + 1;
        let totals = offset + blocks * size_of::<Block>() as u64;
        let end = totals + blocks.div_ceil(SUPERBLOCK) * size_of::<Totals>() as u64;
        Digits { blocks: offset, totals, end: end.next_multiple_of(size_of::<Block>() as u64) }
    }

    /// The ranks of `digit` in the first `position` digits.
    #[inline(always)]
    pub(super) fn rank(self, segment: &Segment, digit: u32, position: u32) -> Result<Ranks> {
        let index = u64::from(position) / BLOCK;
        let within = u64::from(position) % BLOCK;
        let (block, middle) = self.middle(segment, digit, index)?;
        let group = (within / GROUP) as usize;
        let head = (1 << (within % GROUP)) - 1;
        // After the counters, add the digits from them up to the position. Before them, subtract
        // the digits from the position up to them: times `u32::MAX` is times -1.
        let (whole, part, sign) = match group.checked_sub(BEFORE) {
            Some(after) => (&block.after[..after], head, 1),
            None => (&block.before[group + 1..], !head, u32::MAX),
        };
        let (below, equal) = compare(block.group(group), digit);
        let mut below = (below & part).count_ones();
        let mut equal = (equal & part).count_ones();
        for group in whole {
            let masks = compare(group, digit);
            below += masks.0.count_ones();
            equal += masks.1.count_ones();
        }
        Ok(Ranks {
            below: middle.below.wrapping_add(below.wrapping_mul(sign)),
            equal: middle.equal.wrapping_add(equal.wrapping_mul(sign)),
        })
    }

    /// The position, known to be `within` a range, of the `digit` that has `rank` equals before it.
    pub(super) fn select(
        self,
        segment: &Segment,
        digit: u32,
        rank: u32,
        within: Range<u64>,
    ) -> Result<u32> {
        // Find the last block whose middle is not past the digit, or else the first block.
        let (mut low, mut high) = (within.start / BLOCK, within.end / BLOCK);
        while low < high {
            let probe = high - (high - low) / 2;
            if self.middle(segment, digit, probe)?.1.equal <= rank {
                low = probe
            } else {
                high = probe - 1
            }
        }
        let mut left = rank.wrapping_sub(self.rank(segment, digit, (low * BLOCK) as u32)?.equal);
        for index in low..low + 2 {
            let block: &Block = segment.get(self.blocks, index)?;
            for group in 0..GROUPS {
                let mut equal = compare(block.group(group), digit).1;
                if let Some(rest) = left.checked_sub(equal.count_ones()) {
                    left = rest;
                    continue;
                }
                // Each step clears the lowest one: 0b10110 becomes 0b10100.
                for _ in 0..left {
                    equal &= equal - 1;
                }
                let position =
                    index * BLOCK + group as u64 * GROUP + u64::from(equal.trailing_zeros());
                ensure!(segment, within.contains(&position), "a digit lies outside its node");
                return Ok(position as u32);
            }
        }
        Err(segment.damaged("a counter disagrees with the digits").into())
    }

    pub(super) fn get(self, segment: &Segment, position: u32) -> Result<u32> {
        let block: &Block = segment.get(self.blocks, u64::from(position) / BLOCK)?;
        let group = block.group((u64::from(position) % BLOCK / GROUP) as usize);
        Ok((0..4).map(|bit| ((group[bit].get() >> (position % 64)) as u32 & 1) << bit).sum())
    }

    /// Where in the segment the block that holds `position` starts.
    pub(super) fn offset(self, position: u64) -> u64 {
        self.blocks + position / BLOCK * size_of::<Block>() as u64
    }

    /// The 64 digits from `position` on, which is a multiple of 64.
    #[inline]
    pub(super) fn unpack(self, segment: &Segment, position: u64) -> Result<[u8; GROUP as usize]> {
        let block: &Block = segment.get(self.offset(position), 0)?;
        let planes = block.group((position % BLOCK / GROUP) as usize).map(U64::to_bytes);
        // Spreads the bits of a byte over eight bytes. The product has a copy in each byte, and the
        // mask keeps bit i in byte i: 0b101 becomes 0x04_00_01. Adding 0x7f carries any such bit
        // into bit 7, from where it is shifted down: 0x01_00_01.
        let spread = |byte: u8| {
            let picked = (u64::from(byte) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
            (picked + 0x7f7f_7f7f_7f7f_7f7f) >> 7 & 0x0101_0101_0101_0101
        };
        let eights: [U64; 8] = std::array::from_fn(|at| {
            U64::new((0..4).map(|bit| spread(planes[bit][at]) << bit).sum())
        });
        Ok(zerocopy::transmute!(eights))
    }

    /// Recounts the digits, and compares every counter.
    #[inline(always)]
    pub(super) fn verify(self, segment: &Segment) -> Result<()> {
        let mut seen = [0u32; 16];
        let mut ahead = segment.read_ahead();
        for index in 0..(self.totals - self.blocks) / size_of::<Block>() as u64 {
            ahead.advance(self.offset(index * BLOCK));
            for (digit, seen) in (0..).zip(&mut seen) {
                let (block, middle) = self.middle(segment, digit, index)?;
                let count = |groups: &[Group]| {
                    groups.iter().map(|group| compare(group, digit).1.count_ones()).sum()
                };
                *seen = seen.wrapping_add(count(&block.before));
                ensure!(
                    segment,
                    middle.equal == *seen,
                    "block {index} miscounts the digit {digit}"
                );
                *seen = seen.wrapping_add(count(&block.after));
            }
        }
        Ok(())
    }

    /// A block, and the ranks of `digit` at its counters.
    #[inline(always)]
    fn middle(self, segment: &Segment, digit: u32, index: u64) -> Result<(&Block, Ranks)> {
        let block: &Block = segment.get(self.blocks, index)?;
        let totals: &Totals = segment.get(self.totals, index / SUPERBLOCK)?;
        let up_to = |digit: usize| {
            totals[digit % 16].get().wrapping_add(block.counters[digit % 16].get().into())
        };
        let below = if digit == 0 { 0 } else { up_to(digit as usize - 1) };
        Ok((block, Ranks { below, equal: up_to(digit as usize).wrapping_sub(below) }))
    }
}

/// Takes the digits of a sequence in order.
pub(super) struct DigitsWriter {
    blocks: StreamWriter<Block>,
    written: u64,
    totals: Vec<Totals>,
    seen: [u32; 16],
    pending: Vec<u8>,
}

impl DigitsWriter {
    pub(super) fn new(spill: &Spill, block_bytes: usize) -> Self {
        let blocks = StreamWriter::new(spill, block_bytes);
        DigitsWriter { blocks, written: 0, totals: Vec::new(), seen: [0; 16], pending: Vec::new() }
    }

    /// Appends the digit at bit `shift` of each value.
    pub(super) fn extend(&mut self, mut values: &[u32], shift: u32) -> Result<()> {
        while !values.is_empty() {
            let (head, tail) =
                values.split_at(values.len().min(BLOCK as usize - self.pending.len()));
            self.pending.extend(head.iter().map(|value| (value >> shift) as u8 % 16));
            if self.pending.len() == BLOCK as usize {
                self.end_block()?;
            }
            values = tail;
        }
        Ok(())
    }

    pub(super) fn finish(mut self, segment: &mut SegmentWriter<'_>) -> Result<()> {
        self.pending.resize(BLOCK as usize, 0);
        self.end_block()?;
        self.blocks.finish()?.copy_to(segment)?;
        self.totals.resize(self.totals.len().next_multiple_of(8), Totals::new_zeroed());
        Ok(segment.write(&self.totals[..])?)
    }

    fn end_block(&mut self) -> Result<()> {
        if self.written.is_multiple_of(SUPERBLOCK) {
            self.totals.push(self.running_totals().map(U32::new));
        }
        let mut block = Block::new_zeroed();
        for (index, digits) in self.pending.as_chunks::<64>().0.iter().enumerate() {
            if index == BEFORE {
                let now = self.running_totals();
                let base = self.totals[self.totals.len() - 1];
                block.counters = std::array::from_fn(|digit| {
                    U16::new(now[digit].wrapping_sub(base[digit].get()) as u16)
                });
            }
            for &digit in digits {
                let seen = &mut self.seen[usize::from(digit % 16)];
                *seen = seen.wrapping_add(1);
            }
            *block.before.get_mut(index).unwrap_or_else(|| &mut block.after[index - BEFORE]) =
                transpose(digits);
        }
        self.pending.clear();
        self.written += 1;
        self.blocks.push(block)
    }

    fn running_totals(&self) -> [u32; 16] {
        let mut sum = 0u32;
        self.seen.map(|count| {
            sum = sum.wrapping_add(count);
            sum
        })
    }
}

/// Word b of the result has bit b of each digit.
fn transpose(digits: &[u8; 64]) -> Group {
    std::array::from_fn(|bit| {
        let eights = digits.as_chunks::<8>().0;
        U64::from_bytes(std::array::from_fn(|at| {
            super::simd::lowest_bits(u64::from_le_bytes(eights[at]) >> bit)
        }))
    })
}
