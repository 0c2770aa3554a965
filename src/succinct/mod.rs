//! Compact structures that are read in place, the rank space that they live in, and the vector
//! kernels that read them.

mod audit;
mod bit_vector;
mod color_set;
mod counters;
mod digits;
mod packed;
mod range_tree;
mod search;
mod sequence;
pub(crate) mod simd;
pub(crate) mod space;

pub(crate) use audit::Audit;
pub(crate) use bit_vector::BitVector;
pub(crate) use color_set::{ColorMask, ColorSet, ColorSets};
pub(crate) use counters::{Counters, MOST_COUNTERS};
pub(crate) use packed::{BitWriter, Packed, PackedArray, bits_for, ones, packed_bytes, read_wide};
#[cfg(any(feature = "trees", feature = "testing"))]
pub(crate) use packed::{field, fields};
pub(crate) use range_tree::{RangeTree, RangeTreeWriter};
pub(crate) use search::partition_point;
pub(crate) use sequence::{SYMBOLS, Sequence};
