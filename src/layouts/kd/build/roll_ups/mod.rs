//! Chooses a file's roll-ups, and makes their rows.
//!
//! The tiers are in order of color, so the points of a group lie close together. They are thinned
//! in *batches* of a fixed size. A group that spans two batches keeps its ends in each, which costs
//! a few points and changes no answer. So a few batches also foretell a roll-up's size.

mod choice;
mod grains;
mod sample;
mod thinning;

pub(super) use choice::{Candidate, choose};
pub(super) use thinning::thin;
