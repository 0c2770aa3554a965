//! Answers many queries on several threads, which take them a few at a time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::{panic, thread};

use crate::cores::Threads;

/// Enough to hide the cost of taking them.
const MOST_AT_A_TIME: usize = 16;

/// `answer` of each number below `len`, or the first that has an error, and that error.
///
/// There is a thread for each core, unless `threads` says otherwise. The calling one is among them,
/// and asks `should_stop` now and then. Once that says so, the answers are not whole. A query has
/// more than one thread only where there are fewer queries than threads.
pub fn answer_all<E: Send>(
    len: usize,
    threads: Option<usize>,
    should_stop: impl Fn() -> bool,
    answer: impl Fn(usize) -> Result<u64, E> + Sync,
) -> Result<Vec<u64>, (usize, E)> {
    let threads = threads.unwrap_or_else(Threads::cores);
    let answer = |at| Threads::up_to((threads / len).max(1)).apply(|| answer(at));
    let mut answers = vec![0; len];
    let size = (len / 64 / threads.max(1)).clamp(1, MOST_AT_A_TIME);
    let chunks = Mutex::new((0..).step_by(size).zip(answers.chunks_mut(size)));
    let stopped = AtomicBool::new(false);
    let work = |should_stop: &dyn Fn() -> bool| {
        loop {
            if stopped.load(Relaxed) || should_stop() {
                stopped.store(true, Relaxed);
                return None;
            }
            let (start, chunk) = chunks.lock().unwrap_or_else(PoisonError::into_inner).next()?;
            for (at, slot) in (start..).zip(chunk) {
                match answer(at) {
                    Ok(count) => *slot = count,
                    Err(error) => {
                        stopped.store(true, Relaxed);
                        return Some((at, error));
                    }
                }
            }
        }
    };
    let failure = thread::scope(|scope| {
        // A thread that does not start leaves its share to the others.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, || work(&|| false)).ok();
        let helpers: Vec<_> = (1..threads.min(len)).filter_map(spawn).collect();
        let own = work(&should_stop);
        let theirs = helpers
            .into_iter()
            .filter_map(|it| it.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
        theirs.chain(own).min_by_key(|(at, _)| *at)
    });
    failure.map_or(Ok(answers), Err)
}
