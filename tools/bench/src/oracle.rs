//! Answers queries by a pass over the generator. It shares no code with the index.
//!
//! Each color has a bitset of the queries in which it was seen, so a pass serves 64 queries.

use serde_json::json;

use crate::workload::Query;
use crate::{Data, queries};

/// Rows are tested a batch at a time, so that the cache misses of their bitsets overlap.
const BATCH: usize = 4096;

/// Count the colors in each query on standard input without an index, and print a JSON list
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: Data,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let queries = queries::read()?;
    let answers: Vec<_> =
        queries.chunks(64).flat_map(|queries| distinct(args.data.rows(), queries)).collect();
    println!("{}", json!(answers));
    Ok(())
}

fn distinct(mut rows: impl Iterator<Item = [u32; 3]>, queries: &[Query]) -> Vec<u64> {
    let (mut seen, mut batch) = (Vec::<u64>::new(), Vec::with_capacity(BATCH));
    loop {
        batch.clear();
        batch.extend(rows.by_ref().take(BATCH));
        let Some(last_color) = batch.iter().map(|row| row[2] as usize).max() else { break };
        seen.resize(seen.len().max(last_color + 1), 0);

        let (mut xs, mut ys, mut hits) = ([0; BATCH], [0; BATCH], [0u64; BATCH]);
        for (at, &[x, y, _]) in batch.iter().enumerate() {
            (xs[at], ys[at]) = (x, y);
        }
        for (bit, &[x_min, x_max, y_min, y_max]) in queries.iter().enumerate() {
            for ((hit, &x), &y) in hits.iter_mut().zip(&xs).zip(&ys) {
                let inside = (x_min <= x) & (x <= x_max) & (y_min <= y) & (y <= y_max);
                *hit |= u64::from(inside) << bit;
            }
        }
        for (&[_, _, color], hit) in batch.iter().zip(hits) {
            seen[color as usize] |= hit;
        }
    }
    (0..queries.len()).map(|bit| seen.iter().map(|hits| hits >> bit & 1).sum()).collect()
}

#[cfg(test)]
mod tests {
    use super::distinct;

    #[test]
    fn counts_each_color_once_with_both_bounds_included() {
        let rows = [[1, 1, 7], [2, 2, 7], [3, 3, 0], [3, 9, 5]];
        let queries = [[0, 9, 0, 9], [1, 2, 1, 2], [2, 3, 2, 3], [0, 0, 0, 0]];
        assert_eq!(distinct(rows.into_iter(), &queries), [3, 1, 2, 0]);
    }
}
