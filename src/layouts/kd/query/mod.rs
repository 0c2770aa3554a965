//! The trees' answers. Each query turns its region into a [`filter`] on codes, and walks one tree
//! after another.

mod count;
mod distinct;
mod filter;
mod listing;
mod seen;
mod sieve;
mod walk;

pub(super) use count::count;
pub(super) use distinct::distinct;
pub(super) use listing::{color_counts, colors, points, scan};
