//! The keywords of `colordex.build` and `colordex.add`.

use std::path::PathBuf;

use colordex::{Options, Schema, Zone};
use colordex_input::Roles;
use pyo3::prelude::*;

use crate::error::{Error, Result};

/// Those that only a build has.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Columns {
    x: Option<String>,
    y: Option<String>,
    axis: Vec<String>,
    category: Vec<String>,
    color: Vec<String>,
    text: Option<String>,
    fold_case: bool,
    /// For each axis, the places after the point that it has at least, if it is exact.
    pub scales: Vec<u8>,
}

/// Those that only an addition has: what the new rows call the index's columns.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Renames {
    x: Option<String>,
    y: Option<String>,
    rename: Vec<(String, String)>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Settings {
    normalize: bool,
    zone: Option<String>,
    layout: Option<String>,
    block: Option<u32>,
    fanout: Option<u32>,
    leaf: Option<u32>,
    roll_up: Vec<Vec<String>>,
    no_roll_ups: bool,
    shards: Option<u32>,
    appendable: bool,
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
}

impl Columns {
    fn roles(&self) -> Roles<'_> {
        Roles {
            x: self.x.as_deref(),
            y: self.y.as_deref(),
            axes: &self.axis,
            categories: &self.category,
            color: &self.color,
            text: self.text.as_deref(),
        }
    }

    pub fn for_builder(&self, options: Options) -> Options {
        let options = self.roles().for_builder(options);
        if self.fold_case { options.fold_case() } else { options }
    }

    pub fn for_reader(&self) -> colordex_input::Options {
        self.roles().for_reader()
    }
}

impl Renames {
    pub fn for_reader(&self, schema: &Schema) -> Result<colordex_input::Options> {
        let mut options = colordex_input::Options::of_schema(schema);
        options.rename([self.x.as_deref(), self.y.as_deref()], &self.rename)?;
        Ok(options)
    }
}

impl Settings {
    fn zone(&self) -> Result<Option<Zone>> {
        Ok(self.zone.as_deref().map(str::parse).transpose()?)
    }

    pub fn for_builder(&self) -> Result<Options> {
        let mut options = Options::default().memory(colordex_parse::parse_size(&self.memory)?);
        if self.normalize {
            options = options.normalize();
        }
        if let Some(zone) = self.zone()? {
            options = options.zone(zone);
        }
        if let Some(layout) = &self.layout {
            options = options.layout(layout.parse()?);
        }
        if let Some(block) = self.block {
            options = options.block(block);
        }
        if let Some(fanout) = self.fanout {
            options = options.fanout(fanout);
        }
        if let Some(leaf) = self.leaf {
            options = options.leaf(leaf);
        }
        for names in &self.roll_up {
            options = options.roll_up(names);
        }
        if self.no_roll_ups {
            options = options.no_roll_ups();
        }
        if let Some(shards) = self.shards {
            options = options.shards(shards);
        }
        if self.appendable {
            options = options.appendable();
        }
        if let Some(threads) = self.threads {
            options = options.threads(threads);
        }
        if let Some(folder) = &self.temp_dir {
            options = options.temp_dir(folder);
        }
        Ok(options)
    }

    /// Completes `options`, which have the columns.
    pub fn for_reader(
        &self,
        mut options: colordex_input::Options,
    ) -> Result<colordex_input::Options> {
        fn parse<T>(word: &Option<String>) -> Result<Option<T>>
        where
            T: std::str::FromStr,
            Error: From<T::Err>,
        {
            Ok(word.as_deref().map(str::parse).transpose()?)
        }
        options.normalize |= self.normalize;
        options.keeps_digests |= self.appendable;
        options.zone = self.zone()?.unwrap_or_default();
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
        options.memory = colordex_parse::parse_size(&self.memory)?;
        options.threads = self.threads.unwrap_or(0);
        options.temp_dir = self.temp_dir.clone();
        options.check()?;
        Ok(options)
    }
}
