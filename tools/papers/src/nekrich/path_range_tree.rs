//! The path-range tree of section 3, without what its lists and nodes keep.
//!
//! A *tier* is the nodes of one level of the binary tree on x, the paper's N_i. For a node v of a
//! tier and each ancestor u, take the subtrees that hang off the path between them to the left,
//! but for u's own child. The list L_l(u, v) has the lowest point of each of their colors, from the
//! bottom up, and is cut off at the tier's length. L_r(u, v) is the same on the right.
//!
//! ```text
//!             u               u is the lowest common ancestor of a query's ends a and b.
//!          /     \            The query is v, L_r(u, v), L_l(u, w) and w.
//!        / \     / \
//!       v   Lr  Ll  w
//!       a           b
//! ```
//!
//! A list serves a query if it has every color below the query's top. If not, the query has at
//! least as many colors as the list, and that pays for the next tier.

use std::ops::Range;

use anyhow::Result;
use foldhash::HashMap;

use super::{Entry, Query};
use crate::store::{Address, Draft, Store};

const LEFT: u32 = 0;
const RIGHT: u32 = 1;

#[derive(Clone, Copy)]
pub(super) struct Tier {
    /// Each of its nodes has 2^level points.
    pub(super) level: u32,
    /// The most entries in a list, m_i.
    pub(super) listed: u32,
}

/// The tiers, from the lowest up. The last is the root.
pub(super) struct PathRangeTree {
    pub(super) tiers: Vec<Tier>,
}

/// A part of a query: some of a node's points, and all that hang off a path above it.
pub(super) struct Piece {
    pub(super) tier: usize,
    /// The node's own structure, D(v).
    pub(super) node: Address,
    /// The x of the node's first point.
    pub(super) first: u32,
    /// The query's part in the node, counted from `first`.
    pub(super) query: Query,
    /// There is none if the node holds the whole query.
    pub(super) list: Option<Address>,
}

impl PathRangeTree {
    /// A tree with those of `tiers` that lie below the root's level, `height`.
    ///
    /// Each tier is given as its level and the logarithm of its lists' length.
    pub(super) fn new(height: u32, tiers: impl IntoIterator<Item = (u32, u32)>) -> PathRangeTree {
        let below_root = tiers.into_iter().take_while(|&(level, _)| level < height);
        let tier = |(level, lg_listed)| Tier { level, listed: 2u32.saturating_pow(lg_listed) };
        PathRangeTree { tiers: below_root.chain([(height, 0)]).map(tier).collect() }
    }

    /// Writes each list by `write_list`, and the structure of each node by `write_node`, which gets
    /// its tier and its range of x.
    ///
    /// A tier is an array with a record for each node: its structure, then L_l and L_r for each
    /// ancestor from the parent up.
    pub(super) fn write(
        &self,
        draft: &mut Draft,
        points: &[Entry],
        mut write_list: impl FnMut(&mut Draft, &[Entry]) -> Address,
        mut write_node: impl FnMut(&mut Draft, usize, Range<usize>) -> Address,
    ) -> Address {
        let mut merger = Merger { seen: vec![0; points.len()], round: 0 };
        let local = with_local_colors(points);
        let mut write_list = |draft: &mut Draft, list: &[Entry]| {
            let global =
                |entry: &Entry| Entry { color: points[entry.color as usize].color, ..*entry };
            write_list(draft, &list.iter().map(global).collect::<Vec<_>>())
        };
        let empty = write_list(draft, &[]);

        let mut tiers = Vec::new();
        for (number, &Tier { level, listed }) in self.tiers.iter().enumerate() {
            let lowest = merger.lowest_of_subtrees(&local, level..self.height(), listed);
            let mut records = Vec::new();
            for (node, start) in (0..points.len()).step_by(1 << level).enumerate() {
                records.push(write_node(
                    draft,
                    number,
                    start..points.len().min(start + (1 << level)),
                ));
                let mut lists = [Vec::new(), Vec::new()];
                let mut addresses = [empty; 2];
                for (up, subtrees) in lowest.iter().enumerate() {
                    records.extend(addresses);
                    // The sibling of this ancestor hangs off the paths to all from its grandparent.
                    let sibling = (node >> up) ^ 1;
                    if let Some(hanging) = subtrees.get(sibling).filter(|_| up + 1 < lowest.len()) {
                        let side = sibling % 2;
                        lists[side] = merger.merge(&lists[side], hanging, listed);
                        addresses[side] = write_list(draft, &lists[side]);
                    }
                }
            }
            tiers.push(draft.words(&records));
        }
        draft.words(&tiers)
    }

    /// Cuts `query`, which lies within the points, into at most two pieces. On each side it takes
    /// the lowest tier whose list `serves`.
    pub(super) fn pieces(
        &self,
        store: &Store,
        tree: Address,
        query: &Query,
        mut serves: impl FnMut(Tier, Address) -> Result<bool>,
    ) -> Result<Vec<Piece>> {
        if query.x.is_empty() {
            return Ok(Vec::new());
        }
        let first_x = query.x.start;
        let last_x = query.x.end - 1;
        // 0b1001 and 0b1100 differ from bit 2 down, so their lowest common ancestor has level 3.
        let ancestor = u32::BITS - (first_x ^ last_x).leading_zeros();
        let mut pieces = Vec::new();
        for (x, side) in [(first_x, RIGHT), (last_x, LEFT)] {
            for (number, &tier) in self.tiers.iter().enumerate() {
                let (records, record) = self.record(store, tree, number, x)?;
                let first = x >> tier.level << tier.level;
                let piece = |list| -> Result<Piece> {
                    let query = query.within(first..first.saturating_add(1 << tier.level));
                    Ok(Piece {
                        tier: number,
                        node: store.word(records, record)?,
                        first,
                        query,
                        list,
                    })
                };
                if tier.level >= ancestor {
                    return Ok(vec![piece(None)?]);
                }
                let list =
                    store.word(records, record + 1 + 2 * (ancestor - tier.level - 1) + side)?;
                if serves(tier, list)? {
                    pieces.push(piece(Some(list))?);
                    break;
                }
            }
        }
        Ok(pieces)
    }

    /// The structure of the node of a `tier` that holds `x`.
    pub(super) fn node(
        &self,
        store: &Store,
        tree: Address,
        tier: usize,
        x: u32,
    ) -> Result<Address> {
        let (records, record) = self.record(store, tree, tier, x)?;
        store.word(records, record)
    }

    /// That tier's array, and the word at which that node's record starts.
    fn record(&self, store: &Store, tree: Address, tier: usize, x: u32) -> Result<(Address, u32)> {
        let level = self.tiers[tier].level;
        Ok((store.word(tree, tier as u32)?, (x >> level) * (1 + 2 * (self.height() - level))))
    }

    fn height(&self) -> u32 {
        self.tiers[self.tiers.len() - 1].level
    }
}

/// The points, each with the x of its color's first point for a color.
pub(super) fn with_local_colors(points: &[Entry]) -> Vec<Entry> {
    let mut firsts = HashMap::default();
    let local = |(point, x): (&Entry, u32)| Entry {
        y: point.y,
        color: *firsts.entry(point.color).or_insert(x),
    };
    points.iter().zip(0..).map(local).collect()
}

/// Merges lists of points with local colors.
struct Merger {
    /// The last round in which each color was seen.
    seen: Vec<u32>,
    round: u32,
}

impl Merger {
    /// The lowest point of each color in the sorted lists `a` and `b`, up to `listed` of them.
    fn merge(&mut self, a: &[Entry], b: &[Entry], listed: u32) -> Vec<Entry> {
        self.round += 1;
        let mut merged = [a, b].concat();
        merged.sort_by_key(|entry| entry.y);
        merged.retain(|entry| {
            std::mem::replace(&mut self.seen[entry.color as usize], self.round) != self.round
        });
        merged.truncate(listed as usize);
        merged
    }

    /// That list for each subtree of each of the `levels`.
    fn lowest_of_subtrees(
        &mut self,
        points: &[Entry],
        levels: Range<u32>,
        listed: u32,
    ) -> Vec<Vec<Vec<Entry>>> {
        let mut lists: Vec<Vec<Vec<Entry>>> = Vec::new();
        for level in levels {
            let subtrees = match lists.last() {
                None => points.chunks(1 << level).map(|all| self.merge(all, &[], listed)).collect(),
                Some(children) => children
                    .chunks(2)
                    .map(|pair| {
                        self.merge(&pair[0], pair.get(1).map_or(&[], |right| right), listed)
                    })
                    .collect(),
            };
            lists.push(subtrees);
        }
        lists
    }
}
