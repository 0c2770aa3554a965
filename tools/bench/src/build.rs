//! Builds an index straight from the generator.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use colordex::{Builder, Layout, Options};
use serde_json::json;

use crate::Data;

/// Build an index from a workload, and print its size and the time of each pass as JSON
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: Data,
    #[arg(short, long)]
    output: PathBuf,
    /// The memory budget in MiB
    #[arg(long, default_value_t = 2048)]
    memory: u64,
    #[arg(long)]
    threads: Option<usize>,
    #[arg(long, default_value_t)]
    layout: Layout,
    /// Leave out y
    #[arg(long)]
    one_axis: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let start = Instant::now();
    let passes = Arc::new(Mutex::new(vec![("reading", 0.0)]));
    let log = Arc::clone(&passes);
    let mut options = Options::default().memory(args.memory << 20).layout(args.layout).progress(
        move |progress| {
            let mut log = log.lock().expect("no panic under the lock");
            if log.last().is_some_and(|last| last.0 != progress.pass) {
                log.push((progress.pass, start.elapsed().as_secs_f64()));
            }
            ControlFlow::Continue(())
        },
    );
    if let Some(threads) = args.threads {
        options = options.threads(threads);
    }
    let mut builder =
        Builder::new(&args.output, options.columns("x", (!args.one_axis).then_some("y"), "color"))?;
    builder
        .extend(args.data.rows().map(|[x, y, color]| (x, (!args.one_axis).then_some(y), color)))?;
    let summary = builder.finish()?;

    let (seconds, passes) =
        (start.elapsed().as_secs_f64(), passes.lock().expect("no panic under the lock"));
    let ends = passes.iter().skip(1).map(|pass| pass.1).chain([seconds]);
    let passes: Vec<_> = passes
        .iter()
        .zip(ends)
        .map(|(&(name, start), end)| json!([name, ((end - start) * 100.0).round() / 100.0]))
        .collect();
    let report = json!({
        "seconds": seconds,
        "points": summary.points,
        "colors": summary.colors,
        "bytes": summary.bytes,
        "spilled_bytes": summary.spilled_bytes,
        "passes": passes,
    });
    println!("{report}");
    Ok(())
}
