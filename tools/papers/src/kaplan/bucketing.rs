//! Theorem 4.3: for any X, colors in boxes are counted in O(X lg^d n + lg^(2d-1) n) time and
//! O(n^d / X^(d-1) lg^(2d-1) n) words.
//!
//! Theorem 4.4: with box-splitting, in O(X lg^(4d-1) n) time and
//! O(n^(d-1) / X^(d-2) lg^(2d-1) n + (n/X)^(2d-2) lg^(4d-2) n) words.
//!
//! A *bucket* has the colors with 2^i to 2^(i+1) - 1 points. In a bucket of at most X colors, a
//! query tests each color for emptiness. A fuller bucket's colors have under n/X points each, so
//! their decompositions are small.

use anyhow::Result;

use super::{Bounded, Counter, Splitting, by_color, range_tree};
use crate::store::{Address, Draft, Store};
use crate::{Interval, Point, check_axes};

/// Counts the colors of each bucket in the way that suits their number.
pub struct Bucketing {
    axes: usize,
    /// A range tree for each color of the buckets with at most X.
    tested: Address,
    full: FullBuckets,
}

enum FullBuckets {
    Stabbed(Counter),
    Split(Vec<Splitting>),
}

impl Bucketing {
    /// Theorem 4.3, with `threshold` as X. The full buckets share one [`Counter`].
    pub fn write(draft: &mut Draft, points: &[Point], axes: usize, threshold: usize) -> Bucketing {
        let (tested, full) = write_tested(draft, points, threshold);
        let counter = Counter::write(draft, &full.concat(), &vec![Bounded::Both; axes]);
        Bucketing { axes, tested, full: FullBuckets::Stabbed(counter) }
    }

    /// Theorem 4.4, with `threshold` as X. Each full bucket has a [`Splitting`].
    pub fn write_split(draft: &mut Draft, points: &[Point], axes: usize, threshold: usize) -> Self {
        let (tested, full) = write_tested(draft, points, threshold);
        let split = full.iter().map(|bucket| Splitting::write(draft, bucket, axes, threshold));
        Bucketing { axes, tested, full: FullBuckets::Split(split.collect()) }
    }

    /// The number of colors in `query`.
    pub fn count(&self, store: &Store, query: &[Interval]) -> Result<u32> {
        check_axes(query, self.axes)?;
        let mut count = match &self.full {
            FullBuckets::Stabbed(counter) => counter.count(store, query)?,
            FullBuckets::Split(buckets) => {
                buckets.iter().map(|bucket| bucket.count(store, query)).sum::<Result<_>>()?
            }
        };
        let tested = store.column(self.tested)?;
        for tree in tested.values(0..tested.len)? {
            count += u32::from(!range_tree::is_empty(store, tree, query)?);
        }
        Ok(count)
    }
}

/// Writes the colors that are tested one by one. Also returns the points of each full bucket.
fn write_tested(
    draft: &mut Draft,
    points: &[Point],
    threshold: usize,
) -> (Address, Vec<Vec<Point>>) {
    let mut colors = by_color(points);
    colors.sort_by_key(Vec::len);
    let mut trees = Vec::new();
    let mut full = Vec::new();
    for bucket in colors.chunk_by(|a, b| a.len().ilog2() == b.len().ilog2()) {
        if bucket.len() <= threshold {
            trees.extend(bucket.iter().map(|color| range_tree::write_for_emptiness(draft, color)));
        } else {
            full.push(bucket.concat());
        }
    }
    (draft.column(&trees), full)
}
