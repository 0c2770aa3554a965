//! Files of queries, in the form that `idxtool distinct --queries` reads.

use std::io::{self, BufRead, BufWriter, Write};

use anyhow::{Context, ensure};
use fastrand::Rng;

use crate::workload::{Query, queries};

const HEADER: &str = "x_min,x_max,y_min,y_max";

/// Print standard queries as CSV. A shorter list is the start of a longer one
#[derive(clap::Args)]
pub struct Args {
    /// The share of the plane that each covers
    area: f64,
    count: usize,
    /// Make windows of x, each with all of y
    #[arg(long)]
    windows: bool,
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    ensure!(args.area > 0.0 && args.area <= 1.0, "an area is above 0 and at most 1");
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "{HEADER}")?;
    let all: &mut dyn Iterator<Item = Query> = if args.windows {
        &mut windows(args.area, args.seed)
    } else {
        &mut queries(args.area, args.seed)
    };
    for [x_min, x_max, y_min, y_max] in all.take(args.count) {
        writeln!(out, "{x_min},{x_max},{y_min},{y_max}")?;
    }
    Ok(out.flush()?)
}

fn windows(share: f64, seed: u64) -> impl Iterator<Item = Query> {
    let (mut rng, width) = (Rng::with_seed(seed), (share * f64::from(u32::MAX)) as u32);
    std::iter::repeat_with(move || {
        let start = rng.u32(..=u32::MAX - width);
        [start, start + width, 0, u32::MAX]
    })
}

/// The queries on standard input.
pub fn read() -> anyhow::Result<Vec<Query>> {
    let mut lines = io::stdin().lock().lines();
    ensure!(lines.next().transpose()?.as_deref() == Some(HEADER), "queries start with {HEADER}");
    let parse = |line: &str| {
        line.split(',').map(|cell| cell.parse().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
    };
    lines
        .zip(2..)
        .map(|(line, at)| parse(&line?).with_context(|| format!("line {at} is not four integers")))
        .collect()
}
