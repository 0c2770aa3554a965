//! Writes a workload's rows for other programs.

use std::io::{self, BufWriter, Write};

use crate::Data;

/// Print the rows of a workload
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: Data,
    /// Print three little-endian 32-bit integers a row, in place of CSV
    #[arg(long)]
    raw: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, io::stdout().lock());
    if !args.raw {
        writeln!(out, "x,y,color")?;
    }
    for row @ [x, y, color] in args.data.rows() {
        if args.raw {
            out.write_all(row.map(u32::to_le_bytes).as_flattened())?;
        } else {
            writeln!(out, "{x},{y},{color}")?;
        }
    }
    Ok(out.flush()?)
}
