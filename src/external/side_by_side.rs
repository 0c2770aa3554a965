//! Runs whole builds side by side, each on a share of the memory and the threads.
//!
//! The calling thread only watches: it tells the callback of their progress, and passes a
//! cancellation or an error on to them all.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use super::context::{Callback, Context, Pass};
use crate::error::{Error, Result};

const PAUSE: Duration = Duration::from_millis(50);

impl Context {
    /// Runs `work` on each of `jobs`, up to `workers` at a time. The results come in any order.
    pub(crate) fn side_by_side<J: Send, R: Send>(
        &self,
        name: &'static str,
        workers: usize,
        jobs: Vec<J>,
        work: impl Fn(&Context, J) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let workers = workers.min(self.threads).min(jobs.len());
        if workers <= 1 {
            return jobs.into_iter().map(|job| work(self, job)).collect();
        }
        let pass = self.pass(name, jobs.len() as u64)?;
        let jobs = Mutex::new(jobs.into_iter());
        let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        let stopped = Arc::new(AtomicBool::new(false));
        let flag = stopped.clone();
        let callback = move |_| if flag.load(Relaxed) { Break(()) } else { Continue(()) };
        let share = self.share(workers, Callback(Arc::new(callback)));
        thread::scope(|scope| {
            let (outbox, results) = mpsc::channel();
            let started = vec![outbox; workers].into_iter().try_for_each(|outbox| {
                let outcomes = std::iter::from_fn(&next).map(|job| work(&share, job));
                let run = move || outcomes.into_iter().all(|outcome| outbox.send(outcome).is_ok());
                thread::Builder::new().spawn_scoped(scope, run).map(drop).map_err(Error::no_thread)
            });
            let outcome = started.and_then(|()| watch(results, pass));
            stopped.store(true, Relaxed);
            outcome
        })
    }
}

/// All the results, or the first error.
fn watch<R>(results: Receiver<Result<R>>, mut pass: Pass<'_>) -> Result<Vec<R>> {
    let mut all = Vec::new();
    loop {
        match results.recv_timeout(PAUSE) {
            Ok(result) => {
                all.push(result?);
                pass.advance(1)?;
            }
            Err(RecvTimeoutError::Timeout) => pass.report()?,
            Err(RecvTimeoutError::Disconnected) => return Ok(all),
        }
    }
}
