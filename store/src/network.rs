//! The thread on which all requests of a process run.
//!
//! A caller only waits on a channel, so it may be on any thread, that of another runtime included.
//! A forked child has lost the thread and must not use its parent's connections or locks. It
//! starts a network of its own.

use std::sync::mpsc::{self, Receiver};
use std::{future, io, process, thread};

use once_cell::race::OnceBox;
use tokio::runtime::{Builder, Handle};
use tokio::sync::Semaphore;
use tokio::task::AbortHandle;

use crate::client::Clients;

/// The most requests that a process has under way.
const REQUESTS: usize = 128;

pub(crate) struct Network {
    process: u32,
    runtime: Handle,
    turns: Semaphore,
    pub(crate) clients: Clients,
    of_child: OnceBox<Network>,
}

/// A request that is under way. Dropping it cancels the request.
pub(crate) struct Pending<T> {
    result: Receiver<io::Result<T>>,
    task: AbortHandle,
    process: u32,
}

impl Network {
    /// That of this process: the last in the chain of its ancestors'.
    pub(crate) fn get() -> io::Result<&'static Network> {
        static FIRST: OnceBox<Network> = OnceBox::new();
        let mut slot = &FIRST;
        loop {
            let network = slot.get_or_try_init(|| Network::start().map(Box::new))?;
            if network.process == process::id() && network.of_child.get().is_none() {
                return Ok(network);
            }
            slot = &network.of_child;
        }
    }

    fn start() -> io::Result<Network> {
        // This fails only if the program has chosen a provider, which then serves as well.
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but compiles sooner")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let runtime = Builder::new_current_thread().enable_all().build()?;
        let handle = runtime.handle().clone();
        let run = move || runtime.block_on(future::pending::<()>());
        thread::Builder::new().name("colordex-network".into()).spawn(run)?;
        Ok(Network {
            process: process::id(),
            runtime: handle,
            turns: Semaphore::new(REQUESTS),
            clients: Clients::default(),
            of_child: OnceBox::new(),
        })
    }

    pub(crate) fn spawn<T: Send + 'static>(
        &'static self,
        request: impl Future<Output = io::Result<T>> + Send + 'static,
    ) -> Pending<T> {
        let (sender, result) = mpsc::channel();
        let task = self.runtime.spawn(async move {
            let _turn = self.turns.acquire().await;
            let _ = sender.send(request.await);
        });
        Pending { result, task: task.abort_handle(), process: self.process }
    }
}

impl<T> Pending<T> {
    pub(crate) fn wait(self) -> io::Result<T> {
        self.result.recv().map_err(|_| io::Error::other("the request could not be made"))?
    }
}

impl<T> Drop for Pending<T> {
    fn drop(&mut self) {
        if self.process == process::id() {
            self.task.abort();
        }
    }
}
