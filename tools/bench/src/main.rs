//! Workloads and timers for colordex.

mod build;
mod time;
mod workload;

use clap::Parser;

use workload::Workload;

#[derive(Parser)]
#[command(about)]
enum Command {
    Build(build::Args),
    Time(time::Args),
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
        Command::Time(args) => time::run(args),
    }
}
