//! Rows from Arrow record batches, and so from Parquet and Arrow IPC.

mod calendar;
mod column;
mod guard;
pub(crate) mod ipc;
mod meaning;
pub(crate) mod parquet;
mod path;
mod period;
mod rows;
mod source;
mod values;
mod wide;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, Schema};
use colordex_parse::printable;

use crate::error::{Error, Result};
use crate::stage::Stage;

pub(crate) fn read(batches: &mut dyn RecordBatchReader, stage: &mut Stage<'_>) -> Result<()> {
    let failed = |error: ArrowError| Error::invalid(printable(&error.to_string()));
    read_each(&batches.schema(), &mut batches.map(|batch| batch.map_err(failed)), stage)
}

/// The same for batches whose errors are our own.
pub(crate) fn read_each(
    schema: &Schema,
    batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
    stage: &mut Stage<'_>,
) -> Result<()> {
    rows::deliver(&path::find(schema.fields(), &[], stage.options)?, batches, stage)
}
