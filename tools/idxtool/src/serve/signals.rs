//! The signals that stop the server.
//!
//! They need handlers: process 1 of a container is not ended by a signal that it does not handle.

use std::future::poll_fn;
use std::io;
use std::task::Poll;

#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};
#[cfg(windows)]
use tokio::signal::windows::{CtrlC as Signal, ctrl_c};

/// SIGTERM and SIGINT, or Ctrl-C on Windows.
pub struct StopSignals(Vec<Signal>);

impl StopSignals {
    /// From now on they no longer end the process.
    pub fn catch() -> io::Result<StopSignals> {
        #[cfg(unix)]
        let signals = vec![signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?];
        #[cfg(windows)]
        let signals = vec![ctrl_c()?];
        Ok(StopSignals(signals))
    }

    /// Waits for the next of them.
    pub async fn next(&mut self) {
        poll_fn(|context| {
            let has_come = self.0.iter_mut().any(|signal| signal.poll_recv(context).is_ready());
            if has_come { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
    }
}
