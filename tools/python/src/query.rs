//! Python's values as a request's. `_conditions.py` has brought them into a few plain forms.

use std::convert::Infallible;
use std::iter;
use std::path::PathBuf;

use arrow_array::{Array, RecordBatch, RecordBatchIterator};
use arrow_schema::DataType;
use colordex::{Color, Value};
use colordex_input::shapes::read_boundary;
use colordex_input::{Options, Reader};
use colordex_parse::number::Marks;
use colordex_parse::time::Time;
use colordex_parse::{Literal, quoted};
use colordex_request::{CONDITIONS, Changes, Conditions, Datum, Kind, Notes, Request, Takes};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::error::{Result, with_keywords};
use crate::stream;

/// Parameters by their names.
pub type Arguments<'py> = Vec<(String, Bound<'py, PyAny>)>;

/// The dataclasses of `_arguments.py`, told apart by their fields.
#[derive(FromPyObject)]
enum Wrapped<'py> {
    Each { each: Bound<'py, PyAny> },
    Bounds { bounds: Bound<'py, PyAny> },
    Labels { labels: Bound<'py, PyAny> },
    Label { label: Bound<'py, PyAny> },
    Polygon { polygon: PathBuf },
    Colors { parts: Vec<Bound<'py, PyAny>>, is_each: bool },
}

/// The name of each condition, and of the sort of value that it takes.
#[pyfunction]
pub fn conditions() -> Vec<(&'static str, &'static str)> {
    let sort = |takes| match takes {
        Takes::Switch => "switch",
        Takes::Word => "word",
        Takes::Quantity => "quantity",
        Takes::Range(_) => "range",
        Takes::Columns => "columns",
        Takes::Strings => "strings",
        Takes::Polygon => "polygon",
        Takes::Place => "place",
        Takes::Names => "names",
        Takes::Colors => "colors",
        Takes::ColorList => "color_list",
        Takes::Group => "group",
    };
    CONDITIONS.iter().map(|it| (it.parameter.name, sort(it.parameter.takes))).collect()
}

/// The dict of `_changes.py`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ChangeArguments<'py> {
    keep: Option<Arguments<'py>>,
    replace: Option<Arguments<'py>>,
    drop_color: Option<Bound<'py, PyAny>>,
    drop_colors: Option<Bound<'py, PyAny>>,
}

impl ChangeArguments<'_> {
    pub fn read(&self) -> Result<Changes> {
        Ok(Changes {
            keep: self.keep.as_ref().map(read_conditions).transpose()?,
            replace: self.replace.as_ref().map(read_conditions).transpose()?,
            drop_color: self.drop_color.as_ref().map(datum).transpose()?,
            drop_colors: self.drop_colors.as_ref().map(datum).transpose()?,
        })
    }
}

pub fn read_conditions(arguments: &Arguments<'_>) -> Result<Conditions> {
    let mut conditions = Conditions::default();
    for (name, value) in arguments {
        conditions.add(name, datum(value)?)?;
    }
    Ok(conditions)
}

pub fn read_request(kind: &str, arguments: &Arguments<'_>) -> Result<Request> {
    let unknown = || colordex_request::Error::misuse(format_args!("no query {}", quoted(kind)));
    let mut request = Request::new(Kind::named(kind).ok_or_else(unknown)?);
    for (name, value) in arguments {
        request.add(name, datum(value)?)?;
    }
    Ok(request)
}

/// What `work` returns, once its notes have gone to the logger.
pub fn with_notes<T>(py: Python<'_>, work: impl FnOnce(&Notes) -> Result<T>) -> Result<T> {
    let notes = Notes::new();
    let outcome = work(&notes)?;
    log(py, notes.take())?;
    Ok(outcome)
}

pub fn log(py: Python<'_>, notes: Vec<String>) -> Result<()> {
    for note in notes {
        let logger = py.import("logging")?.call_method1("getLogger", ("colordex",))?;
        logger.call_method1("warning", (with_keywords(&note),))?;
    }
    Ok(())
}

fn datum(value: &Bound<'_, PyAny>) -> Result<Datum> {
    let items =
        |list: &Bound<'_, PyAny>| list.try_iter()?.map(|it| datum(&it?)).collect::<Result<_>>();
    Ok(if value.is_none() {
        Datum::Null
    } else if let Ok(truth) = value.cast::<PyBool>() {
        Datum::Bool(truth.is_true())
    } else if value.is_instance_of::<PyInt>() {
        match value.extract::<i64>() {
            Ok(int) => Datum::Value(int.into()),
            Err(_) => value.str()?.to_str()?.into(),
        }
    } else if let Ok(float) = value.cast::<PyFloat>() {
        Datum::Value(float.value().into())
    } else if let Ok(text) = value.cast::<PyString>() {
        text.to_str()?.into()
    } else if let Ok(bytes) = value.cast::<PyBytes>() {
        Datum::Bytes(bytes.as_bytes().into())
    } else if let Ok(pair) = value.cast::<PyTuple>() {
        Datum::pair(datum(&pair.get_item(0)?)?, datum(&pair.get_item(1)?)?)
    } else if value.is_instance_of::<PyList>() {
        Datum::List(items(value)?)
    } else if let Ok(fields) = value.cast::<PyDict>() {
        let field = |(name, value): (Bound<'_, PyAny>, _)| Ok((name.extract()?, datum(&value)?));
        Datum::Fields(fields.iter().map(field).collect::<Result<_>>()?)
    } else {
        match value.extract()? {
            Wrapped::Each { each } => Datum::Each(items(&each)?),
            Wrapped::Bounds { bounds } => Datum::Each(read_bounds(stream::import(&bounds)?)?),
            Wrapped::Labels { labels } => Datum::Each(read_labels(stream::import(&labels)?)?),
            Wrapped::Label { label } => read_labels(stream::import(&label)?)?.swap_remove(0),
            // In a list a missing color matches nothing, where alone it would be no condition.
            Wrapped::Colors { parts, is_each: true } => {
                let colors = read_colors(&parts)?.into_iter();
                Datum::Each(colors.map(|color| Datum::List(vec![color])).collect())
            }
            Wrapped::Colors { parts, .. } => Datum::List(read_colors(&parts)?),
            Wrapped::Polygon { polygon } => {
                Datum::Boundary(value.py().detach(|| read_boundary(&polygon))?)
            }
        }
    })
}

/// The first column of `batch`, read as the builder reads an axis.
fn read_bounds(batch: RecordBatch) -> Result<Vec<Datum>> {
    let is_zoneless = matches!(batch.column(0).data_type(), DataType::Timestamp(_, None));
    let name = batch.schema().field(0).name().clone();
    read(batch, Options::new(&name, None, "nothing"), |value, _| match value {
        Value::Float(float) if float.is_nan() => Datum::Null,
        Value::Timestamp(clock) if is_zoneless => Datum::Clock(clock),
        value => value.into(),
    })
}

/// The first column of `batch`, read as the builder reads a category. That spells numbers and times
/// as text, which is taken back to its value.
fn read_labels(batch: RecordBatch) -> Result<Vec<Datum>> {
    let kind = match batch.column(0).data_type() {
        DataType::Dictionary(_, values) => (**values).clone(),
        plain => plain.clone(),
    };
    let name = batch.schema().field(0).name().clone();
    read(batch, Options::new("nothing", None, &name), |_, label| match label {
        Color::Int(int) => Datum::Value(Value::Int(*int)),
        Color::Text(text) => typed(text, &kind).unwrap_or_else(|| (&**text).into()),
        Color::Bytes(bytes) => Datum::Bytes(bytes.to_vec()),
        _ => Datum::Null,
    })
}

/// The colors whose parts are the first columns of these record batches.
fn read_colors(parts: &[Bound<'_, PyAny>]) -> Result<Vec<Datum>> {
    let columns = parts.iter().map(|part| Ok(read_labels(stream::import(part)?)?.into_iter()));
    let mut columns = columns.collect::<Result<Vec<_>>>()?;
    let next = || match &mut columns[..] {
        [] => None,
        [only] => only.next(),
        parts => parts.iter_mut().map(Iterator::next).collect::<Option<_>>().map(Datum::Tuple),
    };
    Ok(iter::from_fn(next).collect())
}

fn typed(text: &str, kind: &DataType) -> Option<Datum> {
    if *kind != DataType::Boolean && !kind.is_primitive() {
        return None;
    }
    if let Ok(truth) = text.parse() {
        return Some(Datum::Bool(truth));
    }
    Some(match Literal::parse(text, Marks::Point, None).ok()? {
        Literal::Number(number) => Datum::Value(number.to_value()?),
        Literal::Infinity(infinity) => Datum::Value(infinity.into()),
        Literal::Time(reading) => match (reading.time, kind) {
            (Time::Date(days), _) => Datum::Value(Value::Date(days)),
            (Time::Instant(clock), DataType::Timestamp(_, None)) => Datum::Clock(clock),
            (Time::Instant(instant), _) => Datum::Value(Value::Timestamp(instant)),
            _ => return None,
        },
        Literal::Missing => return None,
    })
}

/// What `convert` makes of each row's coordinate and color. A column of nulls, for the one that is
/// not wanted, costs nothing.
fn read(
    batch: RecordBatch,
    options: Options,
    convert: impl Fn(Value, &Color<'_>) -> Datum,
) -> Result<Vec<Datum>> {
    let schema = batch.schema();
    let mut all = Vec::with_capacity(batch.num_rows());
    let batches = RecordBatchIterator::new([Ok(batch)], schema);
    Reader::new(options).read_arrow("the conditions", batches, |axes, _, color, _| {
        all.push(convert(axes[0], &color[0]));
        Ok::<_, Infallible>(())
    })?;
    Ok(all)
}
