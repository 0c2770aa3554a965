//! One query, or many, from Python's conditions. Text is read as `idxtool` reads it, and Arrow
//! arrays as the builder reads them.

use std::convert::Infallible;
use std::ops::Bound::{self as End, Excluded, Included, Unbounded};

use arrow_array::{Array, RecordBatch, RecordBatchIterator};
use arrow_schema::DataType;
use colordex::{Color, Index, Query, Shape, Value, Zone};
use colordex_input::{Options, Reader};
use colordex_parse::{parse_lower_bound, parse_upper_bound};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyList, PyString};

use crate::error::Result;
use crate::{shape, stream};

/// A bound or a value that serves every query, or a list or a record batch of one for each. A
/// record batch has them in its first column, and nulls in one called `nothing`.
type Cells<'py> = Bound<'py, PyAny>;

/// The fields of `_conditions.Question`.
#[derive(FromPyObject)]
pub struct Question<'py>(
    /// The ranges of x and of y.
    [[Cells<'py>; 2]; 2],
    /// For each axis that is named, its ranges.
    Vec<(String, Vec<[Cells<'py>; 2]>)>,
    /// For each category that is named, its values.
    Vec<(String, Vec<Cells<'py>>)>,
    /// Whether x may wrap.
    bool,
    /// The zone.
    Option<String>,
    /// No shape, one for every query, or one for each.
    Vec<Bound<'py, shape::Shape>>,
    /// The patterns, of which a point must have one. Each is one for every query, or one for each.
    Vec<Vec<Vec<u8>>>,
);

/// Something that a query has: the same for all, or one for each.
enum Each<T> {
    Same(T),
    Own(Vec<T>),
}

impl<T> Each<T> {
    fn get(&self, at: usize) -> &T {
        match self {
            Each::Same(same) => same,
            Each::Own(own) => &own[at],
        }
    }
}

struct Ranges([Each<End<Value>>; 2]);

/// Queries, side by side.
pub struct Queries {
    pub zone: Zone,
    /// What they have in common.
    common: Query,
    plane: [Ranges; 2],
    axes: Vec<(String, Ranges)>,
    categories: Vec<(String, Vec<Each<Color<'static>>>)>,
    shapes: Vec<Shape>,
    patterns: Vec<Vec<Vec<u8>>>,
}

impl Queries {
    pub fn new(index: &Index, question: Question<'_>) -> Result<Queries> {
        let Question([x, y], axes, categories, wrap, zone, shapes, patterns) = question;
        let zone: Zone = zone.as_deref().map(str::parse).transpose()?.unwrap_or_default();
        let common = Query::all().zone(zone.clone());
        let mut queries = Queries {
            common: if wrap { common.wrap() } else { common },
            plane: [Ranges::new(&x, &zone)?, Ranges::new(&y, &zone)?],
            axes: Vec::new(),
            categories: Vec::new(),
            shapes: shapes.iter().map(|shape| shape.get().0.clone()).collect(),
            patterns,
            zone,
        };
        for (name, ranges) in axes {
            if ranges.is_empty() {
                queries.common = with_none_of(queries.common, index, &name)?;
            }
            for range in ranges {
                queries.axes.push((name.clone(), Ranges::new(&range, &queries.zone)?));
            }
        }
        for (name, values) in categories {
            if values.is_empty() {
                queries.common = with_none_of(queries.common, index, &name)?;
            }
            queries.categories.push((name, values.iter().map(labels).collect::<Result<_>>()?));
        }
        Ok(queries)
    }

    /// The query of this number. A missing value leaves its category open.
    pub fn get(&self, at: usize) -> Query {
        let mut query = self.common.clone().x(self.plane[0].get(at)).y(self.plane[1].get(at));
        for (name, ranges) in &self.axes {
            query = query.range(name, ranges.get(at));
        }
        for (name, values) in &self.categories {
            let values = values.iter().map(|value| value.get(at));
            if values.clone().all(|value| *value != Color::Missing) {
                query = values.fold(query, |query, value| query.is(name, value.clone()));
            }
        }
        query = self
            .patterns
            .iter()
            .filter_map(|it| it.get(at).or(it.first()))
            .fold(query, Query::contains);
        self.shapes.get(at).or(self.shapes.first()).cloned().into_iter().fold(query, Query::inside)
    }
}

/// What an empty list means: a condition on the column that no point meets.
fn with_none_of(query: Query, index: &Index, name: &str) -> Result<Query> {
    let schema = index.schema()?;
    let column = index.column(name)?;
    Ok(match schema.axes.get(column) {
        Some(axis) => {
            let greatest = axis.extent.as_ref().map_or(Value::Int(0), |extent| *extent.end());
            query.range(name, (Excluded(greatest), Unbounded))
        }
        None => {
            let extent = &schema.categories[column - schema.axes.len()].extent;
            let greatest = extent.as_ref().map_or(&Color::Missing, |extent| extent.end());
            query.is(name, format!("{greatest}\0"))
        }
    })
}

impl Ranges {
    fn new([low, high]: &[Cells<'_>; 2], zone: &Zone) -> Result<Ranges> {
        Ok(Ranges([Side::Lower.ends(low, zone)?, Side::Upper.ends(high, zone)?]))
    }

    fn get(&self, at: usize) -> (End<Value>, End<Value>) {
        (*self.0[0].get(at), *self.0[1].get(at))
    }
}

#[derive(Clone, Copy)]
enum Side {
    Lower,
    Upper,
}

impl Side {
    fn ends(self, bounds: &Cells<'_>, zone: &Zone) -> Result<Each<End<Value>>> {
        each(
            bounds,
            |bound| self.end(bound, zone),
            |batch| {
                let is_zoneless =
                    matches!(batch.column(0).data_type(), DataType::Timestamp(_, None));
                let name = batch.schema().field(0).name().clone();
                read(batch, Options::new(&name, None, "nothing"), |value, _| match (value, self) {
                    (Value::Missing, _) => Unbounded,
                    (Value::Float(float), _) if float.is_nan() => Unbounded,
                    (Value::Timestamp(clock), Side::Lower) if is_zoneless => {
                        Included(Value::Timestamp(zone.first_at(clock)))
                    }
                    (Value::Timestamp(clock), Side::Upper) if is_zoneless => {
                        Included(Value::Timestamp(zone.last_at(clock)))
                    }
                    _ => Included(value),
                })
            },
        )
    }

    /// `None`, a float, an integer, or the text of any other bound.
    fn end(self, bound: &Bound<'_, PyAny>, zone: &Zone) -> Result<End<Value>> {
        if bound.is_none() {
            return Ok(Unbounded);
        }
        if let Ok(float) = bound.cast::<PyFloat>() {
            return Ok(Included(float.value().into()));
        }
        if let Some(int) = bound.cast::<PyInt>().ok().and_then(|int| int.extract::<i64>().ok()) {
            return Ok(Included(int.into()));
        }
        let text = bound.str()?;
        Ok(match self {
            Side::Lower => parse_lower_bound(text.to_str()?, zone)?,
            Side::Upper => parse_upper_bound(text.to_str()?, zone)?,
        })
    }
}

/// Text, bytes and integers are themselves. Any other value comes in a record batch, to be spelled
/// as it was at the build.
fn labels(values: &Cells<'_>) -> Result<Each<Color<'static>>> {
    let label = |value: &Bound<'_, PyAny>| match (value.cast::<PyString>(), value.cast::<PyBytes>())
    {
        (Ok(text), _) => Ok(text.to_str()?.to_owned().into()),
        (_, Ok(bytes)) => Ok(Color::Bytes(bytes.as_bytes().to_vec().into())),
        _ => Ok(value.extract::<i64>()?.into()),
    };
    each(values, label, |batch| {
        let name = batch.schema().field(0).name().clone();
        read(batch, Options::new("nothing", None, &name), |_, label| match label {
            Color::Int(int) => Color::Int(*int),
            Color::Text(text) => text.to_string().into(),
            Color::Bytes(bytes) => Color::Bytes(bytes.to_vec().into()),
            _ => Color::Missing,
        })
    })
}

fn each<T>(
    cells: &Cells<'_>,
    of_one: impl Fn(&Bound<'_, PyAny>) -> Result<T>,
    of_batch: impl FnOnce(RecordBatch) -> Result<Vec<T>>,
) -> Result<Each<T>> {
    let is_one = cells.is_none()
        || cells.is_instance_of::<PyInt>()
        || cells.is_instance_of::<PyFloat>()
        || cells.is_instance_of::<PyString>()
        || cells.is_instance_of::<PyBytes>();
    if is_one {
        return of_one(cells).map(Each::Same);
    }
    let mut all = match cells.cast::<PyList>() {
        Ok(list) => list.iter().map(|cell| of_one(&cell)).collect::<Result<_>>()?,
        Err(_) => of_batch(stream::import(cells)?)?,
    };
    Ok(if all.len() == 1 { Each::Same(all.remove(0)) } else { Each::Own(all) })
}

/// What `convert` makes of each row's coordinate and color. A column of nulls, for the one that is
/// not wanted, costs nothing.
fn read<T>(
    batch: RecordBatch,
    options: Options,
    convert: impl Fn(Value, &Color<'_>) -> T,
) -> Result<Vec<T>> {
    let schema = batch.schema();
    let mut all = Vec::with_capacity(batch.num_rows());
    let batches = RecordBatchIterator::new([Ok(batch)], schema);
    Reader::new(options).read_arrow("the conditions", batches, |axes, _, color, _| {
        all.push(convert(axes[0], &color[0]));
        Ok::<_, Infallible>(())
    })?;
    Ok(all)
}
