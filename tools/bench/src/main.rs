//! Workloads and timers for colordex.

mod build;
mod measure;
mod oracle;
mod queries;
#[cfg(feature = "input")]
mod read;
mod rows;
mod time;
mod trees;
mod workload;

use clap::Parser;

use workload::Workload;

#[derive(Parser)]
#[command(about)]
enum Command {
    Build(build::Args),
    Measure(measure::Args),
    Oracle(oracle::Args),
    Queries(queries::Args),
    #[cfg(feature = "input")]
    Read(read::Args),
    Rows(rows::Args),
    Time(time::Args),
    Trees(trees::Args),
}

/// The rows of a workload.
#[derive(clap::Args)]
struct Data {
    workload: Workload,
    /// The number of rows
    points: u64,
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

impl Data {
    fn rows(&self) -> impl Iterator<Item = [u32; 3]> + use<> {
        self.workload.rows(self.points, self.seed)
    }
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Build(args) => build::run(args),
        Command::Measure(args) => measure::run(args),
        Command::Oracle(args) => oracle::run(args),
        Command::Queries(args) => queries::run(args),
        #[cfg(feature = "input")]
        Command::Read(args) => read::run(args),
        Command::Rows(args) => rows::run(args),
        Command::Time(args) => time::run(args),
        Command::Trees(args) => trees::run(args),
    }
}
