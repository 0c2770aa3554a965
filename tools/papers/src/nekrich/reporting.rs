//! Theorem 5.1: the K colors of a three-sided range are reported in O(1 + K/B) pages, from
//! O((N/B) lg lg N lg lg lg N) pages.
//!
//! Theorem 5.2: in O((lg lg N)^δ + K/B) pages, from O((N/B) lg lg N) pages.
//!
//! Theorem 6.4: in O(1 + K) time, from O(N) words.
//!
//! Each is a path-range tree whose lowest tier's nodes are smaller path-range trees. The nodes of
//! the other tiers are the structure of [`sweep`], whose (N/B)^(1/4) pages are fewer than those of
//! the list that failed in the tier below. A color is reported at most ten times: on each side by a
//! list, and by the two lists and two nodes of the smaller tree.

use std::ops::Range;

use anyhow::Result;

use super::path_range_tree::{PathRangeTree, Tier};
use super::{Entry, Query, Scale, height, lg, reduced, sweep};
use crate::store::{Address, Draft, Store};

/// The structures for three-sided color reporting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theorem {
    /// Lemma 2.3 alone, with δ = 1/4. It reports each color once.
    LinearSpace,
    /// Theorem 5.1: Lemma 3.1 over Lemma 4.2.
    OptimalQuery,
    /// Theorem 5.2: Lemma 3.1 over Lemma 4.1, with δ = 1/2.
    SmallerSpace,
    /// Theorem 6.4: Lemma 6.3 over itself, over Lemma 6.2.
    WordRam,
}

/// Reports the colors in three-sided ranges.
pub struct Reporter {
    plan: Plan,
    points: u32,
    address: Address,
}

impl Reporter {
    /// Builds the structure of `theorem`.
    pub fn write(draft: &mut Draft, points: &[Entry], theorem: Theorem, scale: Scale) -> Reporter {
        let plan = Plan::new(theorem, scale, height(points.len()));
        Reporter { address: plan.write(draft, points), points: points.len() as u32, plan }
    }

    /// The colors in `query`, each at least once and at most ten times.
    pub fn report(&self, store: &Store, query: &Query) -> Result<Vec<u32>> {
        let mut colors = Vec::new();
        self.plan.report(store, self.address, &query.within(0..self.points), &mut colors)?;
        Ok(colors)
    }
}

/// The kind and the parameters of a structure. All nodes of a tier share one.
pub(super) enum Plan {
    /// The points in order of x, to be scanned. That is one block in Lemma 4.2, and stands in for
    /// the table of all answers in Lemma 6.2.
    Scan,
    /// Lemma 2.3, with this B.
    Sweep(u32),
    /// Lemma 3.1, with a plan for each tier.
    Tree(PathRangeTree, Vec<Plan>),
    /// Corollary 6.1 in the node's own rank space, as in Lemma 6.3. All tiers above are the same.
    Reduced,
}

impl Plan {
    /// The plan for at most 2^height points.
    pub(super) fn new(theorem: Theorem, Scale { lg_block, lg_lg }: Scale, height: u32) -> Plan {
        let sweep = || Plan::Sweep(1 << lg_block);
        // Nodes of B 2^(step f(i)) points, and lists of B 2^(step (f(i) - 1)), for f(i) = 2^i.
        let tiers = move |step: u32| {
            (1..).map(move |i| (lg_block + (step << i), lg_block + (step << i) - step))
        };
        let lemma_4_1 = |height| Plan::tree(height, tiers(lg(lg_lg)), |_, _| sweep());
        let lemma_4_2 = |height| {
            let levels = [lg_block].into_iter().chain((2..).map(|i| lg_block + (1 << i)));
            let node = |tier, _| if tier == 0 { Plan::Scan } else { sweep() };
            Plan::tree(height, levels.map(|level| (level, level)), node)
        };
        let lemma_3_1 = |small: &dyn Fn(u32) -> Plan| {
            let node = |tier, level| if tier == 0 { small(level) } else { sweep() };
            Plan::tree(height, tiers(lg_lg), node)
        };
        match theorem {
            Theorem::LinearSpace => sweep(),
            Theorem::OptimalQuery => lemma_3_1(&lemma_4_2),
            Theorem::SmallerSpace => lemma_3_1(&lemma_4_1),
            Theorem::WordRam => Plan::lemma_6_3(height, lg_lg, &|level| {
                Plan::lemma_6_3(level, lg(level).min(lg_lg), &|_| Plan::Scan)
            }),
        }
    }

    /// Nodes of lg^f(i) t lg lg t points and lists of lg^(f(i) - 1) t, where `lg_lg` is lg lg t.
    fn lemma_6_3(height: u32, lg_lg: u32, small: &dyn Fn(u32) -> Plan) -> Plan {
        let tiers = (1..).map(|i| (lg(lg_lg) + (lg_lg << i), (lg_lg << i) - lg_lg));
        Plan::tree(height, tiers, |tier, level| match tier {
            0 => small(level),
            1 => Plan::Sweep(sweep::RAM_BLOCK),
            _ => Plan::Reduced,
        })
    }

    /// A tree whose `node` plans depend on the tier's number and level.
    fn tree(
        height: u32,
        tiers: impl Iterator<Item = (u32, u32)>,
        node: impl Fn(usize, u32) -> Plan,
    ) -> Plan {
        let tree = PathRangeTree::new(height, tiers);
        let plans = tree.tiers.iter().enumerate().map(|(number, tier)| node(number, tier.level));
        let plans = plans.collect();
        Plan::Tree(tree, plans)
    }

    pub(super) fn write(&self, draft: &mut Draft, points: &[Entry]) -> Address {
        match self {
            Plan::Scan => write_entries(draft, points),
            Plan::Sweep(block) => sweep::write(draft, points, *block),
            Plan::Reduced => unreachable!("its tree writes it"),
            Plan::Tree(tree, plans) => {
                let mut reduced = reduced::Writer::new(tree, points);
                let write_node =
                    |draft: &mut Draft, tier: usize, x: Range<usize>| match &plans[tier] {
                        Plan::Reduced => reduced.write(draft, tier, x),
                        plan => plan.write(draft, &points[x]),
                    };
                tree.write(draft, points, write_entries, write_node)
            }
        }
    }

    /// Appends the colors of `query`, which lies within the points.
    pub(super) fn report(
        &self,
        store: &Store,
        address: Address,
        query: &Query,
        colors: &mut Vec<u32>,
    ) -> Result<()> {
        let (tree, plans) = match self {
            Plan::Scan => return scan(store, address, query, colors),
            Plan::Sweep(_) => return sweep::report(store, address, query, colors),
            Plan::Reduced => unreachable!("its tree reads it"),
            Plan::Tree(tree, plans) => (tree, plans),
        };
        let serves = |tier: Tier, list: Address| {
            let list = store.table::<2>(list)?;
            Ok(list.len < tier.listed || list.row(list.len - 1)?[0] >= query.below)
        };
        for piece in tree.pieces(store, address, query, serves)? {
            if let Some(list) = piece.list {
                let list = store.table::<2>(list)?;
                for index in 0..list.len {
                    let [y, color] = list.row(index)?;
                    if y >= query.below {
                        break;
                    }
                    colors.push(color);
                }
            }
            match &plans[piece.tier] {
                Plan::Reduced => reduced::report(store, tree, address, &piece, colors)?,
                plan => plan.report(store, piece.node, &piece.query, colors)?,
            }
        }
        Ok(())
    }
}

fn write_entries(draft: &mut Draft, entries: &[Entry]) -> Address {
    draft.table(&entries.iter().map(|entry| [entry.y, entry.color]).collect::<Vec<_>>())
}

/// Appends each color of `query` once.
fn scan(store: &Store, address: Address, query: &Query, colors: &mut Vec<u32>) -> Result<()> {
    let points = store.table::<2>(address)?;
    let mut found = Vec::new();
    for x in query.x.clone() {
        let [y, color] = points.row(x)?;
        if y < query.below {
            found.push(color);
        }
    }
    found.sort_unstable();
    found.dedup();
    colors.extend(found);
    Ok(())
}
