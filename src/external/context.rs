//! What every pass of a build shares: the budget, the spill store and the progress callback.

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Plain, Record, Sorter, Spill, Stream, StreamWriter};
use crate::error::{Error, ErrorKind, Result};

/// Passes report, and can be cancelled, each time they have done this many points.
const REPORT_EVERY: u64 = 1 << 18;

/// How far a build has come since its last row.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What the builder is doing, in a few words. The wording may change.
    pub pass: &'static str,
    /// The steps of this pass that are done.
    pub done: u64,
    /// The steps that it has.
    pub total: u64,
}

#[derive(Clone)]
pub(crate) struct Callback(pub(crate) Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>);

impl Callback {
    /// Fails if the callback cancels the build.
    pub(crate) fn report(&self, progress: Progress) -> Result<()> {
        match self.0(progress) {
            ControlFlow::Break(()) => {
                Err(Error::new(ErrorKind::Cancelled, "the build was cancelled"))
            }
            ControlFlow::Continue(()) => Ok(()),
        }
    }
}

impl fmt::Debug for Callback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

pub(crate) struct Context {
    /// The whole budget, in bytes.
    pub(crate) budget: u64,
    pub(crate) spill: Spill,
    /// The bytes that a pass may use. The spill store has the rest of the budget.
    pub(crate) memory: usize,
    pub(crate) threads: usize,
    progress: Option<Callback>,
}

impl Context {
    /// Without a number of `threads`, there is one for each core.
    pub(crate) fn new(
        budget: u64,
        threads: Option<usize>,
        spill_folder: PathBuf,
        progress: Option<Callback>,
    ) -> Context {
        let bytes = usize::try_from(budget).unwrap_or(usize::MAX);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Context {
            budget,
            spill: Spill::new(spill_folder, bytes / 4),
            memory: bytes - bytes / 4,
            threads: threads.unwrap_or_else(cores),
            progress,
        }
    }

    /// The context of one of `count` builds that run at once.
    pub(super) fn share(&self, count: usize, progress: Callback) -> Context {
        Context {
            budget: self.budget,
            spill: self.spill.clone(),
            memory: self.memory / count,
            threads: self.threads.div_ceil(count),
            progress: Some(progress),
        }
    }

    /// A sorter that takes `1 / parts` of a pass's memory while it fills,
    /// and a quarter of that after.
    pub(crate) fn sorter<T: Record>(&self, parts: usize) -> Sorter<T> {
        Sorter::new(&self.spill, self.memory / parts, self.threads)
    }

    /// The same records in order of their keys. It takes half of a pass's memory.
    pub(crate) fn sort<T: Record>(&self, records: Stream<T>) -> Result<Stream<T>> {
        let mut pass = self.pass("sorting by id", 2 * records.len())?;
        let mut sorter = self.sorter(2);
        records.drain(|block| {
            block.iter().try_for_each(|&record| sorter.push(record))?;
            pass.advance(block.len() as u64)
        })?;
        let mut sorted = sorter.finish()?;
        let mut stream = self.stream(32);
        while let Some(record) = sorted.next()? {
            stream.push(record)?;
            pass.advance(1)?;
        }
        stream.finish()
    }

    /// A writer whose buffer is so small that `among` of them take an eighth of a pass's memory.
    pub(crate) fn stream<T: Plain>(&self, among: usize) -> StreamWriter<T> {
        StreamWriter::new(&self.spill, self.block_bytes(among))
    }

    /// The size of the blocks of such a writer.
    pub(crate) fn block_bytes(&self, among: usize) -> usize {
        1 << (self.memory / 8 / among.max(8)).clamp(256, 1 << 20).ilog2()
    }

    /// Starts to report on a pass of `total` steps.
    pub(crate) fn pass(&self, name: &'static str, total: u64) -> Result<Pass<'_>> {
        let mut pass =
            Pass { context: self, progress: Progress { pass: name, done: 0, total }, due: 0 };
        pass.report()?;
        Ok(pass)
    }
}

/// The progress of one pass. It stays on the thread that called the builder.
pub(crate) struct Pass<'a> {
    context: &'a Context,
    progress: Progress,
    due: u64,
}

impl Pass<'_> {
    /// Counts `steps` as done. Fails if the callback cancels the build.
    #[inline]
    pub(crate) fn advance(&mut self, steps: u64) -> Result<()> {
        self.progress.done += steps;
        if self.progress.done >= self.due { self.report() } else { Ok(()) }
    }

    #[cold]
    pub(super) fn report(&mut self) -> Result<()> {
        self.due = self.progress.done + REPORT_EVERY.min(self.progress.total / 256);
        match &self.context.progress {
            Some(callback) => callback.report(self.progress),
            None => Ok(()),
        }
    }
}
