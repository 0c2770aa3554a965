//! Lists found by a 32-bit key: the colors of a group of cells, or the cells of a color.

use std::marker::PhantomData;

use colordex_format::{Segment, SegmentWriter};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::dictionary::{Staged, read_trailer};
use crate::error::Result;
use crate::external::Context;
use crate::succinct::partition_point;

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Entry {
    key: U32,
    len: U32,
    offset: U64,
}

pub(crate) struct ListMap<T> {
    pub(crate) segment: Segment,
    pub(crate) count: u32,
    directory: u64,
    items: PhantomData<T>,
}

impl<T: FromBytes + Immutable + KnownLayout + Unaligned> ListMap<T> {
    pub(crate) fn open(segment: Segment) -> Result<Self> {
        let (count, directory) = read_trailer(&segment, |count| count * size_of::<Entry>() as u64)?;
        Ok(ListMap { segment, count, directory, items: PhantomData })
    }

    /// The offset and length of the list for `key`.
    pub(crate) fn locate(&self, key: u32) -> Result<Option<(u64, u32)>> {
        let index = partition_point(self.count.into(), |index| Ok(self.entry(index)?.key < key))?;
        let entry = (index < self.count.into()).then(|| self.entry(index)).transpose()?;
        Ok(entry
            .filter(|entry| entry.key == key)
            .map(|entry| (entry.offset.get(), entry.len.get())))
    }

    pub(crate) fn find(&self, key: u32) -> Result<Option<&[T]>> {
        self.locate(key)?
            .map(|(offset, len)| Ok(self.segment.slice(offset, len.into())?))
            .transpose()
    }

    /// Each key with its list, in order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Result<(u32, &[T])>> {
        let [mut entries, mut items] = [(); 2].map(|()| self.segment.read_ahead());
        (0..self.count.into()).map(move |index| {
            entries.advance(self.directory + index * size_of::<Entry>() as u64);
            let entry = self.entry(index)?;
            items.advance(entry.offset.get());
            Ok((entry.key.get(), self.segment.slice(entry.offset.get(), entry.len.get().into())?))
        })
    }

    fn entry(&self, index: u64) -> Result<&Entry> {
        Ok(self.segment.get(self.directory, index)?)
    }
}

/// Takes items in order of key.
pub(crate) struct ListMapWriter {
    staged: Staged<Entry>,
    open: Option<Entry>,
    count: u32,
}

impl ListMapWriter {
    pub(crate) fn new(context: &Context) -> Self {
        ListMapWriter { staged: Staged::new(context), open: None, count: 0 }
    }

    pub(crate) fn extend<T: IntoBytes + Immutable>(&mut self, key: u32, items: &[T]) -> Result<()> {
        if self.open.is_some_and(|entry| entry.key != key) {
            self.close()?;
        }
        let offset = self.staged.position().into();
        self.open.get_or_insert(Entry { key: key.into(), len: U32::ZERO, offset }).len +=
            items.len() as u32;
        self.staged.append(items.as_bytes())
    }

    pub(crate) fn finish(mut self, segment: SegmentWriter<'_>) -> Result<()> {
        self.close()?;
        self.staged.finish(self.count, segment)
    }

    fn close(&mut self) -> Result<()> {
        let Some(entry) = self.open.take() else { return Ok(()) };
        self.count += 1;
        self.staged.directory.push(entry)
    }
}
