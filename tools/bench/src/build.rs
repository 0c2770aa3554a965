//! Builds an index straight from the generator.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use colordex::{Builder, Color, Layout, Options, Value};
use cpu_time::ProcessTime;
use serde_json::json;

use crate::columns::axes_and_categories;
use crate::workload::Data;

/// Build an index from a workload, and print its size and each pass's time and CPU time as JSON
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
    #[arg(long)]
    layout: Option<Layout>,
    #[arg(long)]
    leaf: Option<u32>,
    #[arg(long)]
    appendable: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let start = Instant::now();
    let cpu = ProcessTime::now();
    let clocks = move || [start.elapsed(), cpu.elapsed()].map(|time| time.as_secs_f64());
    let passes = Arc::new(Mutex::new(vec![("reading", [0.0; 2])]));
    let log = Arc::clone(&passes);
    let mut options = Options::default().memory(args.memory << 20).progress(move |progress| {
        let mut log = log.lock().expect("no panic under the lock");
        if log.last().is_some_and(|last| last.0 != progress.pass) {
            log.push((progress.pass, clocks()));
        }
        ControlFlow::Continue(())
    });
    if let Some(threads) = args.threads {
        options = options.threads(threads);
    }
    if let Some(layout) = args.layout {
        options = options.layout(layout);
    }
    if let Some(leaf) = args.leaf {
        options = options.leaf(leaf);
    }
    if args.appendable {
        options = options.appendable();
    }
    let (axes, categories) = axes_and_categories(args.data.columns());
    let y = axes.get(1).map(|axis| axis.name);
    options = options.columns(axes[0].name, y, args.data.color_name());
    options = axes.iter().skip(2).map(|axis| axis.name).fold(options, Options::axis);
    options = categories.iter().map(|category| category.name).fold(options, Options::category);

    let mut builder = Builder::new(&args.output, options)?;
    let mut values = vec![Value::Missing; axes.len()];
    let mut labels = vec![Color::Missing; categories.len()];
    for row in args.data.rows() {
        for ((value, axis), key) in values.iter_mut().zip(axes).zip(row.keys) {
            *value = axis.value(key);
        }
        for (label, &key) in labels.iter_mut().zip(&row.keys[axes.len()..]) {
            *label = Color::from(key);
        }
        builder.push_row(&values, &labels, &[row.color.into()])?;
    }
    let summary = builder.finish()?;

    let last = clocks();
    let passes = passes.lock().expect("no panic under the lock");
    let ends = passes.iter().skip(1).map(|pass| pass.1).chain([last]);
    let passes: Vec<_> = passes
        .iter()
        .zip(ends)
        .map(|(&(name, start), end)| json!([name, end[0] - start[0], end[1] - start[1]]))
        .collect();
    let report = json!({
        "seconds": last[0],
        "points": summary.points,
        "colors": summary.colors,
        "bytes": summary.bytes,
        "spilled_bytes": summary.spilled_bytes,
        "passes": passes,
    });
    println!("{report}");
    Ok(())
}
