//! The nodes that stabbing structures are made of: how each sorts its boxes among its children.
//!
//! A node holds boxes in order of z. It has up to three bit vectors with one bit for each of them,
//! and a child holds the boxes with a one (or a zero) in one vector, still in order. So the prefix
//! that a query reaches passes from parent to child by a rank: that is the fractional cascading of
//! Lemma 2, and the range tree of Lemma 7.
//!
//! Every tree halves its span of ranks, so a node's geometry follows from its parent's and is never
//! stored. The builder and the reader share this module, and with it the meaning of every bit.

use super::boxes::{Axis, CanonicalBox, Region, covers, meets};
use crate::succinct::space::Span;

pub(super) const MAX_VECTORS: usize = 3;

/// A structure that gives the boxes that a query stabs as disjoint prefixes of bottom lists.
pub(super) trait Stabbing: Send + Sync {
    /// The kind of the trees over `axis`.
    fn rule(&self, axis: Axis) -> Rule;

    /// The nodes that take the boxes kept by a tree over b, at the node for `region`. Their regions
    /// partition it.
    fn bottom(&self, region: Region, take: &mut dyn FnMut(Node));
}

/// A node, and the queries that visit it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) region: Region,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A node of a segment tree or an interval tree.
    Tree(Axis, Rule),
    /// An explicit bottom list: every box covers the region.
    List,
    /// The boxes at one side of an interval tree's node over b. They cover the region along a.
    Edge(Side),
    /// The boxes at one corner of two interval trees' nodes.
    Corner { a_side: Side, b_side: Side, fanout: u32 },
    /// A node of a binary range tree on the boxes' ends (Lemma 7). They cover the other axis.
    Range(Axis, Side),
    /// Some neighbouring children of a lambda-ary node (Lemma 10).
    Fan(Fan),
}

/// Which boxes a tree's node keeps from its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// Those that cover its span.
    Segment,
    /// Those, and any that cross its middle.
    Interval,
}

/// Queries below an interval tree's middle depend on where a box starts,
/// the others on where it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Low,
    High,
}

/// The boxes whose ends along a lie in `ends`, which is a run of children `width` ranks wide.
///
/// Halving the run until one child is left gives a lambda-ary rank out of binary ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fan {
    ends: Span,
    width: u32,
    fanout: u32,
    a_side: Side,
    b_side: Side,
}

/// Which of its parent's boxes a child holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pick {
    All,
    Ones(usize),
    Zeros(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Child {
    pub(super) node: Node,
    pub(super) pick: Pick,
    /// If the child is a bottom list, the queries that use it as one. All its boxes cover them.
    pub(super) bottom: Option<Region>,
}

impl Side {
    /// The two halves of a span.
    #[inline]
    pub(super) fn both(span: Span) -> [(Side, Span); 2] {
        let middle = span.start.0 + span.len() / 2;
        [(Side::Low, Span::new(span.start.0, middle)), (Side::High, Span::new(middle, span.end.0))]
    }

    /// Whether the end of `extent` that matters on this side is at `rank` or above.
    #[inline]
    fn is_past(self, extent: Span, rank: u32) -> bool {
        if self == Side::Low { extent.start.0 >= rank } else { extent.end.0 > rank }
    }

    /// The ranks of `span` that every box with its end in `ends` covers.
    #[inline]
    fn beyond(self, ends: Span, span: Span) -> Span {
        if self == Side::Low {
            Span::new(ends.end.0, span.end.0)
        } else {
            Span::new(span.start.0, ends.start.0)
        }
    }

    /// The ranks of `ends`, and those [`beyond`](Self::beyond) it.
    #[inline]
    fn onward(self, ends: Span, span: Span) -> Span {
        if self == Side::Low {
            Span { start: ends.start, ..span }
        } else {
            Span { end: ends.end, ..span }
        }
    }
}

impl Fan {
    /// All the children of the lambda-ary node for `region`.
    fn over(region: Region, a_side: Side, b_side: Side, fanout: u32) -> Node {
        let fan = Fan {
            ends: region.a,
            width: region.a.len().div_ceil(fanout).max(1),
            fanout,
            a_side,
            b_side,
        };
        Node { region, kind: Kind::Fan(fan) }
    }

    /// Where the run is halved, unless it is one child.
    fn middle(self) -> Option<u32> {
        let children = self.ends.len().div_ceil(self.width);
        (children > 1).then(|| self.ends.start.0 + children / 2 * self.width)
    }
}

impl Node {
    /// The top of a structure in a file of `points` points.
    pub(super) fn root(stabbing: &dyn Stabbing, points: u32) -> Node {
        let all = Span::new(0, points);
        Node {
            region: Region { a: all, b: all },
            kind: Kind::Tree(Axis::A, stabbing.rule(Axis::A)),
        }
    }

    /// Whether a child of `len` boxes stores them, and so has no vectors and no children.
    #[inline]
    pub(super) fn is_stored(&self, len: u32, bucket: u32) -> bool {
        len <= bucket
            || match self.kind {
                Kind::List => true,
                Kind::Range(axis, _) => self.region[axis].len() <= 1,
                Kind::Fan(fan) => fan.ends.len() <= 1,
                _ => false,
            }
    }

    /// The number of bit vectors.
    #[inline]
    pub(super) fn vectors(&self) -> usize {
        match self.kind {
            Kind::Tree(..) | Kind::Corner { .. } => 3,
            Kind::Edge(_) | Kind::Range(..) => 1,
            Kind::Fan(fan) => usize::from(fan.middle().is_some()),
            Kind::List => 0,
        }
    }

    /// Sets bit v of each mark to its box's bit in vector v.
    #[inline]
    pub(super) fn mark(&self, boxes: &[CanonicalBox], marks: &mut [u8]) {
        #[inline(always)]
        fn each(boxes: &[CanonicalBox], marks: &mut [u8], mark: impl Fn(Region) -> u8) {
            for (slot, it) in marks.iter_mut().zip(boxes) {
                *slot = mark(it.region());
            }
        }
        let three = |first: bool, second: bool, third: bool| {
            u8::from(first) | u8::from(!first & second) << 1 | u8::from(!first & third) << 2
        };
        let region = self.region;
        match self.kind {
            Kind::Tree(axis, rule) => {
                let [(_, low), (_, high)] = Side::both(region[axis]);
                let mark = |extent| {
                    let (left, right) = (meets(extent, low), meets(extent, high));
                    three(
                        covers(extent, region[axis]) | (rule == Rule::Interval) & left & right,
                        left,
                        right,
                    )
                };
                match axis {
                    Axis::A => each(boxes, marks, |it| mark(it.a)),
                    Axis::B => each(boxes, marks, |it| mark(it.b)),
                }
            }
            Kind::Edge(_) => each(boxes, marks, |it| covers(it.b, region.b).into()),
            Kind::Corner { .. } => each(boxes, marks, |it| {
                let along_b = covers(it.b, region.b);
                three(covers(it.a, region.a), along_b, !along_b)
            }),
            Kind::Range(axis, side) => {
                let middle = Side::both(region[axis])[1].1.start.0;
                each(boxes, marks, |it| side.is_past(it[axis], middle).into());
            }
            Kind::Fan(fan) => {
                let middle = fan.middle().unwrap_or(0);
                each(boxes, marks, |it| fan.a_side.is_past(it.a, middle).into());
            }
            Kind::List => {}
        }
    }

    /// Appends the children, in their order in the file.
    pub(super) fn children(&self, stabbing: &dyn Stabbing, children: &mut Vec<Child>) {
        let region = self.region;
        let mut add = |pick, node: Node| {
            if !node.region.is_empty() {
                children.push(Child {
                    node,
                    pick,
                    bottom: (node.kind == Kind::List).then_some(node.region),
                });
            }
        };
        let same = |kind| Node { region, kind };
        match self.kind {
            Kind::Tree(axis, _) => {
                match axis {
                    Axis::A => {
                        add(Pick::Ones(0), same(Kind::Tree(Axis::B, stabbing.rule(Axis::B))))
                    }
                    Axis::B => stabbing.bottom(region, &mut |node| add(Pick::Ones(0), node)),
                }
                for (vector, (_, span)) in (1..).zip(Side::both(region[axis])) {
                    add(Pick::Ones(vector), Node { region: region.with(axis, span), ..*self });
                }
            }
            // A box that covers an axis needs no tree along it. Without this, the boxes that have
            // no pred or no succ would all tie, and sink to the full depth of every tree.
            Kind::Edge(side) => {
                add(Pick::Ones(0), same(Kind::List));
                add(Pick::Zeros(0), same(Kind::Range(Axis::B, side)));
            }
            Kind::Corner { a_side, b_side, fanout } => {
                add(Pick::Ones(0), same(Kind::Edge(b_side)));
                add(Pick::Ones(1), same(Kind::Range(Axis::A, a_side)));
                add(Pick::Ones(2), Fan::over(region, a_side, b_side, fanout));
            }
            Kind::Range(axis, side) => {
                for (pick, (half, ends)) in
                    [Pick::Zeros(0), Pick::Ones(0)].into_iter().zip(Side::both(region[axis]))
                {
                    let bottom =
                        (half == side).then(|| region.with(axis, side.beyond(ends, region[axis])));
                    children.push(Child {
                        node: Node { region: region.with(axis, ends), ..*self },
                        pick,
                        bottom,
                    });
                }
            }
            Kind::Fan(fan @ Fan { ends, a_side, b_side, fanout, .. }) => match fan.middle() {
                Some(middle) => {
                    let halves = [Span::new(ends.start.0, middle), Span::new(middle, ends.end.0)];
                    for (pick, ends) in [Pick::Zeros(0), Pick::Ones(0)].into_iter().zip(halves) {
                        let region = Region { a: a_side.onward(ends, region.a), ..region };
                        add(pick, Node { region, kind: Kind::Fan(Fan { ends, ..fan }) });
                    }
                }
                None => {
                    let beyond = Region { a: a_side.beyond(ends, region.a), ..region };
                    add(Pick::All, Node { region: beyond, kind: Kind::Range(Axis::B, b_side) });
                    add(Pick::All, Fan::over(Region { a: ends, ..region }, a_side, b_side, fanout));
                }
            },
            Kind::List => {}
        }
    }
}

impl Pick {
    /// How many of a parent's first `len` boxes the child holds,
    /// given the ones among them in each vector.
    #[inline]
    pub(super) fn count(self, len: u32, ones: [u32; MAX_VECTORS]) -> u32 {
        match self {
            Pick::All => len,
            Pick::Ones(vector) => ones[vector],
            Pick::Zeros(vector) => len - ones[vector],
        }
    }
}
