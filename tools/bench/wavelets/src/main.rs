//! `wavelets QUERIES`: times range counts in rank space on qwt and vers-vecs, held in memory.
//!
//! Standard input has the rows of `colordex-bench rows --raw`, and QUERIES is a JSON list of
//! rectangles of values. The output has the same rectangles as ranks, with each crate's answers and
//! times. No bound falls between equal values, so the way ties are broken does not matter.

mod matrix;

use std::error::Error;
use std::hint::black_box;
use std::io::{self, Read};
use std::time::Instant;
use std::{env, fs, thread};

use qwt::RSQVector256;
use serde_json::{Value, json};

use matrix::{Bits, Level, Matrix};

type Query = [u32; 4];

fn main() -> Result<(), Box<dyn Error>> {
    let path = env::args_os().nth(1).ok_or("usage: wavelets QUERIES < ROWS")?;
    let (y_ranks, queries) = to_ranks(read_points()?, serde_json::from_slice(&fs::read(path)?)?);
    let (qwt, vers) = thread::scope(|scope| {
        let vers = scope.spawn(|| Matrix::<Bits>::new(y_ranks.clone()));
        (Matrix::<RSQVector256>::new(y_ranks.clone()), vers.join().expect("no panic"))
    });
    let peers = json!({"qwt": time(&qwt, &queries), "vers-vecs": time(&vers, &queries)});
    println!("{}", json!({"ranks": queries, "peers": peers}));
    Ok(())
}

/// Each point with x in the high half and y in the low.
fn read_points() -> io::Result<Vec<u64>> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    let rows = bytes.as_chunks::<4>().0.as_chunks::<3>().0.iter();
    Ok(rows.map(|&[x, y, _]| pair(u32::from_le_bytes(x), u32::from_le_bytes(y))).collect())
}

fn pair(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// The y-ranks in x-order, and the queries as ranks with their upper bounds excluded.
fn to_ranks(mut points: Vec<u64>, mut queries: Vec<Query>) -> (Vec<u32>, Vec<Query>) {
    for axis in [0, 2] {
        points.sort_unstable();
        for query in &mut queries {
            let low = pair(query[axis], 0);
            let high = pair(query[axis + 1], u32::MAX);
            query[axis] = points.partition_point(|&point| point < low) as u32;
            query[axis + 1] = points.partition_point(|&point| point <= high) as u32;
        }
        // The other coordinate moves to the high half, and this one's rank takes the low.
        points.iter_mut().zip(0..).for_each(|(point, rank)| *point = pair(*point as u32, rank));
    }
    let mut y_ranks = vec![0; points.len()];
    points.into_iter().for_each(|point| y_ranks[(point >> 32) as usize] = point as u32);
    (y_ranks, queries)
}

/// As `colordex-bench measure` does: a second round, each query by itself.
fn time(matrix: &Matrix<impl Level>, queries: &[Query]) -> Value {
    let round = || -> (Vec<_>, Vec<_>) {
        let timed = |&query| {
            let start = Instant::now();
            (black_box(matrix.count(black_box(query))), start.elapsed().as_nanos() as f64 / 1e6)
        };
        queries.iter().map(timed).collect()
    };
    round();
    let (answers, times) = round();
    json!({"answers": answers, "ms": times, "bytes": matrix.bytes()})
}
