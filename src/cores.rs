//! Lends the idle cores to a query that turns out to be heavy.
//!
//! The calling thread starts on the jobs alone, and starts helpers only if at its pace the rest
//! will take long. So a light query starts no thread, and nothing has to foresee what a job costs.
//!
//! A process may fork at any moment, and the child gets none of its other threads. So the helpers
//! end with their jobs, and what queries share here is neither a lock nor a count that a child
//! would inherit.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{env, panic, process, thread, vec};

use crate::error::Result;

/// The pace is known after this long.
const TRIAL: Duration = Duration::from_micros(100);
/// What is left must take this long to repay the start of a thread.
const WORTH_HELP: Duration = Duration::from_micros(800);
/// A round of a listing grows until it takes this long.
const ROUND: Duration = Duration::from_millis(20);

/// The number of cores, or 0 until it is first asked for.
static CORES: AtomicUsize = AtomicUsize::new(0);

static BUSY: BusyCores = BusyCores(AtomicU64::new(0));

thread_local! {
    static ALLOWED: Cell<Threads> = const { Cell::new(Threads::up_to(usize::MAX)) };
}

/// A limit on the threads that a query takes, the calling one included.
///
/// Without one, a heavy query takes every idle core. A server with threads of its own sets one:
///
/// ```
/// # use colordex::{Error, Index, Rect, Threads};
/// # fn ask(index: &Index) -> Result<u64, Error> {
/// Threads::ONE.apply(|| index.distinct(&Rect::all()))
/// # }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Threads {
    most: usize,
    /// They start however light the query is.
    is_forced: bool,
}

impl Threads {
    /// The calling thread alone.
    pub const ONE: Threads = Threads::up_to(1);

    /// So many at most, if the query is heavy and their cores are idle.
    pub const fn up_to(most: usize) -> Threads {
        Threads { most, is_forced: false }
    }

    #[cfg(any(test, feature = "testing"))]
    pub(crate) fn forced(count: usize) -> Threads {
        Threads { most: count, is_forced: true }
    }

    /// The cores that queries may use.
    pub fn cores() -> usize {
        if CORES.load(Relaxed) == 0 {
            let set = env::var("COLORDEX_THREADS").ok().and_then(|text| text.parse().ok());
            let cores = set.or_else(|| thread::available_parallelism().ok());
            CORES.store(cores.map_or(1, usize::from), Relaxed);
        }
        CORES.load(Relaxed)
    }

    /// Holds for what this thread asks, or takes from a listing, within `ask`.
    pub fn apply<R>(self, ask: impl FnOnce() -> R) -> R {
        struct Restore(Threads);
        impl Drop for Restore {
            fn drop(&mut self) {
                ALLOWED.set(self.0);
            }
        }
        let _earlier = Restore(ALLOWED.replace(self));
        ask()
    }
}

/// The number of threads that work on heavy queries, and above its 32 bits the id of their process.
/// A forked child finds its parent's id there, and so counts from 0.
struct BusyCores(AtomicU64);

/// Some of the busy cores: those of a caller and its helpers. Dropping it gives them back.
struct Reservation<'a> {
    busy: &'a BusyCores,
    process: u32,
    threads: u32,
}

impl BusyCores {
    /// Reserves `wanted(busy)` more, where `busy` are reserved in that process already.
    fn reserve(&self, process: u32, wanted: impl Fn(usize) -> usize) -> Reservation<'_> {
        let mut threads = 0;
        self.0.update(Relaxed, Relaxed, |state| {
            let busy = if state >> 32 == u64::from(process) { state as u32 } else { 0 };
            threads = wanted(busy as usize) as u32;
            u64::from(process) << 32 | u64::from(busy + threads)
        });
        Reservation { busy: self, process, threads }
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        self.busy.0.update(Relaxed, Relaxed, |state| {
            let is_own = state >> 32 == u64::from(self.process);
            if is_own { state - u64::from(self.threads) } else { state }
        });
    }
}

/// Cores for the jobs that are `left`, or `None` while the calling thread should go on alone.
fn reserve_if_heavy(
    start: Instant,
    done: usize,
    left: usize,
    most: usize,
) -> Option<Reservation<'static>> {
    let allowed = ALLOWED.get();
    let most = allowed.most.min(most).min(left);
    let wanted = |busy| match allowed.is_forced {
        true => most,
        false => most.min(Threads::cores().saturating_sub(busy)).max(1),
    };
    let elapsed = start.elapsed();
    let is_heavy = elapsed >= TRIAL
        && done > 0
        && elapsed.as_nanos() * left as u128 >= WORTH_HELP.as_nanos() * done as u128;
    (is_heavy || allowed.is_forced).then(|| BUSY.reserve(process::id(), wanted))
}

/// Runs `work` on each number below `jobs`, on `most` threads at most, until it returns false.
///
/// The calling thread works with `own`, and each helper with what `for_helper` makes of that.
/// Returns the helpers' states.
pub(crate) fn share<S: Send>(
    jobs: usize,
    most: usize,
    own: &mut S,
    for_helper: impl Fn(&S) -> S,
    work: impl Fn(&mut S, usize) -> Result<bool> + Sync,
) -> Result<Vec<S>> {
    let start = (jobs.min(most) > 1 && ALLOWED.get() != Threads::ONE).then(Instant::now);
    for done in 0..jobs {
        let reserved = start.and_then(|start| reserve_if_heavy(start, done, jobs - done, most));
        let Some(cores) = reserved else { if work(own, done)? { continue } else { break } };
        let next = AtomicUsize::new(done);
        let run = |state: &mut S| loop {
            let job = next.fetch_add(1, Relaxed);
            let goes_on = if job < jobs { work(state, job) } else { Ok(false) };
            if !matches!(goes_on, Ok(true)) {
                next.store(jobs, Relaxed);
                break goes_on.map(drop);
            }
        };
        return thread::scope(|scope| {
            // A thread that does not start leaves its share to the others.
            let spawn = |mut state| {
                let help = move || Threads::ONE.apply(|| run(&mut state)).map(|()| state);
                thread::Builder::new().spawn_scoped(scope, help).ok()
            };
            let helpers: Vec<_> =
                (1..cores.threads).map(|_| for_helper(own)).filter_map(spawn).collect();
            Threads::ONE.apply(|| run(own))?;
            let ended = helpers.into_iter().map(|helper| helper.join());
            ended.map(|it| it.unwrap_or_else(|cause| panic::resume_unwind(cause))).collect()
        });
    }
    Ok(Vec::new())
}

/// Runs `work` on each number below `jobs`, in any order.
pub(crate) fn share_jobs(jobs: usize, work: impl Fn(usize) -> Result<()> + Sync) -> Result<()> {
    share(jobs, usize::MAX, &mut (), |()| (), |(), job| work(job).map(|()| true)).map(drop)
}

/// The sum of `count` over the numbers below `jobs`.
pub(crate) fn share_sum(jobs: usize, count: impl Fn(usize) -> Result<u64> + Sync) -> Result<u64> {
    let mut own = 0;
    let add = |sum: &mut u64, job| {
        *sum = sum.saturating_add(count(job)?);
        Ok(true)
    };
    let others = share(jobs, usize::MAX, &mut own, |_| 0, add)?;
    Ok(others.into_iter().fold(own, u64::saturating_add))
}

/// `jobs.map(work)`, which works ahead in rounds that it shares. They start with one job, and grow
/// to `a_core` jobs for each core at most.
pub(crate) fn in_rounds<I, T, F>(jobs: I, a_core: usize, work: F) -> Rounds<I, T, F>
where
    I: Iterator,
    F: Fn(I::Item) -> T,
{
    Rounds { jobs, work, done: Vec::new().into_iter(), size: 1, a_core }
}

pub(crate) struct Rounds<I, T, F> {
    jobs: I,
    work: F,
    done: vec::IntoIter<(usize, T)>,
    size: usize,
    a_core: usize,
}

impl<I: Iterator<Item: Send>, T: Send, F: Fn(I::Item) -> T + Sync> Iterator for Rounds<I, T, F> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        if self.done.len() == 0 && ALLOWED.get() == Threads::ONE {
            return self.jobs.next().map(&self.work);
        }
        if self.done.len() == 0 {
            let jobs = Vec::from_iter(self.jobs.by_ref().take(self.size).enumerate());
            let start = Instant::now();
            let mut done = Vec::new();
            let work = &self.work;
            let len = jobs.len();
            let jobs = Mutex::new(jobs.into_iter());
            let run = |done: &mut Vec<_>, _| {
                let job = jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
                done.extend(job.map(|(at, job)| (at, work(job))));
                Ok(true)
            };
            let others = share(len, usize::MAX, &mut done, |_| Vec::new(), run);
            done.extend(others.expect("no job fails").into_iter().flatten());
            done.sort_by_key(|&(at, _)| at);
            self.done = done.into_iter();
            // The first job of a round runs alone, so even slow ones come several to a core.
            self.size = match start.elapsed() < ROUND {
                true if self.size < self.a_core => 2 * self.size,
                true => (2 * self.size).min(self.a_core * Threads::cores()),
                false => (self.size / 2).max(8.min(self.a_core) * Threads::cores()),
            };
        }
        self.done.next().map(|(_, item)| item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let done = self.done.len();
        let (least, most) = self.jobs.size_hint();
        (least.saturating_add(done), most.and_then(|most| most.checked_add(done)))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;
    use crate::error::Error;

    #[test]
    fn each_job_runs_once_and_every_thread_takes_part() {
        let together = Barrier::new(3);
        let mut own = Vec::new();
        let work = |jobs: &mut Vec<_>, job| {
            jobs.is_empty().then(|| together.wait());
            jobs.push(job);
            Ok(true)
        };
        let others = Threads::forced(5).apply(|| share(99, 3, &mut own, Vec::clone, work));
        own.extend(others.unwrap().concat());
        own.sort_unstable();
        assert!(own.into_iter().eq(0..99));
    }

    #[test]
    fn an_error_on_any_thread_is_the_result() {
        let count = |job| if job == 50 { Err(Error::invalid_query("no")) } else { Ok(1) };
        assert_eq!(Threads::forced(4).apply(|| share_sum(50, count)).unwrap(), 50);
        assert!(Threads::forced(4).apply(|| share_sum(99, count)).is_err());
    }

    #[test]
    fn one_thread_stays_alone_however_slow_it_is() {
        let slow = |(): &mut (), _| {
            thread::sleep(WORTH_HELP);
            Ok(true)
        };
        assert!(Threads::ONE.apply(|| share(9, 9, &mut (), |()| (), slow)).unwrap().is_empty());
    }

    #[test]
    fn a_forked_child_does_not_count_the_threads_of_its_parent() {
        let busy = BusyCores(AtomicU64::new(0));
        let idle = |process| busy.reserve(process, |busy| 8 - busy).threads;
        let of_parent = busy.reserve(100, |_| 5);
        assert_eq!(idle(100), 3);
        let of_child = busy.reserve(101, |_| 2);
        drop(of_parent);
        assert_eq!(idle(101), 6);
        drop(of_child);
        assert_eq!(idle(101), 8);
    }

    #[test]
    fn rounds_keep_the_order_and_start_small() {
        let started = AtomicUsize::new(0);
        let mut items = in_rounds(0..1000, 16, |job| (job, started.fetch_add(1, Relaxed)).0);
        assert_eq!((items.next(), started.load(Relaxed), items.size_hint().0), (Some(0), 1, 999));
        assert!(Threads::forced(3).apply(|| items.eq(1..1000)));
    }
}
