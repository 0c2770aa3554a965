//! Checks that a polygon has a definite inside, by Shamos and Hoey's sweep, in O(v lg v).
//!
//! With the outer ring counterclockwise and the holes clockwise, the edges that a vertical line
//! meets must run right, left, right and so on, from the bottom up. The first two edges to cross
//! are neighbours on that line before they do. So it is enough to look at each new pair of
//! neighbours.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};

use robust::{Coord, orient2d};

use super::plane::Position;

/// Positions are ordered by x and then by y, as if the line leaned a little.
#[derive(Clone, Copy, PartialEq)]
struct Edge {
    left: Position,
    right: Position,
    runs_right: bool,
}

/// The edges that the line meets, from the bottom up.
#[derive(Default)]
struct SweepLine {
    edges: BTreeSet<Edge>,
    /// Those that have a new neighbour above them since the last check.
    touched: Vec<Edge>,
}

/// Turns the rings of one polygon so that its inside is to their left, or says what is wrong.
pub(super) fn orient_and_check(rings: &mut [Vec<Position>]) -> Result<(), String> {
    for (number, ring) in rings.iter_mut().enumerate() {
        let first = (0..ring.len()).min_by(|&a, &b| order(ring[a], ring[b])).unwrap_or(0);
        let [before, after] = neighbours(ring, first);
        if turn(before, ring[first], after).is_gt() != (number == 0) {
            ring.reverse();
        }
    }
    let mut vertices: Vec<(Position, u32, u32)> = (rings.iter().zip(0..))
        .flat_map(|(ring, number)| ring.iter().zip(0..).map(move |(&it, at)| (it, number, at)))
        .collect();
    vertices.sort_unstable_by(|a, b| order(a.0, b.0));

    let mut line = SweepLine::default();
    for same in vertices.chunk_by(|a, b| a.0 == b.0) {
        let here @ [x, y] = same[0].0;
        let edges = same.iter().flat_map(|&(_, ring, at)| {
            let [before, after] = neighbours(&rings[ring as usize], at as usize);
            [Edge::new(before, here), Edge::new(here, after)]
        });
        let mut ending = edges.clone().filter(|it| it.right == here);
        let mut starting = edges.filter(|it| it.left == here);
        ending.try_for_each(|edge| line.remove(edge))?;
        starting.try_for_each(|edge| line.insert(edge))?;
        if !line.alternates()? {
            return Err(format!(
                "at ({x}, {y}) rings cross, or a hole lies outside its polygon or in another hole"
            ));
        }
    }
    Ok(())
}

impl SweepLine {
    fn remove(&mut self, edge: Edge) -> Result<(), String> {
        self.edges.remove(&edge);
        let Some(below) = self.below(edge) else { return Ok(()) };
        self.touched.push(below);
        self.above(below).map_or(Ok(()), |above| below.check_apart(above))
    }

    fn insert(&mut self, edge: Edge) -> Result<(), String> {
        if !self.edges.insert(edge) {
            let [x, y] = edge.left;
            return Err(format!("two edges overlap from ({x}, {y}) on"));
        }
        self.touched.extend(self.below(edge).into_iter().chain([edge]));
        Ok(())
    }

    /// Whether the new neighbours run in opposite directions. It fails if they cross.
    fn alternates(&mut self) -> Result<bool, String> {
        let mut alternates = self.edges.first().is_none_or(|lowest| lowest.runs_right);
        self.touched.dedup();
        while let Some(touched) = self.touched.pop() {
            // It may have ended since.
            let mut upwards = self.edges.range(touched..);
            if let (Some(&edge), Some(&above)) = (upwards.next(), upwards.next()) {
                edge.check_apart(above)?;
                alternates &= edge.runs_right != above.runs_right;
            }
        }
        Ok(alternates)
    }

    fn below(&self, edge: Edge) -> Option<Edge> {
        self.edges.range(..edge).next_back().copied()
    }

    fn above(&self, edge: Edge) -> Option<Edge> {
        self.edges.range((Excluded(edge), Unbounded)).next().copied()
    }
}

impl Edge {
    fn new(from: Position, to: Position) -> Edge {
        let runs_right = order(from, to).is_lt();
        let (left, right) = if runs_right { (from, to) } else { (to, from) };
        Edge { left, right, runs_right }
    }

    /// Whether the ends of `other` lie on different sides of this edge's line.
    fn separates(self, other: Edge) -> bool {
        let [left, right] = [other.left, other.right].map(|end| self.side(end));
        left.is_ne() && left == right.reverse()
    }

    fn check_apart(self, other: Edge) -> Result<(), String> {
        if !(self.separates(other) && other.separates(self)) {
            return Ok(());
        }
        let spelled = |Edge { left: [a, b], right: [c, d], .. }| format!("({a}, {b})-({c}, {d})");
        Err(format!("the edges {} and {} cross", spelled(self), spelled(other)))
    }

    /// Greater for a position above the edge's line.
    fn side(self, position: Position) -> Ordering {
        if position == self.left || position == self.right {
            return Ordering::Equal;
        }
        turn(self.left, self.right, position)
    }
}

/// Of two edges on the line, the later one starts above or below the other, or leaves it so.
impl Ord for Edge {
    fn cmp(&self, other: &Edge) -> Ordering {
        if order(self.left, other.left).is_lt() {
            return other.cmp(self).reverse();
        }
        other.side(self.left).then_with(|| other.side(self.right))
    }
}

impl PartialOrd for Edge {
    fn partial_cmp(&self, other: &Edge) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Eq for Edge {}

fn neighbours(ring: &[Position], at: usize) -> [Position; 2] {
    [ring[at.checked_sub(1).unwrap_or(ring.len() - 1)], *ring.get(at + 1).unwrap_or(&ring[0])]
}

fn order(a: Position, b: Position) -> Ordering {
    a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]))
}

/// Greater for a turn to the left.
fn turn(a: Position, b: Position, c: Position) -> Ordering {
    let [a, b, c] = [a, b, c].map(|[x, y]| Coord { x, y });
    orient2d(a, b, c).partial_cmp(&0.0).unwrap_or(Ordering::Equal)
}
