//! From a file to the reader of its format.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use colordex_parse::printable;

use crate::archive::{self, ReadMember};
use crate::arrow::{ipc, parquet};
use crate::error::{Error, Result};
use crate::files::{self, Listed, Listing};
use crate::format::Format;
use crate::names::Name;
use crate::options::Options;
use crate::partition::{self, Partition};
use crate::stage::{ColorKind, Hashed, Stage};
use crate::stream::{self, Stream};
use crate::text;

/// How many archives may enclose a table: a workbook in a zip in a zip.
const MAX_ARCHIVES: usize = 3;

/// The formats that are not text. All but a stream of Arrow are read from their end.
#[derive(Clone, Copy)]
enum Binary {
    Parquet,
    ArrowFile,
    ArrowStream,
    Zip,
}

impl Binary {
    fn of(head: &[u8], format: Option<Format>) -> Option<Self> {
        let starts = |magic: &[u8]| head.starts_with(magic);
        match format {
            // The third starts a split archive that turned out to need one part only.
            _ if starts(b"PK\x03\x04") || starts(b"PK\x05\x06") || starts(b"PK00PK\x03\x04") => {
                Some(Binary::Zip)
            }
            Some(Format::Xlsx) => Some(Binary::Zip),
            Some(Format::Parquet) => Some(Binary::Parquet),
            None if starts(parquet::MAGIC) => Some(Binary::Parquet),
            None | Some(Format::Arrow) if starts(ipc::FILE_MAGIC) => Some(Binary::ArrowFile),
            None if starts(&ipc::CONTINUATION) => Some(Binary::ArrowStream),
            Some(Format::Arrow) => Some(Binary::ArrowStream),
            _ => None,
        }
    }
}

/// Whether a file that starts with `head` is of a format that is not text.
pub(crate) fn is_binary(head: &[u8]) -> bool {
    Binary::of(head, None).is_some()
}

pub(crate) fn read_listing(listing: &Listing, stage: &mut Stage<'_>) -> Result<()> {
    for (path, note) in &listing.notes {
        stage.input = files::name(path);
        stage.note(note.clone());
    }
    let files = listing.files.iter().zip(listing.copies());
    if listing.files.len() > 1 {
        for (file, _) in files.clone().filter(|(_, copy)| copy.is_none()) {
            stage.foresee(&label_kinds(file, stage.options), &files::name(&file.path));
        }
    }
    // An archive often lies beside what was unpacked from it.
    let mut sizes: HashSet<(&OsStr, u64)> = HashSet::new();
    if listing.files.iter().any(|file| file.is_optional) {
        for Listed { path, .. } in &listing.files {
            sizes.extend(path.file_name().zip(path.metadata().ok().map(|it| it.len())));
        }
    }
    let is_unpacked =
        |path: &Path, size| path.file_name().is_some_and(|name| sizes.contains(&(name, size)));

    let mut has_table = false;
    let mut last_miss = None;
    for (Listed { path, is_optional }, copy) in files {
        let name = files::name(path);
        let outcome = stage.part(&name, |stage| match copy {
            Some(reason) => Err(Error::no_table(reason)),
            None if *is_optional => read_path(path, &is_unpacked, stage),
            None => read_path(path, &|_, _| false, stage),
        });
        match outcome {
            Ok(()) => has_table = true,
            Err(error) if error.is_no_table() && *is_optional => {
                (stage.on_note)(&printable(&format!("{name}: skipped: {}", error.cause())));
                last_miss = Some(error);
            }
            Err(error) => return Err(error),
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
    let Some((mut file, binary)) = open_binary(path, stage.options)? else {
        return match files::is_stdin(path) {
            true => read_input(&mut io::stdin().lock(), &[], stage),
            false => read_input(&mut File::open(path)?, &partitions, stage),
        };
    };
    stage.digest_bytes(&partitions, |stage, hasher| {
        // These formats are read in no order, and in part.
        if hasher.is_some() {
            let mut whole = BufReader::with_capacity(1 << 18, Hashed(&file, hasher));
            io::copy(&mut whole, &mut io::sink())?;
            file.rewind()?;
        }
        match binary {
            Binary::Parquet => parquet::read(file, &partitions, stage),
            Binary::ArrowFile => ipc::read_file(file, &partitions, stage),
            Binary::ArrowStream => ipc::read_stream(file, &partitions, stage),
            Binary::Zip => archive::read(file, &partitions, is_unpacked, &*member_reader(1), stage),
        }
    })
}

/// Reads the bytes of a file that lies in no archive.
pub(crate) fn read_input(
    input: &mut dyn Read,
    partitions: &[Partition],
    stage: &mut Stage<'_>,
) -> Result<()> {
    stage.digest_bytes(partitions, |stage, hasher| {
        let bytes = Hashed(stream::decompressed(input)?, hasher);
        read_stream(Stream::new(bytes, stream::MAGIC_BYTES)?, partitions, 0, stage)
    })
}

/// Reads the decompressed bytes of a file that lies within so many `archives`.
fn read_stream(
    mut stream: Stream<'_>,
    partitions: &[Partition],
    archives: usize,
    stage: &mut Stage<'_>,
) -> Result<()> {
    let options = stage.options;
    match Binary::of(stream.head(), options.format) {
        Some(Binary::Parquet) => parquet::read(copy(&mut stream, options)?, partitions, stage),
        Some(Binary::ArrowFile) => ipc::read_file(copy(&mut stream, options)?, partitions, stage),
        Some(Binary::ArrowStream) => ipc::read_stream(stream, partitions, stage),
        Some(Binary::Zip) if archives == MAX_ARCHIVES => Err(Error::invalid(format!(
            "archives nest deeper than the limit of {MAX_ARCHIVES}; unpack them first"
        ))),
        Some(Binary::Zip) => {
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
    Box::new(move |member, partitions, stage| {
        read_stream(stream::decompressed(member)?, partitions, archives, stage)
    })
}

/// The file, if it is of a binary format and can be read in place. A named pipe is left unopened.
fn open_binary(path: &Path, options: &Options) -> Result<Option<(File, Binary)>> {
    if files::is_stdin(path) || !path.is_file() {
        return Ok(None);
    }
    let mut file = File::open(path)?;
    let mut magic = Vec::new();
    (&file).take(8).read_to_end(&mut magic)?;
    file.rewind()?;
    let binary = Binary::of(&magic, None).and(Binary::of(&magic, options.format));
    Ok(binary.map(|binary| (file, binary)))
}

/// The kinds of a file's labels, as far as they can be told before it is read. A file that cannot
/// be read is reported when its turn comes.
fn label_kinds(file: &Listed, options: &Options) -> Vec<Option<ColorKind>> {
    let partitions = partition::of(&file.path);
    match open_binary(&file.path, options) {
        Ok(Some((file, Binary::Parquet))) => parquet::label_kinds(&file, &partitions, options),
        Ok(Some((file, Binary::ArrowFile | Binary::ArrowStream))) => {
            ipc::label_kinds(file, &partitions, options)
        }
        // It may well turn out to be no table.
        _ if file.is_optional && !Name::of(&file.path).is_of_text() => Vec::new(),
        _ => options.columns.labels().map(|_| Some(ColorKind::Text)).collect(),
    }
}

fn copy(stream: &mut dyn Read, options: &Options) -> io::Result<File> {
    let mut copy = stream::temp_file(options)?;
    io::copy(stream, &mut copy)?;
    Ok(copy)
}
