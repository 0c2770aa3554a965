//! An open index and its queries.
//!
//! Conditions are read while the GIL is held, so that a `fork` cannot catch a thread inside the
//! cache of time zones. The work is done without it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use colordex::{Color, internals};
use colordex_input::read_colors;
use colordex_request::{Batch, Catalog, Count, Counted, Field, Header, Origin, Question};
use once_cell::race::OnceBox;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};

use crate::error::Result;
use crate::interrupt::Interrupt;
use crate::listing::Table;
use crate::meter::Meter;
use crate::query::{Arguments, log, read_conditions, read_request, with_notes};
use crate::schema::{self, Description};
use crate::shape::Features;
use crate::stream::{Batches, Stream};

/// A query may take a microsecond, so threads do not share a counter for each.
const QUERIES_A_STEP: usize = 8;

#[pyclass(frozen, module = "colordex._native")]
pub struct Index {
    index: Arc<colordex::Index>,
    /// Read when it is first needed, since it takes pages of every dictionary.
    catalog: OnceBox<Catalog<'static>>,
}

/// A column of a batch's table: its number, the condition that it belongs to, the name of its
/// column in the index, and 0 or 1 for the end of a range.
type Meaning = (usize, &'static str, Option<String>, Option<u8>);

impl Index {
    fn catalog(&self) -> Result<&Catalog<'static>> {
        Ok(self.catalog.get_or_try_init(|| Catalog::new(self.index.clone()).map(Box::new))?)
    }

    fn ask(&self, py: Python<'_>, conditions: &Arguments<'_>, count: Count) -> Result<Counted> {
        let catalog = self.catalog()?;
        let conditions = read_conditions(conditions)?;
        let filter = with_notes(py, |notes| Ok(conditions.resolve(catalog, notes)?))?;
        Ok(py.detach(|| count.run(&filter.select(catalog)?))?)
    }

    fn plan(&self, py: Python<'_>, kind: &str, arguments: &Arguments<'_>) -> Result<Table> {
        let request = read_request(kind, arguments)?;
        match with_notes(py, |notes| Ok(request.resolve(self.catalog()?, notes)?))? {
            (Question::Listing(listing), filter) => Ok(Table { listing, filter }),
            _ => Err(PyTypeError::new_err(format!("{kind} gives no rows")).into()),
        }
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
        Ok(Index { index: Arc::new(index), catalog: OnceBox::new() })
    }

    fn describe<'py>(&self, py: Python<'py>) -> Result<Description<'py>> {
        Ok(Description::new(py, self.catalog()?.schema())?)
    }

    fn scales(&self) -> Result<Vec<Option<u8>>> {
        Ok(schema::scales(self.catalog()?.schema()))
    }

    /// Whether the column that a query means by `name` is an axis, and not a category.
    fn is_axis(&self, name: &str) -> Result<bool> {
        Ok(self.catalog()?.is_axis(self.index.column(name)?))
    }

    fn color_parts(&self) -> Result<Vec<&str>> {
        Ok(self.catalog()?.schema().color_parts.iter().map(|(name, _)| &**name).collect())
    }

    /// The colors in a file, as for `--among`. Those that are missing are left out.
    fn read_colors<'py>(&self, py: Python<'py>, path: PathBuf) -> Result<Vec<Bound<'py, PyAny>>> {
        let catalog = self.catalog()?;
        let mut notes = Vec::new();
        let colors = py.detach(|| {
            let is_color = |text: &str| catalog.is_color(text);
            read_colors(&path, catalog.schema(), &is_color, &mut |note| notes.push(note.to_owned()))
        })?;
        log(py, notes)?;
        let is_whole = |color: &&Color<'_>| match color {
            Color::Tuple(parts) => !parts.contains(&Color::Missing),
            color => **color != Color::Missing,
        };
        let whole = colors.iter().filter(is_whole);
        Ok(whole.map(|color| schema::label(py, color)).collect::<PyResult<_>>()?)
    }

    /// The conditions among the columns of a data frame of queries.
    fn header(&self, py: Python<'_>, names: Vec<String>) -> Result<Vec<Meaning>> {
        let catalog = self.catalog()?;
        let header =
            with_notes(py, |notes| Ok(Header::new(catalog, &names, Origin::Frame, notes)?))?;
        let name = |column| Some(catalog.name(column).to_owned());
        let meaning = |(at, field)| match field {
            Field::Bound { axis, is_upper, is_by_letter: true } => {
                (at, ["x", "y"][axis], None, Some(is_upper.into()))
            }
            Field::Bound { axis, is_upper, .. } => (at, "where", name(axis), Some(is_upper.into())),
            Field::Value(column) => (at, "where", name(column), None),
            Field::Pattern => (at, "contains", None, None),
        };
        Ok(header.fields().map(meaning).collect())
    }

    /// The distinct colors, or the points.
    fn count(
        &self,
        py: Python<'_>,
        conditions: Arguments<'_>,
        of_points: bool,
        up_to: Option<u64>,
    ) -> Result<u64> {
        Ok(self.ask(py, &conditions, exact(of_points, up_to))?.low)
    }

    fn within(
        &self,
        py: Python<'_>,
        conditions: Arguments<'_>,
        tolerance: f64,
    ) -> Result<(u64, u64)> {
        let counted =
            self.ask(py, &conditions, Count { within: Some(tolerance), ..Count::DISTINCT })?;
        Ok((counted.low, counted.high.unwrap_or(counted.low)))
    }

    /// The counts of `len` queries, as the bytes of 64-bit integers.
    fn many<'py>(
        &self,
        conditions: Arguments<'py>,
        len: usize,
        of_points: bool,
        up_to: Option<u64>,
        threads: Option<usize>,
        meter: &Bound<'py, Meter>,
    ) -> Result<Bound<'py, PyByteArray>> {
        let py = meter.py();
        let meter = meter.get();
        meter.set("of the queries", 0, len as u64);
        let catalog = self.catalog()?;
        let conditions = read_conditions(&conditions)?;
        with_notes(py, |notes| {
            let batch = Batch::new(conditions, catalog, notes)?;
            let select = |at: usize| {
                if at % QUERIES_A_STEP == QUERIES_A_STEP - 1 {
                    meter.advance(QUERIES_A_STEP as u64);
                }
                batch.filter(at, catalog, notes)?.select(catalog)
            };
            interruptible(py, |should_stop| {
                let counts = exact(of_points, up_to).run_all(len, threads, should_stop, select);
                counts.map_err(|(at, error)| error.about(format_args!("rectangle {at}")))
            })
        })
    }

    /// The same for the features, each together with the conditions.
    fn regions<'py>(
        &self,
        py: Python<'py>,
        conditions: Arguments<'py>,
        features: &Features,
        of_points: bool,
        threads: Option<usize>,
    ) -> Result<Bound<'py, PyByteArray>> {
        let catalog = self.catalog()?;
        let conditions = read_conditions(&conditions)?;
        with_notes(py, |notes| {
            let filter = conditions.resolve(catalog, notes)?;
            // The points are counted after the colors, which have had their notes.
            let quiet = colordex_request::Notes::ignored();
            let notes = if of_points { &quiet } else { notes };
            interruptible(py, |should_stop| {
                exact(of_points, None).run_regions(
                    &features.0,
                    &filter,
                    catalog,
                    notes,
                    threads,
                    should_stop,
                )
            })
        })
    }

    fn explain<'py>(
        &self,
        py: Python<'py>,
        conditions: Arguments<'py>,
    ) -> Result<Bound<'py, PyDict>> {
        let counted = self.ask(py, &conditions, Count { explain: true, ..Count::DISTINCT })?;
        let work = counted.work.unwrap_or_default();
        let fields = PyDict::new(py);
        fields.set_item("plan", work.plan)?;
        for (name, count) in [
            ("distinct", counted.low),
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
        if !work.roll_ups.is_empty() {
            fields.set_item("roll_up", work.roll_ups.join("; "))?;
        }
        Ok(fields)
    }

    /// The rows of a query of this kind.
    fn table(&self, py: Python<'_>, kind: &str, arguments: Arguments<'_>) -> Result<Batches> {
        let table = self.plan(py, kind, &arguments)?;
        let catalog = self.catalog()?;
        py.detach(|| table.gather(catalog).map(Batches))
    }

    /// The same as they come. The first batch has no rows.
    fn stream(index: Bound<'_, Self>, kind: &str, arguments: Arguments<'_>) -> Result<Stream> {
        let table = index.get().plan(index.py(), kind, &arguments)?;
        let index = index.unbind();
        Ok(Stream::new(move |take| {
            for batch in table.stream(index.get().catalog()?)? {
                if !take(batch?) {
                    break;
                }
            }
            Ok(())
        })?)
    }

    fn verify(&self, py: Python<'_>) -> Result<()> {
        Ok(py.detach(|| self.index.verify())?)
    }
}

fn exact(of_points: bool, up_to: Option<u64>) -> Count {
    Count { of_points, up_to: up_to.unwrap_or(u64::MAX), ..Count::DISTINCT }
}

/// The counts that `work` finds without the GIL, as the bytes of 64-bit integers. It can ask
/// whether Ctrl-C has come.
fn interruptible<'py>(
    py: Python<'py>,
    work: impl FnOnce(&dyn Fn() -> bool) -> std::result::Result<Vec<u64>, colordex_request::Error>
    + Send,
) -> Result<Bound<'py, PyByteArray>> {
    let interrupt = Interrupt::new();
    let counts = py.detach(|| work(&|| interrupt.is_raised()));
    let counts = interrupt.or(counts.map_err(Into::into))?;
    Ok(PyByteArray::new(py, &Vec::from_iter(counts.into_iter().flat_map(u64::to_ne_bytes))))
}

/// The files that a folder's manifest lists. `None` if `path` is not a folder.
#[pyfunction]
pub fn shard_files(py: Python<'_>, path: PathBuf) -> Result<Option<Vec<OsString>>> {
    let files = py.detach(|| internals::shard_files(&path))?;
    Ok(files.map(|files| files.into_iter().map(OsString::from).collect()))
}
