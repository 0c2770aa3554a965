//! The index that is served, and its successors.
//!
//! Each request looks at the file. A new one is opened and checked against its checksums on a
//! thread of its own, while the old one answers. A damaged one is passed over. Layers that are open
//! already are shared, and not read again.
//!
//! An index at a URL is looked at once a second instead, and its pages are checked as they arrive.

use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use colordex::internals::{Stamp, check_unread, is_url, reopen, shown};
use colordex::{ErrorKind, Index};
use colordex_request::Catalog;

use super::refusal::Refusal;
use crate::text::say;

/// Requests wait so long for a new index, so that a small one answers right after its build.
const PATIENCE: Duration = Duration::from_millis(100);

/// The time between two looks at a URL.
const URL_PERIOD: Duration = Duration::from_secs(1);

pub struct Live {
    /// The path as it may be shown, without the secrets of a URL.
    pub path: PathBuf,
    source: PathBuf,
    state: Mutex<State>,
    loaded: Condvar,
}

struct State {
    /// Nothing if its bytes have been overwritten, and no sound ones have come.
    index: Option<Arc<Catalog<'static>>>,
    /// The file that it was opened from, and the last one that was tried.
    served: Option<Stamp>,
    tried: Option<Stamp>,
    loading_since: Option<Instant>,
}

impl Live {
    pub fn open(source: PathBuf) -> Result<Arc<Live>> {
        let stamp = Stamp::of(&source);
        let index = Arc::new(Catalog::new(Index::open(&source)?)?);
        let state = Mutex::new(State {
            index: Some(index.clone()),
            served: stamp.clone(),
            tried: stamp,
            loading_since: None,
        });
        let live = Arc::new(Live { path: shown(&source), source, state, loaded: Condvar::new() });
        if is_url(&live.source) {
            let live = Arc::downgrade(&live);
            thread::Builder::new().spawn(move || Live::poll(&live))?;
        } else {
            // A query checks the pages that it reads. This spares the first ones that work.
            thread::Builder::new().spawn(move || {
                check_unread(index.index()).map_err(|error| say(format_args!("note: {error}")))
            })?;
        }
        Ok(live)
    }

    /// The newest index that is known to be sound.
    pub fn current(self: &Arc<Self>) -> Result<Arc<Catalog<'static>>, Refusal> {
        let mut state = self.look();
        while let Some(since) = state.loading_since {
            let left = if state.index.is_some() {
                PATIENCE.saturating_sub(since.elapsed())
            } else {
                PATIENCE
            };
            if left.is_zero() {
                break;
            }
            state = self.loaded.wait_timeout(state, left).unwrap_or_else(PoisonError::into_inner).0;
        }
        let fault = "the index was overwritten in place and is not sound; build it again";
        state.index.clone().ok_or_else(|| Refusal::busy(fault))
    }

    /// Starts to load the file if it is new, without waiting for that.
    pub fn refresh(self: &Arc<Self>) {
        drop(self.look());
    }

    /// Asks for a URL's version, which no request should wait for, as long as the server lives.
    fn poll(live: &Weak<Live>) {
        loop {
            thread::sleep(URL_PERIOD);
            let Some(live) = live.upgrade() else { return };
            let now = Stamp::of(&live.source);
            live.take_up(now, &mut live.lock());
        }
    }

    fn look(self: &Arc<Self>) -> MutexGuard<'_, State> {
        let mut state = self.lock();
        if !is_url(&self.source) {
            self.take_up(Stamp::of(&self.source), &mut state);
        }
        state
    }

    /// Starts to load the version that is there `now`, unless it has been tried.
    fn take_up(self: &Arc<Self>, now: Option<Stamp>, state: &mut State) {
        let Some(now) = now.filter(|now| Some(now) != state.tried.as_ref()) else { return };
        if state.served.as_ref().is_some_and(|served| now.overwrote(served)) {
            state.index = None;
        }
        let live = self.clone();
        let stamp = now.clone();
        if state.loading_since.is_none()
            && thread::Builder::new().spawn(move || live.load(stamp)).is_ok()
        {
            state.tried = Some(now);
            state.loading_since = Some(Instant::now());
        }
    }

    fn open_successor(&self) -> Result<Catalog<'static>> {
        let old = self.lock().index.clone();
        let checked = |index: Index| {
            if !is_url(&self.source) {
                check_unread(&index)?;
            }
            Ok(index)
        };
        // A shared layer may be one that was damaged, and has been restored since.
        let shared = old.and_then(|old| reopen(old.index(), &self.source).and_then(checked).ok());
        let index = shared.map_or_else(|| Index::open(&self.source).and_then(checked), Ok)?;
        Ok(Catalog::new(index)?)
    }

    fn load(&self, stamp: Stamp) {
        let new = self.open_successor();
        let mut state = self.lock();
        let (note, old) = match new {
            Ok(index) => {
                state.served = Some(stamp);
                (
                    format!("{}: serving the new index", self.path.display()),
                    state.index.replace(Arc::new(index)),
                )
            }
            Err(error) => {
                let kind = error.downcast_ref().map(colordex::Error::kind);
                // A store that has failed may answer at the next look.
                state
                    .tried
                    .take_if(|_| is_url(&self.source) && matches!(kind, Some(ErrorKind::Io(_))));
                (format!("the new index is not served: {error}"), None)
            }
        };
        state.loading_since = None;
        drop(state);
        self.loaded.notify_all();
        // Unmapping a large file takes a while.
        drop(old);
        say(format_args!("note: {note}"));
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
