//! The command line of colordex.
//!
//! Results go to standard output, and all else to standard error. The exit status is 0, 1 for a
//! failure, or 2 for a wrong call.

mod building;
mod chart;
mod commands;
mod digits;
mod failure;
mod progress;
mod queries;
mod question;
mod regions;
mod serve;
mod table;
mod text;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use commands::{add, bins, build, colors, completions, count, distinct, inspect, points, verify};

/// Counts the different values of one column in any range of place, time or other columns, exactly.
///
/// Each row of a table is a point with a color: a user, a ship, a species. Build an index once,
/// then ask it about any ranges of its axes and values of its categories.
#[derive(Parser)]
#[command(
    version,
    after_help = "\
Example:
  idxtool build earthquakes.csv -o quakes.cdx --x lon --y lat --axis time --category type --color network
  idxtool distinct quakes.cdx --x -125..-114 --y 32..42"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Build(Box<build::Args>),
    Add(Box<add::Args>),
    Distinct(distinct::Args),
    Count(count::Args),
    Colors(colors::Args),
    Points(points::Args),
    Bins(bins::Args),
    Serve(serve::Args),
    Inspect(inspect::Args),
    Verify(verify::Args),
    Completions(completions::Args),
}

fn main() -> ExitCode {
    match Cli::try_parse().map_err(anyhow::Error::from).and_then(run) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => failure::report(&error),
    }
}

fn run(cli: Cli) -> anyhow::Result<()> {
    match cli.command {
        Command::Build(args) => build::run(*args),
        Command::Add(args) => add::run(*args),
        Command::Distinct(args) => distinct::run(args),
        Command::Count(args) => count::run(args),
        Command::Colors(args) => colors::run(args),
        Command::Points(args) => points::run(args),
        Command::Bins(args) => bins::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Inspect(args) => inspect::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Completions(args) => completions::run(args),
    }
}
