//! Packed integers and bit vectors, for the structures of `tools/papers`.

use std::ops::Range;

use colordex_format::{Container, Segment, Writer};

use crate::error::Result;
use crate::external::{Spill, Stream};
use crate::succinct as inner;

/// Packs values into bytes, from the lowest bit up.
#[derive(Default)]
pub struct BitWriter(inner::BitWriter);

impl BitWriter {
    /// Appends `value`, which fits `width` <= 56 bits.
    #[inline]
    pub fn push(&mut self, value: u64, width: u32) {
        self.0.push(value, width);
    }

    /// The bytes, the last one filled up with zeros.
    pub fn finish(self) -> Vec<u8> {
        self.0.finish()
    }
}

/// `count` packed values of `width` <= 56 bits, from `bit` on.
#[inline]
pub fn fields(
    segment: &Segment,
    bit: u64,
    width: u32,
    count: u64,
) -> Result<impl Iterator<Item = u64>> {
    inner::fields(segment, bit, width, count)
}

/// The value of `width` <= 56 bits at `bit`.
#[inline]
pub fn field(segment: &Segment, bit: u64, width: u32) -> Result<u64> {
    inner::field(segment, bit, width)
}

/// A bit vector that counts the ones in any range in constant time.
pub struct BitVector(inner::BitVector);

impl BitVector {
    /// Writes `bytes` and their counts as the segments with the two `names`.
    pub fn write(bytes: &[u8], writer: &mut Writer, names: [&str; 2]) -> Result<()> {
        let spill = Spill::new(std::env::temp_dir(), 1 << 20);
        let mut stream = Stream::default();
        for block in bytes.chunks(1 << 16) {
            stream.push_block(&spill, block)?;
        }
        inner::BitVector::write(stream, writer, names)
    }

    /// Opens the segments with the two `names`, which must hold `len` bits.
    pub fn open(container: &Container, names: [&str; 2], len: u64) -> Result<BitVector> {
        inner::BitVector::open(container, names, len).map(BitVector)
    }

    /// The number of ones in `range`.
    #[inline]
    pub fn ones(&self, range: Range<u64>) -> Result<u64> {
        self.0.ones(range)
    }
}
