//! Compact structures that are read in place.

mod digits;
mod packed;
mod range_tree;

pub(crate) use packed::{BitWriter, Packed, PackedArray, bits_for, packed_bytes, read_wide};
pub(crate) use range_tree::{RangeTree, RangeTreeWriter};
