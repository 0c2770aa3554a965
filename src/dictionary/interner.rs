//! Gives dense ids to any number of text colors in bounded memory.
//!
//! A hash table hands out provisional ids until it is full; then its colors are spilled as a sorted
//! run, and it starts afresh. Merging the runs writes the dictionary and pairs each provisional id
//! with the final one. Colors are compared by value, never by hash alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::hash::BuildHasher;

use colordex_format::SegmentWriter;
use hashbrown::HashTable;

use super::texts::TextsWriter;
use crate::error::Result;
use crate::external::Context;
use crate::external::{Sorted, Stream, reduce};

/// What a color costs beside its record: a table slot while the table doubles, and a sort key.
const OVERHEAD: usize = 32;
const HEAD: usize = 8;

/// A record, in the table and in runs, is a provisional id, a length, and the text.
fn parse(bytes: &[u8]) -> (u32, &[u8]) {
    let word = |at: usize| u32::from_ne_bytes(bytes[at..at + 4].try_into().expect("four bytes"));
    (word(0), &bytes[HEAD..][..word(4) as usize])
}

fn append(bytes: &mut Vec<u8>, id: u32, text: &[u8]) {
    bytes.extend_from_slice(&id.to_ne_bytes());
    bytes.extend_from_slice(&(text.len() as u32).to_ne_bytes());
    bytes.extend_from_slice(text);
}

pub(crate) struct Interner {
    memory: usize,
    hasher: foldhash::fast::RandomState,
    /// Offsets into `records`.
    table: HashTable<u32>,
    records: Vec<u8>,
    next_id: u32,
    spilled: TextRuns,
}

/// Sorted runs, each with the number of provisional ids that it handed out.
#[derive(Default)]
pub(crate) struct TextRuns {
    runs: Vec<Stream<u8>>,
    lens: Vec<u32>,
}

impl Interner {
    pub(crate) fn new(memory: usize) -> Self {
        Interner {
            memory: memory.min(1 << 31),
            hasher: Default::default(),
            table: HashTable::new(),
            records: Vec::new(),
            next_id: 0,
            spilled: TextRuns::default(),
        }
    }

    /// The provisional id of `text`.
    pub(crate) fn intern(&mut self, context: &Context, text: &[u8]) -> Result<u32> {
        let hash = self.hasher.hash_one(text);
        if let Some(&at) =
            self.table.find(hash, |&at| parse(&self.records[at as usize..]).1 == text)
        {
            return Ok(parse(&self.records[at as usize..]).0);
        }
        if self.records.len() + self.table.len() * OVERHEAD >= self.memory {
            self.spill(context)?;
        }
        let rehash = |&at: &u32| self.hasher.hash_one(parse(&self.records[at as usize..]).1);
        self.table.insert_unique(hash, self.records.len() as u32, rehash);
        append(&mut self.records, self.next_id, text);
        self.next_id += 1;
        Ok(self.next_id - 1)
    }

    /// The least provisional id that later rows may still use.
    #[inline]
    pub(crate) fn first_valid(&self) -> u32 {
        self.next_id - self.table.len() as u32
    }

    pub(crate) fn finish(mut self, context: &Context) -> Result<TextRuns> {
        self.spill(context)?;
        Ok(self.spilled)
    }

    fn spill(&mut self, context: &Context) -> Result<()> {
        let text = |at: u32| parse(&self.records[at as usize..]).1;
        // Most comparisons end within the first 12 bytes, which are packed above the offset:
        // "gull" at offset 0x28 becomes 0x6775_6c6c_0000_0000_0000_0000_0000_0028.
        let keyed = |at: u32| {
            let mut key = [0; 16];
            let text = text(at);
            key[..text.len().min(12)].copy_from_slice(&text[..text.len().min(12)]);
            u128::from_be_bytes(key) | u128::from(at)
        };
        let mut order: Vec<u128> = self.table.drain().map(keyed).collect();
        order.sort_unstable_by(|&a, &b| {
            (a >> 32).cmp(&(b >> 32)).then_with(|| text(a as u32).cmp(text(b as u32)))
        });
        let mut run = context.stream(64);
        for at in order.iter().map(|&key| key as u32) {
            run.extend(&self.records[at as usize..][..HEAD + text(at).len()])?;
        }
        self.spilled.runs.push(run.finish()?);
        self.spilled.lens.push(order.len() as u32);
        self.records.clear();
        Ok(())
    }
}

impl TextRuns {
    /// Writes the dictionary, which is one of `among` that share the memory. `visit` sees each of
    /// its texts, in order.
    pub(crate) fn write(
        self,
        context: &Context,
        among: usize,
        segment: SegmentWriter<'_>,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<Renumbering> {
        // A run in a merge holds a block and a copy of one color, each of up to 1 MiB.
        let fan_in = (context.memory >> 22).max(2);
        let runs = reduce(self.runs, fan_in, |group| {
            let mut run = context.stream(64);
            let mut record = Vec::new();
            merge(group, |id, text| {
                record.clear();
                append(&mut record, id, text);
                run.extend(&record)
            })?;
            run.finish()
        })?;
        let mut pass = context
            .pass("sorting the colors", self.lens.iter().map(|&len| u64::from(len)).sum())?;
        let mut dictionary = TextsWriter::new(context);
        let mut pairs = context.sorter(4 * among);
        let mut last = None;
        merge(runs, |provisional, text| {
            pass.advance(1)?;
            let id = dictionary.push(text)?;
            if last.replace(id) != Some(id) {
                visit(text)?;
            }
            pairs.push([provisional, id.0])
        })?;
        let len = dictionary.finish(segment)?;
        Ok(Renumbering {
            len,
            pairs: pairs.finish()?,
            lens: self.lens.into_iter(),
            first: 0,
            ids: Vec::new(),
        })
    }
}

fn merge(runs: Vec<Stream<u8>>, mut visit: impl FnMut(u32, &[u8]) -> Result<()>) -> Result<()> {
    let count = runs.len();
    let mut readers: Vec<_> = runs.into_iter().map(Stream::into_reader).collect();
    let mut advance = |run: usize, into: &mut Vec<u8>| -> Result<Option<u32>> {
        let bytes = readers[run].peek()?;
        let Some((id, text)) = (!bytes.is_empty()).then(|| parse(bytes)) else { return Ok(None) };
        text.clone_into(into);
        readers[run].consume(HEAD + into.len());
        Ok(Some(id))
    };
    let mut heap = BinaryHeap::new();
    for run in 0..count {
        let mut text = Vec::new();
        heap.extend(advance(run, &mut text)?.map(|id| Reverse((text, id, run))));
    }
    while let Some(mut least) = heap.peek_mut() {
        let Reverse((text, id, run)) = &mut *least;
        visit(*id, text)?;
        match advance(*run, text)? {
            Some(next) => *id = next,
            None => drop(PeekMut::pop(least)),
        }
    }
    Ok(())
}

/// Turns provisional ids into final ones, in the order of the rows. It holds one run's at a time.
pub(crate) struct Renumbering {
    /// The number of final ids.
    pub(crate) len: u32,
    pairs: Sorted<[u32; 2]>,
    lens: std::vec::IntoIter<u32>,
    first: u32,
    ids: Vec<u32>,
}

impl Renumbering {
    #[inline]
    pub(crate) fn get(&mut self, provisional: u32) -> Result<u32> {
        while (provisional - self.first) as usize >= self.ids.len() {
            self.first += self.ids.len() as u32;
            self.ids.clear();
            for _ in 0..self.lens.next().expect("every id comes from a run") {
                self.ids.extend(self.pairs.next()?.map(|[_, id]| id));
            }
        }
        Ok(self.ids[(provisional - self.first) as usize])
    }
}
