//! An open index and its queries.

use std::path::PathBuf;
use std::sync::OnceLock;

use colordex::{By, Schema, Selection, Zone, internals};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::listing::{Form, Listing};
use crate::query::{Queries, Question};
use crate::schema::{self, Description};
use crate::shape::Features;
use crate::stream::{Batches, Stream};

#[pyclass(frozen, module = "colordex._native")]
pub struct Index {
    index: colordex::Index,
    /// Read when it is first needed, since it takes pages of every dictionary.
    schema: OnceLock<Schema>,
}

/// A column to cut into buckets: x or y by its number, or any by its name.
#[derive(FromPyObject)]
enum Cut {
    Numbered(usize),
    Named(String),
}

/// The fields of `_tables.What`.
#[derive(FromPyObject)]
struct What {
    points: bool,
    counts: bool,
    top: Option<usize>,
    context: Option<usize>,
    limit: Option<usize>,
}

impl What {
    fn form(&self) -> Form {
        match self.points {
            true => Form::Points(self.context),
            false if self.counts || self.top.is_some() => Form::Counts(self.top),
            false => Form::Colors,
        }
    }
}

impl Index {
    fn schema(&self) -> Result<&Schema> {
        if let Some(schema) = self.schema.get() {
            return Ok(schema);
        }
        let schema = self.index.schema()?;
        Ok(self.schema.get_or_init(|| schema))
    }

    /// Answers one question, without the GIL.
    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        question: Question<'_>,
        answer: impl FnOnce(Selection<'_>, &Zone) -> Result<T> + Send,
    ) -> Result<T> {
        let queries = Queries::new(&self.index, question)?;
        py.detach(|| answer(self.index.select(&queries.get(0))?, &queries.zone))
    }

    fn gather(
        &self,
        py: Python<'_>,
        question: Question<'_>,
        form: &Form,
        limit: Option<usize>,
    ) -> Result<Batches> {
        self.ask(py, question, |selection, zone| {
            Listing { selection, schema: self.schema()?, zone, form, limit }.gather().map(Batches)
        })
    }
}

#[pymethods]
impl Index {
    /// With `is_shard`, `path` is one of [`shard_files`], and must still be the same file.
    #[new]
    fn new(py: Python<'_>, path: PathBuf, is_shard: bool) -> Result<Index> {
        let index = py.detach(|| match is_shard {
            true => internals::open_shard(&path),
            false => colordex::Index::open(&path),
        })?;
        Ok(Index { index, schema: OnceLock::new() })
    }

    fn describe<'py>(&self, py: Python<'py>) -> Result<Description<'py>> {
        Ok(Description::new(py, py.detach(|| self.schema())?)?)
    }

    fn scales(&self) -> Result<Vec<Option<u8>>> {
        Ok(schema::scales(self.schema()?))
    }

    /// Whether the column that a query means by `name` is an axis, and not a category.
    fn is_axis(&self, name: &str) -> Result<bool> {
        Ok(self.index.column(name)? < self.schema()?.axes.len())
    }

    fn distinct(&self, py: Python<'_>, question: Question<'_>, up_to: Option<u64>) -> Result<u64> {
        self.ask(py, question, |it, _| Ok(it.distinct_up_to(up_to.unwrap_or(u64::MAX))?))
    }

    fn within(&self, py: Python<'_>, question: Question<'_>, tolerance: f64) -> Result<(u64, u64)> {
        self.ask(py, question, |it, _| Ok(it.distinct_within(tolerance)?.into_inner()))
    }

    fn count(&self, py: Python<'_>, question: Question<'_>) -> Result<u64> {
        self.ask(py, question, |it, _| Ok(it.count()?))
    }

    /// The distinct colors, or the points, of `len` queries, as the bytes of 64-bit integers.
    fn many<'py>(
        &self,
        py: Python<'py>,
        question: Question<'py>,
        len: usize,
        of_points: bool,
        up_to: Option<u64>,
        threads: Option<usize>,
    ) -> Result<Bound<'py, PyByteArray>> {
        let queries = Queries::new(&self.index, question)?;
        answer_all(py, len, threads, |at| {
            let answer =
                self.index.select(&queries.get(at)).and_then(|it| count(&it, of_points, up_to));
            answer.map_err(|error| Error::of_kind(error.kind(), format!("rectangle {at}: {error}")))
        })
    }

    /// The same for the features, each together with `question`.
    fn regions<'py>(
        &self,
        py: Python<'py>,
        question: Question<'py>,
        features: &Features,
        of_points: bool,
        threads: Option<usize>,
    ) -> Result<Bound<'py, PyByteArray>> {
        let query = Queries::new(&self.index, question)?.get(0);
        answer_all(py, features.0.len(), threads, |at| {
            let selection = self.index.select(&query.clone().inside(features.0.shape(at)?))?;
            Ok(count(&selection, of_points, None)?)
        })
    }

    fn explain<'py>(&self, py: Python<'py>, question: Question<'py>) -> Result<Bound<'py, PyDict>> {
        let work = self.ask(py, question, |it, _| Ok(it.explain()?))?;
        let fields = PyDict::new(py);
        fields.set_item("plan", work.plan)?;
        for (name, count) in [
            ("distinct", work.distinct),
            ("lists", work.lists),
            ("matrix_entries", work.matrix_entries),
            ("points_read", work.points_read),
            ("bytes_read", work.bytes_read),
            ("probes", work.probes),
            ("nodes", work.nodes),
            ("sets", work.sets),
            ("pruned", work.pruned),
        ] {
            fields.set_item(name, count)?;
        }
        Ok(fields)
    }

    /// The points, or the colors: with their `counts`, or only the `top` ones.
    fn table(&self, py: Python<'_>, question: Question<'_>, what: What) -> Result<Batches> {
        self.gather(py, question, &what.form(), what.limit)
    }

    /// The same as they come. The first batch has no rows.
    fn stream(index: Py<Self>, question: Question<'_>, what: What) -> Result<Stream> {
        let queries = Queries::new(&index.get().index, question)?;
        Ok(Stream::new(move |take| {
            let index = index.get();
            let zone = &queries.zone;
            let form = &what.form();
            let selection = index.index.select(&queries.get(0))?;
            let schema = index.schema()?;
            for batch in (Listing { selection, schema, zone, form, limit: what.limit }).stream()? {
                if !take(batch?) {
                    break;
                }
            }
            Ok(())
        })?)
    }

    /// A step is a number of buckets or a unit of the calendar. A category has none.
    fn bins(
        &self,
        py: Python<'_>,
        question: Question<'_>,
        by: Vec<(Cut, Option<String>)>,
    ) -> Result<Batches> {
        let Schema { axes, categories, .. } = self.schema()?;
        let mut cuts = Vec::new();
        let mut columns = Vec::new();
        for (cut, step) in by {
            let (number, name) = match &cut {
                Cut::Numbered(axis) => (*axis, ["x", "y"][*axis]),
                Cut::Named(name) => (self.index.column(name)?, name.as_str()),
            };
            cuts.push(match (&cut, step.as_deref().map(str::parse).transpose()?) {
                (_, None) => By::category(name),
                (Cut::Numbered(0), Some(step)) => By::x(step),
                (Cut::Numbered(_), Some(step)) => By::y(step),
                (Cut::Named(_), Some(step)) => By::axis(name, step),
            });
            match axes.get(number) {
                Some(axis) => {
                    columns.extend(["min", "max"].map(|end| (format!("{name}_{end}"), axis.kind)))
                }
                None => columns
                    .extend(categories.get(number - axes.len()).map(|it| (name.into(), it.kind))),
            }
        }
        self.gather(py, question, &Form::Bins(cuts, columns), None)
    }

    fn verify(&self, py: Python<'_>) -> Result<()> {
        Ok(py.detach(|| self.index.verify())?)
    }
}

fn count(
    selection: &Selection<'_>,
    of_points: bool,
    up_to: Option<u64>,
) -> std::result::Result<u64, colordex::Error> {
    if of_points { selection.count() } else { selection.distinct_up_to(up_to.unwrap_or(u64::MAX)) }
}

/// The answers as the bytes of 64-bit integers. They are found without the GIL.
fn answer_all<'py>(
    py: Python<'py>,
    len: usize,
    threads: Option<usize>,
    answer: impl Fn(usize) -> Result<u64> + Sync,
) -> Result<Bound<'py, PyByteArray>> {
    let interrupt = Interrupt::new();
    let answers =
        py.detach(|| internals::answer_all(len, threads, || interrupt.is_raised(), &answer));
    let answers = interrupt.or(answers.map_err(|(_, error)| error))?;
    Ok(PyByteArray::new(py, &Vec::from_iter(answers.into_iter().flat_map(u64::to_ne_bytes))))
}

/// The files that a folder's manifest lists. `None` if `path` is not a folder.
#[pyfunction]
pub fn shard_files(path: PathBuf) -> Result<Option<Vec<PathBuf>>> {
    Ok(internals::shard_files(&path)?)
}
