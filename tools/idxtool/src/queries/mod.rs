//! Answers one rectangle, or a file of them on several threads.
//!
//! Workers take turns at the file. Each takes a batch of the rows that have already arrived, and
//! queues a place for its answers before it lets go, so the output keeps the order of the input.
//! The printer flushes whenever it would wait: a program can write a row and then read its answer.

mod columns;
mod file;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use colordex::{Index, Query, Selection, Threads, Zone};
use colordex_input::{DecimalMark, Record};

use crate::failure::{self, WrongCall};
use crate::question::{Named, Question};
use crate::regions::Regions;
use crate::text::say;
use columns::Columns;
use file::QueryFile;

/// A batch should take about this long: enough to hide the hand-overs, and no more, so that the
/// workers finish together.
const BATCH_TIME: Duration = Duration::from_millis(2);
const MAX_BATCH_ROWS: usize = 1024;
/// How many batches each worker may be ahead of the printer.
const BATCHES_AHEAD: usize = 64;

#[derive(clap::Args)]
pub struct Queries {
    #[command(flatten)]
    question: Question,

    /// Answer each row of a CSV file with a header such as x_min,x_max,y_min,y_max; NAME_min and
    /// NAME_max bound any axis, NAME is a category, and contains a string to look for (- is
    /// standard input)
    #[arg(long, value_name = "FILE", conflicts_with_all = ["x", "y"])]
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

/// The lines that some queries give.
#[derive(Default)]
pub struct Answers {
    /// For standard output.
    pub results: Vec<u8>,
    /// For standard error.
    pub notes: Vec<String>,
}

/// The answers to a batch, up to its first error.
type Outcome = (Answers, Result<()>);

/// Adds the answer for one rectangle.
pub trait Answer: Fn(&Selection<'_>, &mut Answers) -> Result<()> + Send + Sync + 'static {}

impl<F: Fn(&Selection<'_>, &mut Answers) -> Result<()> + Send + Sync + 'static> Answer for F {}

struct Job<Q> {
    index: Index,
    answer: Q,
    file: Mutex<QueryFile>,
    columns: Columns,
    /// What the arguments ask, which holds for every row.
    query: Query,
    zone: Zone,
    /// What messages call the file.
    name: String,
}

impl Queries {
    /// The rows of `--regions`, if that is given. `count` fills their column `name`.
    pub fn answer_regions(
        &self,
        name: &str,
        count: impl Fn(&Selection<'_>) -> Result<u64, colordex::Error> + Sync,
    ) -> Option<Result<()>> {
        let threads = self.threads.map(usize::from);
        Some(self.regions.answer(
            self.regions.regions.as_ref()?,
            &self.question,
            threads,
            name,
            count,
        ))
    }

    pub fn answer(self, answer: impl Answer) -> Result<()> {
        if self
            .queries
            .as_ref()
            .is_some_and(|it| it == "-" && self.question.conditions.polygon.as_ref() == Some(it))
        {
            bail!(WrongCall("--queries and --polygon cannot both read standard input".into()));
        }
        let (index, query) = self.question.open()?;
        let mut out = BufWriter::new(io::stdout().lock());
        let Some(path) = self.queries else {
            let mut answers = Answers::default();
            let threads = Threads::up_to(self.threads.map_or(usize::MAX, usize::from));
            threads.apply(|| answer(&index.select(&query)?, &mut answers))?;
            answers.print(&mut out)?;
            return Ok(out.flush()?);
        };
        let (file, columns) = QueryFile::open(&path, &index, self.decimal)?;
        let name = file.name.clone();
        let zone = self.question.conditions.zone;
        columns.ignored().into_iter().for_each(|note| say(format_args!("note: {name}: {note}")));
        for condition in &self.question.conditions.named {
            if columns.has(&Named::parse(&index, condition)?.name) {
                say(format_args!(
                    "note: --where {condition} is joined to the rows' own conditions on that column by \"or\""
                ));
            }
        }
        if columns.has_pattern() && !self.question.conditions.contains.is_empty() {
            say("note: --contains is joined to the rows' own strings by \"or\"");
        }
        let job =
            Arc::new(Job { index, answer, file: Mutex::new(file), columns, query, zone, name });
        let threads = self.threads.map_or_else(Threads::cores, usize::from);

        let (places, in_order) = mpsc::sync_channel(BATCHES_AHEAD * threads);
        for _ in 0..threads {
            // Never joined: after an error, a worker may be waiting for input that does not come.
            let job = job.clone();
            let places = places.clone();
            thread::Builder::new()
                .spawn(move || Threads::ONE.apply(|| job.work(&places)))
                .context("cannot start a thread")?;
        }
        drop(places);
        while let Some(place) = receive(&in_order, &mut out)? {
            let (answers, result) = receive(&place, &mut out)?.context("a thread has failed")?;
            answers.print(&mut out)?;
            result?;
        }
        Ok(out.flush()?)
    }
}

impl<Q: Answer> Job<Q> {
    /// Answers batches until the file ends or the printer leaves.
    fn work(&self, places: &SyncSender<Receiver<Outcome>>) -> Option<()> {
        let mut size = 1;
        loop {
            let (deliver, place) = mpsc::sync_channel(1);
            let mut file = self.file.lock().ok()?;
            let (rows, read) = file.batch(size)?;
            places.send(place).ok()?;
            drop(file);

            let start = Instant::now();
            let mut answers = Answers::default();
            let answered = rows.iter().try_for_each(|row| self.answer_row(row, &mut answers));
            size = if start.elapsed() < BATCH_TIME { 2 * size } else { size / 2 };
            size = size.clamp(1, MAX_BATCH_ROWS);
            deliver.send((answers, answered.and(read))).ok()?;
        }
    }

    fn answer_row(&self, row: &Record, answers: &mut Answers) -> Result<()> {
        answers.notes.extend(row.notes.iter().map(|note| format!("note: {note}")));
        // A bad row is a failure, where the same bounds as arguments are a wrong call.
        let failed = |gap, error| {
            anyhow!("{}, line {}{gap} {}", self.name, row.line, failure::message(&error))
        };
        let query = self
            .columns
            .query(row, self.query.clone(), &self.zone)
            .map_err(|it| failed(",", it))?;
        let selection = self.index.select(&query).map_err(Into::into);
        selection.and_then(|it| (self.answer)(&it, answers)).map_err(|it| failed(":", it))
    }
}

impl Answers {
    fn print(self, out: &mut impl Write) -> io::Result<()> {
        self.notes.into_iter().for_each(say);
        out.write_all(&self.results)
    }
}

/// The next item, if there will be one. Flushes `out` before any wait.
fn receive<T>(items: &Receiver<T>, out: &mut impl Write) -> io::Result<Option<T>> {
    match items.try_recv() {
        Ok(item) => Ok(Some(item)),
        Err(_) => out.flush().map(|()| items.recv().ok()),
    }
}
