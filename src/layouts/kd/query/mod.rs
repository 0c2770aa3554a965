//! The trees' answers.
//!
//! A query turns its region into a [`filter`] on codes, and takes one [`walk`] down each tree. The
//! walk finds the nodes and the points in the region, and a [`collector`] makes the answer of them.
//!
//! | query | its collector keeps |
//! |---|---|
//! | [`mod@count`] | a sum |
//! | [`mod@distinct`], and the sets of colors | a bitset |
//! | [`mod@color_counts`] | a counter for each color |
//! | [`mod@points`] | the next few leaves |

mod collector;
mod color_counts;
mod count;
mod distinct;
mod filter;
mod frontier;
mod leaf_filter;
mod points;
mod prefetch;
mod seen;
mod walk;

pub(super) use color_counts::color_counts;
pub(super) use count::count;
pub(super) use distinct::{color_sets, distinct};
pub(super) use points::{points, scan};
