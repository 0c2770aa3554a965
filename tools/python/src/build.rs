//! Builds an index from files, or from record batches that Python hands over one at a time.

use std::iter;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatchIterator;
use colordex::{Builder, Color, Options, Value, Zone, internals};
use colordex_input::Reader;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use crate::error::{Result, with_keywords};
use crate::interrupt::Interrupt;
use crate::stream;

/// Rows between two looks at the clock.
const ROWS_A_LOOK: u64 = 1 << 12;

#[derive(FromPyObject)]
pub enum Source {
    Batches(Py<PyIterator>),
    Paths(Vec<PathBuf>),
}

/// The keywords of `colordex.build`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    x: String,
    y: Option<String>,
    axis: Vec<String>,
    category: Vec<String>,
    color: Vec<String>,
    zone: Option<String>,
    layout: Option<String>,
    block: Option<u32>,
    fanout: Option<u32>,
    leaf: Option<u32>,
    shards: Option<u32>,
    memory: String,
    threads: Option<usize>,
    temp_dir: Option<PathBuf>,
    x_type: Option<String>,
    y_type: Option<String>,
    color_type: Option<String>,
    types: Vec<(String, String)>,
    nulls: Vec<String>,
    skip_bad_rows: u64,
    quote: Option<String>,
    escape: Option<String>,
    sheet: Option<String>,
    delimiter: Option<String>,
    encoding: Option<String>,
    decimal: Option<String>,
    date_order: Option<String>,
    input_format: Option<String>,
    header: bool,
    skip_rows: u64,
    /// For each axis, the places after the point that it has at least, if it is exact.
    scales: Vec<u8>,
}

impl Settings {
    fn zone(&self) -> Result<Zone> {
        Ok(self.zone.as_deref().map(str::parse).transpose()?.unwrap_or_default())
    }

    fn for_builder(&self) -> Result<Options> {
        fn set<T>(
            options: Options,
            value: Option<T>,
            setter: fn(Options, T) -> Options,
        ) -> Options {
            value.into_iter().fold(options, setter)
        }
        let options = Options::default()
            .columns(&self.x, self.y.as_deref(), &self.color[0])
            .color_parts(&self.color)
            .zone(self.zone()?)
            .memory(colordex_input::parse_size(&self.memory)?);
        let options = self.axis.iter().fold(options, |options, name| options.axis(name));
        let options = self.category.iter().fold(options, |options, name| options.category(name));
        let layout = self.layout.as_deref().map(str::parse).transpose()?;
        let options = set(options, layout, Options::layout);
        let options = set(options, self.block, Options::block);
        let options = set(options, self.fanout, Options::fanout);
        let options = set(options, self.leaf, Options::leaf);
        let options = set(options, self.shards, Options::shards);
        let options = set(options, self.threads, Options::threads);
        Ok(set(options, self.temp_dir.clone(), Options::temp_dir))
    }

    fn for_reader(&self) -> Result<colordex_input::Options> {
        fn parse<T>(word: &Option<String>) -> Result<Option<T>>
        where
            T: std::str::FromStr<Err = colordex_input::Error>,
        {
            Ok(word.as_deref().map(str::parse).transpose()?)
        }
        let mut options = colordex_input::Options::new(&self.x, self.y.as_deref(), &self.color[0]);
        options.columns.axes.extend_from_slice(&self.axis);
        options.columns.categories = self.category.clone();
        options.columns.color = self.color.clone();
        options.zone = self.zone()?;
        options.x_type = parse(&self.x_type)?;
        options.y_type = parse(&self.y_type)?;
        options.color_type = parse(&self.color_type)?;
        for (name, word) in &self.types {
            options.types.push((name.clone(), word.parse()?));
        }
        options.skip_bad_rows = self.skip_bad_rows;
        options.quote = parse(&self.quote)?;
        options.escape = parse(&self.escape)?;
        options.sheet = self.sheet.clone();
        options.nulls = self.nulls.clone();
        options.delimiter = parse(&self.delimiter)?;
        options.encoding = parse(&self.encoding)?;
        options.decimal = parse(&self.decimal)?;
        options.date_order = parse(&self.date_order)?;
        options.format = parse(&self.input_format)?;
        options.no_header = !self.header;
        options.skip_rows = self.skip_rows;
        options.threads = self.threads.unwrap_or(0);
        options.temp_dir = self.temp_dir.clone();
        options.check()?;
        Ok(options)
    }
}

/// Returns the fields of the summary in order. `on_note` hears what the readers detect or skip.
#[pyfunction]
pub fn build(
    py: Python<'_>,
    source: Source,
    path: PathBuf,
    settings: Settings,
    on_note: Py<PyAny>,
) -> Result<[u64; 8]> {
    let interrupt = Arc::new(Interrupt::new());
    let watcher = interrupt.clone();
    let options = settings.for_builder()?.progress(move |_| match watcher.is_raised() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    });
    let (summary, skipped) = interrupt.or(py.detach(|| {
        let mut reader = Reader::new(settings.for_reader()?).on_note(|note| {
            interrupt.attach(|py| on_note.call1(py, (with_keywords(note),)).map(drop));
        });
        let mut builder = Builder::new(path, options)?;
        interrupt.or(read(&mut reader, &source, &settings.scales, &mut builder, &interrupt))?;
        let skipped = reader.finish();
        Ok((builder.finish()?, skipped))
    }))?;
    let colordex::Summary { points, colors, missing_x, missing_y, missing_color, .. } = summary;
    Ok([
        points,
        colors,
        missing_x,
        missing_y,
        missing_color,
        summary.bytes,
        summary.spilled_bytes,
        skipped,
    ])
}

/// Stops early if `interrupt` is raised, and need not fail then.
fn read(
    reader: &mut Reader<'_>,
    source: &Source,
    scales: &[u8],
    builder: &mut Builder,
    interrupt: &Interrupt,
) -> Result<()> {
    let (rows, mut scaled) = (std::cell::Cell::new(0u64), Vec::new());
    let mut sink = |axes: &[Value], categories: &[Color<'_>], color: &[Color<'_>]| {
        if rows.replace(rows.get() + 1).is_multiple_of(ROWS_A_LOOK) && interrupt.is_raised() {
            return Err(Box::<dyn std::error::Error + Send + Sync>::from("interrupted"));
        }
        if scales.is_empty() {
            return Ok(builder.push_row(axes, categories, color)?);
        }
        scaled.clear();
        scaled.extend(axes.iter().zip(scales).map(|(&value, &scale)| with_scale(value, scale)));
        Ok(builder.push_row(&scaled, categories, color)?)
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
