//! Answers queries by a pass over the generator. It shares no code with the index.
//!
//! Each color has a bitset of the queries in which it was seen, so a pass serves 64 queries.

use serde_json::json;

use crate::columns;
use crate::queries::{Bounds, QueryFile, UNBOUNDED};
use crate::workload::{Data, Row};

/// Rows are tested a batch at a time, so that the cache misses of their bitsets overlap.
const BATCH: usize = 1024;

/// Count the colors in each query on standard input without an index, and print a JSON list
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: Data,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let queries = QueryFile::from_stdin()?.bounds;
    let answers: Vec<_> =
        queries.chunks(64).flat_map(|queries| distinct(args.data.rows(), queries)).collect();
    println!("{}", json!(answers));
    Ok(())
}

fn distinct(mut rows: impl Iterator<Item = Row>, queries: &[Bounds]) -> Vec<u64> {
    let mut seen = Vec::<u64>::new();
    let mut batch = Vec::with_capacity(BATCH);
    let mut columns = [[0; BATCH]; columns::MOST];
    loop {
        batch.clear();
        batch.extend(rows.by_ref().take(BATCH));
        let Some(last_owner) = batch.iter().map(|row| row.owner as usize).max() else { break };
        seen.resize(seen.len().max(last_owner + 1), 0);

        for (at, row) in batch.iter().enumerate() {
            for (column, key) in columns.iter_mut().zip(row.keys) {
                column[at] = key;
            }
        }
        let mut hits = [0u64; BATCH];
        for (bit, bounds) in queries.iter().enumerate() {
            let mut inside = [1u32; BATCH];
            let bounded = columns.iter().zip(bounds).filter(|(_, ends)| **ends != UNBOUNDED);
            for (keys, &[low, high]) in bounded {
                for (inside, &key) in inside.iter_mut().zip(keys) {
                    *inside &= u32::from((low <= key) & (key <= high));
                }
            }
            for (hit, &inside) in hits.iter_mut().zip(&inside) {
                *hit |= u64::from(inside) << bit;
            }
        }
        for (row, hit) in batch.iter().zip(hits) {
            seen[row.owner as usize] |= hit;
        }
    }
    (0..queries.len()).map(|bit| seen.iter().map(|hits| hits >> bit & 1).sum()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_each_color_once_with_both_bounds_included() {
        let rows = [[1, 1, 4, 7], [2, 2, 5, 7], [3, 3, 6, 0], [3, 9, 7, 5]]
            .map(|[x, y, t, owner]| Row { keys: [x, y, t, 0, 0, 0, 0], owner, color: owner });
        let queries = [
            vec![[0, 9], [0, 9]],
            vec![[1, 2], [1, 2]],
            vec![[2, 3], [2, 3]],
            vec![[0, 0], [0, 0]],
            vec![[0, 9], [0, 9], [6, 7]],
        ];
        assert_eq!(distinct(rows.into_iter(), &queries), [3, 1, 2, 0, 2]);
    }
}
