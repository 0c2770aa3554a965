//! Delta Lake, Hudi and Iceberg tables, whose files still hold rows that were deleted or replaced.
//!
//! Only a table's log tells which rows count, and that is not read. So its folders are refused.

use std::fs;
use std::path::Path;

use crate::error::Error;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TableFormat {
    Delta,
    Hudi,
    Iceberg,
}

const LOG_FOLDERS: [(&str, TableFormat); 2] =
    [("_delta_log", TableFormat::Delta), (".hoodie", TableFormat::Hudi)];

impl TableFormat {
    pub fn refusal(self) -> Error {
        Error::invalid(format!(
            "this is {}, whose files may hold deleted rows; export it to plain Parquet, or name its \
             current files",
            self.name()
        ))
    }

    /// What is said of a file of the table that the user has named.
    pub fn note(self) -> String {
        format!(
            "the file belongs to {}, whose log is not read, so any deleted rows in it are counted",
            self.name()
        )
    }

    fn name(self) -> &'static str {
        match self {
            TableFormat::Delta => "a Delta Lake table",
            TableFormat::Hudi => "a Hudi table",
            TableFormat::Iceberg => "an Iceberg table",
        }
    }
}

/// The format of the table whose top is `folder`, if it is one.
pub(crate) fn of_top(folder: &Path) -> Option<TableFormat> {
    if let Some((_, format)) = LOG_FOLDERS.iter().find(|(log, _)| folder.join(log).is_dir()) {
        return Some(*format);
    }
    let mut metadata = fs::read_dir(folder.join("metadata")).ok()?.flatten();
    metadata.any(|entry| is_iceberg_metadata(&entry.path())).then_some(TableFormat::Iceberg)
}

/// The format of the table that `path` lies in, as its partitions and their files do.
pub(crate) fn of_enclosing(path: &Path) -> Option<TableFormat> {
    path.canonicalize().ok()?.ancestors().find_map(|inner| {
        let format = of_top(inner.parent()?)?;
        let is_icebergs = inner.ends_with("data") || inner.ends_with("metadata");
        (format != TableFormat::Iceberg || is_icebergs).then_some(format)
    })
}

/// The format of the table to whose log the file at `path` belongs, by that path alone.
pub(crate) fn of_file(path: &Path) -> Option<TableFormat> {
    let log = LOG_FOLDERS.iter().find(|(log, _)| path.iter().any(|part| part == *log));
    log.map(|(_, format)| *format).or(is_iceberg_metadata(path).then_some(TableFormat::Iceberg))
}

/// It is `metadata/v2.metadata.json`, or has a name such as `00002-UUID.gz.metadata.json` there.
fn is_iceberg_metadata(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let version = name.strip_prefix('v').unwrap_or(&name);
    path.parent().is_some_and(|folder| folder.ends_with("metadata"))
        && version.starts_with(|c: char| c.is_ascii_digit())
        && name.trim_end_matches(".gz").ends_with(".metadata.json")
}
