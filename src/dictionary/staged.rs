//! The form of segment that every dictionary has: data, a directory, and a count.

use colordex_format::{Segment, SegmentWriter};
use zerocopy::little_endian::U32;

use crate::error::{Result, ensure};
use crate::external::{Context, Plain, StreamWriter};

/// The bytes that hold a block of most dictionaries.
const NEAR: u64 = 16 << 10;

/// Reads the end of a segment of the form that both dictionaries and the grid's maps share:
///
/// ```text
/// | data | directory of fixed-size entries | count: u32 |
/// ```
///
/// Returns the count and the directory's offset. `bytes_for` gives a directory's size by its count.
pub(crate) fn read_trailer(
    segment: &Segment,
    bytes_for: impl Fn(u64) -> u64,
) -> Result<(u32, u64)> {
    let count = segment.get::<U32>(segment.len().saturating_sub(4), 0)?.get();
    let trailer = bytes_for(count.into()) + 4;
    ensure!(segment, trailer <= segment.len(), "it is too short for {count} entries");
    let directory = segment.len() - trailer;
    if segment.is_remote() {
        // The last data and the first entry give the extent. All files then share one round trip.
        segment.prefetch(directory.saturating_sub(NEAR), 2 * NEAR);
    }
    Ok((count, directory))
}

/// Keeps a segment of that form in the spill store, so that another can be written meanwhile.
pub(crate) struct Staged<E> {
    data: StreamWriter<u8>,
    len: u64,
    pub(crate) directory: StreamWriter<E>,
}

impl<E: Plain> Staged<E> {
    pub(crate) fn new(context: &Context) -> Self {
        Staged { data: context.stream(32), len: 0, directory: context.stream(64) }
    }

    /// The bytes of data so far.
    pub(crate) fn position(&self) -> u64 {
        self.len
    }

    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.len += bytes.len() as u64;
        self.data.extend(bytes)
    }

    pub(crate) fn finish(self, count: u32, mut segment: SegmentWriter<'_>) -> Result<()> {
        self.data.finish()?.copy_to(&mut segment)?;
        self.directory.finish()?.copy_to(&mut segment)?;
        Ok(segment.write(&U32::new(count))?)
    }
}
