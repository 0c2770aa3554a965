//! The names of the tree layouts' segments, and their fixed-size records.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

pub(super) const PARAMS: &str = "tree.params";
pub(super) const X_BY_Y: &str = "tree.x-by-y";
pub(super) const COLOR_BY_Y: &str = "tree.color-by-y";
pub(super) const RUNS: &str = "tree.runs";
pub(super) const RUN_X: &str = "tree.run-x";
pub(super) const RUN_Y: &str = "tree.run-y";
pub(super) const RUN_TREE: &str = "tree.run-tree";
pub(super) const SPLITS: &str = "tree.splits";
pub(super) const BOXES: &str = "tree.boxes";
pub(super) const NODES: &str = "tree.nodes";
pub(super) const BITS: &str = "tree.bits";
pub(super) const RANKS: &str = "tree.ranks";
pub(super) const LISTS: &str = "tree.lists";
pub(super) const LONG: &str = "tree.long";
pub(super) const TILES: &str = "tree.tiles";
pub(super) const MATRIX: &str = "tree.matrix";

/// The rows of a matrix that share their tiles: one for each bit of a word.
pub(super) const PANEL: u64 = 64;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct ParamsRecord {
    pub(super) block: U32,
    pub(super) fanout: U32,
    pub(super) leaf: U32,
    pub(super) bucket: U32,
}

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct SplitRecord {
    /// The lower half, then the upper.
    pub(super) halves: [HalfRecord; 2],
    pub(super) first_tile: U64,
}

#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct HalfRecord {
    pub(super) first_box: U64,
    pub(super) root: U64,
    pub(super) first_long: U64,
    pub(super) long_lists: U64,
}

/// A node that has children. It follows the records of its descendants, last child first.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct NodeRecord {
    /// The bit at which its vectors start.
    pub(super) vectors: U48,
    /// The bit at which the entries of its stored children start.
    pub(super) entries: U48,
    /// The number of records just before this one that are its descendants.
    pub(super) descendants: U32,
}

/// A bottom list with at least one full X-block.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct LongRecord {
    /// See [`list_key`].
    pub(super) key: U64,
    /// The full X-blocks of the half's earlier long lists.
    pub(super) first_block: U64,
    pub(super) len: U32,
}

/// Where a panel of rows meets the columns of one long list of the upper half.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Tile {
    /// The rows that have entries: those that one query can use together with these columns.
    pub(super) rows: U64,
    /// The bit at which the entries start, column by column.
    pub(super) entries: U48,
}

/// Names a bottom list by its parent's vectors and its place among the children. Keys rise in
/// the order in which the builder meets the lists.
pub(super) fn list_key(parent_vectors: u64, child: usize) -> u64 {
    parent_vectors << 3 | child as u64
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(transparent)]
pub(super) struct U48([u8; 6]);

impl U48 {
    pub(super) fn new(value: u64) -> Option<U48> {
        let [low @ .., 0, 0] = value.to_le_bytes() else { return None };
        Some(U48(low))
    }

    #[inline]
    pub(super) fn get(self) -> u64 {
        let mut bytes = [0; 8];
        bytes[..6].copy_from_slice(&self.0);
        u64::from_le_bytes(bytes)
    }
}
