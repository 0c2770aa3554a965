//! Segments in the making. The file takes one segment at a time,
//! so the others wait in the spill store.

use colordex_format::{SegmentWriter, Writer};

use crate::error::Result;
use crate::external::Context;
use crate::external::{Plain, Stream, StreamWriter};
use crate::succinct::BitWriter;

/// Packed bits are passed on in pieces of about this many.
const FLUSH_BITS: u64 = 1 << 16;

/// Records that wait for their turn.
pub(super) struct Spool<T> {
    stream: StreamWriter<T>,
    pub(super) len: u64,
}

impl<T: Plain> Spool<T> {
    pub(super) fn new(context: &Context) -> Self {
        Spool { stream: context.stream(16), len: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, record: T) -> Result<()> {
        self.len += 1;
        self.stream.push(record)
    }

    pub(super) fn finish(self) -> Result<Stream<T>> {
        self.stream.finish()
    }

    pub(super) fn copy_to(self, writer: &mut Writer, name: &str) -> Result<()> {
        self.finish()?.copy_to(&mut writer.segment(name))
    }
}

pub(super) trait Sink {
    fn put(&mut self, bytes: &[u8]) -> Result<()>;
}

impl Sink for Spool<u8> {
    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.len += bytes.len() as u64;
        self.stream.extend(bytes)
    }
}

impl Sink for SegmentWriter<'_> {
    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.write(bytes)?)
    }
}

/// Packs values of any widths into a sink.
pub(super) struct Bits<S> {
    packer: BitWriter,
    sink: S,
    /// The bits so far.
    pub(super) len: u64,
}

impl<S: Sink> Bits<S> {
    pub(super) fn new(sink: S) -> Self {
        Bits { packer: BitWriter::default(), sink, len: 0 }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: u64, width: u32) -> Result<()> {
        self.packer.push(value, width);
        self.len += u64::from(width);
        if self.len % FLUSH_BITS < width.into() { self.flush() } else { Ok(()) }
    }

    pub(super) fn finish(mut self) -> Result<S> {
        self.sink.put(&self.packer.finish())?;
        Ok(self.sink)
    }

    #[cold]
    fn flush(&mut self) -> Result<()> {
        self.packer.drain(|bytes| self.sink.put(bytes))
    }
}
