//! The threads that answer, and the memory for large bodies.
//! Both refuse at once when they are full.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use colordex::Threads;
use hyper::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::limits::{Limits, SHARED_BYTES, SMALL_BYTES};
use super::refusal::Refusal;

pub struct Pool {
    /// One for each query that runs or waits.
    places: Arc<Semaphore>,
    /// Apart, so that requests that never arrive cost no answer its room.
    request_bytes: Arc<Semaphore>,
    answer_bytes: Arc<Semaphore>,
    /// All the places, and the threads.
    room: usize,
    threads: usize,
    timeout: Duration,
}

/// Tells a job whether its client has left, or its time is up.
pub type IsUnwanted<'a> = &'a dyn Fn() -> bool;

/// A body, and its share of the memory.
struct Held {
    body: Vec<u8>,
    _share: OwnedSemaphorePermit,
}

impl AsRef<[u8]> for Held {
    fn as_ref(&self) -> &[u8] {
        &self.body
    }
}

impl Pool {
    pub fn new(limits: &Limits) -> Pool {
        let threads = limits.threads();
        let timeout = limits.timeout;
        let room = threads + usize::from(limits.queue);
        let [places, request_bytes, answer_bytes] =
            [room, SHARED_BYTES, SHARED_BYTES].map(|it| Arc::new(Semaphore::new(it)));
        Pool { places, request_bytes, answer_bytes, room, threads, timeout }
    }

    /// What `job` returns on one of the threads. It keeps its place until it ends, wanted or not.
    /// If it is heavy, it may take its share of the threads that had no query when it came.
    pub async fn run(
        &self,
        job: impl FnOnce(IsUnwanted<'_>) -> Result<Vec<u8>, Refusal> + Send + 'static,
    ) -> Result<Bytes, Refusal> {
        let place = self.places.clone().try_acquire_owned();
        let place = place.map_err(|_| {
            Refusal::busy("too many queries are waiting; try again, or see --queue")
        })?;
        let share =
            Threads::up_to((self.threads / (self.room - self.places.available_permits())).max(1));
        let (deliver, result) = oneshot::channel();
        tokio::task::spawn_blocking(move || {
            let outcome =
                (!deliver.is_closed()).then(|| share.apply(|| job(&|| deliver.is_closed())));
            drop(place);
            outcome.map(|outcome| deliver.send(outcome));
        });
        match tokio::time::timeout(self.timeout, result).await {
            Ok(Ok(outcome)) => {
                let body = outcome?;
                Ok(Bytes::from_owner(Held {
                    _share: reserve(&self.answer_bytes, body.len())?,
                    body,
                }))
            }
            Ok(Err(_)) => Err(Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "the query failed")),
            Err(_) => Err(Refusal::new(
                StatusCode::GATEWAY_TIMEOUT,
                format_args!(
                    "the answer takes over {:?}; ask for less, or see --timeout",
                    self.timeout
                ),
            )),
        }
    }

    pub fn reserve_request(&self, len: usize) -> Result<OwnedSemaphorePermit, Refusal> {
        reserve(&self.request_bytes, len)
    }
}

/// The right to hold a body of `len` bytes. A small one always has it.
fn reserve(bytes: &Arc<Semaphore>, len: usize) -> Result<OwnedSemaphorePermit, Refusal> {
    let share =
        bytes.clone().try_acquire_many_owned(if len > SMALL_BYTES { len as u32 } else { 0 });
    share.map_err(|_| Refusal::busy("too many large requests or answers are under way; try again"))
}
