//! Theorem 2.6: colors in boxes are counted in O(lg^(2d-2) n) time and O(n^d lg^(2d-2) n) words.
//!
//! There is a [`Counter`] for each suffix of the points along the last axis. A query's lower bound
//! there chooses the suffix, and that leaves one side less. The same saves a logarithm for any
//! other even number of sides, as in orthants of four dimensions.

use anyhow::Result;

use super::counter::{dual_points, dual_query, sides};
use super::{Bounded, Counter};
use crate::store::{Address, Draft, Store};
use crate::{Interval, Point};

/// A counter for each value of one bound of the queries.
pub struct Suffixes {
    bounds: Vec<Bounded>,
    /// The greatest dual coordinate that each counter has, and the counter.
    counters: Address,
}

impl Suffixes {
    /// Builds it for queries with the given `bounds`, which must make at least two sides.
    pub fn write(draft: &mut Draft, points: &[Point], bounds: &[Bounded]) -> Suffixes {
        // In the dual space every side is an upper bound, and a suffix is a prefix.
        let mut keyed = Vec::new();
        for mut point in dual_points(points, bounds) {
            keyed.push((point.at.remove(chosen_side(bounds)), point));
        }
        keyed.sort_by_key(|(key, _)| *key);
        let (keys, points): (Vec<u32>, Vec<Point>) = keyed.into_iter().unzip();

        let mut counters = Vec::new();
        let mut end = 0;
        for equal in keys.chunk_by(u32::eq) {
            end += equal.len();
            let orthants = vec![Bounded::Above; points[0].at.len()];
            counters.push([equal[0], Counter::write(draft, &points[..end], &orthants).tree]);
        }
        Suffixes { bounds: bounds.to_vec(), counters: draft.table(&counters) }
    }

    /// The number of colors in `query`.
    pub fn count(&self, store: &Store, query: &[Interval]) -> Result<u32> {
        let mut dual = dual_query(query, &self.bounds)?;
        let bound = dual.remove(chosen_side(&self.bounds));
        let counters = store.table::<2>(self.counters)?;
        let Some(last) = counters.prefix(0..counters.len, |key| key <= bound)?.checked_sub(1)
        else {
            return Ok(0);
        };
        let [_, tree] = counters.row(last)?;
        let orthant: Vec<_> = dual.iter().map(|&high| 0..=high).collect();
        Counter { bounds: vec![Bounded::Above; dual.len()], tree }.count(store, &orthant)
    }
}

/// The dual axis of the last axis's lower bound, or of its only one.
fn chosen_side(bounds: &[Bounded]) -> usize {
    assert!(sides(bounds) >= 2, "one side is left for the counters");
    sides(&bounds[..bounds.len() - 1])
}
