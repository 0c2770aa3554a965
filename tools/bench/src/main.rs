//! Workloads and timers for colordex.

mod boxes;
mod build;
mod columns;
mod explain;
mod layers;
mod load;
mod measure;
mod oracle;
mod queries;
mod rows;
mod trees;
mod windows;
mod workload;

use clap::Parser;

#[derive(Parser)]
#[command(about)]
enum Command {
    Boxes(boxes::Args),
    Build(build::Args),
    Explain(explain::Args),
    Layers(layers::Args),
    Load(load::Args),
    Measure(measure::Args),
    Oracle(oracle::Args),
    Queries(queries::Args),
    Rows(rows::Args),
    Trees(trees::Args),
    Windows(windows::Args),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Boxes(args) => boxes::run(args),
        Command::Build(args) => build::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Layers(args) => layers::run(args),
        Command::Load(args) => load::run(args),
        Command::Measure(args) => measure::run(args),
        Command::Oracle(args) => oracle::run(args),
        Command::Queries(args) => queries::run(args),
        Command::Rows(args) => rows::run(args),
        Command::Trees(args) => trees::run(args),
        Command::Windows(args) => windows::run(args),
    }
}
