//! The quick loop for tuning a layout: times and counters by kind of query, without peers.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::ensure;
use colordex::{Error, Explanation, Index};

use crate::measure::milliseconds;
use crate::queries::{QueryFile, SHARES};
use crate::{columns, windows};

/// Time the output of `boxes` or `windows` on one thread, and print the mean of each counter for
/// each share or kind
#[derive(clap::Args)]
pub struct Args {
    index: PathBuf,
    /// The fastest of so many rounds counts. One more comes first, to map and check the pages
    #[arg(long, default_value_t = 2)]
    rounds: usize,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let file = QueryFile::from_stdin()?;
    let queries = file.queries();
    let labels: Vec<_> = if file.columns == columns::EVENTS {
        windows::kinds().iter().map(|kind| kind.label()).collect()
    } else {
        SHARES.iter().map(|share| format!("{:>5}%", 100.0 * share)).collect()
    };
    let index = Index::open(&args.index)?;
    let count = queries.len() / labels.len();
    ensure!(
        count > 0 && queries.len() == count * labels.len(),
        "these are not the queries of `boxes` or `windows`"
    );
    let mut times = Vec::new();
    for (label, queries) in labels.iter().zip(queries.chunks(count)) {
        let explain = |query| index.select(query)?.explain();
        let work = queries.iter().map(explain).collect::<Result<Vec<_>, Error>>()?;
        let mut best = f64::INFINITY;
        for _ in 0..args.rounds {
            let start = Instant::now();
            for query in queries {
                explain(query)?;
            }
            best = best.min(milliseconds(start) / count as f64);
        }
        times.push(best);

        print!("{label} {best:>9.4} ms");
        let work: Vec<_> = work.iter().map(counters).collect();
        for (at, (name, _)) in work[0].iter().enumerate() {
            match work.iter().map(|counters| counters[at].1).sum::<u64>() {
                0 => {}
                total => print!("  {name} {:.1}", total as f64 / count as f64),
            }
        }
        println!();
    }
    let mean = times.iter().product::<f64>().powf(1.0 / times.len() as f64);
    println!("geometric mean {mean:.4} ms");
    Ok(())
}

/// Read from the `Debug` form, so that a counter shows as soon as a layout adds it.
fn counters(work: &Explanation) -> Vec<(String, u64)> {
    let counter = |line: &str| {
        let (name, value) = line.trim().split_once(": ")?;
        Some((name.to_owned(), value.trim_end_matches(',').parse().ok()?))
    };
    format!("{work:#?}").lines().filter_map(counter).collect()
}
