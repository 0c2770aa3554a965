//! Theorem 2.1: the union of the positive orthants of n points in d dimensions is the union of
//! O(n^⌊d/2⌋) disjoint boxes, and B such boxes are found in O((n + B) lg^(d-1) n) time.
//!
//! Each box belongs to a *maximal empty orthant*: a negative orthant that holds no point, and has
//! a point s_i on its facet across each axis i on which it is bounded. The sweep of section 3.1
//! finds those. Of random points there are O(n lg^(d-1) n), also after doubling (Theorem 3.2).

use std::collections::{BTreeMap, BinaryHeap};

use crate::{Interval, Point, rank_space};

/// For each axis, the point that bounds an empty orthant there, if any does.
type Orthant = Vec<Option<usize>>;

/// Disjoint boxes whose union is the set of all places that dominate one of the `points`.
///
/// Every box is open upwards on the first axis. Colors play no part.
pub fn decompose(points: &[Point]) -> Vec<Vec<Interval>> {
    let orthants = maximal_empty_orthants(points);
    orthants.iter().filter_map(|orthant| box_of(orthant, points)).collect()
}

/// The box B(O) of Lemma 3.1. There is none if O is open on the first axis, or if ties leave the
/// box empty.
fn box_of(orthant: &Orthant, points: &[Point]) -> Option<Vec<Interval>> {
    let mut intervals = vec![points[orthant[0]?].at[0]..=u32::MAX];
    for axis in 1..orthant.len() {
        let low = orthant[..axis].iter().flatten().map(|&point| points[point].at[axis]).max()?;
        let high = match orthant[axis] {
            Some(point) => points[point].at[axis].checked_sub(1).filter(|&high| low <= high)?,
            None => u32::MAX,
        };
        intervals.push(low..=high);
    }
    Some(intervals)
}

/// Each maximal empty orthant, as the index of the point that bounds it on each axis.
///
/// A hyperplane sweeps along the last axis, and keeps the maximal empty orthants of the points
/// behind it, in one dimension less. A point ends those that hold it, and starts the ones that
/// have it on a facet.
pub fn maximal_empty_orthants(points: &[Point]) -> Vec<Vec<Option<usize>>> {
    let Some(first) = points.first() else { return Vec::new() };
    let last_axis = first.at.len() - 1;
    let (points, _) = rank_space::rank(points, last_axis + 1);
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_key(|&point| points[point].at[last_axis]);

    let mut sweep = Sweep { points: &points, orthants: Vec::new(), apexes: RangeTree::default() };
    sweep.start(vec![None; last_axis]);
    let mut found = Vec::new();
    for point in order {
        let at = &points[point].at[..last_axis];
        for mut orthant in sweep.end_those_holding(at) {
            for axis in 0..last_axis {
                // The facet moves in to the point. The others must keep their points.
                let keeps = |other: usize| {
                    other == axis || orthant[other].is_none_or(|s| points[s].at[axis] < at[axis])
                };
                if (0..last_axis).all(keeps) {
                    let mut shrunk = orthant.clone();
                    shrunk[axis] = Some(point);
                    sweep.start(shrunk);
                }
            }
            orthant.push(Some(point));
            found.push(orthant);
        }
    }
    for mut orthant in sweep.orthants.into_iter().flatten() {
        orthant.push(None);
        found.push(orthant);
    }
    found
}

/// The empty orthants on the sweeping hyperplane.
struct Sweep<'a> {
    /// In rank space.
    points: &'a [Point],
    /// All that were started. Those that have ended are `None`.
    orthants: Vec<Option<Orthant>>,
    apexes: RangeTree,
}

impl Sweep<'_> {
    fn start(&mut self, orthant: Orthant) {
        let infinity = self.points.len() as u32;
        let coordinate = |axis: usize| orthant[axis].map_or(infinity, |s| self.points[s].at[axis]);
        let apex: Vec<_> = (0..orthant.len()).map(coordinate).collect();
        self.apexes.insert(&apex, self.orthants.len());
        self.orthants.push(Some(orthant));
    }

    fn end_those_holding(&mut self, at: &[u32]) -> Vec<Orthant> {
        let mut ids = Vec::new();
        self.apexes.remove_above(at, self.points.len() as u32, &mut ids);
        ids.into_iter().filter_map(|id| self.orthants[id].take()).collect()
    }
}

/// The dynamic range tree of the apexes: a Fenwick tree on each axis but the last, and a heap.
///
/// Node i covers as many coordinates from i on as its lowest one is worth: 12 = 0b1100 covers 12 to
/// 15. So 13 is in the nodes 13, 12 and 8, and the coordinates from 5 on are in 5, 6, 8, 16 and so
/// on. An apex leaves the heap in which it is found, and its other copies when they come up.
#[derive(Default)]
struct RangeTree {
    nodes: BTreeMap<u32, RangeTree>,
    heap: BinaryHeap<(u32, usize)>,
}

impl RangeTree {
    fn insert(&mut self, apex: &[u32], id: usize) {
        match *apex {
            [] => self.heap.push((0, id)),
            [last] => self.heap.push((last, id)),
            [mut node, ref rest @ ..] => {
                while node > 0 {
                    self.nodes.entry(node).or_default().insert(rest, id);
                    node -= 1 << node.trailing_zeros();
                }
            }
        }
    }

    /// Moves the apexes that exceed `at` on every axis to `ids`. None exceeds `infinity`.
    fn remove_above(&mut self, at: &[u32], infinity: u32, ids: &mut Vec<usize>) {
        match *at {
            [] => ids.extend(self.heap.drain().map(|(_, id)| id)),
            [last] => {
                while let Some(&(_, id)) = self.heap.peek().filter(|top| top.0 > last) {
                    ids.push(id);
                    self.heap.pop();
                }
            }
            [first, ref rest @ ..] => {
                let mut node = first + 1;
                while node <= infinity {
                    if let Some(inner) = self.nodes.get_mut(&node) {
                        inner.remove_above(rest, infinity, ids);
                    }
                    node += 1 << node.trailing_zeros();
                }
            }
        }
    }
}
