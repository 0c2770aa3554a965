use std::io::Write;

use anyhow::Result;
use colordex::Selection;

use crate::queries::{Answers, Queries};

/// Count the points that meet some conditions
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  idxtool count quakes.cdx --x -125..-114 --y 32..42")]
pub struct Args {
    #[command(flatten)]
    queries: Queries,

    #[command(flatten)]
    goal: Goal,
}

#[derive(Clone, Copy, clap::Args)]
pub struct Goal {
    /// Print min(answer, T + 1)
    #[arg(long, value_name = "T")]
    threshold: Option<u64>,
}

impl Goal {
    pub fn count(self, selection: &Selection<'_>) -> Result<u64, colordex::Error> {
        Ok(selection.count()?.min(super::limit_above(self.threshold)))
    }
}

pub fn run(Args { queries, goal }: Args) -> Result<()> {
    if let Some(written) = queries.answer_regions("count", |it| goal.count(it)) {
        return written;
    }
    queries.answer(move |selection: &Selection<'_>, answers: &mut Answers| {
        Ok(writeln!(answers.results, "{}", goal.count(selection)?)?)
    })
}
