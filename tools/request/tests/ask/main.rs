//! Requests against small indexes, as a front end makes them.

mod batches;
mod categories;
mod cohorts;
mod listings;
mod notes;

use colordex::{Builder, Color, Index, Options, Value, internals};
use colordex_request::{Catalog, Conditions, Count, Datum, Error, Notes};
use tempfile::TempDir;

struct Built {
    catalog: Catalog<'static>,
    _folder: TempDir,
}

type Row = (Vec<Value>, Vec<Color<'static>>);

/// An index in which each row has a color of its own. `settings` are those that a reader records.
fn build(
    options: Options,
    settings: &[(&str, &str)],
    rows: impl IntoIterator<Item = Row>,
) -> Built {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("i.cdx");
    let mut builder = Builder::new(&path, options).unwrap();
    internals::reading(&mut builder).extend(settings.iter().map(|it| (it.0.into(), it.1.into())));
    for (color, (axes, categories)) in (0u32..).zip(rows) {
        builder.push_row(&axes, &categories, &[color.into()]).unwrap();
    }
    builder.finish().unwrap();
    Built { catalog: Catalog::new(Index::open(&path).unwrap()).unwrap(), _folder: folder }
}

fn conditions(given: impl IntoIterator<Item = (&'static str, Datum)>) -> Conditions {
    let mut conditions = Conditions::default();
    for (name, value) in given {
        conditions.add(name, value).unwrap();
    }
    conditions
}

fn column(name: &str, value: Datum) -> (&'static str, Datum) {
    ("where", Datum::Fields(vec![(name.into(), value)]))
}

impl Built {
    /// The number of points, and the notes.
    fn ask(
        &self,
        given: impl IntoIterator<Item = (&'static str, Datum)>,
    ) -> Result<(u64, Vec<String>), Error> {
        let notes = Notes::new();
        let selection = conditions(given).resolve(&self.catalog, &notes)?.select(&self.catalog)?;
        Ok((Count::POINTS.run(&selection)?.low, notes.take()))
    }
}
