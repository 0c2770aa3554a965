//! Copies a file as a stream of bytes, and checks it on the way.

use std::io::{Read, Write};
use std::path::Path;

use crc32fast::Hasher;

use crate::publish::Draft;
use crate::{Error, Header, PAGE, Problem, Result};

const CHUNK: u64 = 2 << 20;

/// A file that is read from front to back.
pub struct Stream<'a> {
    name: &'a Path,
    header: Header,
    first_page: Vec<u8>,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Stream<'a> {
    /// Reads the header of a file of `length` bytes. Errors call it `name`.
    pub fn new(name: &'a Path, length: u64, mut bytes: impl Read + 'a) -> Result<Stream<'a>> {
        let mut first_page = vec![0; length.min(PAGE as u64) as usize];
        bytes.read_exact(&mut first_page).map_err(Error::io(name, "read the index"))?;
        match Header::decode_start(&first_page, length) {
            Ok((header, None)) => Ok(Stream { name, header, first_page, rest: Box::new(bytes) }),
            Ok((_, Some(problem))) | Err(problem) => Err(Error::new(name, problem)),
        }
    }

    /// The header and the directory.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Writes all the bytes to `out`, which errors call `target`. Damage shows only at the end, so
    /// nothing may be published before this has returned.
    pub fn write_to(mut self, target: &Path, out: &mut dyn Write) -> Result<()> {
        let Header { length, checksums, fingerprint, .. } = self.header;
        let mut write = |bytes: &[u8]| out.write_all(bytes).map_err(Error::io(target, "write"));
        write(&self.first_page)?;
        // The table that the pages call for and the table in the file both have the fingerprint.
        let mut computed = Hasher::new();
        let mut stored = Hasher::new();
        let mut buffer = vec![0; CHUNK as usize];
        let mut start = PAGE as u64;
        while start < length {
            let end = if start < checksums { checksums } else { length };
            let chunk = &mut buffer[..CHUNK.min(end - start) as usize];
            self.rest.read_exact(chunk).map_err(Error::io(self.name, "read the index"))?;
            if start < checksums {
                for page in chunk.chunks(PAGE) {
                    computed.update(&crc32fast::hash(page).to_le_bytes());
                }
            } else {
                stored.update(chunk);
            }
            write(chunk)?;
            start += chunk.len() as u64;
        }
        if [computed.finalize(), stored.finalize()] != [fingerprint; 2] {
            let part = "its pages".into();
            let detail = "they do not match their checksums".into();
            return Err(Error::new(self.name, Problem::Damaged { part, detail }));
        }
        Ok(())
    }

    /// Puts a copy in the place of `target`, whole or not at all.
    pub fn publish(self, target: &Path) -> Result<()> {
        let draft = Draft::beside(target).map_err(Error::io(target, "create the index"))?;
        self.write_to(target, &mut draft.file())?;
        draft.publish(target, &|| Ok(()))
    }
}
