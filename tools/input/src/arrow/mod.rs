//! Rows from Arrow record batches, and so from Parquet.

mod calendar;
mod column;
mod meaning;
pub(crate) mod parquet;
mod path;
mod period;
mod rows;
mod source;
mod values;

use arrow_array::RecordBatchReader;
use arrow_schema::ArrowError;

use crate::error::{Error, Result, printable};
use crate::stage::Stage;

pub(crate) fn read(batches: &mut dyn RecordBatchReader, stage: &mut Stage<'_>) -> Result<()> {
    let columns = path::find(batches.schema().fields(), &[], stage.options)?;
    let failed = |error: ArrowError| Error::invalid(printable(&error.to_string()));
    rows::deliver(&columns, &mut batches.map(|batch| batch.map_err(failed)), stage)
}
