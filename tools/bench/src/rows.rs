//! Writes a workload's rows for other programs.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;

use crate::workload::Data;

/// Print the rows of a workload
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    data: Data,
    /// Print each value as a little-endian 32-bit integer, in place of CSV
    #[arg(long)]
    raw: bool,
    /// Print one row in so many
    #[arg(long, default_value_t = NonZeroUsize::MIN)]
    every: NonZeroUsize,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, io::stdout().lock());
    let names: Vec<_> = args.data.columns().iter().map(|column| column.name).collect();
    if !args.raw {
        writeln!(out, "{},{}", names.join(","), args.data.color_name())?;
    }
    for row in args.data.rows().step_by(args.every.get()) {
        let keys = &row.keys[..names.len()];
        if args.raw {
            for key in keys {
                out.write_all(&key.to_le_bytes())?;
            }
            out.write_all(&row.color.to_le_bytes())?;
        } else {
            for key in keys {
                write!(out, "{key},")?;
            }
            writeln!(out, "{}", row.color)?;
        }
    }
    Ok(out.flush()?)
}
