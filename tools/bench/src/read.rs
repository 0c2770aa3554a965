//! Times the reader of tables alone, without a builder behind it.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, anyhow};
use colordex::{Color, Value};
use colordex_input::{Options, Reader};
use serde_json::json;

/// Read a workload's CSV, and print the time, the rows and a sum of each column as JSON
#[derive(clap::Args)]
pub struct Args {
    input: PathBuf,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let start = Instant::now();
    let mut rows = 0u64;
    let mut sums = [0i128; 3];
    Reader::new(Options::new("x", Some("y"), "color")).read_paths(
        &[args.input],
        |axes, _, color, _| {
            let (&[Value::Int(x), Value::Int(y)], [Color::Text(color)]) = (axes, color) else {
                return Err(anyhow!("not a row of a workload"));
            };
            // A color in a text file is its text, so it adds its first byte.
            let initial = color.bytes().next().context("an empty color")?;
            rows += 1;
            sums = [sums[0] + x, sums[1] + y, sums[2] + i128::from(initial)];
            Ok(())
        },
    )?;
    let seconds = start.elapsed().as_secs_f64();
    println!("{}", json!({"seconds": seconds, "rows": rows, "sums": sums}));
    Ok(())
}
