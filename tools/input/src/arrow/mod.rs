//! Rows from Arrow record batches, and so from Parquet.

mod column;
pub(crate) mod parquet;
mod rows;

use arrow_array::RecordBatchReader;
use arrow_schema::ArrowError;

use self::column::Column;
use crate::error::{Error, Result, printable};
use crate::stage::Stage;

pub(crate) fn read(batches: &mut dyn RecordBatchReader, stage: &mut Stage<'_>) -> Result<()> {
    let schema = batches.schema();
    let names: Vec<String> = schema.fields().iter().map(|field| field.name().clone()).collect();
    let columns = rows::find(&names, stage.options)?
        .try_map(|&index| Column::new(schema.field(index), index))?;
    let failed = |error: ArrowError| Error::invalid(printable(&error.to_string()));
    rows::deliver(&columns, &mut batches.map(|batch| batch.map_err(failed)), stage)
}
