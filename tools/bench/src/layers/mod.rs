//! Additions to an appendable index of `events`.

mod days;
mod worst;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use colordex::{Index, Options, Query};
use serde_json::{Value, json};

use crate::workload::Data;
use crate::workload::events::DAYS;
use days::{Event, add, build, by_day};
use worst::WorstDays;

/// The additions whose median is taken.
const REPEATS: usize = 15;
const FEW_ROWS: usize = 1000;
const WINDOW_DAYS: usize = 90;

/// Add to an appendable index of `events`, and print each build's and addition's time as JSON
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    run: Run,
}

#[derive(clap::Subcommand)]
enum Run {
    /// Build the year, plain and appendable. Then add 1,000 rows 15 times, and then 15 more days
    Day(Site),
    /// Add 1,000 rows 15 times to an index that `build --appendable` wrote
    Few { index: PathBuf },
    /// Add the days of the year one by one, and keep the index of the worst days as day-N.cdx
    Year(Site),
    /// Build the first 90 days, and then add a day and drop a day, again and again
    Window {
        #[command(flatten)]
        site: Site,
        /// The days by which the window moves
        #[arg(long, default_value_t = 90, value_parser = clap::value_parser!(u32).range(1..=275))]
        moves: u32,
    },
}

#[derive(clap::Args)]
struct Site {
    /// The rows of the whole year
    points: u64,
    /// An empty folder for the indexes
    folder: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let report = match args.run {
        Run::Day(site) => site.day()?,
        Run::Few { index } => json!({ "few": add_few(&index)? }),
        Run::Year(site) => site.year()?,
        Run::Window { site, moves } => site.window(moves as usize)?,
    };
    println!("{report}");
    Ok(())
}

impl Site {
    fn day(&self) -> Result<Value> {
        let days = by_day(self.points);
        let index = self.folder.join("events.cdx");
        let plain = build(&index, Options::default(), &days)?;
        fs::remove_file(&index)?;
        let appendable = build(&index, Options::default().appendable(), &days)?;
        let few = add_few(&index)?;
        let mut later = Vec::new();
        for (rows, day) in days[days.len() - REPEATS..].iter().zip(DAYS..) {
            let rows = Vec::from_iter(rows.iter().map(|event| event.moved_to(day)));
            later.push(add(&index, &rows, None)?);
        }
        Ok(json!({ "build": plain, "appendable": appendable, "few": few, "days": later }))
    }

    fn year(&self) -> Result<Value> {
        let days = by_day(self.points);
        let index = self.folder.join("events.cdx");
        let mut steps = vec![build(&index, Options::default().appendable(), &days[..1])?];
        let mut worst = WorstDays::new(&self.folder);
        for rows in &days[1..] {
            steps.push(add(&index, rows, None)?);
            worst.consider(&index, steps.len())?;
        }
        ensure!(totals(&index)?[0] == self.points, "the year has lost or gained rows");
        Ok(json!({ "days": steps, "worst": worst.report() }))
    }

    fn window(&self, moves: usize) -> Result<Value> {
        let days = by_day(self.points);
        let index = self.folder.join("events.cdx");
        build(&index, Options::default().appendable(), &days[..WINDOW_DAYS])?;
        let mut steps = Vec::new();
        for (rows, first_day) in days[WINDOW_DAYS..][..moves].iter().zip(1..) {
            steps.push(add(&index, rows, Some(first_day))?);
        }
        let fresh = self.folder.join("fresh.cdx");
        let built = build(&fresh, Options::default(), &days[moves..][..WINDOW_DAYS])?;
        ensure!(totals(&index)? == totals(&fresh)?, "the window differs from a build of its days");
        Ok(json!({ "length": WINDOW_DAYS, "days": steps, "build": built }))
    }
}

/// The rows are the same for an index of any size. Their users are spread over its dictionary.
fn add_few(index: &Path) -> Result<Vec<Value>> {
    const STRIDE: usize = 100;
    let rows = Data::events((STRIDE * REPEATS * FEW_ROWS) as u64).rows().step_by(STRIDE);
    let rows = Vec::from_iter(rows.map(|row| Event::of(row).moved_to(DAYS)));
    rows.chunks(FEW_ROWS).map(|rows| add(index, rows, None)).collect()
}

/// The points and the colors, as queries count them.
fn totals(path: &Path) -> Result<[u64; 2]> {
    let index = Index::open(path)?;
    let all = index.select(&Query::all())?;
    Ok([all.count()?, all.distinct()?])
}
