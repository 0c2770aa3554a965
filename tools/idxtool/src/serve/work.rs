//! The threads that answer, and the memory for large bodies.
//! Both refuse at once when they are full.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use colordex::Threads;
use hyper::StatusCode;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::content::Content;
use super::limits::{Limits, SHARED_BYTES, SMALL_BYTES};
use super::refusal::Refusal;

pub struct Pool {
    /// One for each query that runs or waits.
    places: Arc<Semaphore>,
    /// Apart, so that requests that never arrive cost no answer its room.
    request_bytes: Arc<Semaphore>,
    answer_bytes: Arc<Semaphore>,
    all_places: usize,
    threads: usize,
    timeout: Duration,
}

/// Tells a job whether its client has left, or its time is up.
pub type IsUnwanted<'a> = &'a dyn Fn() -> bool;

/// A share of the memory that large bodies have together. A small body needs none.
pub struct Reservation(OwnedSemaphorePermit);

/// A body, which keeps its share of the memory for as long as it lives.
pub struct Buffer {
    bytes: Vec<u8>,
    _reservation: Reservation,
}

impl Reservation {
    fn new(memory: &Arc<Semaphore>) -> Reservation {
        Reservation(memory.clone().try_acquire_many_owned(0).expect("it is never closed"))
    }

    /// Makes it enough for a body of `len` bytes.
    pub fn grow_to(&mut self, len: usize) -> Result<(), Refusal> {
        if len > SMALL_BYTES.max(self.0.num_permits()) {
            let lacking = u32::try_from(len - self.0.num_permits()).unwrap_or(u32::MAX);
            let more =
                self.0.semaphore().clone().try_acquire_many_owned(lacking).map_err(|_| {
                    Refusal::busy("too many large requests or answers are under way; try again")
                })?;
            self.0.merge(more);
        }
        Ok(())
    }

    pub fn hold(self, bytes: Vec<u8>) -> Buffer {
        Buffer { bytes, _reservation: self }
    }
}

impl AsRef<[u8]> for Buffer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Pool {
    pub fn new(limits: &Limits) -> Pool {
        let threads = limits.threads();
        let all_places = threads + usize::from(limits.queue);
        Pool {
            places: Arc::new(Semaphore::new(all_places)),
            request_bytes: Arc::new(Semaphore::new(SHARED_BYTES)),
            answer_bytes: Arc::new(Semaphore::new(SHARED_BYTES)),
            all_places,
            threads,
            timeout: limits.timeout,
        }
    }

    /// What `job` returns on one of the threads. It keeps its place until it ends, wanted or not.
    /// If it is heavy, it may take its share of the threads that had no query when it came.
    pub async fn run(
        &self,
        job: impl FnOnce(IsUnwanted<'_>) -> Result<Content<Vec<u8>>, Refusal> + Send + 'static,
    ) -> Result<Content, Refusal> {
        let place = self.places.clone().try_acquire_owned();
        let place = place.map_err(|_| {
            Refusal::busy("too many queries are waiting; try again, or see --queue")
        })?;
        let share = Threads::up_to(
            (self.threads / (self.all_places - self.places.available_permits())).max(1),
        );
        let (deliver, result) = oneshot::channel();
        tokio::task::spawn_blocking(move || {
            if deliver.is_closed() {
                return;
            }
            let start = Instant::now();
            let outcome = share.apply(|| job(&|| deliver.is_closed()));
            let outcome = outcome.map(|content| Content { time: Some(start.elapsed()), ..content });
            // The place is free before the client has its answer and asks again.
            drop(place);
            let _ = deliver.send(outcome);
        });
        match tokio::time::timeout(self.timeout, result).await {
            Ok(Ok(outcome)) => {
                let Content { media, body, notes, time } = outcome?;
                let mut reservation = Reservation::new(&self.answer_bytes);
                reservation.grow_to(body.len())?;
                Ok(Content { media, body: Bytes::from_owner(reservation.hold(body)), notes, time })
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

    /// An empty reservation for the body of a request.
    pub fn reserve_request(&self) -> Reservation {
        Reservation::new(&self.request_bytes)
    }
}
