//! From the paths that a user gives to the files that are read.

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use colordex_parse::printable;

use crate::copies::{self, Copies};
use crate::error::{Error, Result};
use crate::names::{self, Kind, Name, Skipped};
use crate::table_format;

/// The files that [`Reader::read_paths`](crate::Reader::read_paths) reads, in its order.
///
/// A folder stands for the tables in it and below it, by name. `-` stays as it is.
pub fn list_files(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>> {
    Ok(Listing::of(paths)?.files.into_iter().map(|file| file.path).collect())
}

#[derive(Default)]
pub(crate) struct Listing {
    pub files: Vec<Listed>,
    /// What is to be said before the files are read, each with the path that it is about.
    pub notes: Vec<(PathBuf, String)>,
}

pub(crate) struct Listed {
    pub path: PathBuf,
    /// It came with a folder, and is read only if it has the columns.
    pub is_optional: bool,
}

impl Listing {
    pub fn of(paths: &[impl AsRef<Path>]) -> Result<Self> {
        let mut listing = Listing::default();
        let mut checked = HashSet::new();
        for path in paths.iter().map(AsRef::as_ref) {
            if !is_stdin(path) && at(path, || Ok(fs::metadata(path)?))?.is_dir() {
                at(path, || listing.add_top_folder(path))?;
                continue;
            }
            if checked.insert(path.parent())
                && let Some(format) = table_format::of_enclosing(path)
            {
                listing.notes.push((path.into(), format.note()));
            }
            listing.files.push(Listed { path: path.into(), is_optional: false });
        }
        Ok(listing)
    }

    /// For each file, why it is not read, if its rows are those of another.
    pub fn copies(&self) -> Vec<Option<String>> {
        let copies = Copies::among(self.files.iter().map(|file| &*file.path));
        let is_same = |a: usize, b: usize| {
            // Opening a named pipe would take its bytes away.
            let open =
                |at: usize| Some(&self.files[at].path).filter(|it| it.is_file()).map(File::open);
            match (open(a), open(b)) {
                (Some(Ok(one)), Some(Ok(other))) => copies::have_same_bytes(one, other),
                _ => false,
            }
        };
        let reason = |at: usize| match copies.namesake(at) {
            Some(_) => Some("a table of the same name lies beside it".into()),
            None => {
                let original = &self.files[copies.original(at, &is_same)?];
                Some(format!("it is a copy of {}", name(&original.path)))
            }
        };
        let files = self.files.iter().enumerate();
        files.map(|(at, file)| if file.is_optional { reason(at) } else { None }).collect()
    }

    fn add_top_folder(&mut self, folder: &Path) -> Result<()> {
        if let Some(format) = table_format::of_enclosing(folder) {
            return Err(format.refusal());
        }
        let mut walk = Walk::new(folder);
        walk.add_folder(folder)?;
        let notes = walk.skipped.notes();
        if walk.files.is_empty() {
            let error = Error::invalid("the folder holds no CSV, JSON, Parquet or other table");
            return Err(match notes.last() {
                Some(note) => error.advise(printable(&format!("The search {note}"))),
                None => error,
            });
        }
        self.files.extend(walk.files);
        self.notes.extend(notes.into_iter().map(|note| (folder.into(), note)));
        Ok(())
    }
}

/// The files in the folder `top` and below it.
struct Walk<'a> {
    top: &'a Path,
    files: Vec<Listed>,
    skipped: Skipped,
    /// Keeps a link from bringing a folder in twice, or without end.
    visited: HashSet<PathBuf>,
}

impl<'a> Walk<'a> {
    fn new(top: &'a Path) -> Self {
        Walk { top, files: Vec::new(), skipped: Skipped::default(), visited: HashSet::new() }
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        if !self.visited.insert(folder.canonicalize()?) {
            return Ok(());
        }
        let linked = || table_format::of_enclosing(folder);
        if let Some(format) =
            table_format::of_top(folder).or_else(|| folder.is_symlink().then(linked)?)
        {
            return Err(format.refusal());
        }
        let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name()));
        let mut entries = entries.collect::<Result<Vec<_>>>()?;
        entries.sort();
        for entry in entries {
            let path = folder.join(&entry);
            match entry.as_encoded_bytes() {
                entry if names::is_bookkeeping(entry) => (),
                entry if names::is_hidden(entry) => self.skipped.hidden.push(self.below_top(&path)),
                _ => at(&path, || self.add(&path))?,
            }
        }
        Ok(())
    }

    fn add(&mut self, path: &Path) -> Result<()> {
        let metadata = fs::metadata(path)?;
        let kind = Name::of(path).kind();
        if metadata.is_dir() {
            return self.add_folder(path);
        }
        if metadata.len() == 0 || kind == Kind::Other {
            self.skipped.others.push(self.below_top(path));
        } else {
            self.files.push(Listed { path: path.into(), is_optional: kind == Kind::Possible });
        }
        Ok(())
    }

    fn below_top(&self, path: &Path) -> String {
        name(path.strip_prefix(self.top).unwrap_or(path))
    }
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
