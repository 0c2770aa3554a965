//! What a file's name says of it, in a folder or an archive.
//!
//! The name only decides whether a file is tried. Its format is known by its content.

use std::ffi::OsString;
use std::path::Path;

const TEXT_TABLES: [&str; 8] = ["csv", "tsv", "tab", "psv", "txt", "json", "jsonl", "ndjson"];
/// Hive and Hadoop give their parts no extension.
const OTHER_TABLES: [&str; 4] = ["parquet", "parq", "pq", ""];

/// Files of these kinds may as well be a backup, a program's log or a map beside the table.
const POSSIBLE_TABLES: [&str; 11] = [
    "zip", "xlsx", "xlsm", "log", "geojson", "geojsonl", "geojsons", "arrow", "arrows", "feather",
    "ipc",
];

const COMPRESSIONS: [&str; 6] = ["gz", "zst", "bz2", "xz", "gzip", "zstd"];

/// How many of the files that are skipped for one reason are named.
const NAMED: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// In a folder, it must have the columns.
    Table,
    /// It is read if it has them.
    Possible,
    Other,
}

/// A path in its parts. Those of `www/access.log.2.gz` are `www/access`, `log`, `.2` and `gz`.
pub(crate) struct Name {
    pub stem: OsString,
    /// In lower case, like the next two. Each may be empty.
    pub extension: String,
    /// The number or date that a log gets when it is rotated.
    pub rotation: String,
    pub compression: String,
}

impl Name {
    pub fn of(path: &Path) -> Self {
        let mut stem = path.to_path_buf();
        let mut take = |is_wanted: &dyn Fn(&str) -> bool| {
            let last = stem.extension().map(|it| it.to_string_lossy().to_lowercase());
            last.filter(|it| is_wanted(it)).inspect(|_| _ = stem.set_extension(""))
        };
        let compression = take(&|it| COMPRESSIONS.contains(&it)).unwrap_or_default();
        let mut rotation = take(&is_rotation).map(|it| format!(".{it}")).unwrap_or_default();
        let mut extension = take(&|_| true).unwrap_or_default();
        // logrotate can write `access.log-20240301`.
        if let Some(at) = extension.find(['-', '_']).filter(|at| is_rotation(&extension[at + 1..]))
        {
            rotation.insert_str(0, &extension.split_off(at));
        }
        Name { stem: stem.into(), extension, rotation, compression }
    }

    pub fn kind(&self) -> Kind {
        let is_table = self.is_of_text() || OTHER_TABLES.contains(&&*self.extension);
        match &*self.compression {
            _ if self.is_log() => Kind::Possible,
            "gz" | "zst" => Kind::Table,
            "" if is_table && self.rotation.is_empty() => Kind::Table,
            _ if is_table || POSSIBLE_TABLES.contains(&&*self.extension) => Kind::Possible,
            _ => Kind::Other,
        }
    }

    /// Whether its extension is that of a table in text.
    pub fn is_of_text(&self) -> bool {
        TEXT_TABLES.contains(&&*self.extension)
    }

    /// Apache's logs are often called `access_log` and `error_log`.
    fn is_log(&self) -> bool {
        let stem = self.stem.to_string_lossy();
        let undated = stem.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
        self.extension == "log" || self.extension.is_empty() && undated.ends_with("_log")
    }
}

/// Whether `text` is a number or a date, such as `1` or `2024-03-01_12`.
fn is_rotation(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
        && text.bytes().all(|byte| byte.is_ascii_digit() || b"-_:t".contains(&byte))
}

/// Writers mark their own files and unfinished parts so, but `_key=value` is data.
pub(crate) fn is_hidden(name: &[u8]) -> bool {
    name.starts_with(b".") && name != b".."
        || name.starts_with(b"~$")
        || name.starts_with(b"_") && !name.contains(&b'=')
}

/// The hidden files that are known to hold no rows: markers, checksums, locks and the like.
pub(crate) fn is_bookkeeping(name: &[u8]) -> bool {
    const NAMES: [&str; 6] =
        ["_SUCCESS", "_metadata", "_common_metadata", "__MACOSX", ".DS_Store", ".git"];
    const STARTS: [&str; 6] = ["._", "~$", ".~lock.", ".colordex-", "_started_", "_committed_"];
    NAMES.iter().any(|it| name == it.as_bytes())
        || STARTS.iter().any(|it| name.starts_with(it.as_bytes()))
        || is_hidden(name) && name.ends_with(b".crc")
}

/// The files that are not tried, by the reason.
#[derive(Default)]
pub(crate) struct Skipped {
    pub hidden: Vec<String>,
    pub links: Vec<String>,
    pub others: Vec<String>,
}

impl Skipped {
    pub fn notes(&self) -> Vec<String> {
        let reasons = [
            (&self.hidden, "hidden by a name that starts with . or _"),
            (&self.links, "a link"),
            (&self.others, "empty or not named like a table"),
        ];
        let note = |(names, reason): (&Vec<String>, &str)| {
            let (named, more) = names.split_at(names.len().min(NAMED));
            let named = named.join(", ");
            match more.len() {
                0 => format!("skipped what is {reason}: {named}"),
                more => format!("skipped what is {reason}: {named} and {more} more"),
            }
        };
        reasons.into_iter().filter(|(names, _)| !names.is_empty()).map(note).collect()
    }
}
