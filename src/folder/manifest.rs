//! The list of a folder's shards. It is a container of one segment, like any other file.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use colordex_format::{Container, Header, Writer};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::place::{self, MANIFEST};
use crate::error::{Error, ErrorKind, Result, ensure};

/// What tells one shard's file from any other.
#[derive(Clone, Copy, PartialEq, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Pin {
    length: U64,
    fingerprint: U32,
}

impl Pin {
    pub(super) fn of(header: &Header) -> Pin {
        Pin { length: header.length.into(), fingerprint: header.fingerprint.into() }
    }

    pub(super) fn length(self) -> u64 {
        self.length.get()
    }

    fn name(self, number: usize) -> String {
        format!("shard-{number:04}-{:08x}.cdx", self.fingerprint.get())
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes and the fingerprint {:08x}", self.length, self.fingerprint.get())
    }
}

/// One pin for each shard, and at least one.
#[derive(PartialEq)]
pub(crate) struct Manifest(pub(super) Vec<Pin>);

impl Manifest {
    const SEGMENT: &str = "shards";

    pub(crate) fn path(folder: &Path) -> PathBuf {
        place::join(folder, MANIFEST)
    }

    /// The name and the pin of each shard.
    pub(crate) fn files(&self) -> impl Iterator<Item = (String, Pin)> {
        self.0.iter().enumerate().map(|(number, &pin)| (pin.name(number), pin))
    }

    /// Puts the manifest in place, and returns its size.
    pub(super) fn publish(&self, folder: &Path) -> Result<u64> {
        let mut writer = Writer::create(&Manifest::path(folder))?;
        let mut segment = writer.segment(Self::SEGMENT);
        segment.write(&U32::new(self.0.len() as u32))?;
        segment.write(self.0.as_slice())?;
        Ok(writer.publish()?.length)
    }

    pub(crate) fn read(folder: &Path) -> Result<Manifest> {
        match place::open(&Manifest::path(folder)) {
            Err(error) if error.kind() == ErrorKind::Io(io::ErrorKind::NotFound) => {
                let fault = format!("the folder has no {MANIFEST}, so no build has finished there");
                let shown = place::shown(folder);
                let message = format!("{}: not a colordex index ({fault})", shown.display());
                Err(Error::new(ErrorKind::NotAnIndex, message))
            }
            opened => Manifest::decode(&opened?),
        }
    }

    pub(super) fn decode(container: &Container) -> Result<Manifest> {
        container.verify()?;
        let segment = container.segment(Self::SEGMENT)?;
        let count = u64::from(segment.get::<U32>(0, 0)?.get());
        let is_whole = count > 0 && segment.len() == 4 + count * size_of::<Pin>() as u64;
        ensure!(segment, is_whole, "{} bytes do not list {count} shards", segment.len());
        Ok(Manifest(segment.slice(4, count)?.to_vec()))
    }
}

/// Whether a build has named the file at `path`: its name has a shard's form,
/// and its own fingerprint.
pub(super) fn is_named_as_shard(path: &Path, header: &Header) -> bool {
    let (_, name) = place::split(path);
    let number = name.split('-').nth(1).and_then(|number| number.parse().ok());
    number.is_some_and(|number| Pin::of(header).name(number) == name)
}
