//! One measurement of the layout study: an index's size, and the work and time of its queries.
//!
//! Times are the process's CPU time on one thread, which depends little on what else is running.

use std::path::PathBuf;

use anyhow::ensure;
use colordex::internals::inspect;
use colordex::{Builder, Explanation, Index, Layout, Options};
use cpu_time::ProcessTime;
use fastrand::Rng;
use serde_json::{Map, Value, json};

use crate::queries::{Rectangle, at_random, rect};
use crate::workload::Data;

/// How many queries of each kind are checked against the rows.
const CHECKED: usize = 4;

/// Build an index, measure it, delete it, and print a line of JSON
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: Data,
    /// Where the index is kept meanwhile
    #[arg(short, long)]
    output: PathBuf,
    #[arg(long, default_value_t)]
    layout: Layout,
    #[arg(long)]
    block: Option<u32>,
    #[arg(long)]
    fanout: Option<u32>,
    /// The memory budget in MiB
    #[arg(long, default_value_t = 1024)]
    memory: u64,
    /// Queries of each kind
    #[arg(long, default_value_t = 200)]
    queries: usize,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    ensure!(!args.output.exists(), "{} exists, and would be deleted", args.output.display());
    let mut options = Options::default().layout(args.layout).memory(args.memory << 20).threads(1);
    options = args.block.into_iter().fold(options, Options::block);
    options = args.fanout.into_iter().fold(options, Options::fanout);
    let start = ProcessTime::now();
    let mut builder = Builder::new(&args.output, options)?;
    builder.extend(args.data.rows().map(|row| (row.keys[0], row.keys[1], row.color)))?;
    let summary = builder.finish()?;
    let mut report = json!({
        "workload": format!("{:?}", args.data.workload).to_lowercase(),
        "layout": args.layout.to_string(),
        "points": summary.points,
        "bytes": summary.bytes,
        "build_seconds": start.elapsed().as_secs_f64(),
        "peak_memory": peak_memory(),
    });
    let measured = measure(&args, &mut report);
    std::fs::remove_file(&args.output)?;
    measured.map(|()| println!("{report}"))
}

fn measure(args: &Args, report: &mut Value) -> anyhow::Result<()> {
    let index = Index::open(&args.output)?;
    let file = inspect(&args.output)?;
    report["parameters"] = Map::from_iter(
        file.parameters.into_iter().map(|(name, value)| (name.into(), value.into())),
    )
    .into();
    report["segments"] =
        Map::from_iter(file.header.directory.into_iter().map(|it| (it.name, it.length.into())))
            .into();

    let mut rng = Rng::with_seed(args.data.seed);
    let mut across = || {
        let ends = [rng.u32(..), rng.u32(..)];
        let middle = 1 << 31;
        [ends[0].min(ends[1]), ends[0].max(ends[1]), rng.u32(..middle), rng.u32(middle..)]
    };
    let root: Vec<_> = (0..args.queries).map(|_| across()).collect();
    let three_sided: Vec<_> =
        root.iter().map(|&[left, right, _, top]| [left, right, 0, top]).collect();
    let small: Vec<_> = at_random(0.01, args.data.seed).take(args.queries).collect();
    for (name, queries) in [("root", root), ("three_sided", three_sided), ("small", small)] {
        report[name] = work(&index, &args.data, &queries)?;
    }
    Ok(())
}

/// The mean work of `queries`, and their mean time in a second round.
fn work(index: &Index, data: &Data, queries: &[Rectangle]) -> anyhow::Result<Value> {
    let round =
        || queries.iter().map(|&query| index.explain(&rect(query))).collect::<Result<Vec<_>, _>>();
    for (work, &[left, right, bottom, top]) in round()?.iter().zip(queries).take(CHECKED) {
        let inside = data.rows().filter(|row| {
            (left..=right).contains(&row.keys[0]) && (bottom..=top).contains(&row.keys[1])
        });
        let colors: std::collections::HashSet<_> = inside.map(|row| row.color).collect();
        ensure!(work.distinct == colors.len() as u64, "the index and the rows disagree");
    }
    let start = ProcessTime::now();
    let work = round()?;
    let count = queries.len() as f64;
    let milliseconds = start.elapsed().as_secs_f64() * 1e3 / count;
    let mean =
        |counter: fn(&Explanation) -> u64| work.iter().map(counter).sum::<u64>() as f64 / count;
    Ok(json!({
        "ms": milliseconds,
        "lists": mean(|it| it.lists),
        "matrix_entries": mean(|it| it.matrix_entries),
        "points_read": mean(|it| it.points_read),
        "probes": mean(|it| it.probes),
    }))
}

/// The most bytes that the process has had resident, where the system tells.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
