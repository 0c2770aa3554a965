//! A bit vector that counts the ones in any range in constant time.
//!
//! The bits fill one segment. A second holds the number of ones before every 1,024th bit, which
//! adds a sixteenth to the space. A short range is counted from the bits alone.

use std::ops::Range;

use colordex_format::{Container, Segment, Writer};
use zerocopy::little_endian::U64;

use crate::error::{Result, ensure};
use crate::external::Stream;

const STRIDE: u64 = 1024;
const STRIDE_BYTES: u64 = STRIDE / 8;

pub(crate) struct BitVector {
    pub(crate) bits: Segment,
    pub(crate) ranks: Segment,
}

impl BitVector {
    /// Writes `bytes` and their counts as the segments with the two `names`.
    pub(crate) fn write(bytes: Stream<u8>, writer: &mut Writer, names: [&str; 2]) -> Result<()> {
        let mut ranks = writer.segment(names[1]);
        let mut seen = 0;
        let mut ones = 0;
        ranks.write(&U64::ZERO)?;
        bytes.scan(|mut block| {
            while let Some((head, tail)) = block.split_at_checked(STRIDE_BYTES as usize - seen) {
                ones += popcount(head);
                seen = 0;
                block = tail;
                ranks.write(&U64::new(ones))?;
            }
            ones += popcount(block);
            seen += block.len();
            Ok(())
        })?;
        bytes.copy_to(&mut writer.segment(names[0]))
    }

    /// Opens the segments with the two `names`, which must hold `len` bits.
    pub(crate) fn open(container: &Container, names: [&str; 2], len: u64) -> Result<BitVector> {
        let bits = container.segment(names[0])?;
        let ranks = container.segment(names[1])?;
        ensure!(bits, bits.len() == len.div_ceil(8), "its length is not that of {len} bits");
        Ok(BitVector { bits, ranks })
    }

    #[inline]
    pub(crate) fn get(&self, position: u64) -> Result<bool> {
        Ok(self.bits.get::<u8>(0, position / 8)? >> (position % 8) & 1 == 1)
    }

    /// The position of the `bit` that has `rank` equal ones before it in `range`. It takes a binary
    /// search.
    pub(crate) fn select(&self, bit: bool, rank: u64, range: Range<u64>) -> Result<u64> {
        let (mut low, mut high) = (range.start, range.end);
        while low < high {
            let middle = low + (high - low) / 2;
            let ones = self.ones(range.start..middle + 1)?;
            let equal = if bit { ones } else { middle + 1 - range.start - ones };
            if equal <= rank { low = middle + 1 } else { high = middle }
        }
        ensure!(self.bits, low < range.end, "it lacks a bit that is counted");
        Ok(low)
    }

    /// The number of ones in `range`: never more than its length, whatever the file holds.
    #[inline]
    pub(crate) fn ones(&self, range: Range<u64>) -> Result<u64> {
        let len = range.end.saturating_sub(range.start);
        if len <= STRIDE {
            return self.count(range.start, len);
        }
        let ones = self.rank(range.end)?.wrapping_sub(self.rank(range.start)?);
        ensure!(self.ranks, ones <= len, "it counts {ones} ones among {len} bits");
        Ok(ones)
    }

    /// Checks every stored count against the bits.
    pub(crate) fn verify(&self) -> Result<()> {
        let mut ones = 0;
        for index in 0..=self.bits.len() / STRIDE_BYTES {
            let stored = self.ranks.get::<U64>(0, index)?.get();
            ensure!(
                self.ranks,
                stored == ones,
                "count {index} is {stored}, but the bits give {ones}"
            );
            let start = index * STRIDE_BYTES;
            ones += popcount(self.bits.bytes(start, STRIDE_BYTES.min(self.bits.len() - start))?);
        }
        Ok(())
    }

    /// The number of ones before `end`, or in a damaged file any number.
    #[inline]
    pub(crate) fn rank(&self, end: u64) -> Result<u64> {
        let before = self.ranks.get::<U64>(0, end / STRIDE)?.get();
        Ok(before.wrapping_add(self.count(end - end % STRIDE, end % STRIDE)?))
    }

    /// Counts whole bytes, less the bits outside the range. For the bits `3..10`, those are the low
    /// 3 bits of byte 0 and the high 6 bits of byte 1.
    #[inline]
    fn count(&self, start: u64, len: u64) -> Result<u64> {
        if len == 0 {
            return Ok(0);
        }
        let skip = start % 8;
        let end = start % 8 + len;
        let bytes = self.bits.bytes(start / 8, end.div_ceil(8))?;
        let before = u32::from(bytes[0]) & ((1 << skip) - 1);
        let after = u32::from(bytes[bytes.len() - 1]) >> ((end - 1) % 8 + 1);
        Ok(popcount(bytes) - u64::from((before << 8 | after).count_ones()))
    }
}

#[inline]
fn popcount(bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks();
    let last = rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
    words
        .iter()
        .map(|&word| u64::from_le_bytes(word))
        .chain([last])
        .map(|word| u64::from(word.count_ones()))
        .sum()
}

#[cfg(test)]
mod tests {
    use colordex_format::Container;

    use super::*;
    use crate::external::Spill;

    #[test]
    fn counts_any_range() {
        let mut rng = fastrand::Rng::with_seed(1);
        let folder = tempfile::tempdir().unwrap();
        for len in [0, 1, 127, 128, 1024, 1500] {
            let bytes: Vec<u8> = (0..len).map(|_| rng.u8(..)).collect();
            let spill = Spill::new(folder.path().into(), 1 << 20);
            let mut stream = Stream::default();
            for block in bytes.chunks(300) {
                stream.push_block(&spill, block).unwrap();
            }
            let path = folder.path().join("bits");
            let mut writer = Writer::create(&path).unwrap();
            BitVector::write(stream, &mut writer, ["bits", "ranks"]).unwrap();
            writer.publish().unwrap();
            let file = Container::open(&path).unwrap();
            let vector = BitVector {
                bits: file.segment("bits").unwrap(),
                ranks: file.segment("ranks").unwrap(),
            };
            vector.verify().unwrap();
            for round in 0..300 {
                let end = if round < 20 { len * 8 } else { rng.u64(..=len * 8) };
                let range = rng.u64(..=end)..end;
                let ones = range
                    .clone()
                    .filter(|bit| bytes[*bit as usize / 8] >> (bit % 8) & 1 == 1)
                    .count();
                assert_eq!(vector.ones(range).unwrap(), ones as u64);
            }
        }
    }
}
