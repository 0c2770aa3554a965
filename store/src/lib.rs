//! [colordex](https://docs.rs/colordex) index files in S3, Google Cloud Storage, Azure or on a web
//! server.
//!
//! An [`Object`] is opened as a sparse file in the [`Cache`], which is mapped like any index. A
//! page is fetched just before its first check, so the readers are the same as for a local file.
//! A round trip is worth megabytes, so a read that has to wait starts a *wave*: parallel requests
//! for all that its thread has prefetched, merged across gaps.
//!
//! The crate is a part of colordex, whose feature `object-storage` turns it on. It has no stable
//! API of its own.

mod cache;
mod client;
mod entry;
mod failure;
mod file;
mod network;
mod object;
mod open;
mod pages;
mod transfer;
mod wave;

pub use cache::{Cache, reasons_to_reopen};
pub use object::{Object, Version};
pub use open::{Freshness, open};
pub use transfer::{Download, Upload};
