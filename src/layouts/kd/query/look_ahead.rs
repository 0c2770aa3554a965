//! Announces all that a query will read of files on another machine, before it starts.
//!
//! A walk would wait for a round trip at every level of every tree. So this goes down all the trees
//! at once and reads only their nodes, which it asks for by whole subtrees. Then it prefetches the
//! sets and the leaves that it found, and the walk's first read fetches them all in one wave. That
//! includes the leaves that the walk will skip, since their bytes cost less than the trips to find
//! them out.

use std::ops::Range;

use colordex_format::Segment;

use super::frontier::Visit;
use super::route::Routes;
use super::walk::Search;
use crate::error::Result;
use crate::layouts::contract::Rest;
use crate::layouts::kd::segments::node::Link;
use crate::layouts::kd::segments::{Forest, Layers, SLACK};
use crate::region::Region;

/// The most bytes of nodes that are fetched as one subtree.
const SUBTREE: u64 = 16 << 20;

pub(crate) fn look_ahead<'a>(layers: &'a Layers, region: &Region, of_colors: bool) -> Rest<'a> {
    let routes = if of_colors { Routes::for_colors } else { Routes::for_points }(layers, region);
    let searches = routes.all().map(|(_, search)| search);
    start(searches.filter(|search| !of_colors || search.tree.colors > 0).collect(), of_colors)
}

/// Asks for the trees' nodes, and leaves the descent for later.
pub(super) fn start(searches: Vec<Search<'_>>, of_colors: bool) -> Rest<'_> {
    for Search { forest, tree, .. } in &searches {
        ask_subtree(forest, u64::from(tree.root) + 1, tree.points);
    }
    Box::new(move || descend(&searches, of_colors))
}

fn descend(searches: &[Search<'_>], of_colors: bool) -> Result<()> {
    let mut level = Vec::new();
    for search in searches {
        let root = search.forest.node(search.tree.root.into())?;
        level.extend(search.visit(root, search.filter.bounded).map(|visit| (search, visit)));
    }
    let mut places = Vec::new();
    // The walk reports a file whose nodes are no trees.
    let mut left: u64 = searches.iter().map(|search| search.forest.node_count()).sum();
    while !level.is_empty() && left > 0 {
        let mut parents = Vec::new();
        for (search, visit) in level.drain(..) {
            if let Some(first) = note_places(search, visit, of_colors, &mut places)? {
                ask_subtree(search.forest, first.saturating_add(2), visit.node.points());
                parents.push((search, first, visit.cuts));
            }
        }
        left = left.saturating_sub(parents.len() as u64);
        for (search, first, cuts) in parents {
            let children = search.forest.pair(first)?.map(|child| search.visit(child, cuts));
            level.extend(children.into_iter().flatten().map(|visit| (search, visit)));
        }
    }
    for (segment, Range { start, end }) in places {
        // A vector may be loaded from the last byte on.
        let len = end.saturating_sub(start).saturating_add(SLACK.len() as u64);
        if !segment.was_read(start, len) {
            segment.prefetch(start, len);
        }
    }
    Ok(())
}

/// Notes what the walk may read for a node, and returns its first child if the walk may open it.
fn note_places<'a>(
    search: &Search<'a>,
    visit: Visit<'a>,
    of_colors: bool,
    places: &mut Vec<(&'a Segment, Range<u64>)>,
) -> Result<Option<u64>> {
    let &Search { forest, tree, .. } = search;
    let Visit { node, cuts } = visit;
    if visit.is_cut_leaf() {
        let leaf = forest.leaf(tree, node)?;
        places.push((&forest.keys, leaf.keys_place()));
        places.extend(of_colors.then(|| (&forest.sets, leaf.colors_place())));
        return Ok(None);
    }
    let set = forest.set(tree, node).filter(|_| of_colors);
    places.extend(set.map(|set| (&forest.sets, set.offset..set.offset + set.bytes())));
    Ok(match node.link() {
        Link::Children(first) if !cuts.is_inside() || of_colors && set.is_none() => Some(first),
        _ => None,
    })
}

/// Prefetches the subtree of so many `points` whose nodes end before the number `end`, or only its
/// last nodes if it is large. A subtree's nodes lie together, and about evenly among its points.
fn ask_subtree(forest: &Forest, end: u64, points: u32) {
    let Forest { nodes, node_format, .. } = forest;
    let node_bytes = node_format.bytes() as u64;
    let end = end.saturating_mul(node_bytes);
    let last_pair = end.saturating_sub(2 * node_bytes);
    if !nodes.was_read(last_pair, end - last_pair) {
        let share = f64::from(points) / forest.points() as f64;
        let bytes = (1.25 * share * nodes.len() as f64) as u64;
        let start = last_pair.saturating_sub(if bytes <= SUBTREE { bytes } else { 0 });
        nodes.prefetch(start, end - start);
    }
}
