//! From a file to the reader of its format.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::archive::{self, ReadMember};
use crate::arrow::parquet;
use crate::error::{Error, Result};
use crate::files::{self, Listing};
use crate::format::Format;
use crate::options::Options;
use crate::partition::{self, Partition};
use crate::stage::{ColorKind, Stage};
use crate::{stream, text};

/// How many archives may enclose a table: a workbook in a zip in a zip.
const MAX_ARCHIVES: usize = 3;

/// The formats that are read from their end, and so need a file.
#[derive(Clone, Copy)]
enum Container {
    Parquet,
    Zip,
}

impl Container {
    fn of(head: &[u8], format: Option<Format>) -> Option<Self> {
        match format {
            _ if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") => {
                Some(Container::Zip)
            }
            Some(Format::Xlsx) => Some(Container::Zip),
            Some(Format::Parquet) => Some(Container::Parquet),
            None if head.starts_with(parquet::MAGIC) => Some(Container::Parquet),
            _ => None,
        }
    }
}

pub(crate) fn read_listing(listing: &Listing, stage: &mut Stage<'_>) -> Result<()> {
    let Listing { files, skipped, optional } = listing;
    if let Some(first) = skipped.first() {
        stage.input = files::name(first);
        stage.note(match skipped.len() - 1 {
            0 => "skipped, as it is empty or not named like a table".into(),
            more => format!("skipped with {more} more that are empty or not named like tables"),
        });
    }
    let certain = files.iter().filter(|path| !optional.contains(*path));
    for path in certain.clone().filter(|_| files.len() > 1) {
        stage.foresee(&label_kinds(path, stage.options), &files::name(path));
    }
    // An archive or a workbook often lies beside what was unpacked or exported from it.
    let stems: HashSet<_> = certain.clone().map(|path| path.with_extension("")).collect();
    let sized = certain.clone().filter(|_| !optional.is_empty());
    let sizes: HashSet<(&OsStr, u64)> =
        sized.filter_map(|it| Some((it.file_name()?, it.metadata().ok()?.len()))).collect();
    let is_unpacked =
        |path: &Path, size| path.file_name().is_some_and(|name| sizes.contains(&(name, size)));

    let mut has_table = false;
    let mut last_miss = None;
    for path in files {
        let outcome = stage.part(&files::name(path), |stage| {
            if !optional.contains(path) {
                return read_path(path, &|_, _| false, stage);
            }
            let outcome = match stems.contains(&path.with_extension("")) {
                true => Err(Error::no_table("a table of the same name lies beside it")),
                false => read_path(path, &is_unpacked, stage),
            };
            if let Err(error) = &outcome
                && error.is_no_table()
            {
                stage.say(&format!("skipped: {}", error.cause()));
            }
            outcome
        });
        match outcome {
            Err(error) if error.is_no_table() && optional.contains(path) => last_miss = Some(error),
            outcome => has_table = outcome.map(|()| true)?,
        }
    }
    last_miss.filter(|_| !has_table).map_or(Ok(()), Err)
}

fn read_path(
    path: &Path,
    is_unpacked: &dyn Fn(&Path, u64) -> bool,
    stage: &mut Stage<'_>,
) -> Result<()> {
    let partitions = partition::of(path);
    match open_container(path, stage.options)? {
        Some((file, Container::Parquet)) => parquet::read(file, &partitions, stage),
        Some((file, Container::Zip)) => {
            archive::read(file, &partitions, is_unpacked, &*member_reader(1), stage)
        }
        None if files::is_stdin(path) => read_stream(&mut io::stdin().lock(), &[], 0, stage),
        None => read_stream(&mut File::open(path)?, &partitions, 0, stage),
    }
}

/// Reads the bytes of a file that lies within so many `archives`.
pub(crate) fn read_stream(
    input: &mut dyn Read,
    partitions: &[Partition],
    archives: usize,
    stage: &mut Stage<'_>,
) -> Result<()> {
    let options = stage.options;
    let mut stream = stream::decompressed(input)?;
    match Container::of(stream.head(), options.format) {
        Some(Container::Parquet) => parquet::read(copy(&mut stream, options)?, partitions, stage),
        Some(Container::Zip) if archives == MAX_ARCHIVES => Err(Error::invalid(format!(
            "archives nest deeper than the limit of {MAX_ARCHIVES}; unpack them first"
        ))),
        Some(Container::Zip) => {
            let file = copy(&mut stream, options)?;
            let read_member = member_reader(archives + 1);
            archive::read(file, partitions, &|_, _| false, &*read_member, stage)
        }
        None => {
            if options.format.is_none() {
                stream::refuse_other_formats(stream.head())?;
            }
            text::read(stream, partitions, stage)
        }
    }
}

fn member_reader(archives: usize) -> Box<ReadMember<'static>> {
    Box::new(move |member, partitions, stage| read_stream(member, partitions, archives, stage))
}

/// The file, if it is a container that can be read in place. A named pipe is left unopened.
fn open_container(path: &Path, options: &Options) -> Result<Option<(File, Container)>> {
    if files::is_stdin(path) || !path.is_file() {
        return Ok(None);
    }
    let file = File::open(path)?;
    let mut magic = Vec::new();
    (&file).take(4).read_to_end(&mut magic)?;
    let container = Container::of(&magic, None).and(Container::of(&magic, options.format));
    Ok(container.map(|container| (file, container)))
}

/// A file that cannot be read is reported when its turn comes.
fn label_kinds(path: &Path, options: &Options) -> Vec<Option<ColorKind>> {
    match open_container(path, options) {
        Ok(Some((file, Container::Parquet))) => {
            parquet::label_kinds(&file, &partition::of(path), options)
        }
        _ => options.columns.labels().map(|_| Some(ColorKind::Text)).collect(),
    }
}

fn copy(stream: &mut dyn Read, options: &Options) -> io::Result<File> {
    let folder = options.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
    let mut copy = tempfile::tempfile_in(&folder).map_err(|error| {
        let message =
            format!("cannot keep a copy in {}: {error}; set --temp-dir", folder.display());
        io::Error::new(error.kind(), message)
    })?;
    io::copy(stream, &mut copy)?;
    Ok(copy)
}
