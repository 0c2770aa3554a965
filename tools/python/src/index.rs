//! An open index and its queries.

use std::path::PathBuf;

use colordex::internals::{self, ColumnInfo, Description};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

use crate::batch::answer_all;
use crate::bounds::{Rects, Sides, rect};
use crate::error::Result;
use crate::listing::{Column, gather};
use crate::stream::Batches;

#[pyclass(frozen, module = "colordex._native")]
pub struct Index {
    index: colordex::Index,
    about: Description,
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
        Ok(Index { about: internals::describe(&index), index })
    }

    /// The layout, the points, the colors, and each column's name, type and missing values.
    #[expect(clippy::type_complexity)]
    fn describe(&self) -> (&str, u64, Option<u64>, [Option<(&str, &str, u64)>; 3]) {
        fn column(it: &ColumnInfo) -> (&str, &str, u64) {
            (&it.name, &it.kind, it.missing)
        }
        let Description { layout, points, colors, axes, color, .. } = &self.about;
        (
            layout,
            *points,
            *colors,
            [axes.first(), axes.get(1), Some(color)].map(|it| it.map(column)),
        )
    }

    fn distinct(&self, py: Python<'_>, sides: Sides<'_>, up_to: Option<u64>) -> Result<u64> {
        let rect = rect(&sides)?;
        Ok(py.detach(|| self.index.distinct_up_to(&rect, up_to.unwrap_or(u64::MAX)))?)
    }

    fn within(&self, py: Python<'_>, sides: Sides<'_>, tolerance: f64) -> Result<(u64, u64)> {
        let rect = rect(&sides)?;
        Ok(py.detach(|| self.index.distinct_within(&rect, tolerance))?.into_inner())
    }

    fn count(&self, py: Python<'_>, sides: Sides<'_>) -> Result<u64> {
        let rect = rect(&sides)?;
        Ok(py.detach(|| self.index.count(&rect))?)
    }

    /// The distinct colors, or the points, of `len` rectangles, as the bytes of 64-bit integers.
    fn many<'py>(
        &self,
        py: Python<'py>,
        sides: Sides<'py>,
        len: usize,
        of_points: bool,
        up_to: Option<u64>,
        threads: Option<usize>,
    ) -> Result<Bound<'py, PyByteArray>> {
        let (rects, mut answers) = (Rects::new(&sides)?, vec![[0; 8]; len]);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        py.detach(|| {
            answer_all(&mut answers, threads.unwrap_or_else(cores), |at| match of_points {
                true => self.index.count(&rects.get(at)),
                false => self.index.distinct_up_to(&rects.get(at), up_to.unwrap_or(u64::MAX)),
            })
        })?;
        Ok(PyByteArray::new(py, answers.as_flattened()))
    }

    fn explain<'py>(&self, py: Python<'py>, sides: Sides<'py>) -> PyResult<Bound<'py, PyDict>> {
        let rect = rect(&sides)?;
        let work = py.detach(|| self.index.explain(&rect)).map_err(crate::error::Error::from)?;
        let fields = PyDict::new(py);
        fields.set_item("plan", work.plan)?;
        for (name, count) in [
            ("distinct", work.distinct),
            ("lists", work.lists),
            ("matrix_entries", work.matrix_entries),
            ("points_read", work.points_read),
            ("bytes_read", work.bytes_read),
            ("probes", work.probes),
        ] {
            fields.set_item(name, count)?;
        }
        Ok(fields)
    }

    fn colors(&self, py: Python<'_>, sides: Sides<'_>, limit: Option<usize>) -> Result<Batches> {
        let (rect, columns) = (rect(&sides)?, vec![Column::new(&self.about.color)]);
        py.detach(|| {
            gather(columns, self.index.colors(&rect)?, limit, |to, color| to[0].push_color(&color))
        })
    }

    fn color_counts(
        &self,
        py: Python<'_>,
        sides: Sides<'_>,
        limit: Option<usize>,
    ) -> Result<Batches> {
        let rect = rect(&sides)?;
        let columns = vec![Column::new(&self.about.color), Column::counts("count")];
        py.detach(|| {
            gather(columns, self.index.color_counts(&rect)?, limit, |to, (color, count)| {
                to[0].push_color(&color);
                to[1].push(count.into());
            })
        })
    }

    fn points(&self, py: Python<'_>, sides: Sides<'_>, limit: Option<usize>) -> Result<Batches> {
        let (rect, Description { axes, color, .. }) = (rect(&sides)?, &self.about);
        let columns = axes.iter().chain([color]).map(Column::new).collect();
        py.detach(|| {
            gather(columns, self.index.points(&rect)?, limit, |to, (x, y, color)| {
                let (colors, axes) = to.split_last_mut().expect("a column of colors");
                axes.iter_mut().zip([x, y]).for_each(|(axis, value)| axis.push(value));
                colors.push_color(&color);
            })
        })
    }

    /// Each step is a number of buckets, or a unit of the calendar.
    fn bins(&self, py: Python<'_>, sides: Sides<'_>, x: &str, y: Option<&str>) -> Result<Batches> {
        let (rect, x, y) = (rect(&sides)?, x.parse()?, y.map(str::parse).transpose()?);
        let ends = |axis: &ColumnInfo, names: [&str; 2]| {
            names.map(|name| Column::new(&ColumnInfo { name: name.into(), ..axis.clone() }))
        };
        let mut columns = Vec::from(ends(&self.about.axes[0], ["x_min", "x_max"]));
        if let Some((axis, _)) = self.about.axes.get(1).zip(y) {
            columns.extend(ends(axis, ["y_min", "y_max"]));
        }
        columns.push(Column::counts("distinct"));
        py.detach(|| {
            gather(columns, self.index.bins(&rect, x, y)?, None, |to, bin| {
                let ends = [bin.x].into_iter().chain(bin.y).flat_map(|it| [*it.start(), *it.end()]);
                let cells = ends.chain([bin.distinct.into()]);
                to.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
            })
        })
    }

    fn verify(&self, py: Python<'_>) -> Result<()> {
        Ok(py.detach(|| self.index.verify())?)
    }
}

/// The files that a folder's manifest lists. `None` if `path` is not a folder.
#[pyfunction]
pub fn shard_files(path: PathBuf) -> Result<Option<Vec<PathBuf>>> {
    Ok(internals::shard_files(&path)?)
}
