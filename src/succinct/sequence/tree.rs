//! The shape of a sequence's wavelet tree.
//!
//! Its leaves are the symbols that occur, in order, so that a range of symbols is a few subtrees.
//! Of all such trees it is the one with the fewest bits: under H0 + 2 for each symbol (Gilbert and
//! Moore), and on real text within a few percent of H0.

use std::ops::Range;

/// The size of the alphabet: every byte, and one more.
pub(crate) const SYMBOLS: usize = 257;

#[derive(Clone, Copy)]
pub(super) enum Child {
    Symbol(u16),
    Node(u16),
}

/// It has a bit for each of its symbols in the sequence, which is set for those of its right child.
pub(super) struct Node {
    /// Where its bits lie among those of all nodes, and the ones before them.
    pub(super) bits: Range<u64>,
    pub(super) ones_before: u64,
    /// The lengths of its two children.
    pub(super) lens: [u32; 2],
    /// The least symbol of the right one.
    pub(super) split: u16,
    pub(super) children: [Child; 2],
}

pub(super) struct Tree {
    pub(super) root: Child,
    /// In preorder.
    pub(super) nodes: Vec<Node>,
}

impl Tree {
    /// The tree with these `splits` in preorder, if they make one. `counts` add up to a `u32`.
    pub(super) fn new(counts: &[u32], mut splits: impl Iterator<Item = u16>) -> Option<Tree> {
        let mut tree = Tree { root: Child::Symbol(0), nodes: Vec::new() };
        tree.root = tree.grow(&present(counts), counts, &mut splits)?;
        splits.next().is_none().then_some(tree)
    }

    /// The best tree, by dynamic programming over the runs of symbols.
    pub(super) fn best(counts: &[u32]) -> Tree {
        let symbols = present(counts);
        // For the symbols `first..end`: the bits of their best tree,
        // and where its root splits them.
        let mut best = vec![vec![(0u64, 0); symbols.len() + 1]; symbols.len() + 1];
        for first in (0..symbols.len()).rev() {
            for end in first + 2..=symbols.len() {
                let ways = (first + 1..end).map(|at| (best[first][at].0 + best[at][end].0, at));
                let (bits, at) = ways.min().expect("two symbols can be split");
                best[first][end] = (bits + u64::from(total(&symbols[first..end], counts)), at);
            }
        }
        let mut splits = Vec::new();
        let mut runs = vec![(0, symbols.len())];
        while let Some((first, end)) = runs.pop() {
            if end - first > 1 {
                let at = best[first][end].1;
                splits.push(symbols[at]);
                runs.extend([(at, end), (first, at)]);
            }
        }
        Tree::new(counts, splits.into_iter()).expect("the splits of a tree")
    }

    /// The number of bits in all nodes.
    pub(super) fn bits(&self) -> u64 {
        self.nodes.last().map_or(0, |last| last.bits.end)
    }

    /// The numbers of the nodes on the way to `symbol`, each with the side that is taken there.
    pub(super) fn path(&self, symbol: u16) -> impl Iterator<Item = (usize, bool)> {
        let mut child = self.root;
        std::iter::from_fn(move || {
            let Child::Node(number) = child else { return None };
            let node = &self.nodes[usize::from(number)];
            child = node.children[usize::from(symbol >= node.split)];
            Some((number.into(), symbol >= node.split))
        })
    }

    fn grow(
        &mut self,
        symbols: &[u16],
        counts: &[u32],
        splits: &mut impl Iterator<Item = u16>,
    ) -> Option<Child> {
        if symbols.len() < 2 {
            return Some(Child::Symbol(symbols.first().copied().unwrap_or(0)));
        }
        let number = self.nodes.len();
        let split = splits.next()?;
        let (left, right) =
            symbols.split_at(symbols.binary_search(&split).ok().filter(|&at| at > 0)?);
        self.nodes.push(Node {
            bits: self.bits()..self.bits() + u64::from(total(symbols, counts)),
            ones_before: self.nodes.last().map_or(0, |it| it.ones_before + u64::from(it.lens[1])),
            lens: [total(left, counts), total(right, counts)],
            split,
            children: [self.root; 2],
        });
        let children = [self.grow(left, counts, splits)?, self.grow(right, counts, splits)?];
        self.nodes[number].children = children;
        Some(Child::Node(number as u16))
    }
}

fn present(counts: &[u32]) -> Vec<u16> {
    (0..).zip(counts).filter(|(_, count)| **count > 0).map(|(symbol, _)| symbol).collect()
}

fn total(symbols: &[u16], counts: &[u32]) -> u32 {
    symbols.iter().map(|&symbol| counts[usize::from(symbol)]).sum()
}
