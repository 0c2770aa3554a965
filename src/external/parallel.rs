//! Work on several threads: two jobs side by side, a pipe between two, one in the background, and
//! a map that keeps order and bounds the work in flight, and so the memory.

use std::sync::mpsc;
use std::{panic, thread};

use crate::error::{Error, Result};

/// Runs `side` on a thread of its own if `parallel`, and `main` on this one. If both fail, the
/// error is that of `side`.
pub(crate) fn join<A: Send, B>(
    parallel: bool,
    side: impl FnOnce() -> Result<A> + Send,
    main: impl FnOnce() -> Result<B>,
) -> Result<(A, B)> {
    if !parallel {
        return Ok((side()?, main()?));
    }
    thread::scope(|scope| {
        let side = thread::Builder::new().spawn_scoped(scope, side).map_err(Error::no_thread)?;
        let main = main();
        Ok((side.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?, main?))
    })
}

/// Hands each block that `fill` makes to `consume`, until it leaves one empty. If `parallel`, it
/// fills them on a thread of its own, a few blocks ahead.
pub(crate) fn pipe<T: Send>(
    parallel: bool,
    mut fill: impl FnMut(&mut Vec<T>) -> Result<()> + Send,
    mut consume: impl FnMut(&[T]) -> Result<()>,
) -> Result<()> {
    let mut next = move |mut block: Vec<T>| {
        block.clear();
        fill(&mut block).map(|()| Some(block).filter(|block| !block.is_empty()))
    };
    if !parallel {
        let mut spare = Vec::new();
        while let Some(block) = next(spare)? {
            consume(&block)?;
            spare = block;
        }
        return Ok(());
    }
    let (to_consumer, full) = mpsc::sync_channel(2);
    let (to_producer, spare) = mpsc::channel();
    let produce = move || {
        while let Some(block) = next(spare.try_recv().unwrap_or_default())?
            && to_consumer.send(block).is_ok()
        {}
        Ok(())
    };
    let consume_all = move || {
        full.into_iter().try_for_each(|block| {
            consume(&block)?;
            // The producer may have ended.
            let _ = to_producer.send(block);
            Ok(())
        })
    };
    join(true, produce, consume_all).map(drop)
}

/// A place for one job at a time on a thread of its own. A failed build leaves none behind.
pub(crate) struct Background<R>(Option<thread::JoinHandle<Result<R>>>);

impl<R: Send + 'static> Background<R> {
    pub(crate) const IDLE: Self = Background(None);

    /// The last job must have been waited for.
    pub(crate) fn start(&mut self, job: impl FnOnce() -> Result<R> + Send + 'static) -> Result<()> {
        self.0 = Some(thread::Builder::new().spawn(job).map_err(Error::no_thread)?);
        Ok(())
    }

    /// The result of the job, if one was started.
    pub(crate) fn wait(&mut self) -> Result<Option<R>> {
        let ended = self.0.take().map(|job| job.join());
        ended.map(|it| it.unwrap_or_else(|cause| panic::resume_unwind(cause))).transpose()
    }
}

impl<R> Drop for Background<R> {
    fn drop(&mut self) {
        let _ = self.0.take().map(|job| job.join());
    }
}

/// Runs `work` on each job from `produce`, and hands the results to `consume` in the same order.
///
/// Each of `workers` is the private state of one thread; with a single worker no thread is started.
/// `produce` and `consume` run on the calling thread. At most `workers.len() + ahead` jobs are
/// between the two at any time.
pub(crate) fn map_in_order<S: Send, J: Send, R: Send>(
    workers: &mut [S],
    ahead: usize,
    mut produce: impl FnMut() -> Result<Option<J>>,
    work: impl Fn(&mut S, J) -> Result<R> + Sync,
    mut consume: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    if let [worker] = workers {
        while let Some(job) = produce()? {
            consume(work(worker, job)?)?;
        }
        return Ok(());
    }
    thread::scope(|scope| {
        let mut lanes = Vec::new();
        for worker in workers {
            let (jobs, inbox) = mpsc::channel();
            let (outbox, results) = mpsc::channel();
            let work = &work;
            let run = move || inbox.iter().all(|job| outbox.send(work(worker, job)).is_ok());
            let thread = thread::Builder::new().spawn_scoped(scope, run);
            thread.map_err(Error::no_thread)?;
            lanes.push((jobs, results));
        }
        // A lane closes early only if its thread panicked, which the scope then reports.
        let lost = || -> ! { panic::resume_unwind(Box::new("a worker panicked")) };
        let mut sent = 0;
        let mut received = 0;
        let mut ended = false;
        loop {
            while !ended && sent - received < lanes.len() + ahead {
                match produce()? {
                    Some(job) => lanes[sent % lanes.len()].0.send(job).unwrap_or_else(|_| lost()),
                    None => ended = true,
                }
                sent += usize::from(!ended);
            }
            if received == sent {
                return Ok(());
            }
            consume(lanes[received % lanes.len()].1.recv().unwrap_or_else(|_| lost())?)?;
            received += 1;
        }
    })
}
