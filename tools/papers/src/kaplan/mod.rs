//! Kaplan, Rubin, Sharir and Verbin, *Counting Colors in Boxes*.
//!
//! A query is a point in a dual space. The queries that hold a given color form a union of
//! orthants there, which is cut into disjoint boxes. So a query stabs one box for each of its
//! colors, and counting colors becomes counting boxes.
//!
//! | module | section |
//! |---|---|
//! | [`decomposition`] | Theorem 2.1 and section 3 |
//! | [`counter`] | Theorems 2.2 to 2.5, 3.3 and 3.4 |
//! | [`suffixes`] | Theorem 2.6 |
//! | [`splitting`] | Theorem 4.1 and Corollary 4.2 |
//! | [`bucketing`] | Theorems 4.3 and 4.4 |
//! | [`grid`] | Theorem 4.5 |
//! | [`reductions`] | Theorems 5.1 to 5.3 |
//! | [`products`] | Lemmas 5.4 and 5.5, and Theorem 5.6 |

pub mod bucketing;
pub mod counter;
pub mod decomposition;
pub mod grid;
pub mod products;
pub mod reductions;
pub mod splitting;
pub mod suffixes;

mod cascade;
mod range_tree;
mod segment_tree;

use std::collections::BTreeMap;

pub use bucketing::Bucketing;
pub use counter::{Bounded, Counter};
pub use grid::Grid;
pub use splitting::Splitting;
pub use suffixes::Suffixes;

use crate::{Interval, Point};

/// A box of the decomposition of one color's union of orthants.
struct ColoredBox {
    intervals: Vec<Interval>,
    color: u32,
}

/// The sets P_c, in order of color.
fn by_color(points: &[Point]) -> Vec<Vec<Point>> {
    let mut sets = BTreeMap::<u32, Vec<Point>>::new();
    for point in points {
        sets.entry(point.color).or_default().push(point.clone());
    }
    sets.into_values().collect()
}
