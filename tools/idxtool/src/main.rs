//! The command line of colordex.
//!
//! Results go to standard output, and all else to standard error. The exit status is 0, 1 for a
//! failure, or 2 for a wrong call.

mod arguments;
mod building;
#[cfg(feature = "charts")]
mod chart;
mod commands;
mod counts;
mod digits;
mod failure;
mod groups;
mod listings;
mod progress;
mod queries;
mod regions;
#[cfg(feature = "serve")]
mod serve;
mod table;
mod text;

use std::env;
use std::process::ExitCode;

use clap::error::ContextKind;
use clap::error::ErrorKind::UnknownArgument;
use clap::{Parser, Subcommand};

use commands::{add, ask, build, completions, inspect, verify};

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
    #[command(flatten)]
    Ask(ask::Ask),
    #[cfg(feature = "serve")]
    Serve(serve::Args),
    #[cfg(feature = "object-storage")]
    Copy(commands::copy::Args),
    Inspect(inspect::Args),
    Verify(verify::Args),
    Completions(completions::Args),
}

fn main() -> ExitCode {
    match Cli::try_parse().map_err(with_advice).and_then(run) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => failure::report(&error),
    }
}

/// A mistake in the arguments, or the right spelling of one that takes a column for a flag or gives
/// a value to a group.
fn with_advice(usage: clap::Error) -> anyhow::Error {
    let flag = usage.get(ContextKind::InvalidArg).filter(|_| usage.kind() == UnknownArgument);
    let command_line = Vec::from_iter(env::args_os());
    let advise = |flag: String| {
        arguments::advise_on_group(&flag, &command_line)
            .or_else(|| arguments::advise_on_column(&flag, &command_line))
    };
    match flag.map(ToString::to_string).and_then(advise) {
        Some(advice) => failure::WrongCall(advice).into(),
        None => usage.into(),
    }
}

fn run(cli: Cli) -> anyhow::Result<()> {
    match cli.command {
        Command::Build(args) => build::run(*args),
        Command::Add(args) => add::run(*args),
        Command::Ask(ask) => ask::run(ask),
        #[cfg(feature = "serve")]
        Command::Serve(args) => serve::run(args),
        #[cfg(feature = "object-storage")]
        Command::Copy(args) => commands::copy::run(args),
        Command::Inspect(args) => inspect::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Completions(args) => completions::run(args),
    }
}
