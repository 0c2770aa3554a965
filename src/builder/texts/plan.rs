//! Splits the colors of a text into shards whose suffixes can be sorted within the budget.
//!
//! Colors are hashed into *buckets*, and each bucket weighs the memory that its rows will need. The
//! heaviest goes to the lightest shard, and so on. A shard should take half of a pass's memory, so
//! that two can be built at once, and one heavy color may take all. The threads change nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::builder::options::MAX_SHARDS;
use crate::error::{Error, ErrorKind, Result};
use crate::text::memory_for;

pub(super) const BUCKETS: usize = 1 << 16;

/// Suffixes are sorted as `i32`, and positions in a text three times as long fit a `u32`.
const HEAVIEST: u64 = 6 << 30;

pub(super) struct Plan {
    /// For each bucket.
    pub(super) shard_of: Vec<u16>,
    pub(super) shards: usize,
    /// How many of them fit the budget at once.
    pub(super) at_once: usize,
}

/// What the shards that are being sorted may weigh. The rest is for spills and buffers.
fn room(budget: u64) -> u64 {
    budget / 8 * 5
}

/// Fails with the figure if a text of `len` bytes is too long to sort within `budget`.
pub fn check_text_fits(len: u64, budget: u64) -> Result<()> {
    check_weight(memory_for(len, 1, 1), budget, || Ok(format!("a text of {len} bytes")))
}

/// The same for rows that must be sorted together. `name` tells what they are.
pub(super) fn check_weight(
    weight: u64,
    budget: u64,
    name: impl FnOnce() -> Result<String>,
) -> Result<()> {
    let fault = match weight {
        HEAVIEST.. => "is over the limit of 1 GiB for one color".into(),
        _ if weight <= room(budget) => return Ok(()),
        _ => {
            let needed = (weight.div_ceil(5) * 8).div_ceil(1 << 20) + 1;
            format!("must be sorted in one piece; give the build {needed} MiB of memory")
        }
    };
    Err(Error::new(ErrorKind::Limit, format_args!("{} {fault}", name()?)))
}

impl Plan {
    /// At least `least` shards. Each of the `weights` passes [`check_weight`].
    pub(super) fn new(weights: &[u64], budget: u64, least: usize) -> Result<Plan> {
        let mut buckets: Vec<_> = (0..BUCKETS).filter(|&bucket| weights[bucket] > 0).collect();
        buckets.sort_by_key(|&bucket| Reverse(weights[bucket]));
        let limit = (room(budget) / 2).clamp(1, HEAVIEST);
        let fewest =
            weights.iter().map(|&weight| weight.min(limit)).sum::<u64>().div_ceil(limit) as usize;
        let mut shards =
            if fewest > least { fewest.next_multiple_of(2).min(buckets.len()) } else { least };
        while shards <= MAX_SHARDS as usize {
            if let Some((shard_of, heaviest)) = deal(weights, &buckets, shards, limit) {
                return Ok(Plan {
                    shard_of,
                    shards,
                    at_once: (room(budget) / heaviest.max(1)) as usize,
                });
            }
            shards = (shards + 1 + shards / 16).next_multiple_of(2).min(buckets.len());
        }
        let needed = (budget / u64::from(MAX_SHARDS) * 2 * shards as u64).div_ceil(1 << 20);
        let message = format!(
            "the text needs over {MAX_SHARDS} shards; give the build {needed} MiB of memory"
        );
        Err(Error::new(ErrorKind::Limit, message))
    }
}

/// The shard of each bucket, and the greatest weight of a shard, unless one of several buckets is
/// over `limit`.
fn deal(weights: &[u64], buckets: &[usize], shards: usize, limit: u64) -> Option<(Vec<u16>, u64)> {
    let mut loads: BinaryHeap<_> = (0..shards as u16).map(|shard| Reverse((0, shard))).collect();
    let mut shard_of = vec![0; BUCKETS];
    let mut heaviest = 0;
    for &bucket in buckets {
        let Reverse((load, shard)) = &mut *loads.peek_mut()?;
        if *load > 0 && *load + weights[bucket] > limit {
            return None;
        }
        *load += weights[bucket];
        shard_of[bucket] = *shard;
        heaviest = heaviest.max(*load);
    }
    Some((shard_of, heaviest))
}
