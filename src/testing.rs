//! Knobs that steer a build or a query down a given path, for tests and benchmarks.
//!
//! They come with the feature `testing`, and are not a promise.

pub use crate::layouts::contract::Method;

use std::ops::Range;
use std::path::Path;

use crate::dictionary::Cursor;
use crate::error::{Error, Result};
use crate::succinct::space::{Span, Window};
use crate::{Color, Index, Options, Query, Threads};

/// Opens an index whose layout answers by `method`.
pub fn open_with(path: impl AsRef<Path>, method: Method) -> Result<Index> {
    Index::open_with(path.as_ref(), method)
}

/// So many threads at once, however light the query is.
pub fn forced_threads(count: usize) -> Threads {
    Threads::forced(count)
}

/// Fixes the grid's floor, and the steps of staircases beyond which a point is capped
/// (at most 249).
pub fn tune_grid(mut options: Options, floor: Option<u32>, witness_cap: Option<u8>) -> Options {
    options.tuning.floor = floor;
    options.tuning.witness_cap = witness_cap.map(|cap| cap.min(249));
    options
}

/// The number of points between ranks, in the range tree of the first file.
pub fn count_ranks(index: &Index, x: Range<u32>, y: Range<u32>) -> Result<u64> {
    let shard = &index.shards[0];
    let none = || Error::invalid_query("this layout has no ranks");
    let span = |range: Range<u32>| {
        Span::new(range.start.min(shard.schema.points), range.end.min(shard.schema.points))
    };
    shard.structure.range_tree().ok_or_else(none)?.count(Window { x: span(x), y: span(y) })
}

/// An operation on two sets of colors.
#[derive(Clone, Copy, Debug)]
pub enum SetOp {
    /// The colors of both.
    And,
    /// The colors of either.
    Or,
    /// The colors of the first that the second lacks.
    Except,
}

/// Combines the layouts' sets of the colors of two queries. Returns the size as it is found without
/// making the result, and the result's colors.
pub fn combine_colors(
    index: &Index,
    left: &Query,
    op: SetOp,
    right: &Query,
) -> Result<(u64, Vec<Color<'static>>)> {
    let left = index.select(left)?.regions;
    let right = index.select(right)?.regions;
    let mut len = 0;
    let mut colors = Vec::new();
    for (at, shard) in index.shards.iter().enumerate() {
        let structure = &shard.structure;
        let pairs = structure.color_sets(&left[at]).zip(structure.color_sets(&right[at]));
        let mut cursor = Cursor::default();
        for (partition, (set, other)) in pairs.enumerate() {
            let mut set = set?;
            let other = other?;
            match op {
                SetOp::And => {
                    len += set.intersection_len(&other);
                    set &= &other;
                }
                SetOp::Or => {
                    len += set.union_len(&other);
                    set |= &other;
                }
                SetOp::Except => {
                    len += set.difference_len(&other);
                    set -= &other;
                }
            }
            for id in structure.colors_in(partition, &set) {
                colors.push(shard.colors.get(id?, &mut cursor)?);
            }
        }
    }
    Ok((len, colors))
}

/// The container of the first file, which knows the pages that have been read.
pub fn container(index: &Index) -> &colordex_format::Container {
    &index.shards[0].container
}

/// Packed integers and bit vectors, for the structures of `tools/papers`.
pub mod succinct {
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
}
