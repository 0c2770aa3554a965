//! Writes segments one after another, with their checksums.

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use zerocopy::little_endian::U32;
use zerocopy::{Immutable, IntoBytes};

use crate::publish::Draft;
use crate::{Entry, Error, Header, PAGE, Result, VERSION};

/// Writes of this size and alignment let the kernel cache the file in huge pages.
const BUFFER: usize = 2 << 20;

/// A file in the making. Dropped before [`publish`](Self::publish), it leaves nothing behind.
pub struct Writer {
    path: PathBuf,
    draft: Draft,
    buffer: Vec<u8>,
    flushed: u64,
    /// One for each flushed page, the header's placeholder included.
    checksums: Vec<U32>,
    directory: Vec<Entry>,
    required_features: u64,
}

/// Appends to the newest segment of a [`Writer`].
pub struct SegmentWriter<'a>(&'a mut Writer);

impl Writer {
    /// Starts a file that will replace whatever is at `path`.
    pub fn create(path: &Path) -> Result<Writer> {
        let draft = Draft::beside(path).map_err(Error::io(path, "create the index"))?;
        Ok(Writer {
            path: path.to_owned(),
            draft,
            buffer: vec![0; PAGE],
            flushed: 0,
            checksums: Vec::new(),
            directory: Vec::new(),
            required_features: 0,
        })
    }

    /// Makes readers that do not know `feature` refuse the file.
    pub fn require(&mut self, feature: u64) {
        self.required_features |= feature;
    }

    /// Ends the current segment and starts another. `name` has at most 16 ASCII characters.
    pub fn segment(&mut self, name: &str) -> SegmentWriter<'_> {
        self.pad();
        let offset = self.flushed + self.buffer.len() as u64;
        self.directory.push(Entry { name: name.to_owned(), offset, length: 0 });
        SegmentWriter(self)
    }

    /// The bytes free on the disk that the file goes to, where the system tells.
    pub fn free_space(&self) -> Option<u64> {
        #[cfg(unix)]
        return rustix::fs::fstatvfs(self.draft.file())
            .ok()
            .map(|disk| disk.f_bavail * disk.f_frsize);
        #[cfg(not(unix))]
        None
    }

    /// Gives the file the permissions of another, where the file system has any.
    pub fn copy_permissions(&self, other: &std::fs::Metadata) {
        let _ = self.draft.file().set_permissions(other.permissions());
    }

    /// Completes the file, makes it durable, and puts it in place in one step.
    pub fn publish(self) -> Result<Header> {
        self.publish_if(&|| Ok(()))
    }

    /// Like [`publish`](Self::publish), unless `may_replace` fails just before that last step.
    pub fn publish_if(mut self, may_replace: &dyn Fn() -> io::Result<()>) -> Result<Header> {
        self.pad();
        self.flush()?;
        let table = self.checksums[1..].as_bytes();
        let header = Header {
            version: VERSION,
            required_features: self.required_features,
            length: self.flushed + table.len() as u64,
            checksums: self.flushed,
            fingerprint: crc32fast::hash(table),
            directory: self.directory,
        };
        let mut file = self.draft.file();
        let path = self.path;
        file.write_all(table)
            .and_then(|()| file.rewind())
            .and_then(|()| file.write_all(&header.encode()))
            .map_err(Error::io(&path, "write the index"))?;
        self.draft.publish(&path, may_replace)?;
        Ok(header)
    }

    fn pad(&mut self) {
        self.buffer.resize(self.buffer.len().next_multiple_of(PAGE), 0);
    }

    fn flush(&mut self) -> Result<()> {
        self.checksums.extend(self.buffer.chunks(PAGE).map(|page| U32::new(crc32fast::hash(page))));
        self.draft
            .file()
            .write_all(&self.buffer)
            .map_err(Error::io(&self.path, "write the index"))?;
        self.flushed += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }
}

impl SegmentWriter<'_> {
    /// Appends the bytes of `data`.
    pub fn write<T: IntoBytes + Immutable + ?Sized>(&mut self, data: &T) -> Result<()> {
        let writer = &mut *self.0;
        let mut bytes = data.as_bytes();
        writer.directory.last_mut().expect("a segment was started").length += bytes.len() as u64;
        while let Some((head, tail)) = bytes.split_at_checked(BUFFER - writer.buffer.len()) {
            writer.buffer.extend_from_slice(head);
            writer.flush()?;
            bytes = tail;
        }
        writer.buffer.extend_from_slice(bytes);
        Ok(())
    }

    /// The bytes written to this segment so far.
    pub fn position(&self) -> u64 {
        self.0.directory.last().map_or(0, |entry| entry.length)
    }
}
