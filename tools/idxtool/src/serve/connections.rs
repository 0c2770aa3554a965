//! Keeps the connections, and ends those that take too long.
//!
//! Each has a deadline for whatever it does next: to send a request, or to take an answer. When
//! there are too many, the one that has kept the server waiting longest makes room.

use std::io;
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::time::{Duration, Instant};

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::task::AbortHandle;
use tokio::time::{sleep, timeout};

use super::limits::{CONNECTIONS, HEAD_BYTES};
use super::routes::Server;
use super::signals::StopSignals;
use super::socket::Socket;

/// How often the deadlines, and the index's file, get a look.
const TICK: Duration = Duration::from_millis(250);

/// How often a client that waits for an answer gets a look, and a server that is stopping.
const SHORT_TICK: Duration = Duration::from_millis(10);

#[derive(Clone)]
struct Deadline(Arc<Mutex<Instant>>);

impl Deadline {
    fn lock(&self) -> MutexGuard<'_, Instant> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn set_in(&self, time: Duration) {
        *self.lock() = Instant::now() + time;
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

struct Connections {
    server: Arc<Server>,
    open: Vec<Connection>,
    /// Tells each connection to close after the answer that is under way.
    closing: watch::Sender<()>,
}

/// Serves until a signal comes. Then it answers the requests that are under way, unless a second
/// one comes.
pub async fn serve(listener: TcpListener, server: Arc<Server>, mut signals: StopSignals) {
    let mut connections = Connections { server, open: Vec::new(), closing: watch::Sender::new(()) };
    until(signals.next(), connections.accept(listener)).await;
    until(signals.next(), connections.close()).await;
}

impl Connections {
    /// It never returns.
    async fn accept(&mut self, listener: TcpListener) {
        loop {
            let accepted = timeout(TICK, listener.accept()).await;
            self.drop_ended();
            match accepted {
                Ok(Ok((stream, _))) => {
                    if self.open.len() >= CONNECTIONS {
                        self.drop_idlest();
                    }
                    self.start(Socket::new(stream));
                }
                // Most likely the process may open no more files.
                Ok(Err(_)) => {
                    self.drop_idlest();
                    sleep(Duration::from_millis(5)).await;
                }
                Err(_) => self.server.live.refresh(),
            }
        }
    }

    async fn close(&mut self) {
        self.closing.send_replace(());
        while !self.open.is_empty() {
            sleep(SHORT_TICK).await;
            self.drop_ended();
        }
    }

    /// Drops those that have finished, or are past their deadline.
    fn drop_ended(&mut self) {
        let now = Instant::now();
        self.open.retain(|it| !it.task.is_finished() && *it.deadline.lock() > now);
    }

    fn drop_idlest(&mut self) {
        if let Some(at) = (0..self.open.len()).min_by_key(|&at| *self.open[at].deadline.lock()) {
            self.open.swap_remove(at);
        }
    }

    fn start(&mut self, socket: Socket) {
        let server = self.server.clone();
        let deadline = Deadline(Arc::new(Mutex::new(Instant::now() + server.limits.client_time())));
        let conversation = converse(socket, server, deadline.clone(), self.closing.subscribe());
        self.open.push(Connection { task: tokio::spawn(conversation).abort_handle(), deadline });
    }
}

/// Answers one client's requests.
async fn converse(
    socket: Socket,
    server: Arc<Server>,
    deadline: Deadline,
    mut closing: watch::Receiver<()>,
) {
    let client_time = server.limits.client_time();
    let service = service_fn(|request| async {
        let response = server.respond(request, || deadline.set_in(2 * client_time));
        let response = while_awaited(&socket, response).await;
        deadline.set_in(client_time);
        response
    });
    let mut connection = pin!(
        http1::Builder::new()
            .max_buf_size(HEAD_BYTES)
            .half_close(true)
            .serve_connection(TokioIo::new(socket.clone()), service)
    );
    if until(closing.changed(), connection.as_mut()).await.is_none() {
        connection.as_mut().graceful_shutdown();
        let _ = connection.await;
    }
}

/// Prepares a response, and gives it up if the client leaves.
async fn while_awaited<T>(socket: &Socket, response: impl Future<Output = T>) -> io::Result<T> {
    let mut response = pin!(response);
    loop {
        match timeout(SHORT_TICK, response.as_mut()).await {
            Ok(response) => return Ok(response),
            Err(_) if socket.is_abandoned().await => {
                return Err(io::ErrorKind::ConnectionReset.into());
            }
            Err(_) => {}
        }
    }
}

/// The result of `work`, or nothing if `stop` comes first.
async fn until<T>(stop: impl Future, work: impl Future<Output = T>) -> Option<T> {
    let mut stop = pin!(stop);
    let mut work = pin!(work);
    std::future::poll_fn(|context| match work.as_mut().poll(context) {
        Poll::Ready(result) => Poll::Ready(Some(result)),
        Poll::Pending => stop.as_mut().poll(context).map(|_| None),
    })
    .await
}
