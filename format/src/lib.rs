//! The container of [colordex](https://docs.rs/colordex) index files.
//!
//! This crate knows bytes and no geometry. A file is a header page, named segments that each start
//! on a page, and a table with the CRC-32 of every page between the two:
//!
//! ```text
//! | header, directory | segment ... | segment ... | ... | checksums |
//! 0                   4096
//! ```
//!
//! A [`Writer`] publishes a file whole or not at all. A [`Container`] maps one, and checks
//! each page the first time it is read. A [`Source`] can fetch the page at that moment. The crate
//! is a part of colordex and has no stable API of its own.
//!
//! ```
//! use colordex_format::{Container, Writer};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("greeting");
//! let mut writer = Writer::create(&path)?;
//! writer.segment("words").write(b"hello")?;
//! writer.publish()?;
//!
//! let words = Container::open(&path)?.segment("words")?;
//! assert_eq!(words.bytes(1, 3)?, b"ell");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod container;
mod error;
mod header;
mod mapping;
mod publish;
mod segment;
mod source;
mod stream;
mod writer;

pub use container::Container;
pub use error::{Error, Problem, Result};
pub use header::{Entry, Header, LAYERS, MAGIC, VERSION, padded_name};
pub use publish::folder_of;
#[cfg(unix)]
pub use publish::sync_folder;
pub use segment::{PageReleaser, ReadAhead, Segment, bytes_read};
pub use source::{Fault, Source};
pub use stream::Stream;
pub use writer::{SegmentWriter, Writer};

/// The alignment of segments, and the number of bytes that one checksum covers.
pub const PAGE: usize = 4096;
