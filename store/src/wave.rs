//! Fetches what a read waits for, and with it all that its thread has announced.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::{Arc, Weak};

use bytes::Bytes;
use colordex_format::{Fault, Source};

use crate::failure::replaced;
use crate::file::RemoteFile;
use crate::network::Pending;
use crate::pages::{self, PAGE, Pages};

/// Two runs with at most so many pages between them are one request.
const GAP: u64 = 64;
/// The most pages that one wave has under way or in memory.
const WINDOW: u64 = 16 << 10;
/// A thread's announcements beyond so many are ignored.
const MOST_ANNOUNCED: usize = 1 << 20;

thread_local! {
    /// Each thread has its own, so that queries share no lock.
    static ANNOUNCED: RefCell<Vec<(Weak<RemoteFile>, Pages)>> = const { RefCell::new(Vec::new()) };
}

/// Some pages of one file.
pub(crate) type Wanted = (Arc<RemoteFile>, Vec<Pages>);

pub(crate) struct Fetcher(pub(crate) Arc<RemoteFile>);

impl Source for Fetcher {
    fn announce(&self, range: Range<u64>) -> bool {
        let missing = self.0.entry.missing(pages::under(range)).unwrap_or_default();
        let is_missing = !missing.is_empty();
        ANNOUNCED.with_borrow_mut(|all| {
            if all.len() < MOST_ANNOUNCED {
                all.extend(missing.into_iter().map(|run| (Arc::downgrade(&self.0), run)));
            }
        });
        is_missing
    }

    fn fetch(&self, range: Range<u64>) -> Result<(), Fault> {
        let Fetcher(file) = self;
        let needed = pages::under(range);
        if file.has(&needed)? {
            return Ok(());
        }
        let own = (file.clone(), vec![needed.clone(), file.around(&needed)]);
        // What fails in another file fails again if it is needed.
        run(with_announced(own), GAP).swap_remove(0)?;
        if file.has(&needed)? {
            return Ok(());
        }
        // A page did not match its checksum. The transfer or the cache may have spoilt either.
        file.forget_checksums(&needed)?;
        run(vec![(file.clone(), vec![needed.clone()])], 0).swap_remove(0)?;
        if file.has(&needed)? {
            return Ok(());
        }
        let header = ..PAGE.min(file.version.length) as usize;
        if file.object.version()?.start.get(header) != file.version.start.get(header) {
            file.cache.discard(&file.object);
            return Err(replaced().into());
        }
        let first = file.entry.missing(needed.clone())?.first().unwrap_or(&needed).start * PAGE;
        Err(Fault::Damaged(format!("the page at byte {first} does not match its checksum")))
    }

    fn forget(&self, range: Range<u64>) {
        // If this fails, so does the second check.
        let _ = self.0.entry.forget(pages::under(range));
    }
}

/// `own`, and then this thread's announcements, by file.
fn with_announced(own: Wanted) -> Vec<Wanted> {
    let mut all = vec![own];
    for (file, run) in ANNOUNCED.take() {
        match all.iter_mut().rfind(|(known, _)| Arc::as_ptr(known) == file.as_ptr()) {
            Some((_, runs)) => runs.push(run),
            None => all.extend(file.upgrade().map(|file| (file, vec![run]))),
        }
    }
    all
}

/// Fetches and stores what is missing. It gives up on a file at its first error.
pub(crate) fn run(wanted: Vec<Wanted>, gap: u64) -> Vec<io::Result<()>> {
    let mut files = Vec::new();
    let mut results = Vec::new();
    let mut requests = VecDeque::new();
    let mut sizes = Vec::new();
    for (at, (file, runs)) in wanted.into_iter().enumerate() {
        let plan = file.plan(runs, gap);
        sizes.push(plan.iter().flatten().map(|run| (run.end - run.start) * PAGE).sum::<u64>());
        results.push(plan.map(|plan| requests.extend(plan.into_iter().map(|run| (at, run)))));
        files.push(file);
    }
    let Some(cache) = files.first().map(|file| &file.cache).filter(|_| !requests.is_empty()) else {
        return results;
    };
    cache.make_room(&Vec::from_iter(files.iter().map(|file| &file.object).zip(sizes.clone())));

    let mut under_way = VecDeque::new();
    let mut pages_under_way = 0;
    loop {
        while pages_under_way < WINDOW
            && let Some((at, run)) = requests.pop_front()
        {
            if results[at].is_ok() {
                pages_under_way += run.end - run.start;
                under_way.push_back((at, Answer::ask(&files[at], &run), run));
            }
        }
        let Some((at, answer, run)) = under_way.pop_front() else { break };
        pages_under_way -= run.end - run.start;
        if results[at].is_ok() {
            results[at] = answer.and_then(Answer::wait).and_then(|it| files[at].store(&run, &it));
        }
    }

    for ((file, result), size) in files.iter().zip(&results).zip(sizes) {
        let is_gone =
            |kind| matches!(kind, ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle);
        if result.as_ref().is_err_and(|error| is_gone(error.kind())) {
            cache.discard(&file.object);
        } else if file.entry.is_evicted() {
            cache.note_overflow(size);
        }
    }
    // Other processes may have filled the room meanwhile.
    cache.make_room(&Vec::from_iter(files.iter().map(|file| (&file.object, 0))));
    results
}

enum Answer {
    /// The bytes came with the header.
    Ready(Bytes),
    Asked(Pending<Bytes>),
}

impl Answer {
    fn ask(file: &RemoteFile, pages: &Pages) -> io::Result<Answer> {
        let range = file.bytes(pages);
        let start = &file.version.start;
        if range.end <= start.len() as u64 {
            return Ok(Answer::Ready(start.slice(range.start as usize..range.end as usize)));
        }
        file.object.request_range(&file.version, range).map(Answer::Asked)
    }

    fn wait(self) -> io::Result<Bytes> {
        match self {
            Answer::Ready(bytes) => Ok(bytes),
            Answer::Asked(pending) => pending.wait(),
        }
    }
}
