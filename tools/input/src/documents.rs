//! Files as the rows of a table, with the columns `path`, `text` and `modified`.
//!
//! A file's bytes are its text, whatever they are. A folder stands for the files in
//! it and below it.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use arrow_array::{
    ArrayRef, LargeBinaryArray, RecordBatch, StringArray, TimestampMicrosecondArray,
};
use arrow_buffer::OffsetBuffer;
use colordex::internals::check_text_fits;

use crate::arrow;
use crate::error::{Error, Result};
use crate::files::{at, is_stdin, name};
use crate::stage::Stage;

pub(crate) fn read(paths: &[impl AsRef<Path>], stage: &mut Stage<'_>) -> Result<()> {
    let mut walk = Walk::default();
    for path in paths.iter().map(AsRef::as_ref) {
        let before = walk.files.len();
        match is_stdin(path) || !at(path, || Ok(fs::metadata(path)?))?.is_dir() {
            true => walk.files.push(path.into()),
            false => at(path, || walk.add_folder(path))?,
        }
        if walk.files.len() == before {
            return Err(Error::invalid("the folder holds no file to read").in_input(&name(path)));
        }
    }
    for (skipped, what) in
        [(walk.hidden, "hidden"), (walk.others, "an index, a broken link or no regular file")]
    {
        if let Some(first) = skipped.first() {
            let more = if skipped.len() > 1 {
                format!(" with {} more", skipped.len() - 1)
            } else {
                String::new()
            };
            stage.part(&name(first), |stage| {
                stage.say(&format!("skipped{more}, as it is {what}"));
                Ok(())
            })?;
        }
    }
    let memory = stage.options.memory;
    let row = |path: &PathBuf| match is_stdin(path) {
        true => row("-", &mut io::stdin().lock(), None, memory),
        false => {
            let mut file = File::open(path)?;
            let metadata = file.metadata()?;
            check_fits(metadata.len(), memory)?;
            row(&spell(path), &mut file, metadata.modified().ok(), memory)
        }
    };
    deliver(&mut walk.files.iter().map(|path| at(path, || row(path))), stage)
}

pub(crate) fn read_one(name: &str, input: &mut dyn Read, stage: &mut Stage<'_>) -> Result<()> {
    let row = row(name, input, None, stage.options.memory).map_err(|error| error.in_input(name));
    deliver(&mut [row].into_iter(), stage)
}

fn deliver(
    rows: &mut dyn Iterator<Item = Result<RecordBatch>>,
    stage: &mut Stage<'_>,
) -> Result<()> {
    let schema = row("", &mut io::empty(), None, u64::MAX)?.schema();
    stage.part("the files", |stage| stage.digest_rows(|it| arrow::read_each(&schema, rows, it)))
}

fn row(
    path: &str,
    input: &mut dyn Read,
    modified: Option<SystemTime>,
    memory: u64,
) -> Result<RecordBatch> {
    // An eighth of the budget is more than fits.
    let mut text = Vec::new();
    input.take(memory / 8 + 1).read_to_end(&mut text)?;
    check_fits(text.len() as u64, memory)?;
    let micros = modified.map(|time| match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_micros() as i64,
        Err(before) => -(before.duration().as_micros() as i64),
    });
    let text = LargeBinaryArray::new(OffsetBuffer::from_lengths([text.len()]), text.into(), None);
    let columns: [(_, ArrayRef, _); 3] = [
        ("path", Arc::new(StringArray::from(vec![path])), true),
        ("text", Arc::new(text), true),
        (
            "modified",
            Arc::new(TimestampMicrosecondArray::from(vec![micros]).with_timezone("+00:00")),
            true,
        ),
    ];
    Ok(RecordBatch::try_from_iter_with_nullable(columns).expect("columns of one row"))
}

fn check_fits(len: u64, memory: u64) -> Result<()> {
    check_text_fits(len, memory).map_err(|error| Error::sink(error.into()))
}

/// Bytes that are not UTF-8 become escapes such as `\xe9`, so that two such names stay two.
fn spell(path: &Path) -> String {
    let chunks = path.as_os_str().as_encoded_bytes().utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

#[derive(Default)]
struct Walk {
    files: Vec<PathBuf>,
    /// What is skipped.
    hidden: Vec<PathBuf>,
    others: Vec<PathBuf>,
    /// Keeps a link from bringing a folder in twice, or without end.
    visited: HashSet<PathBuf>,
}

impl Walk {
    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        if !self.visited.insert(folder.canonicalize()?) {
            return Ok(());
        }
        let names = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name()));
        let mut names = names.collect::<Result<Vec<_>>>()?;
        names.sort();
        for name in names {
            let path = folder.join(&name);
            match fs::metadata(&path) {
                // The build's own draft, where that has a name.
                _ if name.as_encoded_bytes().starts_with(b".colordex-") => {}
                _ if name.as_encoded_bytes().starts_with(b".") => self.hidden.push(path),
                Ok(found) if found.is_dir() => at(&path, || self.add_folder(&path))?,
                Ok(found) if found.is_file() && !is_index(&path) => self.files.push(path),
                Err(error) if !path.is_symlink() => return at(&path, || Err(error.into())),
                _ => self.others.push(path),
            }
        }
        Ok(())
    }
}

/// An index often lies among the files that it was built from.
fn is_index(path: &Path) -> bool {
    let mut head = [0; 4];
    File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok() && head == *b"\x89CDX"
}
