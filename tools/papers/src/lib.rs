//! The structures of two papers, to be read beside them. colordex itself uses none of this.
//!
//! - [`kaplan`]: Kaplan, Rubin, Sharir and Verbin, *Counting Colors in Boxes*.
//! - [`nekrich`]: Nekrich, *Efficient Range Searching for Categorical and Plain Data*.
//!
//! Each structure has a module, which opens with its theorem. `docs/papers.md` has the bounds, the
//! measurements and the places where we depart from the papers.
//!
//! A structure is built in memory and written to a [`Draft`]. What it returns is a handle: an
//! address and a few parameters. Queries read the published [`Store`], a colordex container, so
//! sizes are those of a file, and the values and pages that a query reads are counted.
//!
//! ```
//! use colordex_papers::kaplan::{Bounded, Counter};
//! use colordex_papers::{Draft, Point};
//!
//! let points = [([1, 5], 7), ([2, 3], 7), ([4, 4], 8), ([9, 4], 9)]
//!     .map(|(at, color)| Point { at: at.to_vec(), color });
//! let mut draft = Draft::default();
//! let counter = Counter::write(&mut draft, &points, &[Bounded::Both; 2]);
//! let store = draft.publish()?;
//! assert_eq!(counter.count(&store, &[0..=4, 3..=5])?, 2);
//! # Ok::<(), anyhow::Error>(())
//! ```

pub mod kaplan;
pub mod nekrich;

mod b_tree;
mod rank_space;
mod store;

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};
pub use store::{Cost, Draft, Store, pages_read};

/// A colored point. A structure's `write` panics if a point lacks one of its axes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Point {
    /// A coordinate for each axis. Points may share any of them.
    pub at: Vec<u32>,
    /// Any number.
    pub color: u32,
}

/// The extent of a box on one axis. An open side is 0 or `u32::MAX`.
pub type Interval = RangeInclusive<u32>;

/// Whether the box `intervals` holds the point `at`.
pub fn contains(intervals: &[Interval], at: &[u32]) -> bool {
    intervals.iter().zip(at).all(|(interval, coordinate)| interval.contains(coordinate))
}

fn check_axes(query: &[Interval], axes: usize) -> Result<()> {
    ensure!(query.len() == axes, "the query has {} axes, and the points {axes}", query.len());
    Ok(())
}
