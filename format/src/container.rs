//! An open file: its header and its segments by name.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use crate::mapping::Mapping;
use crate::{Error, Header, Problem, Result, Segment, Source};

/// An open, mapped file.
#[derive(Clone)]
pub struct Container(Arc<Mapping>);

impl Container {
    /// Opens a file, reading its first page only.
    pub fn open(path: &Path) -> Result<Container> {
        match Container::salvage(path)? {
            (container, None) => Ok(container),
            (_, Some(error)) => Err(error),
        }
    }

    /// Opens a file for a look at what is left of it, with the reason why [`open`](Self::open)
    /// would refuse it. Pages whose checksums are cut off are read unchecked.
    pub fn salvage(path: &Path) -> Result<(Container, Option<Error>)> {
        let (mapping, error) = Mapping::open(path)?;
        Ok((Container(Arc::new(mapping)), error))
    }

    /// Like [`salvage`](Self::salvage), for the first `length` bytes of a sparse `file`. It has its
    /// first page, and `source` fetches the others. Errors call it `name`.
    pub fn of_source(
        name: &Path,
        file: &File,
        length: u64,
        source: Box<dyn Source>,
    ) -> Result<(Container, Option<Error>)> {
        let (mapping, error) = Mapping::new(name, file, length, Some(source))?;
        Ok((Container(Arc::new(mapping)), error))
    }

    /// The header and the directory.
    pub fn header(&self) -> &Header {
        &self.0.header
    }

    /// Whether its pages come from a [`Source`].
    #[inline]
    pub fn is_remote(&self) -> bool {
        self.0.source.is_some()
    }

    /// Whether the directory lists a segment.
    pub fn has(&self, name: &str) -> bool {
        self.header().directory.iter().any(|entry| entry.name == name)
    }

    /// A segment that must be there.
    pub fn segment(&self, name: &str) -> Result<Segment> {
        match self.header().directory.iter().position(|entry| entry.name == name) {
            Some(index) => Ok(Segment::new(self.0.clone(), index)),
            None => Err(self.damaged("the header", format!("segment {name} is missing"))),
        }
    }

    /// The error for a file that uses `feature`, which this release does not know.
    pub fn unknown(&self, feature: String) -> Error {
        Error::new(&self.0.path, Problem::UnknownFeature(feature))
    }

    /// Checks every byte of the file against its checksum anew, padding included.
    pub fn verify(&self) -> Result<()> {
        self.verify_with(|| Ok(()))
    }

    /// Like [`verify`](Self::verify), and also runs `meaning`, a check of the contents.
    ///
    /// The pages that it reads are checked as it goes and not read again, so
    /// that a file larger than memory comes from disk once.
    pub fn verify_with<E: From<Error>>(
        &self,
        meaning: impl FnOnce() -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        self.verify_frame()?;
        self.0.forget_checks();
        meaning()?;
        for index in 0..self.header().directory.len() {
            Segment::new(self.0.clone(), index).check_all()?;
        }
        Ok(())
    }

    /// Checks what lies outside the segments: the header and the checksum table.
    fn verify_frame(&self) -> Result<()> {
        let header = match Header::decode(&self.0.bytes) {
            Ok((header, None)) => header,
            Ok((_, Some(problem))) | Err(problem) => return Err(Error::new(&self.0.path, problem)),
        };
        let table = header.checksums as usize..self.0.bytes.len();
        let stored = header.fingerprint;
        let check = || match crc32fast::hash(&self.0.bytes[table.clone()]) {
            found if found == stored => Ok(()),
            found => Err(format!("its own checksum is {found:08x}, not {stored:08x}")),
        };
        self.0.prefetch(&table);
        let checked = self.0.fetch(&table).and_then(|()| self.0.check_or_refetch(&table, check));
        checked.map_err(|fault| self.0.error("the checksum table".into(), fault))
    }

    fn damaged(&self, part: &str, detail: String) -> Error {
        Error::new(&self.0.path, Problem::Damaged { part: part.into(), detail })
    }
}
