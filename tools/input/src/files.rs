//! From the paths that a user gives to the files that are read.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

const TABLE_EXTENSIONS: [&str; 13] = [
    "csv", "tsv", "tab", "psv", "txt", "json", "jsonl", "ndjson", "parquet", "parq", "pq", "gz",
    "zst",
];

/// Files of these kinds may as well be a backup, a program's log or a map beside the table.
const POSSIBLE_EXTENSIONS: [&str; 7] =
    ["zip", "xlsx", "xlsm", "log", "geojson", "geojsonl", "geojsons"];

/// The files that [`Reader::read_paths`](crate::Reader::read_paths) reads, in its order.
///
/// A folder stands for the tables in it and below it, by name. `-` stays as it is.
pub fn list_files(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
    Ok(Listing::of(paths)?.files)
}

#[derive(Default)]
pub(crate) struct Listing {
    pub files: Vec<PathBuf>,
    /// Visible files in folders that are empty or have no table's extension.
    pub skipped: Vec<PathBuf>,
    /// Those of `files` that came with a folder, and are read only if they have the columns.
    pub optional: HashSet<PathBuf>,
}

impl Listing {
    pub fn of(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let mut listing = Listing::default();
        for path in paths.iter().map(AsRef::as_ref) {
            let before = listing.files.len();
            if is_stdin(path) || !at(path, || Ok(fs::metadata(path)?))?.is_dir() {
                listing.files.push(path.into());
            } else {
                at(path, || listing.add_folder(path, &mut Vec::new()))?;
            }
            if listing.files.len() == before {
                let message = "the folder holds no CSV, JSON, Parquet, Excel or zip file";
                return Err(Error::invalid(message).in_input(&name(path)));
            }
        }
        Ok(listing)
    }

    /// `visited` keeps a link from bringing a folder in twice, or without end.
    fn add_folder(&mut self, folder: &Path, visited: &mut Vec<PathBuf>) -> Result<()> {
        let real = folder.canonicalize()?;
        let Err(position) = visited.binary_search(&real) else { return Ok(()) };
        visited.insert(position, real);
        if ["_delta_log", ".hoodie"].iter().any(|log| folder.join(log).is_dir()) {
            return Err(Error::invalid(
                "this is a Delta Lake or Hudi table, whose files may hold deleted rows; export \
                 it to plain Parquet, or name its current files",
            ));
        }
        let names = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name()));
        let mut names = names.collect::<Result<Vec<_>>>()?;
        names.sort();
        for name in names {
            if is_hidden(name.as_encoded_bytes()) {
                continue;
            }
            let path = folder.join(name);
            let metadata = at(&path, || Ok(fs::metadata(&path)?))?;
            if metadata.is_dir() {
                at(&path, || self.add_folder(&path, visited))?;
            } else if metadata.len() > 0 && may_be_table(&path) {
                if has_extension(&path, &POSSIBLE_EXTENSIONS) {
                    self.optional.insert(path.clone());
                }
                self.files.push(path);
            } else {
                self.skipped.push(path);
            }
        }
        Ok(())
    }
}

/// Writers mark checksums, logs, locks and unfinished parts so, but `_key=value` is data.
pub(crate) fn is_hidden(name: &[u8]) -> bool {
    name.starts_with(b".")
        || name.starts_with(b"~$")
        || name.starts_with(b"_") && !name.contains(&b'=')
}

/// Hive and Hadoop give their parts no extension.
pub(crate) fn may_be_table(path: &Path) -> bool {
    path.extension().is_none()
        || has_extension(path, &TABLE_EXTENSIONS)
        || has_extension(path, &POSSIBLE_EXTENSIONS)
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|it| found.eq_ignore_ascii_case(it)))
}

pub(crate) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call `path`.
pub(crate) fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { path.display().to_string() }
}

pub(crate) fn at<T>(path: &Path, work: impl FnOnce() -> Result<T>) -> Result<T> {
    work().map_err(|error| error.in_input(&name(path)))
}
