//! The standard range tree, which sections 4.2 and 4.3 use to test a box for emptiness and to
//! report its points: O(n lg^(d-1) n) words, and O(lg^d n + k) time for k points.

use std::ops::ControlFlow;

use anyhow::Result;

use super::segment_tree::cover;

use crate::store::{Address, Draft, Store};
use crate::{Interval, Point};

/// A point, and the value that is reported for it.
pub(super) type Item<'a> = (&'a [u32], u32);

/// A table of the coordinates in order, each with its value. On any axis but the last, a row has
/// the inner trees of two nodes instead, numbered as in [`cover`].
pub(super) fn write(draft: &mut Draft, items: &[Item<'_>]) -> Address {
    let mut items = items.to_vec();
    items.sort_by_key(|(at, _)| at[0]);
    if items.first().is_none_or(|(at, _)| at.len() == 1) {
        let rows: Vec<_> = items.iter().map(|&(at, value)| [at[0], value, 0]).collect();
        return draft.table(&rows);
    }
    let mut nodes = vec![Vec::new(); items.len()];
    nodes.extend(items.iter().map(|&(at, value)| vec![(&at[1..], value)]));
    for node in (1..items.len()).rev() {
        nodes[node] = nodes[2 * node..2 * node + 2].concat();
    }
    let inner: Vec<_> = nodes.iter().map(|node| write(draft, node)).collect();
    let row = |((at, _), inner): (&Item<'_>, &[Address])| [at[0], inner[0], inner[1]];
    draft.table(&items.iter().zip(inner.chunks(2)).map(row).collect::<Vec<_>>())
}

/// Visits the value of each point in `query`, until `visit` breaks.
pub(super) fn report(
    store: &Store,
    tree: Address,
    query: &[Interval],
    visit: &mut dyn FnMut(u32) -> ControlFlow<()>,
) -> Result<ControlFlow<()>> {
    let table = store.table::<3>(tree)?;
    let start = table.prefix(0..table.len, |key| key < *query[0].start())?;
    let end = table.prefix(start..table.len, |key| key <= *query[0].end())?;
    if query.len() == 1 {
        for index in start..end {
            if visit(table.row(index)?[1]).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
    } else {
        for node in cover(start..end, table.len) {
            let inner = table.row(node / 2)?[1 + node as usize % 2];
            if report(store, inner, &query[1..], visit)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
    }
    Ok(ControlFlow::Continue(()))
}

/// A tree that serves only for [`is_empty`].
pub(super) fn write_for_emptiness(draft: &mut Draft, points: &[Point]) -> Address {
    write(draft, &points.iter().map(|point| (point.at.as_slice(), 0)).collect::<Vec<_>>())
}

pub(super) fn is_empty(store: &Store, tree: Address, query: &[Interval]) -> Result<bool> {
    Ok(report(store, tree, query, &mut |_| ControlFlow::Break(()))?.is_continue())
}
