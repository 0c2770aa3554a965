//! The three stabbing structures, as the layers that each is made of.
//!
//! Every structure has a tree over a, for each of its nodes a tree over b, and for each of those
//! nodes something that ends in bottom lists. [`Node`] has the mechanics of the layers.

use super::boxes::{Axis, Region};
use super::node::{Kind, Node, Rule, Side};
use crate::layout::Layout;

/// A structure that gives the boxes that a query stabs as disjoint prefixes of bottom lists.
pub(super) trait Stabbing: Send + Sync {
    /// The kind of the trees over `axis`.
    fn rule(&self, axis: Axis) -> Rule;

    /// The nodes that take the boxes kept by a tree over b, at the node for `region`. Their regions
    /// partition it.
    fn bottom(&self, region: Region, take: &mut dyn FnMut(Node));
}

/// The structure of a tree layout.
pub(super) fn of(layout: Layout, fanout: u32) -> Box<dyn Stabbing> {
    match layout {
        Layout::Segment => Box::new(Segment),
        Layout::Hybrid => Box::new(Hybrid),
        _ => Box::new(Interval { fanout }),
    }
}

/// Lemma 2: two layers of segment trees over explicit lists. A box is in O(lg^2 n) lists, all
/// stored, and a query takes O(lg^2 n) prefixes.
struct Segment;

impl Stabbing for Segment {
    fn rule(&self, _: Axis) -> Rule {
        Rule::Segment
    }

    fn bottom(&self, region: Region, take: &mut dyn FnMut(Node)) {
        take(Node { region, kind: Kind::List });
    }
}

/// Lemma 8: a segment tree, interval trees, and a range tree for each side of their nodes. A box
/// is in O(lg^2 n) lists but stored O(lg n) times, and a query takes O(lg^3 n) prefixes.
struct Hybrid;

impl Stabbing for Hybrid {
    fn rule(&self, axis: Axis) -> Rule {
        if axis == Axis::A { Rule::Segment } else { Rule::Interval }
    }

    fn bottom(&self, region: Region, take: &mut dyn FnMut(Node)) {
        for (side, b) in Side::both(region.b) {
            take(Node { region: Region { b, ..region }, kind: Kind::Edge(side) });
        }
    }
}

/// Lemma 11: two layers of interval trees, and a dominance structure for each corner of their
/// nodes. A box is stored O(log_lambda n) times, and a query takes O(lambda lg^3 n log_lambda n) prefixes.
struct Interval {
    fanout: u32,
}

impl Stabbing for Interval {
    fn rule(&self, _: Axis) -> Rule {
        Rule::Interval
    }

    fn bottom(&self, region: Region, take: &mut dyn FnMut(Node)) {
        for (a_side, a) in Side::both(region.a) {
            for (b_side, b) in Side::both(region.b) {
                take(Node {
                    region: Region { a, b },
                    kind: Kind::Corner { a_side, b_side, fanout: self.fanout },
                });
            }
        }
    }
}
