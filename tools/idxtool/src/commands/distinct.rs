use std::io::Write;

use anyhow::Result;
use colordex::internals::explain_bounds;
use colordex::{Explanation, Selection};

use crate::queries::{Answers, Queries};

/// Count the different colors that meet some conditions
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  idxtool distinct quakes.cdx --x -125..-114 --y 32..42
  idxtool distinct visits.cdx --x 2024-03-01..2024-03-31 --within 5%
  idxtool distinct ships.cdx --where time=2024-03-01..2024-03-31 --where type=tanker
  idxtool distinct birds.cdx --near 8.54,47.37 --radius 15km
  idxtool distinct birds.cdx --regions counties.geojson --format geojson
  idxtool distinct posts.cdx --contains 'storm surge' --x 2024-01-01..
  idxtool distinct quakes.cdx --queries boxes.csv --threads 4")]
#[command(mut_arg("regions", |flag| flag.conflicts_with_all(["within", "explain"])))]
pub struct Args {
    #[command(flatten)]
    queries: Queries,

    #[command(flatten)]
    goal: Goal,
}

#[derive(Clone, Copy, clap::Args)]
pub struct Goal {
    /// Print min(answer, T + 1), and stop as soon as that is known
    #[arg(long, value_name = "T")]
    threshold: Option<u64>,

    /// Print LOW HIGH, which enclose the answer and are at most this far apart, such as 5%
    #[arg(long, value_name = "PERCENT", value_parser = tolerance)]
    #[arg(conflicts_with = "threshold")]
    pub within: Option<f64>,

    /// Write the plan and its work to standard error
    #[arg(long)]
    pub explain: bool,
}

impl Goal {
    fn limit(self) -> u64 {
        super::limit_above(self.threshold)
    }

    /// The bounds, which are the answer itself unless it is `within` a tolerance,
    /// and any explanation.
    pub fn pursue(self, selection: &Selection<'_>) -> Result<([u64; 2], Vec<String>)> {
        Ok(match (self.explain, self.within) {
            (true, within) => {
                let (low, high, work) =
                    explain_bounds(selection, self.limit(), within.unwrap_or(0.0))?;
                ([low.min(self.limit()), high], explanation(&work))
            }
            (false, Some(within)) => {
                (selection.distinct_within(within)?.into_inner().into(), vec![])
            }
            (false, None) => ([selection.distinct_up_to(self.limit())?; 2], vec![]),
        })
    }
}

pub fn run(Args { queries, goal }: Args) -> Result<()> {
    let limit = goal.limit();
    if let Some(written) = queries.answer_regions("distinct", |it| it.distinct_up_to(limit)) {
        return written;
    }
    queries.answer(move |selection: &Selection<'_>, answers: &mut Answers| {
        let ([low, high], explanation) = goal.pursue(selection)?;
        answers.notes.extend(explanation);
        Ok(match goal.within {
            Some(_) => writeln!(answers.results, "{low} {high}"),
            None => writeln!(answers.results, "{low}"),
        }?)
    })
}

fn explanation(work: &Explanation) -> Vec<String> {
    let mut lines = vec![
        format!("plan: {}", work.plan),
        format!("  lists: {}", work.lists),
        format!("  matrix entries: {}", work.matrix_entries),
        format!("  points read: {}", work.points_read),
        format!("  bytes read: {}", work.bytes_read),
        format!("  emptiness probes: {}", work.probes),
    ];
    if work.nodes > 0 {
        lines.push(format!("  nodes visited: {}", work.nodes));
        lines.push(format!("  sets united: {}", work.sets));
        lines.push(format!("  nodes pruned: {}", work.pruned));
    }
    lines
}

/// A bare 0.5 could mean 0.5% or 50%, so the sign is required.
fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.strip_suffix('%')
        .and_then(|percent| percent.trim().parse().ok())
        .map(|percent: f64| percent / 100.0)
        .filter(|share| (0.0..f64::INFINITY).contains(share))
        .ok_or("write a percentage, such as 5%")
}
