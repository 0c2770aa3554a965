//! Theorem 4.1: for any X, colors in rectangles are counted in O(X lg^7 n) time and
//! O((n/X)² lg^6 n + n lg^4 n) words. Theorem 4.4 uses the same in any dimension.
//!
//! A binary tree on the last axis splits a query into two halves, each open on one side. Each
//! half's colors are a disjoint union of *canonical sets*, so by equation (4)
//!
//! ```text
//! colors = Σ |s| + Σ |t| - Σ |s ∩ t|      for the sets s of one half and t of the other
//! ```
//!
//! A set of more than X colors is *heavy*. Each node has a matrix of |s ∩ t| for its heavy sets.
//! The colors of a light set are looked up in the other set one by one.

use anyhow::Result;

use super::counter::{boxes, dual_query, sides};
use super::products::{Row, all_products};
use super::{Bounded, ColoredBox, segment_tree};
use crate::store::{Address, Draft, NULL, Store, Table};
use crate::{Interval, Point, check_axes, contains};

/// The number of a light set, in place of its row or column in the matrix.
const LIGHT: u32 = u32::MAX;

/// Counts colors in boxes from the canonical sets of their two halves.
pub struct Splitting {
    axes: usize,
    points: u32,
    root: Address,
}

/// The parts of a query's answer.
pub(super) enum Parts {
    /// The query came to a single point, which gives this count.
    Leaf(u32),
    /// The canonical sets of the lower and the upper half, and their node's matrix.
    Halves { sets: [Vec<Address>; 2], matrix: Address, columns: u32 },
}

/// A canonical set: its number among the heavy sets of its half, and its colors in order.
pub(super) struct Set<'a> {
    number: u32,
    pub(super) colors: Table<'a, 1>,
}

impl Set<'_> {
    pub(super) fn open(store: &Store, address: Address) -> Result<Set<'_>> {
        let [number, colors] = store.words(address, 0)?;
        Ok(Set { number, colors: store.column(colors)? })
    }

    /// How many of its colors `other` has too.
    fn common(&self, other: &Set<'_>) -> Result<u32> {
        let mut common = 0;
        let mut next = 0;
        for color in self.colors.values(0..self.colors.len)? {
            next = other.colors.prefix(next..other.colors.len, |key| key < color)?;
            common += u32::from(next < other.colors.len && other.colors.get(next)? == color);
        }
        Ok(common)
    }
}

impl Splitting {
    /// Builds it for points with so many `axes`, with `threshold` as X.
    pub fn write(draft: &mut Draft, points: &[Point], axes: usize, threshold: usize) -> Splitting {
        let mut points = points.to_vec();
        points.sort_by_key(|point| point.at[axes - 1]);
        let root = write_node(draft, &points, threshold);
        Splitting { axes, points: points.len() as u32, root }
    }

    /// The number of colors in `query`.
    pub fn count(&self, store: &Store, query: &[Interval]) -> Result<u32> {
        let (sets, matrix, columns) = match self.parts(store, query)? {
            Parts::Leaf(count) => return Ok(count),
            Parts::Halves { sets, matrix, columns } => (sets, matrix, columns),
        };
        let open = |half: &[Address]| -> Result<Vec<_>> {
            half.iter().map(|&set| Set::open(store, set)).collect()
        };
        let lower = open(&sets[0])?;
        let upper = open(&sets[1])?;
        let matrix = store.column(matrix)?;
        let mut count: u32 = lower.iter().chain(&upper).map(|set| set.colors.len).sum();
        for s in &lower {
            for t in &upper {
                count -= if s.number != LIGHT && t.number != LIGHT {
                    matrix.get(s.number * columns + t.number)?
                } else if s.colors.len <= t.colors.len {
                    s.common(t)?
                } else {
                    t.common(s)?
                };
            }
        }
        Ok(count)
    }

    /// Walks to the highest node that splits `query`, and stabs its two halves.
    pub(super) fn parts(&self, store: &Store, query: &[Interval]) -> Result<Parts> {
        check_axes(query, self.axes)?;
        let (last, others) = query.split_last().expect("there is an axis");
        if self.points == 0 || last.is_empty() {
            return Ok(Parts::Leaf(0));
        }
        let mut node = self.root;
        let mut points = self.points;
        while points > 1 {
            let [lower_end, upper_start, left, right] = store.words(node, 0)?;
            if *last.end() < upper_start {
                node = left;
                points /= 2;
            } else if *last.start() > lower_end {
                node = right;
                points -= points / 2;
            } else {
                let [lower, upper, matrix, columns] = store.words(node, 4)?;
                let lower = stab(store, lower, others, *last.start()..=u32::MAX, Bounded::Below)?;
                let upper = stab(store, upper, others, 0..=*last.end(), Bounded::Above)?;
                return Ok(Parts::Halves { sets: [lower, upper], matrix, columns });
            }
        }
        let at = (0..self.axes as u32).map(|axis| store.word(node, axis));
        Ok(Parts::Leaf(contains(query, &at.collect::<Result<Vec<_>>>()?).into()))
    }
}

/// Corollary 4.2: the counts of m rectangles that are known in advance, in O*(n √m + m) time.
///
/// The plain product takes O*(n²/X) time and the queries O*(mX), so X is n / √m.
pub fn count_offline(points: &[Point], queries: &[Vec<Interval>]) -> Result<Vec<u32>> {
    let mut draft = Draft::default();
    let threshold = (points.len() / queries.len().isqrt().max(1)).max(1);
    let splitting = Splitting::write(&mut draft, points, 2, threshold);
    let store = draft.publish()?;
    queries.iter().map(|query| splitting.count(&store, query)).collect()
}

/// A leaf is its point's coordinates. The `points` are in order of the last axis.
fn write_node(draft: &mut Draft, points: &[Point], threshold: usize) -> Address {
    match points {
        [] => return NULL,
        [point] => return draft.words(&point.at),
        _ => {}
    }
    let last_axis = points[0].at.len() - 1;
    let (lower, upper) = points.split_at(points.len() / 2);
    let left = write_node(draft, lower, threshold);
    let right = write_node(draft, upper, threshold);
    let (lower_sets, rows) = write_half(draft, lower, Bounded::Below, threshold);
    let (upper_sets, columns) = write_half(draft, upper, Bounded::Above, threshold);
    let matrix = draft.column(&all_products(&[&rows, &columns]));
    let lower_end = lower[lower.len() - 1].at[last_axis];
    let upper_start = upper[0].at[last_axis];
    let columns = columns.len() as u32;
    draft.words(&[lower_end, upper_start, left, right, lower_sets, upper_sets, matrix, columns])
}

/// Writes a layer of segment trees for every side, with canonical sets innermost. Also returns
/// the heavy sets.
fn write_half(
    draft: &mut Draft,
    points: &[Point],
    last: Bounded,
    threshold: usize,
) -> (Address, Vec<Row>) {
    let bounds = half_bounds(points[0].at.len(), last);
    let boxes = boxes(points, &bounds);
    let boxes: Vec<_> = boxes.iter().collect();
    let mut heavy = Vec::new();
    let mut write_set = |draft: &mut Draft, boxes: &[&ColoredBox]| {
        // The boxes came in order of color, and a color's boxes never share a node.
        let colors: Row = boxes.iter().map(|item| item.color).collect();
        let column = draft.column(&colors);
        let mut number = LIGHT;
        if colors.len() > threshold {
            number = heavy.len() as u32;
            heavy.push(colors);
        }
        draft.words(&[number, column])
    };
    let tree = segment_tree::write(draft, &boxes, 0..sides(&bounds), &mut write_set);
    (tree, heavy)
}

/// The canonical sets of the half of a query that has `last` on the last axis.
fn stab(
    store: &Store,
    tree: Address,
    others: &[Interval],
    last: Interval,
    bounded: Bounded,
) -> Result<Vec<Address>> {
    let half = [others, &[last]].concat();
    let dual = dual_query(&half, &half_bounds(half.len(), bounded))?;
    let mut sets = Vec::new();
    segment_tree::stab(store, tree, &dual, 0..dual.len(), &mut |set| {
        sets.push(set);
        Ok(())
    })?;
    Ok(sets)
}

fn half_bounds(axes: usize, last: Bounded) -> Vec<Bounded> {
    let mut bounds = vec![Bounded::Both; axes];
    bounds[axes - 1] = last;
    bounds
}
