//! Nekrich, *Efficient Range Searching for Categorical and Plain Data*.
//!
//! A *path-range tree* keeps, for some paths of a binary tree on x, the lowest points that hang off
//! each path. A three-sided query is two such paths and two small subtrees. It tries short lists
//! first, and moves on to longer ones only if its answer is large enough to pay for them.
//!
//! | module | section |
//! |---|---|
//! | [`sweep`], over `persistent` | 2, and Corollary 6.1 |
//! | `path_range_tree` | 3: the tree that the next four share |
//! | [`reporting`], over `reduced` | 3, 4 and 6, and Theorems 5.1 and 5.2 |
//! | [`four_sided`] | Theorems 5.3, 5.4 and 6.4 |
//! | [`approximate`] | 7 |
//! | [`adaptive`], over `counting_tree` | 8 |
//! | [`reduction`] | rank space, and section 9 |
//!
//! The structures work in rank space: the points are a slice of [`Entry`], and x is the index.

pub mod adaptive;
pub mod approximate;
pub mod four_sided;
pub mod reduction;
pub mod reporting;
pub mod sweep;

mod counting_tree;
mod path_range_tree;
mod persistent;
mod reduced;

use std::ops::Range;

pub use adaptive::Adaptive;
pub use approximate::Approximate;
pub use four_sided::FourSided;
pub use reduction::{Line, Plane};
pub use reporting::{Reporter, Theorem};

/// The point at some x.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    /// Below `u32::MAX`. Points may share it.
    pub y: u32,
    /// Any number.
    pub color: u32,
}

/// A three-sided range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query {
    /// It may go beyond the points.
    pub x: Range<u32>,
    /// The least y that is outside.
    pub below: u32,
}

impl Query {
    /// The part within `x`, counted from the start of `x`.
    fn within(&self, x: Range<u32>) -> Query {
        let local = |end: u32| end.clamp(x.start, x.end) - x.start;
        Query { x: local(self.x.start)..local(self.x.end), below: self.below }
    }
}

/// The quantities from which the paper derives its parameters. As there, they are powers of two.
///
/// With true values, no input that fits a machine gets beyond a tree's second tier. Smaller ones
/// give the same answers, and more tiers.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// lg B, where a block holds B points.
    pub lg_block: u32,
    /// lg lg N.
    pub lg_lg: u32,
}

impl Scale {
    /// For so many points in pages of 4 KiB, which hold 256 entries of four words.
    pub fn of(points: usize) -> Scale {
        Scale { lg_block: 8, lg_lg: lg(height(points)) }
    }
}

/// ⌊lg value⌋, and at least 1.
fn lg(value: u32) -> u32 {
    value.max(2).ilog2()
}

/// The level of the root of the full binary tree over so many points.
fn height(points: usize) -> u32 {
    points.next_power_of_two().ilog2()
}
