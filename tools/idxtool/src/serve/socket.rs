//! A client's socket, which can tell whether the client still waits for its answer.
//!
//! A client that has left, and one that has closed only its sending half, both show as the end of
//! the input. Only a write tells them apart: the first answers it with a reset. So after the end of
//! the input, the socket sends the `H` of the coming `HTTP/1.1` ahead, and leaves it out later.

use std::future::poll_fn;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

/// Its clones are the same socket, and must stay on one task.
#[derive(Clone)]
pub struct Socket(Arc<Mutex<State>>);

struct State {
    stream: TcpStream,
    output: Output,
}

#[derive(Clone, Copy, PartialEq)]
enum Output {
    /// Whatever is written next starts a response.
    Flushed,
    /// The first byte of that response has been sent ahead.
    OneAhead,
    /// Some of an earlier response may still wait in a buffer.
    Writing,
}

impl Socket {
    pub fn new(stream: TcpStream) -> Socket {
        let _ = stream.set_nodelay(true);
        Socket(Arc::new(Mutex::new(State { stream, output: Output::Flushed })))
    }

    /// Whether the client is known to have left. Call it only while a response is being prepared.
    /// It does not wait, so it takes two calls to find out.
    pub async fn is_abandoned(&self) -> bool {
        poll_fn(|context| Poll::Ready(self.lock().probe(context).is_err())).await
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Fails if the connection has been reset.
    fn probe(&mut self, context: &mut Context<'_>) -> io::Result<()> {
        if let Some(error) = self.stream.take_error()? {
            return Err(error);
        }
        let waiting = self.stream.poll_peek(context, &mut ReadBuf::new(&mut [0]))?;
        if waiting == Poll::Ready(0)
            && self.output == Output::Flushed
            && Pin::new(&mut self.stream).poll_write(context, b"H")? == Poll::Ready(1)
        {
            self.output = Output::OneAhead;
        }
        Ok(())
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.lock().stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        if slices.iter().all(|slice| slice.is_empty()) {
            return Poll::Ready(Ok(0));
        }
        let mut state = self.lock();
        match std::mem::replace(&mut state.output, Output::Writing) {
            Output::OneAhead => Poll::Ready(Ok(1)),
            _ => Pin::new(&mut state.stream).poll_write_vectored(context, slices),
        }
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    /// A TCP stream has nothing to flush, but hyper calls this only once its own buffer is empty.
    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        let mut state = self.lock();
        if state.output == Output::Writing {
            state.output = Output::Flushed;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.lock().stream).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;
    use std::net::Shutdown;
    use std::time::Duration;

    use tokio::net::TcpListener;

    use super::*;

    #[test]
    fn a_client_that_left_is_told_from_one_that_has_no_more_to_send() {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        runtime.block_on(async {
            let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
            let mut client = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
            let socket = Socket::new(listener.accept().await.unwrap().0);
            let pause = || tokio::time::sleep(Duration::from_millis(1));

            client.shutdown(Shutdown::Write).unwrap();
            while socket.lock().output != Output::OneAhead {
                assert!(!socket.is_abandoned().await);
                pause().await;
            }
            let mut ahead = [0];
            client.read_exact(&mut ahead).unwrap();
            assert!(ahead == *b"H" && !socket.is_abandoned().await);

            drop(std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap());
            let socket = Socket::new(listener.accept().await.unwrap().0);
            while !socket.is_abandoned().await {
                pause().await;
            }
        });
    }
}
