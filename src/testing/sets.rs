//! The sets of colors that the layouts hand out, for tests against a model.

use crate::dictionary::Cursor;
use crate::error::Result;
use crate::{Color, Explanation, Index, Query};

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
        let mut cursor = Cursor::default();
        let work = &mut Explanation::default();
        for partition in 0..structure.partitions().len() {
            let mut set = structure.color_set(partition, &left[at], work)?;
            let other = structure.color_set(partition, &right[at], work)?;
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
