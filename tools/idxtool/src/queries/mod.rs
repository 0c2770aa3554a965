//! Answers a file of queries on several threads.
//!
//! Workers take turns at the file. Each takes a batch of the rows that have already arrived, and
//! queues a place for its answers before it lets go, so the output keeps the order of the input.
//! The printer flushes whenever it would wait: a program can write a row and then read its answer.

mod file;

pub use file::QueryFile;

use std::io::{self, BufWriter, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use colordex::Threads;
use colordex_input::Record;
use colordex_request::{Catalog, Count, Counted, Filter, Header, Notes};

use crate::digits;
use crate::failure;
use crate::text::{say, say_notes};

/// A batch should take about this long: enough to hide the hand-overs, and no more, so that the
/// workers finish together.
const BATCH_TIME: Duration = Duration::from_millis(2);
const MAX_BATCH_ROWS: usize = 1024;
/// How many batches each worker may be ahead of the printer.
const BATCHES_AHEAD: usize = 64;

/// The lines that some queries give.
#[derive(Default)]
pub struct Answers {
    /// For standard output.
    results: Vec<u8>,
    /// For standard error.
    remarks: Vec<String>,
}

/// The answers to a batch, up to its first error.
type Outcome = (Answers, Result<()>);

/// What to ask for each row.
pub struct Job {
    pub catalog: Catalog<'static>,
    pub notes: Notes,
    pub header: Header,
    /// What the arguments ask, which holds for every row.
    pub common: Filter,
    pub count: Count,
}

impl Job {
    pub fn run(self, file: QueryFile, threads: usize) -> Result<()> {
        let name = file.name.clone();
        let job = Arc::new(self);
        let file = Arc::new(Mutex::new(file));
        let (places, in_order) = mpsc::sync_channel(BATCHES_AHEAD * threads);
        for _ in 0..threads {
            // Never joined: after an error, a worker may be waiting for input that does not come.
            let job = job.clone();
            let name = name.clone();
            let file = file.clone();
            let places = places.clone();
            thread::Builder::new()
                .spawn(move || Threads::ONE.apply(|| job.work(&name, &file, &places)))
                .context("cannot start a thread")?;
        }
        drop(places);
        let mut out = BufWriter::new(io::stdout().lock());
        while let Some(place) = receive(&in_order, &mut out)? {
            let (answers, result) = receive(&place, &mut out)?.context("a thread has failed")?;
            say_notes(&job.notes);
            answers.print(&mut out)?;
            result?;
        }
        Ok(out.flush()?)
    }

    /// Answers batches until the file ends or the printer leaves.
    fn work(
        &self,
        name: &str,
        file: &Mutex<QueryFile>,
        places: &SyncSender<Receiver<Outcome>>,
    ) -> Option<()> {
        let mut size = 1;
        loop {
            let (deliver, place) = mpsc::sync_channel(1);
            let mut file = file.lock().ok()?;
            let (rows, read) = file.batch(size)?;
            places.send(place).ok()?;
            drop(file);

            let start = Instant::now();
            let mut answers = Answers::default();
            let answered = rows.iter().try_for_each(|row| self.answer_row(name, row, &mut answers));
            size = if start.elapsed() < BATCH_TIME { 2 * size } else { size / 2 };
            size = size.clamp(1, MAX_BATCH_ROWS);
            deliver.send((answers, answered.and(read))).ok()?;
        }
    }

    fn answer_row(&self, name: &str, row: &Record, answers: &mut Answers) -> Result<()> {
        let Job { catalog, notes, header, common, count } = self;
        answers.remarks.extend(row.notes.iter().map(|note| format!("note: {note}")));
        // A bad row is a failure, where the same bounds as arguments are a wrong call.
        let failed = |gap, error: colordex_request::Error| {
            anyhow!("{name}, line {}{gap} {}", row.line, failure::message(&error.into()))
        };
        let filter = header.filter(|at| row.cell(at), row.marks(), common, catalog, notes);
        let selection = filter.map_err(|error| failed(",", error))?.select(catalog);
        let counted = selection.and_then(|selection| count.run(&selection));
        answers.push(&counted.map_err(|error| failed(":", error))?);
        Ok(())
    }
}

impl Answers {
    pub fn push(&mut self, counted: &Counted) {
        self.remarks.extend(counted.explanation());
        digits::append(counted.low.into(), &mut self.results);
        if let Some(high) = counted.high {
            self.results.push(b' ');
            digits::append(high.into(), &mut self.results);
        }
        self.results.push(b'\n');
    }

    pub fn print(self, out: &mut impl Write) -> io::Result<()> {
        for remark in self.remarks {
            say(remark);
        }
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
