//! The trees' answers.
//!
//! A query turns its region into a [`filter`] on codes, chooses its [`route`] through the full
//! forest or a roll-up of each layer, and takes one [`walk`] down each tree there. The walk finds
//! the nodes and the points in the region, and a [`collector`] makes the answer of them. If the
//! region has only some colors, the walk also puts the nodes' sets to a [`color_test`].
//!
//! | query | its collector keeps |
//! |---|---|
//! | [`mod@count`] | a sum |
//! | [`mod@distinct`], and the sets of colors | a bitset |
//! | [`mod@color_counts`] | a counter for each color |
//! | [`mod@points`] | the next few leaves |
//! | [`columns`] | the colors and some keys of one leaf |
//! | [`mod@bins`] | the bin and the color of each point in a tile |

mod bins;
mod collector;
mod color_counts;
mod color_test;
mod columns;
mod count;
mod distinct;
mod filter;
mod frontier;
mod leaf_filter;
mod look_ahead;
mod points;
mod prefetch;
mod route;
mod seen;
mod walk;

pub(super) use bins::bins;
pub(super) use color_counts::{color_counts, frequent_colors};
pub(super) use columns::read_columns;
pub(super) use count::count;
pub(super) use distinct::{color_set, distinct};
pub(super) use look_ahead::look_ahead;
pub(super) use points::{points, scan};
