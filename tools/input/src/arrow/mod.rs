//! Rows from Arrow record batches, and so from Parquet.
//!
//! A batch is taken a slice at a time. Each column of the slice is converted in one typed loop,
//! into buffers that stay in the cache, and the rows are then handed to the sink.

mod column;
pub(crate) mod parquet;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, Schema};
use colordex::Value;

use self::column::Column;
use crate::cell::number::Marks;
use crate::cell::{Axis, Evidence};
use crate::columns::Columns;
use crate::error::{Error, Result, printable};
use crate::files::Partition;
use crate::options::Options;
use crate::reader::{ColorKind, Sink, State};

const SLICE_ROWS: usize = 1024;

pub(crate) fn read(
    batches: &mut dyn RecordBatchReader,
    options: &Options,
    state: &mut State<'_>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let schema = batches.schema();
    let columns =
        find(&schema, &[], options)?.try_map(|&index| Column::new(schema.field(index), index))?;
    let failed = |error: ArrowError| Error::invalid(printable(&error.to_string()));
    deliver(&columns, &mut batches.map(|batch| batch.map_err(failed)), options, state, sink)
}

/// The wanted columns' positions among the fields, followed by the partitions.
fn find(schema: &Schema, partitions: &[Partition], options: &Options) -> Result<Columns<usize>> {
    let fields = schema.fields().iter().map(|field| field.name());
    let names: Vec<String> =
        fields.chain(partitions.iter().map(|(name, _)| name)).cloned().collect();
    options.columns.find_in(&names)
}

fn deliver(
    columns: &Columns<Column>,
    batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
    options: &Options,
    state: &mut State<'_>,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let names = columns.map(|column| column.name.clone());
    let axis_columns = [Some(&columns.x), columns.y.as_ref()];
    axis_columns.iter().flatten().try_for_each(|column| column.check_is_ordered())?;
    state.admit(&names, columns.color.kind)?;
    let keep_integers = columns.color.kind == Some(ColorKind::Integer) && !state.text_colors;

    let (mut axes, mut first_row) = (None, 1);
    let [mut xs, mut ys, mut scratch] = [const { Vec::new() }; 3];
    for batch in batches {
        let batch = batch?;
        for start in (0..batch.num_rows()).step_by(SLICE_ROWS) {
            let axes = axes.get_or_insert_with(|| {
                let evidence = axis_columns.map(|column| sample(column, &batch));
                Axis::pair(options, &names, evidence, Marks::AssumedPoint, |note| state.note(note))
            });
            let rows = SLICE_ROWS.min(batch.num_rows() - start);
            let slice = |column: &Column| column.slice(&batch, start, rows);
            coordinates(&columns.x, &slice(&columns.x)?, &axes[0], first_row, &mut xs)?;
            match &columns.y {
                Some(y) => coordinates(y, &slice(y)?, &axes[1], first_row, &mut ys)?,
                None => ys.resize(rows, Value::Missing),
            }
            let array = slice(&columns.color)?;
            let mut colors = columns.color.colors(&array, keep_integers, &mut scratch)?;
            options.apply_nulls(&mut colors);
            sink(&xs, &ys, colors)
                .map_err(|(index, error)| error.at_row(first_row + index as u64))?;
            first_row += rows as u64;
        }
    }
    Ok(())
}

/// How a column of strings spells its numbers or dates.
fn sample(column: Option<&Column>, batch: &RecordBatch) -> Evidence {
    let mut evidence = Evidence::default();
    let rows = batch.num_rows().min(Evidence::ENOUGH);
    if let Some(column) = column.filter(|column| column.kind == Some(ColorKind::Text))
        && let Ok(array) = column.slice(batch, 0, rows)
    {
        column::strings(&array)
            .into_iter()
            .flatten()
            .flatten()
            .for_each(|cell| evidence.add(cell.as_bytes()));
    }
    evidence
}

fn coordinates(
    column: &Column,
    array: &ArrayRef,
    axis: &Axis<'_>,
    first_row: u64,
    values: &mut Vec<Value>,
) -> Result<()> {
    values.clear();
    if let Some(cells) = column.spell_out(array) {
        for (row, cell) in (first_row..).zip(cells) {
            axis.push_with(cell.unwrap_or_default().as_bytes(), Marks::Point, values)
                .map_err(|error| error.at_row(row))?;
        }
    } else if let Some(cells) = column::strings(array) {
        for (row, cell) in (first_row..).zip(cells) {
            axis.push(cell.unwrap_or_default().as_bytes(), values)
                .map_err(|error| error.at_row(row))?;
        }
    } else {
        column.values(array, values)?;
        if !axis.takes_values_as_they_are() {
            for (row, value) in (first_row..).zip(values) {
                *value = axis.adopt(*value).map_err(|error| error.at_row(row))?;
            }
        }
    }
    Ok(())
}
