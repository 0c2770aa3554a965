//! A zip archive whose members are read as streams, and a choice among its parts.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::rc::Rc;

use colordex_parse::printable;
use percent_encoding::percent_decode_str;
use zip::ZipArchive;
use zip::result::ZipError;

use crate::error::{Error, Result};
use crate::stage::Stage;
use crate::stream::Decompressor;

/// The directory of an archive is held in memory.
const MAX_MEMBERS: usize = 100_000;

/// A clone is cheap, and lets a second member be read at the same time.
#[derive(Clone)]
pub(super) struct Package {
    archive: ZipArchive<SharedFile>,
    /// The files, in order of name.
    pub members: Rc<[Member]>,
}

#[derive(Clone)]
pub(super) struct Member {
    /// Its path, with `/` between the folders and without any `.` among them.
    pub name: String,
    pub size: u64,
    pub is_link: bool,
    index: usize,
}

impl Package {
    pub fn open(file: File) -> Result<Self> {
        let file = SharedFile { file: Rc::new(RefCell::new((BufReader::new(file), None))), at: 0 };
        let archive = ZipArchive::new(file).map_err(explain)?;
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
            if entry.is_dir() {
                continue;
            }
            // A name that is not UTF-8 is in code page 437, in which no two bytes are alike.
            let name = entry.name().map_err(explain)?;
            let parts = name.split(['/', '\\']).filter(|part| !matches!(*part, "" | "."));
            let name = parts.collect::<Vec<_>>().join("/");
            members.push(Member { name, size: entry.size(), is_link: entry.is_symlink(), index });
        }
        members.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Package { archive, members: members.into() })
    }

    /// The member of this name, or else of this name in another case.
    pub fn find(&self, name: &str) -> Option<Member> {
        let exact = self.members.binary_search_by(|member| member.name.as_str().cmp(name)).ok();
        let alike = || self.members.iter().position(|it| it.name.eq_ignore_ascii_case(name));
        Some(self.members[exact.or_else(alike)?].clone())
    }

    /// The member that a relative URL means in the file `from`.
    pub fn resolve(&self, from: &str, url: &str) -> Option<Member> {
        let mut parts: Vec<&str> = from.split('/').collect();
        parts.truncate(if url.starts_with(['/', '\\']) { 0 } else { parts.len() - 1 });
        for part in url.split(['/', '\\']) {
            match part {
                "" | "." => (),
                ".." => _ = parts.pop(),
                _ => parts.push(part),
            }
        }
        let path = parts.join("/");
        self.find(&path).or_else(|| self.find(&percent_decode_str(&path).decode_utf8().ok()?))
    }

    /// A member's bytes. Its checksum is checked at their end.
    pub fn read(&mut self, member: &Member) -> Result<impl Read + use<'_>> {
        Ok(Decompressor("zip", self.archive.by_index(member.index).map_err(explain)?))
    }
}

/// A file whose clones each have a position of their own.
#[derive(Clone)]
struct SharedFile {
    /// With the position that it really has, if that is known.
    file: Rc<RefCell<(BufReader<File>, Option<u64>)>>,
    at: u64,
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (file, position) = &mut *self.file.borrow_mut();
        if position.take() != Some(self.at) {
            file.seek(SeekFrom::Start(self.at))?;
        }
        let read = file.read(buffer)?;
        self.at += read as u64;
        *position = Some(self.at);
        Ok(read)
    }
}

impl Seek for SharedFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(at) => Some(at),
            SeekFrom::Current(step) => self.at.checked_add_signed(step),
            SeekFrom::End(step) => {
                self.file.borrow().0.get_ref().metadata()?.len().checked_add_signed(step)
            }
        };
        self.at = at.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at)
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
