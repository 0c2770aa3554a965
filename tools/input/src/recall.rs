//! What an index keeps of how its rows were read, so that added rows are read alike.
//!
//! It keeps the settings that give values their meaning. Those that tell one file's dialect, such
//! as its delimiter or its encoding, are found anew for each file.

use colordex::{Addition, Builder, Index, Type, internals};

use crate::error::{Error, Result};
use crate::format::Format;
use crate::options::{ColumnType, Options};
use crate::reader::Reader;

impl Options {
    /// Reads the columns of `index`, and detects the rest.
    pub fn of_index(index: &Index) -> Options {
        let about = internals::describe(index);
        let names = |columns: &[internals::ColumnInfo]| -> Vec<String> {
            columns.iter().map(|column| column.name.clone()).collect()
        };
        let axes = names(&about.axes);
        let [x, y] = [0, 1].map(|at| axes.get(at).map(|it| &**it));
        let text = about.text.as_ref();
        let mut options = Options::with_text(text.map(|it| &*it.name), x, y, &about.color.name);
        options.columns.axes.extend(axes.into_iter().skip(2));
        options.columns.categories = names(&about.categories);
        if !about.parts.is_empty() {
            options.columns.color = names(&about.parts);
        }
        options
    }

    /// Takes up a setting that has not been given, and returns it as a flag. One that this release
    /// does not know may change what values mean, and is an error.
    fn recall(&mut self, name: &str, value: &str) -> Result<Option<String>> {
        let is_new = match (name, numbered(value)) {
            ("type", Some((column, word))) if column < self.columns.iter().count() => {
                let own = self.column_type(column);
                self.recalled.push((column, word.parse()?));
                return Ok(own.to.is_none().then(|| format!("{}{word}", own.flag)));
            }
            ("null", _) => {
                let is_new = !self.is_null(value);
                self.nulls.extend(is_new.then(|| value.into()));
                is_new
            }
            ("decimal", _) => fill(&mut self.decimal, value.parse()?),
            ("date-order", _) => fill(&mut self.date_order, value.parse()?),
            ("no-header", _) => !std::mem::replace(&mut self.no_header, true),
            ("files", _) => {
                let is_new = fill(&mut self.format, Format::Files);
                return Ok(is_new.then(|| "--input-format files".into()));
            }
            ("labels", Some(_)) => false,
            _ => return Err(Error::invalid(format!("the index's setting {name:?} is unknown"))),
        };
        Ok(is_new.then(|| format!("--{name} {value}").trim_end().into()))
    }
}

impl<'a> Reader<'a> {
    /// Makes this the reader of the rows for `addition`. Its options come from
    /// [`Options::of_index`], and what they leave open is as it was at the build. Times are read in
    /// the addition's zone.
    pub fn resume(mut self, addition: &mut Addition) -> Result<Self> {
        let schema = addition.index().schema().map_err(|error| Error::sink(error.into()))?;
        let zone = addition.zone();
        let builder = internals::builder(addition);
        let settings = internals::reading(builder);
        let mut flags = Vec::new();
        flags.extend((zone != self.options.zone).then(|| format!("--zone {zone}")));
        self.options.zone = zone;
        for (name, value) in &*settings {
            flags.extend(self.options.recall(name, value)?);
        }
        self.restart(flags);

        let categories = schema.categories.iter().map(|column| column.kind);
        let kinds: Vec<Type> = categories.chain(schema.color_parts.iter().map(|it| it.1)).collect();
        for (at, kind) in kinds.into_iter().enumerate() {
            let all = settings.iter().filter(|(name, _)| name == "labels");
            let spelling = all.filter_map(|(_, value)| numbered(value)).find(|it| it.0 == at);
            self.table.recall(at, kind, spelling.map(|it| it.1));
        }
        Ok(self)
    }

    /// Has the index keep how the rows so far were read.
    pub fn record(&self, builder: &mut Builder) {
        let options = &self.options;
        let settings = internals::reading(builder);
        settings.clear();
        let mut add = |name: &str, value: String| settings.push((name.into(), value));
        for column in 0..options.columns.iter().count() {
            let forced = options.column_type(column).to.map(ColumnType::word);
            forced.into_iter().for_each(|word| add("type", format!("{column}={word}")));
        }
        options.nulls.iter().for_each(|null| add("null", null.clone()));
        options.decimal.iter().for_each(|mark| add("decimal", mark.word().into()));
        options.date_order.iter().for_each(|order| add("date-order", order.word().into()));
        if options.no_header {
            add("no-header", String::new());
        }
        if options.format == Some(Format::Files) {
            add("files", String::new());
        }
        for (at, spelling) in self.table.spellings().enumerate() {
            spelling.into_iter().for_each(|name| add("labels", format!("{at}={name}")));
        }
    }
}

/// The parts of `2=float`.
fn numbered(value: &str) -> Option<(usize, &str)> {
    value.split_once('=').and_then(|(number, word)| Some((number.parse().ok()?, word)))
}

fn fill<T>(setting: &mut Option<T>, value: T) -> bool {
    let was_open = setting.is_none();
    setting.get_or_insert(value);
    was_open
}
