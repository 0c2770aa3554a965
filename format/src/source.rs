//! Where the pages of a file come from, if they are not all on this machine.

use std::io;
use std::ops::Range;

/// Fills the holes of a sparse file that a [`Container`](crate::Container) has mapped.
///
/// The container reads no page before [`fetch`](Self::fetch) has returned for it. From then on the
/// page must stay as it is, unless it fails its check. Ranges count bytes from the file's start.
pub trait Source: Send + Sync {
    /// Notes that this thread will soon read `range`. False if the file has all of it already.
    fn announce(&self, range: Range<u64>) -> bool;

    /// Returns once the file has `range`, and the checksums of its pages.
    fn fetch(&self, range: Range<u64>) -> Result<(), Fault>;

    /// Makes the next fetch of `range`, which has failed its check, get it anew.
    fn forget(&self, range: Range<u64>);
}

/// Why some pages cannot be read.
#[derive(Debug)]
pub enum Fault {
    /// They are not as they were written. The text says how.
    Damaged(String),
    /// They could not be fetched, which says nothing of the file.
    Unavailable(io::Error),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Fault {
        Fault::Unavailable(error)
    }
}
