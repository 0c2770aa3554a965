//! A zip archive whose members are read as streams, and a choice among its parts.

use std::fs::File;
use std::io::{BufReader, Read};

use colordex_parse::printable;
use zip::ZipArchive;
use zip::result::ZipError;

use crate::error::{Error, Result};
use crate::stage::Stage;
use crate::stream::Decompressor;

/// The directory of an archive is held in memory.
const MAX_MEMBERS: usize = 100_000;

pub(super) struct Package {
    archive: ZipArchive<BufReader<File>>,
    pub members: Vec<Member>,
}

#[derive(Clone)]
pub(super) struct Member {
    pub name: String,
    pub size: u64,
    index: usize,
}

impl Package {
    pub fn open(file: File) -> Result<Self> {
        let archive = ZipArchive::new(BufReader::new(file)).map_err(explain)?;
        if archive.len() > MAX_MEMBERS {
            let message = format!(
                "the archive has more than the limit of {MAX_MEMBERS} files; unpack it first"
            );
            return Err(Error::invalid(message));
        }
        if archive.has_duplicate_names() {
            return Err(Error::invalid("the archive has two files of one name; unpack it first"));
        }
        let mut members = Vec::new();
        for index in 0..archive.len() {
            let entry = archive.by_index_data(index).map_err(explain)?;
            if entry.is_file() {
                let name = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
                members.push(Member {
                    name: name.trim_start_matches("./").into(),
                    size: entry.size(),
                    index,
                });
            }
        }
        members.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Package { archive, members })
    }

    pub fn find(&self, name: &str) -> Option<Member> {
        self.members.iter().find(|member| member.name.eq_ignore_ascii_case(name)).cloned()
    }

    /// A member's bytes. Its checksum is checked at their end.
    pub fn read(&mut self, member: &Member) -> Result<impl Read + use<'_>> {
        Ok(Decompressor("zip", self.archive.by_index(member.index).map_err(explain)?))
    }
}

fn explain(error: ZipError) -> Error {
    let cause = printable(&error.to_string());
    match error {
        ZipError::Io(error) if error.raw_os_error().is_some() => error.into(),
        ZipError::UnsupportedArchive(_)
        | ZipError::CompressionMethodNotSupported(_)
        | ZipError::InvalidPassword => Error::invalid(format!(
            "cannot read this kind of zip archive ({cause}); unpack it first"
        )),
        _ => Error::invalid(format!(
            "cannot read this as a zip archive; is it damaged or cut short? ({cause})"
        )),
    }
}

/// Reads those of the `parts` that have the wanted columns, and says which. Each comes with its
/// name for messages and its size. If none has them, the error is that of the largest.
pub(super) fn read_tables<T>(
    parts: Vec<(String, u64, T)>,
    stage: &mut Stage<'_>,
    mut read: impl FnMut(T, &mut Stage<'_>) -> Result<()>,
) -> Result<()> {
    let is_alone = parts.len() == 1;
    let mut has_table = false;
    let mut others = Vec::new();
    for (name, size, part) in parts {
        match stage.part(&name, |stage| read(part, stage)) {
            Err(error) if error.is_no_table() => others.push((size, name, error)),
            Err(error) => return Err(error),
            Ok(()) if is_alone => return Ok(()),
            Ok(()) => {
                has_table = true;
                (stage.on_note)(&printable(&format!("{name}: read, as it has the columns")));
            }
        }
    }
    if !has_table {
        let largest = others.into_iter().max_by_key(|(size, ..)| *size);
        return Err(
            largest.map_or_else(|| Error::no_table("it holds no table"), |(.., error)| error)
        );
    }
    for (_, name, _) in others {
        (stage.on_note)(&printable(&format!("{name}: skipped, as it lacks the columns")));
    }
    Ok(())
}
