//! Arrow's C stream interface, in both directions.

use std::ffi::CStr;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchIterator};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

const CAPSULE: &CStr = c"arrow_array_stream";

/// The rows of a `pyarrow.RecordBatch`, without a copy.
pub fn import(batch: &Bound<'_, PyAny>) -> PyResult<RecordBatch> {
    let capsule = batch.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(CAPSULE))?.cast().as_ptr();
    #[allow(unsafe_code)]
    // SAFETY: by Arrow's protocol, a capsule of this name holds a valid stream that its consumer may
    // move out. The capsule is alive, and nobody else has it.
    let batches = unsafe { RecordBatchStreamReader::from_raw(stream) };
    let first = batches.and_then(|mut batches| {
        let empty = RecordBatch::new_empty(arrow_array::RecordBatchReader::schema(&batches));
        batches.next().unwrap_or(Ok(empty))
    });
    first.map_err(|error| PyValueError::new_err(format!("cannot read the Arrow data: {error}")))
}

/// Rows for `pyarrow.table` to take.
#[pyclass(frozen, module = "colordex._native")]
pub struct Batches(pub RecordBatch);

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
        let batches = RecordBatchIterator::new([Ok(self.0.clone())], self.0.schema());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(batches)), CAPSULE)
    }
}
