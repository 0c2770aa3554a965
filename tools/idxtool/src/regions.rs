//! One count for each feature of a file of boundaries.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use colordex::Color;
use colordex_input::shapes::read_features;
use colordex_parse::shapes::{Features, Property};
use colordex_request::{Catalog, Count, Filter, Notes};

use crate::arguments::in_file;
use crate::table::{self, Cell, Style, Table};
use crate::text::{safe_json, say_notes};

#[derive(clap::Args)]
pub struct Regions {
    /// Answer for each feature of a file, in a row with its properties: GeoJSON, TopoJSON, a
    /// Shapefile, GeoParquet, or a table with a column of WKT
    #[arg(long, value_name = "FILE", conflicts_with = "queries")]
    pub regions: Option<PathBuf>,

    /// How to write the rows of --regions [default: csv]
    #[arg(long, value_enum, requires = "regions")]
    format: Option<Format>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Comma-separated, with a header
    Csv,
    /// One JSON object a line
    Jsonl,
    /// CSV for spreadsheets
    Excel,
    /// The features, each with its count as one more property
    Geojson,
}

impl Regions {
    /// Writes each feature with its count, or nothing if one fails.
    pub fn answer(
        &self,
        path: &Path,
        count: Count,
        filter: &Filter,
        catalog: &Catalog<'_>,
        notes: &Notes,
        threads: Option<usize>,
    ) -> Result<()> {
        let features = in_file("regions", read_features(path))?;
        let counts = count.run_regions(&features, filter, catalog, notes, threads, || false)?;
        say_notes(notes);
        let name = count.name();
        Ok(match self.format.unwrap_or(Format::Csv) {
            Format::Csv => write_rows(&features, name, &counts, table::Format::Csv),
            Format::Jsonl => write_rows(&features, name, &counts, table::Format::Jsonl),
            Format::Excel => write_rows(&features, name, &counts, table::Format::Excel),
            Format::Geojson => write_features(&features, name, &counts),
        }?)
    }
}

fn write_rows(
    features: &Features,
    name: &str,
    counts: &[u64],
    format: table::Format,
) -> io::Result<()> {
    let names = features.columns().iter().map(String::as_str).chain([name]);
    let style = Style::for_stdout(format, names);
    let mut table = Table::new(&style)?;
    for (at, &count) in counts.iter().enumerate() {
        let row: Vec<_> = (features.row(at))
            .map(|property| match property {
                Property::Missing => Ok(Color::Missing),
                Property::Text(text) => Ok(Color::Text(text)),
                Property::Json(json) => Err(json),
            })
            .collect();
        let cells =
            row.iter().map(|cell| cell.as_ref().map_or_else(|json| Cell::Json(json), Cell::Color));
        table.row(cells.chain([Cell::Count(count)]))?;
    }
    table.finish()
}

fn write_features(features: &Features, name: &str, counts: &[u64]) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    features.with_counts(name, counts).try_for_each(|line| writeln!(out, "{}", safe_json(line)))?;
    out.flush()
}
