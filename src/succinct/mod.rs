//! Compact structures that are read in place.

mod audit;
mod bit_vector;
mod digits;
mod packed;
mod range_tree;

pub(crate) use audit::Audit;
pub(crate) use bit_vector::BitVector;
pub(crate) use packed::{
    BitWriter, Packed, PackedArray, bits_for, field, fields, packed_bytes, read_wide,
};
pub(crate) use range_tree::{RangeTree, RangeTreeWriter};
