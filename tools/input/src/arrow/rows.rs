//! From record batches to the stage.
//!
//! A batch is taken a slice at a time. Each column of the slice is converted in one typed loop,
//! into buffers that stay in the cache, and the rows are then handed on.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::DataType;

use super::column::{self, Column};
use crate::cell::number::Marks;
use crate::cell::{Axis, Coordinates, Evidence};
use crate::columns::{self, Columns};
use crate::error::{Place, Result};
use crate::options::Options;
use crate::stage::{Batch, ColorKind, Stage};

const SLICE_ROWS: usize = 1024;

/// The wanted columns' positions among `names`.
pub(super) fn find(names: &[String], options: &Options) -> Result<Columns<usize>> {
    options.columns.try_map(|wanted| match columns::find(wanted, names)? {
        found if found.rest.is_none() => Ok(found.position),
        _ => Err(columns::unknown(wanted, names)),
    })
}

pub(super) fn deliver(
    columns: &Columns<Column>,
    batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
    stage: &mut Stage<'_>,
) -> Result<()> {
    let (names, options) = (columns.map(|column| column.name.clone()), stage.options);
    columns.axes.iter().try_for_each(Column::check_is_ordered)?;
    stage.admit(&names, &columns.labels().map(|column| column.kind).collect::<Vec<_>>())?;

    let (mut rules, mut first_row, mut scratch) = (None, 1, Vec::new());
    let mut axes: Vec<Coordinates> = columns.axes.iter().map(|_| Coordinates::default()).collect();
    for batch in batches {
        let batch = batch?;
        for start in (0..batch.num_rows()).step_by(SLICE_ROWS) {
            let rules = rules.get_or_insert_with(|| {
                let evidence: Vec<_> = columns.axes.iter().map(|it| sample(it, &batch)).collect();
                Axis::all(options, &names.axes, &evidence, Marks::AssumedPoint, |it| stage.note(it))
            });
            let rows = SLICE_ROWS.min(batch.num_rows() - start);
            let slice = |column: &Column| column.slice(&batch, start, rows);
            for ((column, rule), axis) in columns.axes.iter().zip(&*rules).zip(&mut axes) {
                coordinates(column, &slice(column)?, rule, axis)?;
            }
            let arrays = columns.labels().map(slice).collect::<Result<Vec<_>>>()?;
            let labels = columns.labels().zip(&arrays);
            let labels = labels.map(|(column, array)| column.colors(array, &mut scratch));
            let labels = labels.collect::<Result<_>>()?;
            let batch = Batch { axes: &mut axes, labels, faults: Vec::new() };
            stage.deliver(batch, &|row| Place::Row(first_row + row as u64))?;
            first_row += rows as u64;
        }
    }
    Ok(())
}

/// How a column of strings spells its numbers or dates.
fn sample(column: &Column, batch: &RecordBatch) -> Evidence {
    let mut evidence = Evidence::default();
    let rows = batch.num_rows().min(Evidence::ENOUGH);
    if column.kind == Some(ColorKind::Text)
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
    rule: &Axis<'_>,
    axis: &mut Coordinates,
) -> Result<()> {
    axis.clear();
    if let Some(cells) = column.spell_out(array) {
        cells.for_each(|cell| {
            rule.push_with(cell.unwrap_or_default().as_bytes(), Marks::Point, axis)
        });
    } else if let Some(cells) = column::strings(array) {
        cells.for_each(|cell| rule.push(cell.unwrap_or_default().as_bytes(), axis));
    } else {
        column.values(array, &mut axis.values)?;
        rule.adopt(axis, matches!(array.data_type(), DataType::Timestamp(_, None)));
    }
    Ok(())
}
