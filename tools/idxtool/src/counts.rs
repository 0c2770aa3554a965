//! Prints the answer to a query that gives a number: once, for each row of a file, or for each
//! region.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use colordex::Threads;
use colordex_input::DecimalMark;
use colordex_request::{Catalog, Conditions, Count, Filter, Notes};

use crate::failure::WrongCall;
use crate::queries::{Answers, Job, QueryFile};
use crate::regions::Regions;
use crate::text::say_notes;

#[derive(clap::Args)]
pub struct Counts {
    /// Answer each row of a CSV file with a header such as x_min,x_max,y_min,y_max; NAME_min and
    /// NAME_max bound any axis, NAME is a category, and contains a string to look for (- is
    /// standard input)
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,

    /// The decimal mark of --queries: point or comma [default: detected]
    #[arg(long, value_name = "MARK", requires = "queries")]
    decimal: Option<DecimalMark>,

    #[command(flatten)]
    regions: Regions,

    /// The threads that answer --queries or --regions, or one heavy query
    /// [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Counts {
    /// `filter` is what has been made of the `conditions`.
    pub fn answer(
        self,
        count: Count,
        conditions: &Conditions,
        filter: Filter,
        catalog: Catalog<'static>,
        notes: Notes,
    ) -> Result<()> {
        let threads = self.threads.map(usize::from);
        if let Some(path) = &self.regions.regions {
            return self.regions.answer(path, count, &filter, &catalog, &notes, threads);
        }
        let Some(path) = &self.queries else {
            let mut answers = Answers::default();
            let threads = Threads::up_to(threads.unwrap_or(usize::MAX));
            answers.push(&threads.apply(|| count.run(&filter.select(&catalog)?))?);
            let mut out = io::stdout().lock();
            answers.print(&mut out)?;
            return Ok(out.flush()?);
        };
        // A wrong call is one before the first row, and also without any.
        if conditions.has("x") || conditions.has("y") {
            bail!(WrongCall("--queries cannot be used with --x or --y; use --where".into()));
        }
        filter.clone().into_query()?;
        let (file, header) = QueryFile::open(path, &catalog, self.decimal, &notes)?;
        header.note_overlap(conditions, &catalog, &notes);
        say_notes(&notes);
        let common =
            Threads::up_to(threads.unwrap_or(usize::MAX)).apply(|| filter.prepare(&catalog))?;
        let job = Job { catalog, notes, header, common, count };
        job.run(file, threads.unwrap_or_else(Threads::cores))
    }
}
