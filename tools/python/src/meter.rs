//! How far some work has come, for `_progress.py` to read from another thread.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;

#[derive(Clone, Default)]
#[pyclass(frozen, from_py_object, module = "colordex._native")]
pub struct Meter(Arc<State>);

#[derive(Default)]
struct State {
    /// Its name and its number of steps, which is 0 if that is not known.
    stage: Mutex<(&'static str, u64)>,
    done: AtomicU64,
}

impl Meter {
    pub fn set(&self, stage: &'static str, done: u64, total: u64) {
        let mut own = self.0.stage.lock().unwrap_or_else(PoisonError::into_inner);
        *own = (stage, total);
        self.0.done.store(done, Relaxed);
    }

    /// Notes more steps of the same stage.
    pub fn advance(&self, steps: u64) {
        self.0.done.fetch_add(steps, Relaxed);
    }
}

#[pymethods]
impl Meter {
    #[new]
    fn new() -> Meter {
        Meter::default()
    }

    /// The stage, the steps that are done, and all its steps.
    fn read(&self) -> (&'static str, u64, u64) {
        let stage = self.0.stage.lock().unwrap_or_else(PoisonError::into_inner);
        (stage.0, self.0.done.load(Relaxed), stage.1)
    }
}
