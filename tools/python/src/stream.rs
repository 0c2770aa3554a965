//! Arrow's C stream interface, in both directions.

use std::ffi::CStr;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchIterator};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::error::Result;
use crate::interrupt::PERIOD;

const CAPSULE: &CStr = c"arrow_array_stream";

/// The rows of a `pyarrow.RecordBatch`, without a copy.
pub fn import(batch: &Bound<'_, PyAny>) -> PyResult<RecordBatch> {
    let capsule = batch.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(CAPSULE))?.cast().as_ptr();
    #[allow(unsafe_code)]
    // SAFETY: by Arrow's protocol, a capsule of this name holds a valid stream that its consumer
    // may move out. The capsule is alive, and nobody else has it.
    let batches = unsafe { RecordBatchStreamReader::from_raw(stream) };
    let first = batches.and_then(|mut batches| {
        let empty = RecordBatch::new_empty(arrow_array::RecordBatchReader::schema(&batches));
        batches.next().unwrap_or(Ok(empty))
    });
    first.map_err(|error| PyValueError::new_err(format!("cannot read the Arrow data: {error}")))
}

/// Rows for `pyarrow.table` to take: one batch or more, of one schema.
#[pyclass(frozen, module = "colordex._native")]
pub struct Batches(pub Vec<RecordBatch>);

#[pymethods]
impl Batches {
    #[pyo3(signature = (requested_schema=None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The protocol lets a producer keep to its own schema.
        drop(requested_schema);
        let batches =
            RecordBatchIterator::new(self.0.clone().into_iter().map(Ok), self.0[0].schema());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(batches)), CAPSULE)
    }
}

/// Batches that are made as they are taken. A listing borrows its index, so it runs on a thread of
/// its own, a few batches ahead, which ends when this is dropped.
#[pyclass(frozen, module = "colordex._native")]
pub struct Stream {
    batches: Mutex<Receiver<Result<Option<RecordBatch>>>>,
    /// The thread does not come along into a fork.
    process: u32,
}

impl Stream {
    /// `list` gets what takes a batch, and tells whether more are wanted.
    pub fn new(
        list: impl FnOnce(&dyn Fn(RecordBatch) -> bool) -> Result<()> + Send + 'static,
    ) -> PyResult<Stream> {
        let (outbox, batches) = mpsc::sync_channel(4);
        thread::Builder::new().spawn(move || {
            let outcome = list(&|batch| outbox.send(Ok(Some(batch))).is_ok());
            let _ = outbox.send(outcome.map(|()| None));
        })?;
        Ok(Stream { batches: Mutex::new(batches), process: std::process::id() })
    }
}

#[pymethods]
impl Stream {
    /// The next batch, or `None` once, after the last.
    fn take(&self, py: Python<'_>) -> Result<Option<Batches>> {
        let wait =
            || self.batches.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PERIOD);
        while self.process == std::process::id() {
            match py.detach(wait) {
                Ok(batch) => return Ok(batch?.map(|batch| Batches(vec![batch]))),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Err(PyValueError::new_err("the stream has failed, or is that of another process").into())
    }
}
