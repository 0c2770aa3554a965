//! Times the standard queries beside the scan, on one thread, and checks that the two agree.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::ensure;
use colordex::internals::{Method, open_with};
use colordex::{Index, Rect};
use serde_json::json;

use crate::queries::{SHARES, at_random, rect};

/// Time distinct counts beside the scan, and print a line of JSON for each area
#[derive(clap::Args)]
pub struct Args {
    index: PathBuf,
    /// Queries for each area
    #[arg(long, default_value_t = 200)]
    queries: usize,
    /// How many of them the scan runs too
    #[arg(long, default_value_t = 10)]
    scans: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let (tuned, scan) = (Index::open(&args.index)?, open_with(&args.index, Method::Scan)?);
    for area in SHARES {
        let rects: Vec<_> = at_random(area, args.seed).take(args.queries).map(rect).collect();
        let (answers, milliseconds) = time(&tuned, &rects)?;
        let (scanned, scan_milliseconds) = time(&scan, &rects[..args.scans.min(rects.len())])?;
        ensure!(answers.starts_with(&scanned), "the index and the scan disagree at area {area}");
        println!(
            "{}",
            json!({"area": area, "answers": answers, "ms": milliseconds, "scan_ms": scan_milliseconds})
        );
    }
    Ok(())
}

/// The answers and times of a second round. The first maps the pages and checks them.
fn time(index: &Index, rects: &[Rect]) -> anyhow::Result<(Vec<u64>, Vec<f64>)> {
    let timed = |rect| {
        let start = Instant::now();
        Ok((index.distinct(rect)?, start.elapsed().as_secs_f64() * 1e3))
    };
    rects.iter().try_for_each(|rect| index.distinct(rect).map(drop))?;
    rects.iter().map(timed).collect()
}
