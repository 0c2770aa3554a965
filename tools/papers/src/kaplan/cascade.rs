//! The two innermost levels of section 2's structure for stabbing queries: a segment tree on the
//! second axis, with fractional cascading of a search on the first.
//!
//! All boxes are open upwards on the first axis, so those that a point stabs there are a prefix of
//! the boxes in order of their starts. One binary search finds its length at the root. A node has
//! three bits for each box that reaches it: whether the box stays there, goes left and goes right.
//! A rank in those carries the prefix down, so a count takes O(lg n) reads in all.

use std::ops::Range;

use anyhow::Result;

use super::ColoredBox;
use super::segment_tree::{slab_starts, slabs};
use crate::Interval;
use crate::store::{Address, Draft, Store};

/// Where the right child's slabs start, the node's first bit, and the number of its boxes. The node
/// that splits before slab i is row i - 1.
type Node = [u32; 3];

pub(super) fn write(draft: &mut Draft, boxes: &[&ColoredBox]) -> Address {
    let mut boxes = boxes.to_vec();
    boxes.sort_by_key(|item| *item.intervals[0].start());
    let keys: Vec<_> = boxes.iter().map(|item| *item.intervals[0].start()).collect();

    // In one dimension, the tree is a single slab.
    let second = |item: &&ColoredBox| item.intervals.get(1).cloned().unwrap_or(0..=u32::MAX);
    let intervals: Vec<Interval> = boxes.iter().map(second).collect();
    let starts = slab_starts(intervals.iter());
    let spans: Vec<_> = intervals.iter().map(|interval| slabs(&starts, interval)).collect();
    let mut nodes: Vec<Node> = starts[1..].iter().map(|&start| [start, 0, 0]).collect();
    fill(draft, &mut nodes, 0..starts.len() as u32, &spans);

    let record = [draft.column(&keys), draft.table(&nodes)];
    draft.words(&record)
}

/// Writes the subtree over `slabs`, for the boxes that reach it.
fn fill(draft: &mut Draft, nodes: &mut [Node], slabs: Range<u32>, spans: &[Range<u32>]) {
    if slabs.len() == 1 {
        return;
    }
    let middle = slabs.start.midpoint(slabs.end);
    let stays = |span: &Range<u32>| span.start <= slabs.start && slabs.end <= span.end;
    let goes_left = |span: &Range<u32>| !stays(span) && span.start < middle;
    let goes_right = |span: &Range<u32>| !stays(span) && span.end > middle;

    let node = &mut nodes[middle as usize - 1];
    node[1] = draft.bits(spans.iter().map(stays));
    node[2] = spans.len() as u32;
    draft.bits(spans.iter().map(goes_left));
    draft.bits(spans.iter().map(goes_right));

    let left: Vec<_> = spans.iter().filter(|span| goes_left(span)).cloned().collect();
    let right: Vec<_> = spans.iter().filter(|span| goes_right(span)).cloned().collect();
    fill(draft, nodes, slabs.start..middle, &left);
    fill(draft, nodes, middle..slabs.end, &right);
}

/// The number of boxes that hold `point` on the first two axes.
pub(super) fn count(store: &Store, tree: Address, point: &[u32]) -> Result<u32> {
    let [keys, nodes] = store.words(tree, 0)?;
    let keys = store.column(keys)?;
    let nodes = store.table::<3>(nodes)?;
    let mut prefix = keys.prefix(0..keys.len, |key| key <= point[0])?;
    let mut slabs = 0..nodes.len + 1;
    let mut stayed = 0;
    while prefix > 0 && slabs.len() > 1 {
        let middle = slabs.start.midpoint(slabs.end);
        let [split, bits, len] = nodes.row(middle - 1)?;
        stayed += store.ones(bits, prefix)?;
        if point[1] < split {
            prefix = store.ones(bits + len, prefix)?;
            slabs.end = middle;
        } else {
            prefix = store.ones(bits + 2 * len, prefix)?;
            slabs.start = middle;
        }
    }
    // Every box that reaches a leaf covers it.
    Ok(stayed + prefix)
}
