//! Answers many rectangles on several threads, which take them a few at a time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::{panic, thread};

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;

/// Enough to hide the cost of taking them, and few enough to share out evenly.
const CHUNK: usize = 16;

/// Writes `answer(i)` as the i-th native integer of `out`. The error is that of the first
/// rectangle that has one.
pub fn answer_all(
    out: &mut [[u8; 8]],
    threads: usize,
    answer: impl Fn(usize) -> std::result::Result<u64, colordex::Error> + Sync,
) -> Result<()> {
    let helpers = threads.min(out.len().div_ceil(CHUNK)).saturating_sub(1);
    let chunks = Mutex::new((0..).step_by(CHUNK).zip(out.chunks_mut(CHUNK)));
    let (interrupt, stopped) = (Interrupt::new(), AtomicBool::new(false));
    let work = |is_caller: bool| {
        loop {
            if stopped.load(Relaxed) || (is_caller && interrupt.is_raised()) {
                stopped.store(true, Relaxed);
                return None;
            }
            let (start, chunk) = chunks.lock().unwrap_or_else(PoisonError::into_inner).next()?;
            for (at, slot) in (start..).zip(chunk) {
                match answer(at) {
                    Ok(count) => *slot = count.to_ne_bytes(),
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
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, || work(false)).ok();
        let (helpers, own) = ((0..helpers).filter_map(spawn).collect::<Vec<_>>(), work(true));
        let theirs = helpers
            .into_iter()
            .filter_map(|it| it.join().unwrap_or_else(|p| panic::resume_unwind(p)));
        theirs.chain(own).min_by_key(|(at, _)| *at)
    });
    interrupt.or(failure.map_or(Ok(()), |(at, error)| {
        Err(Error::of_kind(error.kind(), format!("rectangle {at}: {error}")))
    }))
}
