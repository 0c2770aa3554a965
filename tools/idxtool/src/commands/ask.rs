//! A command for each kind of query.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, Subcommand, value_parser};
use colordex::Index;
use colordex_request::{Catalog, Gives, KINDS, Kind, Notes, Question};

use crate::arguments;
#[cfg(feature = "charts")]
use crate::chart;
use crate::counts::Counts;
use crate::failure::WrongCall;
use crate::listings::{self, Listings};
use crate::text::say_notes;

const INDEX: &str = "index";

pub struct Ask {
    kind: &'static Kind,
    flags: ArgMatches,
}

pub fn run(Ask { kind, flags }: Ask) -> Result<()> {
    check_standard_input(&flags)?;
    let path: &PathBuf = flags.get_one(INDEX).expect("a required argument");
    let catalog = Catalog::new(Index::open(path)?)?;
    let request = arguments::request(kind, &flags, &catalog)?;
    let notes = Notes::new();
    let (question, filter) = request.resolve(&catalog, &notes)?;
    say_notes(&notes);
    match question {
        Question::Count(count) => Counts::from_arg_matches(&flags)?.answer(
            count,
            &request.conditions,
            filter,
            catalog,
            notes,
        ),
        Question::Listing(listing) => {
            let zone = request.output_zone(&filter);
            let style =
                Listings::from_arg_matches(&flags)?.style(&listing, &catalog)?.in_zone(zone);
            #[cfg(feature = "charts")]
            if kind.gives == Gives::Chart
                && let Some(image) = chart::Image::from_arg_matches(&flags)?.image
            {
                let conditions = &request.conditions;
                let subject =
                    chart::Subject { listing: &listing, conditions, filter, catalog: &catalog };
                return chart::answer(&image, subject, path, &style);
            }
            listings::answer(&listing, filter, &catalog, &style)
        }
    }
}

/// Fails if two flags would read it.
fn check_standard_input(flags: &ArgMatches) -> Result<()> {
    let mut readers = Vec::new();
    for flag in ["queries", "regions", "polygon", "among"] {
        let values = flags.try_get_raw(flag).ok().flatten().into_iter().flatten();
        readers.extend(values.filter(|value| *value == "-").map(|_| flag));
    }
    if let [first, second, ..] = readers[..] {
        bail!(WrongCall(format!("--{first} and --{second} cannot both read standard input")));
    }
    Ok(())
}

fn command(kind: &'static Kind) -> Command {
    let index = Arg::new(INDEX)
        .value_name("INDEX")
        .value_parser(value_parser!(PathBuf))
        .required(true)
        .help("The index: a file, or a folder of shards");
    let command = Command::new(kind.name).arg(index).args(kind.parameters().map(arguments::flag));
    let command = match kind.gives {
        Gives::Number => Counts::augment_args(command),
        #[cfg(feature = "charts")]
        Gives::Chart => Listings::augment_args(chart::Image::augment_args(command)),
        _ => Listings::augment_args(command),
    };
    let examples = kind.examples.iter().map(|it| format!("\n  idxtool {} {it}", kind.name));
    let summary = kind.about.split_once('\n').map(|(summary, _)| summary);
    command
        .about(summary.unwrap_or(kind.about))
        .long_about(summary.map(|_| kind.about))
        .after_help(format!("Examples:{}", String::from_iter(examples)))
}

impl Subcommand for Ask {
    fn augment_subcommands(parent: Command) -> Command {
        parent.subcommands(KINDS.iter().map(command))
    }

    fn augment_subcommands_for_update(parent: Command) -> Command {
        Ask::augment_subcommands(parent)
    }

    fn has_subcommand(name: &str) -> bool {
        Kind::named(name).is_some()
    }
}

impl FromArgMatches for Ask {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Ask, clap::Error> {
        let ask = |(name, flags): (_, &ArgMatches)| {
            Some(Ask { kind: Kind::named(name)?, flags: flags.clone() })
        };
        matches
            .subcommand()
            .and_then(ask)
            .ok_or_else(|| clap::Error::new(clap::error::ErrorKind::InvalidSubcommand))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Ask::from_arg_matches(matches)?;
        Ok(())
    }
}
