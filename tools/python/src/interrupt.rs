//! Lets an exception, Ctrl-C above all, out of Rust code that runs without the GIL.
//!
//! Python runs signal handlers only when asked, and asking takes the GIL. So loops ask at most
//! every 50 ms, and the exception waits here while the work unwinds.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::error::Result;

pub const PERIOD: Duration = Duration::from_millis(50);

pub struct Interrupt {
    asked: Mutex<Instant>,
    raised: OnceLock<PyErr>,
}

impl Interrupt {
    pub fn new() -> Interrupt {
        Interrupt { asked: Mutex::new(Instant::now()), raised: OnceLock::new() }
    }

    /// Whether the work should stop. Only Python's main thread ever sees a signal.
    pub fn is_raised(&self) -> bool {
        let mut asked = self.asked.lock().unwrap_or_else(PoisonError::into_inner);
        if asked.elapsed() >= PERIOD {
            self.attach(|py| py.check_signals());
            *asked = Instant::now();
        }
        self.raised.get().is_some()
    }

    /// Calls into Python, and keeps the first exception.
    pub fn attach<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        Python::attach(|py| call(py).map_err(|error| self.raised.set(error)).ok())
    }

    /// The exception, if there was one, and otherwise what the work came to.
    pub fn or<T>(&self, outcome: Result<T>) -> Result<T> {
        match self.raised.get() {
            Some(error) => Err(Python::attach(|py| error.clone_ref(py)).into()),
            None => outcome,
        }
    }
}
