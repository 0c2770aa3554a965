//! Lemma 2.3: the K colors of a three-sided range are reported in O((N/B)^δ + K/B) pages, from
//! O(N/B) pages. With a constant B this is Corollary 6.1, in O(N lg N) bits.
//!
//! A line sweeps upwards, and version y has the points below it. In each version a point's *key* is
//! one more than the x of its color's previous point, or 0. The points of `a..b` with keys up to a
//! then have each color once (Lemma 2.2). A tree on x with degree (N/B)^δ has 1/δ levels, and each
//! node keeps its points by key in a persistent B-tree (Lemma 2.1).

use std::collections::BTreeMap;

use anyhow::Result;

use super::persistent::{Forest, ForestWriter, Item};
use super::{Entry, Query};
use crate::store::{Address, Draft, Store};

/// 1/δ. Section 3 needs δ = 1/4.
const LEVELS: u32 = 4;

/// The B of Corollary 6.1, which may be any constant.
pub(super) const RAM_BLOCK: u32 = 16;

/// Writes the structure with B = `block`.
pub(super) fn write(draft: &mut Draft, points: &[Entry], block: u32) -> Address {
    let len = points.len() as u32;
    let degree = (2u32..).find(|degree| degree.saturating_pow(LEVELS) >= len.div_ceil(block));
    let degree = degree.expect("some degree is large enough");
    let horizon = points.iter().map(|point| point.y + 1).max().unwrap_or(0);
    let items = replay(points, horizon);

    let mut forest = ForestWriter::new(block, horizon);
    for width in widths(len, block, degree) {
        for node in items.chunk_by(|a, b| a.values[0] / width == b.values[0] / width) {
            forest.push(node.to_vec());
        }
    }
    let forest = forest.finish(draft);
    draft.words(&[forest, len, block, degree])
}

/// The number of points in a node of each level, from the leaves up. No query needs the root.
fn widths(len: u32, block: u32, degree: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(block), move |width| width.checked_mul(degree).filter(|&w| w < len))
}

/// Lemma 2.2: each key that a point ever has, in order of x. There are fewer than 2N.
fn replay(points: &[Entry], horizon: u32) -> Vec<Item> {
    let mut order: Vec<(Entry, u32)> = points.iter().copied().zip(0..).collect();
    order.sort_unstable();
    let mut items: Vec<Item> = Vec::new();
    // The current item of each point below the line, by color and x.
    let mut current = BTreeMap::<(u32, u32), usize>::new();
    for (Entry { y, color }, x) in order {
        let item = |key, x| Item { key: (key, x), birth: y, death: horizon, values: [x, color] };
        let previous = current.range((color, 0)..(color, x)).next_back();
        let key = previous.map_or(0, |(&(_, previous), _)| previous + 1);
        if let Some((&(_, next), index)) = current.range_mut((color, x)..=(color, u32::MAX)).next()
        {
            items[*index].death = y;
            *index = items.len();
            items.push(item(x + 1, next));
        }
        current.insert((color, x), items.len());
        items.push(item(key, x));
    }
    items.sort_by_key(|item| item.values[0]);
    items
}

/// Appends each color of `query` to `colors`, once.
pub(super) fn report(
    store: &Store,
    address: Address,
    query: &Query,
    colors: &mut Vec<u32>,
) -> Result<()> {
    let [forest, len, block, degree] = store.words(address, 0)?;
    let forest = Forest::open(store, forest)?;
    let end = query.x.end.min(len);
    let mut x = query.x.start;
    while x < end {
        // The highest node that starts at x and lies in the query, or else the leaf around x.
        let mut node = x / block;
        let mut next = (node + 1) * block;
        let mut lower_nodes = 0;
        for width in widths(len, block, degree) {
            if x.is_multiple_of(width) && len.min(x + width) <= end {
                node = lower_nodes + x / width;
                next = x + width;
            }
            lower_nodes += len.div_ceil(width);
        }
        forest.report(node, query.below, query.x.start, |[x, color]| {
            if query.x.contains(&x) {
                colors.push(color);
            }
        })?;
        x = next;
    }
    Ok(())
}
