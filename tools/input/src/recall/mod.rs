//! What an index keeps of how its rows were read, so that added rows are read alike.
//!
//! The settings that give values their meaning bind every later file. What tells a file's dialect,
//! such as its delimiter or its encoding, is only among the [`hints`].

mod columns;
mod hints;

use colordex::{Addition, Builder, Type, internals};

use crate::error::{Error, Result};
use crate::format::Format;
use crate::options::{ColumnType, DialectHints, Options};
use crate::reader::Reader;

impl Options {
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
            _ if name.starts_with(hints::PREFIX) => false,
            _ => return Err(Error::invalid(format!("the index's setting {name:?} is unknown"))),
        };
        Ok(is_new.then(|| format!("--{name} {value}").trim_end().into()))
    }
}

impl<'a> Reader<'a> {
    /// Makes this the reader of the rows for `addition`. Its options come from
    /// [`Options::of_schema`], and what they leave open is as it was at the build. Times are read
    /// in the addition's zone.
    pub fn resume(mut self, addition: &mut Addition) -> Result<Self> {
        let schema = addition.index().schema().map_err(|error| Error::sink(error.into()))?;
        let zone = addition.zone();
        let settings = internals::reading(internals::builder(addition)).clone();
        let mut flags = Vec::new();
        flags.extend((zone != self.options.zone).then(|| format!("--zone {zone}")));
        self.options.zone = zone;
        for (name, value) in &settings {
            flags.extend(self.options.recall(name, value)?);
        }
        self.options.hints = DialectHints::read(&settings);
        self.restart(flags);
        hints::read_conventions(&settings, &mut self.table);
        self.table.digests = hints::read_digests(&settings);
        let has_fractions = |kind| matches!(kind, Type::Decimal { .. } | Type::Float);
        self.table.conventions.has_old_fractions = !self.table.conventions.has_any_comma()
            && schema.axes.iter().any(|axis| has_fractions(axis.kind));

        let categories = schema.categories.iter().map(|column| column.kind);
        let kinds: Vec<Type> = categories.chain(schema.color_parts.iter().map(|it| it.1)).collect();
        for (at, kind) in kinds.into_iter().enumerate() {
            let all = settings.iter().filter(|(name, _)| name == "labels");
            let spelling = all.filter_map(|(_, value)| numbered(value)).find(|it| it.0 == at);
            self.table.recall(at, kind, spelling.map(|it| it.1));
        }
        addition
            .sample_labels(|label, value| self.table.recall_value(label, value))
            .map_err(|error| Error::sink(error.into()))?;
        Ok(self)
    }

    /// Has the new index of `addition` keep how the rows so far were read.
    pub fn record_addition(&self, addition: &mut Addition) {
        self.record(internals::builder(addition));
    }

    /// Has the index keep how the rows so far were read.
    pub fn record(&self, builder: &mut Builder) {
        let options = &self.options;
        let settings = internals::reading(builder);
        settings.clear();
        let mut add = |name: &str, value: String| settings.push((name.into(), value));
        for column in 0..options.columns.iter().count() {
            if let Some(forced) = options.column_type(column).to.map(ColumnType::word) {
                add("type", format!("{column}={forced}"));
            }
        }
        for null in &options.nulls {
            add("null", null.clone());
        }
        if let Some(mark) = options.decimal {
            add("decimal", mark.word().into());
        }
        if let Some(order) = options.date_order {
            add("date-order", order.word().into());
        }
        if options.no_header {
            add("no-header", String::new());
        }
        if options.format == Some(Format::Files) {
            add("files", String::new());
        }
        for (at, spelling) in self.table.spellings().enumerate() {
            if let Some(name) = spelling {
                add("labels", format!("{at}={name}"));
            }
        }
        settings.extend(hints::write(options, &self.table));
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
