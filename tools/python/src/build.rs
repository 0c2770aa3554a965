//! Builds an index, or adds to one, from files or from record batches that Python hands over.

use std::iter;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatchIterator;
use colordex::{Addition, Builder, Color, Options, Value, internals};
use colordex_input::Reader;
use colordex_request::Notes;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use crate::error::{Result, with_keywords};
use crate::interrupt::Interrupt;
use crate::meter::Meter;
use crate::query::{ChangeArguments, log, with_notes};
use crate::settings::{Columns, Renames, Settings};
use crate::stream;

/// Rows between two looks at the clock, unless they have text.
const ROWS_A_LOOK: u64 = 1 << 12;

#[derive(FromPyObject)]
pub enum Source {
    Batches(Py<PyIterator>),
    Paths(Vec<PathBuf>),
}

/// The fields of `_build.Summary`, in order.
type Summary = [u64; 13];

/// What hears of all that the readers detect or skip, and what is told how far the work has come.
#[derive(FromPyObject)]
pub struct Watchers(Py<PyAny>, Meter);

#[pyfunction]
pub fn build(
    py: Python<'_>,
    source: Source,
    path: PathBuf,
    columns: Columns,
    settings: Settings,
    watchers: Watchers,
) -> Result<Summary> {
    let Watchers(on_note, meter) = watchers;
    let interrupt = Arc::new(Interrupt::new());
    let options = columns.for_builder(watched(&settings, &interrupt, &meter)?);
    interrupt.or(py.detach(|| {
        let mut reader = reader(settings.for_reader(columns.for_reader())?, &on_note, &interrupt);
        let mut builder = Builder::new(path, options)?;
        let mut scaled = Vec::new();
        interrupt.or(read(
            &mut reader,
            &source,
            &interrupt,
            &meter,
            |axes, categories, color, text| {
                match text {
                    Some(text) => return builder.push_text(axes, categories, color, text),
                    None if columns.scales.is_empty() => {
                        return builder.push_row(axes, categories, color);
                    }
                    None => {}
                }
                scaled.clear();
                scaled.extend(
                    axes.iter().zip(&columns.scales).map(|(&it, &scale)| with_scale(it, scale)),
                );
                builder.push_row(&scaled, categories, color)
            },
        ))?;
        reader.record(&mut builder);
        Ok(summary(reader.finish(), builder.finish()?))
    }))
}

/// `plan` gets the names of the columns to read. It returns the source, and which old rows to drop.
#[pyfunction]
pub fn add(
    py: Python<'_>,
    path: PathBuf,
    output: PathBuf,
    renames: Renames,
    settings: Settings,
    plan: Bound<'_, PyAny>,
    watchers: Watchers,
) -> Result<Summary> {
    let Watchers(on_note, meter) = watchers;
    let interrupt = Arc::new(Interrupt::new());
    let options = watched(&settings, &interrupt, &meter)?;
    let addition = interrupt.or(py.detach(|| Ok(Addition::new(path, output, options)?)))?;
    let options = settings.for_reader(renames.for_reader(&addition.index().schema()?)?)?;
    let colordex_input::Columns { axes, categories, color, text, .. } = &options.columns;
    let names: Vec<_> = axes.iter().chain(categories).chain(color).chain(text).collect();
    let (source, changes): (Option<Source>, ChangeArguments<'_>) =
        plan.call1((names,))?.extract()?;
    let changes = changes.read()?;
    interrupt.or(py.detach(|| {
        let mut addition = changes.apply(addition, source.is_some())?;
        let mut reader = reader(options, &on_note, &interrupt).resume(&mut addition)?;
        if let Some(source) = source {
            interrupt.or(read(
                &mut reader,
                &source,
                &interrupt,
                &meter,
                |axes, categories, color, text| match text {
                    None => addition.push_row(axes, categories, color),
                    Some(text) => addition.push_text(axes, categories, color, text),
                },
            ))?;
        }
        reader.record_addition(&mut addition);
        let repeats = reader.repeats();
        let skipped = reader.finish();
        Python::attach(|py| with_notes(py, |notes| Ok(changes.note_rows(&addition, notes)?)))?;
        let built = addition.finish()?;
        let notes = Notes::new();
        changes.note_outcome(&built, repeats, &notes);
        Python::attach(|py| log(py, notes.take()))?;
        Ok(summary(skipped, built))
    }))
}

/// Options under which the meter follows the work, and Ctrl-C cancels it.
fn watched(settings: &Settings, interrupt: &Arc<Interrupt>, meter: &Meter) -> Result<Options> {
    let interrupt = interrupt.clone();
    let meter = meter.clone();
    Ok(settings.for_builder()?.progress(move |progress| {
        meter.set(progress.pass, progress.done, progress.total);
        match interrupt.is_raised() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }))
}

fn reader<'a>(
    options: colordex_input::Options,
    on_note: &'a Py<PyAny>,
    interrupt: &'a Interrupt,
) -> Reader<'a> {
    Reader::new(options).on_note(|note| {
        interrupt.attach(|py| on_note.call1(py, (with_keywords(note),)).map(drop));
    })
}

fn summary(skipped: u64, built: colordex::Summary) -> Summary {
    let colordex::Summary { points, colors, missing_x, missing_y, missing_color, bytes, .. } =
        built;
    [
        points,
        colors,
        missing_x,
        missing_y,
        missing_color,
        bytes,
        built.spilled_bytes,
        skipped,
        built.dropped,
        built.replaced,
        built.erased,
        built.layers,
        built.chosen_shards.into(),
    ]
}

/// Stops early if `interrupt` is raised, and need not fail then.
fn read(
    reader: &mut Reader<'_>,
    source: &Source,
    interrupt: &Interrupt,
    meter: &Meter,
    mut push: impl FnMut(
        &[Value],
        &[Color<'_>],
        &[Color<'_>],
        Option<&[u8]>,
    ) -> std::result::Result<(), colordex::Error>,
) -> Result<()> {
    let rows = std::cell::Cell::new(0u64);
    let mut sink =
        |axes: &[Value], categories: &[Color<'_>], color: &[Color<'_>], text: Option<&[u8]>| {
            let is_due = rows.replace(rows.get() + 1).is_multiple_of(ROWS_A_LOOK) || text.is_some();
            if is_due {
                meter.set("rows read", rows.get(), 0);
                if interrupt.is_raised() {
                    return Err(Box::<dyn std::error::Error + Send + Sync>::from("interrupted"));
                }
            }
            Ok(push(axes, categories, color, text)?)
        };
    let batches = match source {
        Source::Paths(paths) => return Ok(reader.read_paths(paths, sink)?),
        Source::Batches(batches) => batches,
    };
    let next =
        |py: Python<'_>| batches.bind(py).clone().next().map(|it| stream::import(&it?)).transpose();
    let mut batches = iter::from_fn(|| interrupt.attach(next)?).fuse().peekable();
    // Where the types change, as they may between chunks of a data frame, a new part starts.
    while let Some(schema) = batches.peek().map(|batch| batch.schema()) {
        let name = match rows.get() {
            0 => "the table".into(),
            before => format!("the table after row {before}"),
        };
        let part = iter::from_fn(|| batches.next_if(|batch| batch.schema() == schema).map(Ok));
        reader.read_arrow(&name, RecordBatchIterator::new(part, schema.clone()), &mut sink)?;
    }
    Ok(())
}

/// An exact number with at least `places` after the point, which its axis then has too.
fn with_scale(value: Value, places: u8) -> Value {
    let (units, scale) = match value {
        Value::Int(int) => (int, 0),
        Value::Decimal { units, scale } => (units, scale),
        _ => return value,
    };
    let more = places.checked_sub(scale).filter(|&more| more > 0);
    let units = more.and_then(|more| units.checked_mul(10i128.checked_pow(more.into())?));
    units.map_or(value, |units| Value::Decimal { units, scale: places })
}

/// A place where other processes write the next shards of a folder.
#[pyclass(module = "colordex._native")]
pub struct Staging(Option<internals::Staging>);

#[pymethods]
impl Staging {
    #[new]
    fn new(folder: PathBuf) -> Result<Staging> {
        Ok(Staging(Some(internals::Staging::new(&folder)?)))
    }

    fn path(&self) -> Result<PathBuf> {
        Ok(self.0.as_ref().ok_or_else(closed)?.path().to_owned())
    }

    /// Makes these staged files the folder's index, and returns its size.
    fn commit(&mut self, py: Python<'_>, names: Vec<String>) -> Result<u64> {
        let staging = self.0.take().ok_or_else(closed)?;
        Ok(py.detach(|| staging.commit(&names))?)
    }

    /// Removes whatever was not committed.
    fn close(&mut self) {
        self.0 = None;
    }
}

fn closed() -> PyErr {
    PyValueError::new_err("the staging folder is closed")
}
