//! Layers of segment trees, one for each of some axes: the outer part of section 2's structure for
//! stabbing queries.
//!
//! A box is in O(lg n) nodes of each layer. A point meets O(lg n) nodes of each layer, and every
//! box that holds it is in exactly one of the innermost. What those keep is up to the caller.

use std::ops::Range;

use anyhow::Result;

use super::ColoredBox;
use crate::Interval;
use crate::store::{Address, Draft, NULL, Store};

/// Writes a layer for each of `axes`, the last one outermost. `innermost` writes a node's boxes.
pub(super) fn write(
    draft: &mut Draft,
    boxes: &[&ColoredBox],
    axes: Range<usize>,
    innermost: &mut dyn FnMut(&mut Draft, &[&ColoredBox]) -> Address,
) -> Address {
    if boxes.is_empty() {
        return NULL;
    }
    let Some(axis) = axes.clone().next_back() else { return innermost(draft, boxes) };
    let starts = slab_starts(boxes.iter().map(|item| &item.intervals[axis]));
    let mut nodes = vec![Vec::new(); 2 * starts.len()];
    for &item in boxes {
        for node in cover(slabs(&starts, &item.intervals[axis]), starts.len() as u32) {
            nodes[node as usize].push(item);
        }
    }
    let inner: Vec<_> =
        nodes.iter().map(|node| write(draft, node, axes.start..axis, innermost)).collect();
    // The row of a slab also has two nodes, since there are twice as many of those.
    let row = |(&start, inner): (&u32, &[Address])| [start, inner[0], inner[1]];
    draft.table(&starts.iter().zip(inner.chunks(2)).map(row).collect::<Vec<_>>())
}

/// Visits the innermost nodes that `point` meets, but for the empty ones.
pub(super) fn stab(
    store: &Store,
    tree: Address,
    point: &[u32],
    axes: Range<usize>,
    visit: &mut dyn FnMut(Address) -> Result<()>,
) -> Result<()> {
    if tree == NULL {
        return Ok(());
    }
    let Some(axis) = axes.clone().next_back() else { return visit(tree) };
    let table = store.table::<3>(tree)?;
    let slab = table.prefix(0..table.len, |start| start <= point[axis])? - 1;
    let mut node = table.len + slab;
    while node > 0 {
        let inner = table.row(node / 2)?[1 + node as usize % 2];
        stab(store, inner, point, axes.start..axis, visit)?;
        node /= 2;
    }
    Ok(())
}

/// Where the slabs start into which the ends of `intervals` cut an axis. The first starts at 0.
pub(super) fn slab_starts<'a>(intervals: impl Iterator<Item = &'a Interval>) -> Vec<u32> {
    let ends = intervals.flat_map(|interval| [*interval.start(), interval.end().wrapping_add(1)]);
    let mut starts: Vec<_> = ends.chain([0]).collect();
    starts.sort_unstable();
    starts.dedup();
    starts
}

/// The slabs that one of those intervals covers.
pub(super) fn slabs(starts: &[u32], interval: &Interval) -> Range<u32> {
    let first = starts.partition_point(|start| start < interval.start());
    let end = starts.partition_point(|start| start <= interval.end());
    first as u32..end as u32
}

/// The O(lg n) nodes that cover a `range` of a tree's `leaves`.
///
/// Node i has the children 2i and 2i + 1, and leaf j is node `leaves` + j. Of 8 leaves, 1..6 are
/// the nodes 9 to 13, and their cover is 9, 5 and 6.
pub(super) fn cover(range: Range<u32>, leaves: u32) -> Vec<u32> {
    let mut start = leaves + range.start;
    let mut end = leaves + range.end;
    let mut nodes = Vec::new();
    while start < end {
        if start % 2 == 1 {
            nodes.push(start);
        }
        if end % 2 == 1 {
            nodes.push(end - 1);
        }
        start = start.div_ceil(2);
        end /= 2;
    }
    nodes
}
