//! A module for each command: its `Args`, whose comments are its help, and its `run`.

pub mod add;
pub mod bins;
pub mod build;
pub mod colors;
pub mod completions;
pub mod count;
pub mod distinct;
pub mod inspect;
pub mod points;
pub mod verify;

/// The least answer that exceeds `--threshold`.
fn limit_above(threshold: Option<u64>) -> u64 {
    threshold.map_or(u64::MAX, |threshold| threshold.saturating_add(1))
}
