//! The three stabbing structures, as the layers that each is made of.
//!
//! Every structure has a tree over a, for each of its nodes a tree over b, and for each of those
//! nodes something that ends in bottom lists. [`Node`] has the mechanics of the layers.

use std::fmt;

use super::boxes::{Axis, Region};
use super::node::{Kind, Node, Rule, Side, Stabbing};

/// Which of the paper's three solutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Theorem {
    Segment,
    Hybrid,
    Interval,
}

impl fmt::Display for Theorem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The structure of a tree layout.
pub(super) fn of(theorem: Theorem, fanout: u32) -> Box<dyn Stabbing> {
    match theorem {
        Theorem::Segment => Box::new(Segment),
        Theorem::Hybrid => Box::new(Hybrid),
        Theorem::Interval => Box::new(Interval { fanout }),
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

/// Lemma 11: two layers of interval trees, and a dominance structure for
/// each corner of their nodes. A box is stored O(log_lambda n) times,
/// and a query takes O(lambda lg^3 n log_lambda n) prefixes.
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
