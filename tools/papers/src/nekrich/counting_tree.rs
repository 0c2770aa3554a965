//! The structure D̄(v) of section 8: it counts the points of a three-sided range among m, in
//! O(log_B m) pages and O(m lg m) bits.
//!
//! It is a tree of degree B on the y-ranks, after Agarwal et al. Each level has one digit of every
//! rank, ordered by the digits above and then by x. Every so often, a row of counters has how many
//! digits so far are below each value. A count reads one row and scans the digits after it, where
//! JáJá et al. look them up in a table.
//!
//! Lemma 8.1 finds the rank of a query's top without a copy of the y: a B-tree has every Δ-th, and
//! a binary search among the others goes through their x to the one array of all y.

use std::ops::Range;

use anyhow::Result;

use super::{Query, height};
use crate::b_tree;
use crate::store::{Address, Draft, Store, Table, partition_point};

/// The parameters that all nodes of a structure share.
#[derive(Clone, Copy)]
pub(super) struct CountingTree {
    /// lg B.
    pub(super) digit_bits: u32,
    /// Δ.
    pub(super) sample: u32,
}

impl CountingTree {
    /// Writes the tree of the points with these `ys`.
    pub(super) fn write(self, draft: &mut Draft, ys: &[u32]) -> Address {
        let mut xs: Vec<u32> = (0..ys.len() as u32).collect();
        xs.sort_by_key(|&x| ys[x as usize]);
        let samples = xs.iter().step_by(self.sample as usize).map(|&x| ys[x as usize]);
        let samples: Vec<_> = samples.collect();
        let mut record = vec![b_tree::write(draft, &samples), draft.column(&xs)];

        let mut ranks = vec![0; ys.len()];
        for (rank, &x) in (0u32..).zip(&xs) {
            ranks[x as usize] = rank;
        }
        let depth = self.depth(ys.len() as u32);
        for shift in (0..depth).rev().map(|level| level * self.digit_bits) {
            let digits: Vec<_> = ranks.iter().map(|rank| self.digit(*rank, shift)).collect();
            let mut below = vec![0; self.degree() as usize + 1];
            let mut counters = below.clone();
            for stretch in digits.chunks_exact(self.stride(depth) as usize) {
                let mut sorted = stretch.to_vec();
                sorted.sort_unstable();
                for (value, below) in (0..).zip(&mut below) {
                    *below += sorted.partition_point(|&digit| digit < value) as u32;
                }
                counters.extend(&below);
            }
            record.extend([draft.column(&digits), draft.column(&counters)]);
            ranks.sort_by_key(|rank| rank >> shift);
        }
        draft.words(&record)
    }

    /// The number of points in `query`. Their y are those of `all_ys` from `first` on.
    pub(super) fn count(
        self,
        store: &Store,
        tree: Address,
        all_ys: Address,
        first: u32,
        query: &Query,
    ) -> Result<u32> {
        let [samples, xs] = store.words(tree, 0)?;
        let xs = store.column(xs)?;
        let all_ys = store.column(all_ys)?;
        let sampled = b_tree::rank(store, samples, |y| y < query.below)?;
        if sampled == 0 {
            return Ok(0);
        }
        let candidates = (sampled - 1) * self.sample + 1..xs.len.min(sampled * self.sample);
        let top = partition_point(candidates, |rank| {
            Ok(all_ys.get(first + xs.get(rank)?)? < query.below)
        })?;
        if top == xs.len {
            return Ok(query.x.len() as u32);
        }

        // The ranks are a permutation, so a node starts in its level at its own least rank, and the
        // nodes before it have each digit equally often.
        let depth = self.depth(xs.len);
        let mut count = 0;
        let mut node = 0;
        let mut range = query.x.clone();
        for level in 0..depth {
            if range.is_empty() {
                break;
            }
            let shift = (depth - 1 - level) * self.digit_bits;
            let digit = self.digit(top, shift);
            let [digits, counters] = store.words(tree, 2 + 2 * level)?;
            let tables = [store.column(digits)?, store.column(counters)?];
            let start = self.places(&tables, depth, digit, range.start)?;
            let end = self.places(&tables, depth, digit, range.end)?;
            count += end.start - start.start;
            let equal_before_node = node >> self.digit_bits;
            node += digit << shift;
            let in_child = |places: Range<u32>| node + places.len() as u32 - equal_before_node;
            range = in_child(start)..in_child(end);
        }
        Ok(count)
    }

    /// The places that `digit` would have if the digits before `end` were sorted.
    fn places(
        self,
        [digits, counters]: &[Table<'_, 1>; 2],
        depth: u32,
        digit: u32,
        end: u32,
    ) -> Result<Range<u32>> {
        let row = end / self.stride(depth);
        let counter = row * (self.degree() + 1) + digit;
        let mut places = counters.get(counter)?..counters.get(counter + 1)?;
        for other in digits.values(row * self.stride(depth)..end)? {
            places.start += u32::from(other < digit);
            places.end += u32::from(other <= digit);
        }
        Ok(places)
    }

    fn degree(self) -> u32 {
        1 << self.digit_bits
    }

    fn digit(self, rank: u32, shift: u32) -> u32 {
        (rank >> shift) % self.degree()
    }

    fn depth(self, points: u32) -> u32 {
        height(points as usize).div_ceil(self.digit_bits)
    }

    /// The digits from one row of counters to the next. They take as many bits as the row.
    fn stride(self, depth: u32) -> u32 {
        self.degree() * depth
    }
}
