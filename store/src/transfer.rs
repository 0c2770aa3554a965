//! Whole objects as streams, in parallel parts and past the cache.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::mem;

use bytes::Bytes;
use object_store::{MultipartUpload, ObjectStoreExt};

use crate::client::Purpose;
use crate::failure::explain;
use crate::network::{Network, Pending};
use crate::object::{Object, Version};

/// The bytes of one request, unless that would make too many parts.
const PART: u64 = 8 << 20;
/// S3 takes no more parts than this.
const MOST_PARTS: u64 = 10_000;
const PARTS_UNDER_WAY: usize = 8;

/// Reads one version of an object from front to back.
pub struct Download {
    object: Object,
    version: Version,
    /// The bytes up to here have been asked for.
    asked: u64,
    under_way: VecDeque<Pending<Bytes>>,
    ready: Bytes,
}

impl Download {
    /// It makes no request until more than [`Version::start`] is read.
    pub fn new(object: Object, version: Version) -> Download {
        let ready = version.start.clone();
        Download { object, version, asked: ready.len() as u64, under_way: VecDeque::new(), ready }
    }
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.is_empty() {
            while self.under_way.len() < PARTS_UNDER_WAY && self.asked < self.version.length {
                let part = self.asked..self.version.length.min(self.asked + PART);
                self.asked = part.end;
                self.under_way.push_back(self.object.request_range(&self.version, part)?);
            }
            self.ready = self.under_way.pop_front().map_or(Ok(Bytes::new()), Pending::wait)?;
        }
        let taken = self.ready.split_to(buffer.len().min(self.ready.len()));
        buffer[..taken.len()].copy_from_slice(&taken);
        Ok(taken.len())
    }
}

/// Writes an object, which appears whole at [`finish`](Self::finish), or not at all.
pub struct Upload {
    object: Object,
    part_len: usize,
    buffer: Vec<u8>,
    /// Unless all bytes so far fit in one part.
    parts: Option<Box<dyn MultipartUpload>>,
    under_way: VecDeque<Pending<()>>,
}

impl Upload {
    /// Starts an object of `length` bytes.
    pub fn new(object: Object, length: u64) -> io::Result<Upload> {
        object.ensure_writable()?;
        let part_len = PART.max(length.div_ceil(MOST_PARTS)) as usize;
        Ok(Upload { object, part_len, buffer: Vec::new(), parts: None, under_way: VecDeque::new() })
    }

    /// Puts the object in place.
    pub fn finish(mut self) -> io::Result<()> {
        if self.parts.is_none() {
            let bytes = mem::take(&mut self.buffer);
            let put = self.object.request(Purpose::Write, |client, key| async move {
                client.put(&key, bytes.into()).await.map_err(explain)
            });
            return put?.wait().map(drop);
        }
        self.send_part()?;
        self.wait_until(0)?;
        let mut parts = self.parts.take().expect("it has parts");
        let complete = async move {
            let completed = parts.complete().await;
            if completed.is_err() {
                let _ = parts.abort().await;
            }
            completed.map(drop).map_err(explain)
        };
        Network::get()?.spawn(complete).wait()
    }

    fn send_part(&mut self) -> io::Result<()> {
        self.wait_until(PARTS_UNDER_WAY - 1)?;
        let parts = match &mut self.parts {
            Some(parts) => parts,
            None => {
                let start = self.object.request(Purpose::Write, |client, key| async move {
                    client.put_multipart(&key).await.map_err(explain)
                });
                self.parts.insert(start?.wait()?)
            }
        };
        let part = parts.put_part(mem::take(&mut self.buffer).into());
        self.under_way.push_back(Network::get()?.spawn(async { part.await.map_err(explain) }));
        Ok(())
    }

    fn wait_until(&mut self, left: usize) -> io::Result<()> {
        let done = self.under_way.len().saturating_sub(left);
        self.under_way.drain(..done).try_for_each(Pending::wait)
    }
}

impl Write for Upload {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() == self.part_len {
            self.send_part()?;
        }
        let taken = bytes.len().min(self.part_len - self.buffer.len());
        self.buffer.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A store keeps the parts of an upload that is neither finished nor aborted, and charges for them.
impl Drop for Upload {
    fn drop(&mut self) {
        self.under_way.clear();
        if let Some((mut parts, network)) = self.parts.take().zip(Network::get().ok()) {
            let _ = network.spawn(async move { parts.abort().await.map_err(explain) }).wait();
        }
    }
}
