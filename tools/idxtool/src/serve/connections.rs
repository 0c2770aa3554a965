//! Keeps the connections, and ends those that take too long.
//!
//! Each has a deadline for whatever it does next: to send a request, or to take an answer. When
//! there are too many, the one that has kept the server waiting longest makes room.

use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::AbortHandle;
use tokio::time::{sleep, timeout};

use super::limits::{CONNECTIONS, HEAD_BYTES};
use super::routes::Server;

/// How often the deadlines, and the index's file, get a look.
const TICK: Duration = Duration::from_millis(250);

#[derive(Clone)]
struct Deadline(Arc<Mutex<Instant>>);

impl Deadline {
    fn lock(&self) -> MutexGuard<'_, Instant> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Connection {
    task: AbortHandle,
    deadline: Deadline,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.task.abort();
    }
}

/// Serves until the process is stopped.
pub async fn accept(listener: TcpListener, server: Arc<Server>) -> Result<()> {
    let mut open: Vec<Connection> = Vec::new();
    loop {
        let accepted = timeout(TICK, listener.accept()).await;
        let now = Instant::now();
        open.retain(|it| !it.task.is_finished() && *it.deadline.lock() > now);
        // A failure most likely means that the process may open no more files.
        if open.len() >= CONNECTIONS && accepted.is_ok() || matches!(accepted, Ok(Err(_))) {
            let idlest = (0..open.len()).min_by_key(|&at| *open[at].deadline.lock());
            drop(idlest.map(|at| open.swap_remove(at)));
        }
        match accepted {
            Ok(Ok((stream, _))) => open.push(start(stream, server.clone())),
            Ok(Err(_)) => sleep(Duration::from_millis(5)).await,
            Err(_) => server.live.refresh(),
        }
    }
}

fn start(stream: TcpStream, server: Arc<Server>) -> Connection {
    let _ = stream.set_nodelay(true);
    // With a second more, so that a short limit on answers cuts off no sound client.
    let patience = server.limits.timeout + Duration::from_secs(1);
    let deadline = Deadline(Arc::new(Mutex::new(Instant::now() + patience)));
    let own = deadline.clone();
    let service = service_fn(move |request| {
        let server = server.clone();
        let deadline = own.clone();
        async move {
            let response =
                server.respond(request, || *deadline.lock() = Instant::now() + 2 * patience).await;
            *deadline.lock() = Instant::now() + patience;
            Ok::<_, Infallible>(response)
        }
    });
    let serving = http1::Builder::new()
        .max_buf_size(HEAD_BYTES)
        .serve_connection(TokioIo::new(stream), service);
    Connection { task: tokio::spawn(serving).abort_handle(), deadline }
}
