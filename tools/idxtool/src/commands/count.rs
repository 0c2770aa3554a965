use std::io::Write;

use anyhow::Result;
use colordex::Selection;

use crate::queries::{Answers, Queries};

/// Count the points in a rectangle
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  idxtool count quakes.cdx --x -125..-114 --y 32..42")]
pub struct Args {
    #[command(flatten)]
    queries: Queries,

    /// Print min(answer, T + 1)
    #[arg(long, value_name = "T")]
    threshold: Option<u64>,
}

pub fn run(args: Args) -> Result<()> {
    let limit = super::limit_above(args.threshold);
    if let Some(written) = args.queries.answer_regions("count", |it| Ok(it.count()?.min(limit))) {
        return written;
    }
    args.queries.answer(move |selection: &Selection<'_>, answers: &mut Answers| {
        Ok(writeln!(answers.results, "{}", selection.count()?.min(limit))?)
    })
}
