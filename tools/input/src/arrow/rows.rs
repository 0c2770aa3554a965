//! From record batches to the stage.
//!
//! A batch is taken a slice at a time. Each column of the slice is converted in one typed loop,
//! into buffers that stay in the cache, and the rows are then handed on.

use arrow_array::{ArrayRef, RecordBatch};
use colordex_parse::number::Marks;
use colordex_parse::quoted;

use super::column::Column;
use super::meaning::Meaning;
use super::values;
use crate::cell::{Axis, Coordinates, Evidence};
use crate::columns::Columns;
use crate::error::{Place, Result};
use crate::options::ColumnType;
use crate::stage::{Batch, ColorKind, Stage};

const SLICE_ROWS: usize = 1024;

pub(super) fn deliver(
    columns: &Columns<Column>,
    batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
    stage: &mut Stage<'_>,
) -> Result<()> {
    columns.axes.iter().try_for_each(Column::check_is_ordered)?;
    let kinds = columns.labels().map(Column::kind).collect::<Result<Vec<_>>>()?;
    // A label's type counts from its first value: pandas makes floats of any column of nulls.
    let names = columns.map(|column| column.name.clone());
    let mut seen = vec![None; kinds.len()];
    stage.admit(&names, &seen)?;

    let mut rules = None;
    let mut first_row = 1;
    let mut scratch = Vec::new();
    let mut axes: Vec<Coordinates> = columns.axes.iter().map(|_| Coordinates::default()).collect();
    for batch in batches {
        let batch = batch?;
        for start in (0..batch.num_rows()).step_by(SLICE_ROWS) {
            let rules = rules.get_or_insert_with(|| self::rules(&columns.axes, &batch, stage));
            let rows = SLICE_ROWS.min(batch.num_rows() - start);
            let slice = |column: &Column| column.slice(&batch, start, rows);
            for ((column, rule), axis) in columns.axes.iter().zip(&*rules).zip(&mut axes) {
                coordinates(column, &slice(column)?, rule, axis)?;
            }
            let arrays = columns.labels().map(slice).collect::<Result<Vec<_>>>()?;
            for (at, array) in arrays.iter().enumerate() {
                if seen[at] != kinds[at] && array.logical_null_count() < rows {
                    seen[at] = kinds[at];
                    stage.admit(&names, &seen)?;
                }
            }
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

/// The rules for the cells of each axis, from the first batch.
fn rules<'a>(axes: &[Column], batch: &RecordBatch, stage: &mut Stage<'a>) -> Vec<Axis<'a>> {
    let options = stage.options;
    let names: Vec<_> = axes.iter().map(|axis| axis.name.clone()).collect();
    let evidence: Vec<_> = axes.iter().map(|axis| sample(axis, batch)).collect();
    let mut rules = stage.axes(&names, &evidence, None);
    for (at, (axis, rule)) in axes.iter().zip(&mut rules).enumerate() {
        if let Some(ordinate) = axis.ordinate {
            rule.take_from_points(ordinate);
        }
        if let Meaning::Period(frequency) = axis.meaning
            && options.axis_type(at).to != Some(ColumnType::Start)
        {
            let name = quoted(&axis.name);
            let periods = frequency.name;
            stage.note(format!(
                "column {name} has {periods}, and each is read as its first instant"
            ));
        }
    }
    rules
}

/// How a column of strings spells its numbers or dates.
fn sample(column: &Column, batch: &RecordBatch) -> Evidence {
    let mut evidence = Evidence::default();
    if let Ok(Some(ColorKind::Text)) = column.kind()
        && let Ok(array) = column.slice(batch, 0, batch.num_rows().min(Evidence::ENOUGH))
        && let Some(cells) = values::strings(&array)
    {
        for cell in cells.flatten() {
            evidence.add(cell.as_bytes());
        }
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
    if let Some(cells) = values::spell_out(array) {
        for cell in cells {
            rule.push_with(cell.unwrap_or_default().as_bytes(), Marks::Point, axis);
        }
    } else if let Some(cells) = values::strings(array) {
        for cell in cells {
            rule.push(cell.unwrap_or_default().as_bytes(), axis);
        }
    } else if let Some(cells) = column.ordinate.and(values::bytes(array)) {
        for cell in cells {
            match cell {
                Some(wkb) => rule.push_wkb(wkb, axis),
                None => rule.push(b"", axis),
            }
        }
    } else {
        column.values(array, &mut axis.values)?;
        rule.adopt(axis, column.is_zoneless());
    }
    Ok(())
}
