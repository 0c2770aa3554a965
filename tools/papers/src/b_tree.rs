//! A static B-tree: the rank of a key among m, in O(log_B m) pages and O(lg m) reads.
//!
//! It is the plain device wherever a paper asks for a fusion tree or a van Emde Boas tree. Each
//! level has every [`FANOUT`]-th key of the level below.

use anyhow::Result;

use crate::store::{Address, Draft, NULL, Store};

/// The keys of 32 bits in a page.
const FANOUT: u32 = 1024;

/// Writes the sorted `keys`.
pub(crate) fn write(draft: &mut Draft, keys: &[u32]) -> Address {
    let mut keys = keys.to_vec();
    let mut level = NULL;
    loop {
        let column = draft.column(&keys);
        level = draft.words(&[column, level]);
        if keys.len() <= FANOUT as usize {
            return level;
        }
        keys = keys.into_iter().step_by(FANOUT as usize).collect();
    }
}

/// The number of keys that pass `test`. Those that pass must come first.
pub(crate) fn rank(store: &Store, tree: Address, test: impl Fn(u32) -> bool) -> Result<u32> {
    let mut level = tree;
    let mut start = 0;
    loop {
        let [column, below] = store.words(level, 0)?;
        let keys = store.column(column)?;
        let rank = keys.prefix(start..keys.len.min(start + FANOUT), &test)?;
        if below == NULL || rank == 0 {
            return Ok(rank);
        }
        start = (rank - 1) * FANOUT;
        level = below;
    }
}
