//! Integers of a fixed number of bits, packed without gaps from the lowest bit of each byte up.
//!
//! Any value of up to 56 bits is one unaligned load, a shift and a mask.

#[cfg(feature = "trees")]
use std::ops::Range;

use colordex_format::{Container, Segment};

use crate::error::{Result, ensure};

const NARROW: u32 = 56;

/// The bits that the values `0..=max` need.
pub(crate) fn bits_for(max: impl Into<u128>) -> u32 {
    u128::BITS - max.into().leading_zeros()
}

/// The bytes that `len` values of `width` bits take.
pub(crate) fn packed_bytes(len: u64, width: u32) -> u64 {
    len.saturating_mul(width.into()).div_ceil(8)
}

/// The positions of the ones in some words, lowest first.
#[inline(always)]
pub(crate) fn ones(words: impl IntoIterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.into_iter().enumerate().flat_map(|(at, mut word)| {
        std::iter::from_fn(move || {
            let bit = (word != 0).then(|| 64 * at + word.trailing_zeros() as usize);
            // Clears the lowest one: 0b10110 becomes 0b10100.
            word &= word.wrapping_sub(1);
            bit
        })
    })
}

/// Packs values into bytes.
#[derive(Default)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// A writer that appends to `bytes`.
    pub(crate) fn after(bytes: Vec<u8>) -> Self {
        BitWriter { bytes, ..BitWriter::default() }
    }

    /// Appends `value`, which fits `width` <= 56 bits. If 60 bits are pending and the 8 bits 0xab
    /// come, then 0xb completes the word and 0xa starts the next.
    #[inline]
    pub(crate) fn push(&mut self, value: u64, width: u32) {
        debug_assert!(width <= NARROW && value >> width == 0);
        self.pending |= value << self.pending_bits;
        self.pending_bits += width;
        if self.pending_bits >= 64 {
            self.bytes.extend_from_slice(&self.pending.to_le_bytes());
            self.pending_bits -= 64;
            self.pending = value >> (width - self.pending_bits);
        }
    }

    /// Appends `value`, which fits `width` <= 128 bits.
    #[inline]
    pub(crate) fn push_wide(&mut self, mut value: u128, mut width: u32) {
        while width > NARROW {
            self.push(value as u64 & mask(NARROW), NARROW);
            value >>= NARROW;
            width -= NARROW;
        }
        self.push(value as u64, width);
    }

    /// Hands the bytes that are complete to `sink` and forgets them, once there are a few thousand.
    #[inline]
    pub(crate) fn drain<E>(
        &mut self,
        sink: impl FnOnce(&[u8]) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        if self.bytes.len() >= 4096 {
            sink(&self.bytes)?;
            self.bytes.clear();
        }
        Ok(())
    }

    /// The bytes, the last one filled up with zeros.
    pub(crate) fn finish(mut self) -> Vec<u8> {
        let tail = self.pending_bits.div_ceil(8) as usize;
        self.bytes.extend_from_slice(&self.pending.to_le_bytes()[..tail]);
        self.bytes
    }
}

/// Packed values of up to 56 bits in checked bytes. Past the end they read as zero.
#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    bytes: &'a [u8],
    width: u32,
    mask: u64,
}

impl<'a> Packed<'a> {
    #[inline]
    pub(crate) fn new(bytes: &'a [u8], width: u32) -> Self {
        Packed { bytes, width, mask: mask(width) }
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> u64 {
        load(self.bytes, index * self.width as usize) & self.mask
    }
}

/// Value `index` of packed values of up to 128 bits.
#[inline]
pub(crate) fn read_wide(bytes: &[u8], width: u32, index: usize) -> u128 {
    let piece =
        |from: u32| load(bytes, index * width as usize + from as usize) & mask(width - from);
    if width <= NARROW {
        return piece(0).into();
    }
    (0..width).step_by(NARROW as usize).map(|from| u128::from(piece(from)) << from).sum()
}

/// Packed values of up to 56 bits in a segment, checked as they are read.
#[derive(Clone)]
pub(crate) struct PackedArray {
    pub(crate) segment: Segment,
    pub(crate) width: u32,
}

impl PackedArray {
    /// Opens a segment that holds exactly `len` values of `width` bits.
    pub(crate) fn open(container: &Container, name: &str, len: u64, width: u32) -> Result<Self> {
        let segment = container.segment(name)?;
        let expected = packed_bytes(len, width);
        ensure!(
            segment,
            segment.len() == expected,
            "it has {} bytes, not {expected}",
            segment.len()
        );
        Ok(PackedArray { segment, width })
    }

    #[inline]
    pub(crate) fn get(&self, index: u64) -> Result<u64> {
        field(&self.segment, index.saturating_mul(self.width.into()), self.width)
    }

    /// The values `range`, checked once for all.
    #[inline]
    #[cfg(feature = "trees")]
    pub(crate) fn values(&self, range: Range<u32>) -> Result<impl Iterator<Item = u64>> {
        let bit = u64::from(range.start) * u64::from(self.width);
        fields(&self.segment, bit, self.width, range.len() as u64)
    }
}

/// The value of `width` <= 56 bits at `bit`.
#[inline]
pub(crate) fn field(segment: &Segment, bit: u64, width: u32) -> Result<u64> {
    Ok(load(loadable(segment, bit, width.into())?, bit as usize % 8) & mask(width))
}

/// `count` such values from `bit` on.
#[inline]
#[cfg(any(feature = "trees", feature = "testing"))]
pub(crate) fn fields(
    segment: &Segment,
    bit: u64,
    width: u32,
    count: u64,
) -> Result<impl Iterator<Item = u64>> {
    let bytes = loadable(segment, bit, count.saturating_mul(width.into()))?;
    let mask = mask(width);
    Ok((0..count as usize)
        .map(move |index| load(bytes, bit as usize % 8 + index * width as usize) & mask))
}

/// The bytes of `len` bits at `bit` and, where the segment has them, enough more for whole loads.
#[inline(always)]
fn loadable(segment: &Segment, bit: u64, len: u64) -> Result<&[u8]> {
    let start = bit / 8;
    let needed = len.saturating_add(bit % 8).div_ceil(8);
    Ok(segment.bytes(start, segment.len().saturating_sub(start).clamp(needed, needed + 7))?)
}

#[inline(always)]
fn mask(width: u32) -> u64 {
    (1 << width.min(NARROW)) - 1
}

/// At least 56 bits from `bit` on.
#[inline(always)]
fn load(bytes: &[u8], bit: usize) -> u64 {
    #[inline(never)]
    fn load_tail(bytes: &[u8], start: usize) -> u64 {
        bytes.iter().skip(start).rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    let start = bit / 8;
    let word = match bytes.get(start..start + 8) {
        Some(word) => u64::from_le_bytes(word.try_into().expect("eight bytes")),
        None => load_tail(bytes, start),
    };
    word >> (bit % 8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_round_trips() {
        let mut rng = fastrand::Rng::with_seed(1);
        for width in 0..=128 {
            let max = u128::MAX.checked_shr(128 - width).unwrap_or(0);
            let values: Vec<_> = (0..67).map(|_| rng.u128(..=max)).chain([max]).collect();
            let mut writer = BitWriter::default();
            for &value in &values {
                writer.push_wide(value, width);
            }
            let bytes = writer.finish();
            assert_eq!(bytes.len() as u64, packed_bytes(68, width));
            for (index, &value) in values.iter().enumerate() {
                assert_eq!(read_wide(&bytes, width, index), value);
                assert!(width > NARROW || Packed::new(&bytes, width).get(index) == value as u64);
            }
        }
    }
}
