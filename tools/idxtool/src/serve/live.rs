//! The index that is served, and its successors.
//!
//! Each request looks at the file. A new one is opened and checked against its checksums on a
//! thread of its own, while the old one answers. A damaged one is passed over.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use anyhow::Result;
use colordex::Index;
use colordex::internals::published_file;
use colordex_request::Catalog;

use super::refusal::Refusal;
use crate::text::say;

/// Requests wait so long for a new index, so that a small one answers right after its build.
const PATIENCE: Duration = Duration::from_millis(100);

pub struct Live {
    pub path: PathBuf,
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

#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    /// Unless the file is a manifest, or the system has no such numbers.
    inode: Option<[u64; 2]>,
    modified: Option<SystemTime>,
    len: u64,
}

impl Stamp {
    fn of(index: &Path) -> Option<Stamp> {
        let file = published_file(index);
        let metadata = fs::metadata(&file).ok()?;
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            (!index.is_dir()).then(|| [metadata.dev(), metadata.ino()])
        };
        #[cfg(not(unix))]
        let inode = None;
        Some(Stamp { inode, modified: metadata.modified().ok(), len: metadata.len() })
    }
}

impl Live {
    pub fn open(path: PathBuf) -> Result<Arc<Live>> {
        let stamp = Stamp::of(&path);
        let index = Arc::new(Catalog::new(Index::open(&path)?)?);
        // A query checks the pages that it reads. This spares the first ones that work.
        let own = index.clone();
        thread::Builder::new().spawn(move || {
            own.index().verify_checksums().map_err(|error| say(format_args!("note: {error}")))
        })?;
        let state = State { index: Some(index), served: stamp, tried: stamp, loading_since: None };
        Ok(Arc::new(Live { path, state: Mutex::new(state), loaded: Condvar::new() }))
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

    fn look(self: &Arc<Self>) -> MutexGuard<'_, State> {
        let mut state = self.lock();
        let Some(now) = Stamp::of(&self.path).filter(|&now| Some(now) != state.tried) else {
            return state;
        };
        if state.served.is_some_and(|served| {
            served != now && served.inode.is_some() && served.inode == now.inode
        }) {
            state.index = None;
        }
        let live = self.clone();
        if state.loading_since.is_none()
            && thread::Builder::new().spawn(move || live.load(now)).is_ok()
        {
            (state.tried, state.loading_since) = (Some(now), Some(Instant::now()));
        }
        state
    }

    fn load(&self, stamp: Stamp) {
        let new =
            Index::open(&self.path).and_then(|index| index.verify_checksums().map(|()| index));
        let new = new.map_err(Into::into).and_then(Catalog::new);
        let mut state = self.lock();
        let (note, old) = match new {
            Ok(index) => {
                state.served = Some(stamp);
                (
                    format!("{}: serving the new index", self.path.display()),
                    state.index.replace(Arc::new(index)),
                )
            }
            Err(error) => (format!("the new index is not served: {error}"), None),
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
