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
use crate::listings::Listings;
use crate::text::say_notes;

const INDEX: &str = "index";

pub struct Ask {
    kind: &'static Kind,
    flags: ArgMatches,
}

pub fn run(Ask { kind, flags }: Ask) -> Result<()> {
    let is_stdin = |flag| flags.try_get_raw(flag).is_ok_and(|it| it.is_some_and(|it| it.eq(["-"])));
    if is_stdin("queries") && is_stdin("polygon") {
        bail!(WrongCall("--queries and --polygon cannot both read standard input".into()));
    }
    let path: &PathBuf = flags.get_one(INDEX).expect("a required argument");
    let catalog = Catalog::new(Index::open(path)?)?;
    let request = arguments::request(kind, &flags)?;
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
            let listings = Listings::from_arg_matches(&flags)?;
            #[cfg(feature = "charts")]
            if let colordex_request::Listing::Bins(bins) = &listing
                && let Some(image) = chart::Image::from_arg_matches(&flags)?.image
            {
                let style = listings.style(&listing, &catalog)?;
                return chart::answer(&image, bins, filter, &catalog, path, &style);
            }
            listings.answer(&listing, filter, &catalog)
        }
    }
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
