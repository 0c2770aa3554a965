//! The flags that say how rows are read, and how an index is written.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use colordex::{Layout, Options, Zone};
use colordex_input::{ColumnType, DateOrder, DecimalMark, Delimiter, Encoding, Format, Mark};

use super::protect::protect;
use crate::failure::WrongCall;

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    reading: Reading,

    #[command(flatten)]
    structure: Structure,

    #[command(flatten)]
    resources: Resources,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading (detected unless given)")]
struct Reading {
    /// The type of x: integer, decimal, float, date, timestamp, time, start (of a period),
    /// epoch-s, -ms, -us or -ns
    #[arg(long, value_name = "TYPE")]
    x_type: Option<ColumnType>,

    /// The type of y
    #[arg(long, value_name = "TYPE")]
    y_type: Option<ColumnType>,

    /// The type of the color: integer (so that 101.0 is 101) or text
    #[arg(long, value_name = "TYPE")]
    color_type: Option<ColumnType>,

    /// The type of any column, such as time=epoch-s; can be repeated
    #[arg(long = "type", value_name = "NAME=TYPE", value_parser = named_type)]
    types: Vec<(String, ColumnType)>,

    /// The time zone of times without an offset, such as Europe/Paris [default: UTC]
    #[arg(long, value_name = "NAME")]
    zone: Option<Zone>,

    /// Leave out up to N rows that would stop the build
    #[arg(long, value_name = "N")]
    skip_bad_rows: Option<u64>,

    /// One more spelling of a missing value; can be repeated
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true)]
    null: Vec<String>,

    /// csv, json, jsonl, xlsx or parquet; or files, which makes each file a row with the columns
    /// path, text and modified
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,

    /// One character, or comma, semicolon, tab, pipe or space
    #[arg(long, value_name = "CHAR")]
    delimiter: Option<Delimiter>,

    /// What encloses a field, or none if quotes are text
    #[arg(long, value_name = "CHAR")]
    quote: Option<Mark>,

    /// What takes the meaning from the next character, such as \, or none
    #[arg(long, value_name = "CHAR")]
    escape: Option<Mark>,

    /// The sheet of a workbook [default: all that have the columns]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,

    /// The text's encoding, such as utf-8, utf-16le or windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,

    /// The decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,

    /// How to read 01/02/2024: dmy or mdy
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,

    /// The first row is data, and columns go by number from 1
    #[arg(long)]
    no_header: bool,

    /// Ignore the first N lines of each text file
    #[arg(long, value_name = "N")]
    skip_rows: Option<u64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Structure")]
struct Structure {
    /// The structure that counts colors [default: grid for x and y, kd for more columns, and one of
    /// its own for x alone]
    #[arg(long, value_parser = PossibleValuesParser::new(Layout::ALL.iter().map(|it| it.name()))
        .try_map(|name| name.parse::<Layout>()))]
    layout: Option<Layout>,

    /// The points in a slab or X-block; fewer give faster queries and a larger index
    #[arg(long, value_name = "X")]
    block: Option<u32>,

    /// The degree of the interval layout's dominance trees
    #[arg(long, value_name = "LAMBDA")]
    fanout: Option<u32>,

    /// The points up to which a node of a tree layout is scanned
    #[arg(long, value_name = "N")]
    leaf: Option<u32>,

    /// Keep a roll-up of these axes and categories, for faster distinct counts on just those;
    /// repeat it for several
    #[arg(long, value_name = "NAME,NAME")]
    roll_up: Vec<String>,

    /// Keep no roll-ups but those of --roll-up, for a smaller index and a quicker build
    #[arg(long)]
    no_roll_ups: bool,

    /// Write a folder of N files that split the colors
    #[arg(long, value_name = "N")]
    shards: Option<u32>,

    /// Write a folder in the layout kd, to which add writes only a layer with the new rows
    #[arg(long)]
    appendable: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Resources (these never change an answer)")]
struct Resources {
    /// The memory budget; what does not fit goes to temporary files
    #[arg(long, value_name = "SIZE", default_value = "2GiB", value_parser = colordex_parse::parse_size)]
    memory: u64,

    /// The worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    /// The folder for temporary files [default: that of the index]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

fn named_type(text: &str) -> Result<(String, ColumnType)> {
    let (name, kind) = text.rsplit_once('=').context("write NAME=TYPE, as in time=epoch-s")?;
    Ok((name.into(), kind.parse()?))
}

impl Flags {
    /// All but the columns.
    pub fn index_options(&self) -> Options {
        fn set<T>(
            options: Options,
            setter: fn(Options, T) -> Options,
            value: Option<T>,
        ) -> Options {
            value.into_iter().fold(options, setter)
        }
        let Structure { layout, block, fanout, leaf, ref roll_up, no_roll_ups, shards, appendable } =
            self.structure;
        let mut options = set(Options::default(), Options::zone, self.reading.zone.clone());
        options = set(options, Options::layout, layout);
        options = set(options, Options::block, block);
        options = set(options, Options::fanout, fanout);
        options = set(options, Options::leaf, leaf);
        for names in roll_up {
            options = options.roll_up(&Vec::from_iter(names.split(',')));
        }
        if no_roll_ups {
            options = options.no_roll_ups();
        }
        options = set(options, Options::shards, shards);
        if appendable {
            options = options.appendable();
        }
        options = set(options, Options::threads, self.resources.threads);
        options = set(options, Options::temp_dir, self.resources.temp_dir.clone());
        options.memory(self.resources.memory)
    }

    /// Refuses an output that would destroy an input, or anything but an index.
    pub fn protect(&self, output: &Path, inputs: &[PathBuf]) -> Result<()> {
        match self.reading.input_format {
            // In a folder, these skip any index.
            Some(Format::Files) => protect(output, inputs),
            _ => protect(output, &colordex_input::list_files(inputs)?),
        }
    }

    /// Completes `options`, which have the columns, for an index at `output`.
    pub fn input_options(
        &self,
        mut options: colordex_input::Options,
        output: &Path,
    ) -> Result<colordex_input::Options> {
        let Flags { reading, structure, resources } = self;
        options.keeps_digests |= structure.appendable;
        options.color_type = reading.color_type;
        options.types = reading.types.clone();
        options.zone = reading.zone.clone().unwrap_or_default();
        options.skip_bad_rows = reading.skip_bad_rows.unwrap_or(0);
        options.quote = reading.quote;
        options.escape = reading.escape;
        options.sheet = reading.sheet.clone();
        options.x_type = reading.x_type;
        options.y_type = reading.y_type;
        options.nulls = reading.null.clone();
        options.format = reading.input_format;
        options.delimiter = reading.delimiter;
        options.encoding = reading.encoding;
        options.decimal = reading.decimal;
        options.date_order = reading.date_order;
        options.no_header = reading.no_header;
        options.skip_rows = reading.skip_rows.unwrap_or(0);
        options.memory = resources.memory;
        options.threads = resources.threads.unwrap_or(0);
        let beside_index = || Some(std::path::absolute(output).ok()?.parent()?.into());
        options.temp_dir = resources.temp_dir.clone().or_else(beside_index);
        options.check().map_err(|error| WrongCall(error.to_string()))?;
        Ok(options)
    }
}
