//! The CSV file of `--queries`. Rows are split here under a lock, and parsed outside it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use colordex_input::{DecimalMark, Record, Records};
use colordex_request::{Catalog, Field, Header, Notes, Origin};

pub struct QueryFile {
    /// What messages call it.
    pub name: String,
    /// Nothing after an error.
    records: Option<Records>,
    has_blank_row: bool,
}

impl QueryFile {
    pub fn open(
        path: &Path,
        catalog: &Catalog<'_>,
        mark: Option<DecimalMark>,
        notes: &Notes,
    ) -> Result<(QueryFile, Header)> {
        let (name, bytes): (String, Box<dyn Read + Send>) = if path == "-" {
            ("standard input".into(), Box::new(io::stdin()))
        } else {
            let name = path.display().to_string();
            let file =
                File::open(path).with_context(|| format!("{name}: cannot open the queries"))?;
            (name, Box::new(file))
        };
        let is_live = path == "-" || !path.is_file();
        QueryFile::read(name, bytes, is_live, catalog, mark, notes)
    }

    /// Reads the header. If the input `is_live`, that waits for no more bytes than it must.
    pub fn read(
        name: String,
        bytes: Box<dyn Read + Send>,
        is_live: bool,
        catalog: &Catalog<'_>,
        mark: Option<DecimalMark>,
        notes: &Notes,
    ) -> Result<(QueryFile, Header)> {
        let mut records =
            Records::open(&name, bytes, is_live, &|cell| Header::knows(catalog, cell))?;
        let (line, names) = records.header();
        // A bad header is a failure, as a bad row is.
        let header = Header::new(catalog, names, Origin::File, notes)
            .map_err(|error| anyhow!("{name}, line {line}: {error}"))?;
        let bounds = header.fields().filter(|(_, field)| matches!(field, Field::Bound { .. }));
        records.expect_bounds(bounds.map(|(at, _)| at).collect(), mark);
        Ok((QueryFile { name, records: Some(records), has_blank_row: false }, header))
    }

    /// Up to `limit` rows, and the error that cut them short. It waits for the first row only.
    pub fn batch(&mut self, limit: usize) -> Option<(Vec<Record>, Result<()>)> {
        let mut rows = Vec::new();
        while rows.len() < limit {
            match self.records.as_mut()?.read(rows.is_empty()) {
                Ok(Some(mut row)) => {
                    if row.is_blank() && !std::mem::replace(&mut self.has_blank_row, true) {
                        row.notes.push(format!(
                            "{}, line {}: a row of bare delimiters has no bounds, so its answer \
                             is that of the whole index; remove it if it is no query",
                            self.name, row.line
                        ));
                    }
                    rows.push(row);
                }
                Ok(None) => break,
                Err(error) => {
                    self.records = None;
                    return Some((rows, Err(error.into())));
                }
            }
        }
        (!rows.is_empty()).then_some((rows, Ok(())))
    }
}
