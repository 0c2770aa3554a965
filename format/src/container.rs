//! An open file: its header and its segments by name.

use std::path::Path;
use std::sync::Arc;

use crate::mapping::Mapping;
use crate::{Error, Header, Problem, Result, Segment};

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

    /// The header and the directory.
    pub fn header(&self) -> &Header {
        &self.0.header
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
        self.0.prefetch(&table);
        let stored = header.fingerprint;
        let found = crc32fast::hash(&self.0.bytes[table]);
        if found != stored {
            let detail = format!("its own checksum is {found:08x}, not {stored:08x}");
            return Err(self.damaged("the checksum table", detail));
        }
        Ok(())
    }

    fn damaged(&self, part: &str, detail: String) -> Error {
        Error::new(&self.0.path, Problem::Damaged { part: part.into(), detail })
    }
}
