//! The file that the structures live in, and the count of what a query reads from it.
//!
//! It holds three kinds of things, all of 32-bit values:
//!
//! - *words*: a plain array, for addresses and parameters;
//! - *tables*: rows whose columns are packed as narrowly as their values allow, so that a table of
//!   m ranks takes m lg m bits;
//! - *bits*: stretches of one bit vector with rank.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, ensure};
use colordex::testing::succinct::{BitVector, BitWriter, field, fields};
use colordex_format::{Container, PAGE, Segment, Writer};
use tempfile::TempDir;

const FILE: &str = "structures";
const VALUES: &str = "values";
const BITS: [&str; 2] = ["bits", "ranks"];

/// A table starts with its length in 32 bits, and the width of each column in this many.
const WIDTH_BITS: u32 = 6;

/// The byte at which some words or a table start.
pub(crate) type Address = u32;

/// The address of nothing.
pub(crate) const NULL: Address = 0;

/// A [`Store`] in the making.
pub struct Draft {
    bytes: Vec<u8>,
    bits: BitWriter,
    bit_count: u64,
}

impl Default for Draft {
    fn default() -> Self {
        // The first byte is taken, so that nothing starts at `NULL`.
        Draft { bytes: vec![0], bits: BitWriter::default(), bit_count: 0 }
    }
}

impl Draft {
    pub(crate) fn words(&mut self, words: &[u32]) -> Address {
        let address = self.bytes.len() as Address;
        self.bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        address
    }

    pub(crate) fn table<const K: usize>(&mut self, rows: &[[u32; K]]) -> Address {
        let widths: [u32; K] = std::array::from_fn(|column| {
            u32::BITS - rows.iter().fold(0, |all, row| all | row[column]).leading_zeros()
        });
        let mut packed = BitWriter::default();
        for width in widths {
            packed.push(width.into(), WIDTH_BITS);
        }
        for row in rows {
            for (&value, width) in row.iter().zip(widths) {
                packed.push(value.into(), width);
            }
        }
        let address = self.words(&[rows.len() as u32]);
        self.bytes.extend(packed.finish());
        address
    }

    /// A table of one column.
    pub(crate) fn column(&mut self, values: &[u32]) -> Address {
        self.table(values.as_chunks::<1>().0)
    }

    /// Appends to the bit vector, and returns the position of the first new bit.
    pub(crate) fn bits(&mut self, bits: impl Iterator<Item = bool>) -> u32 {
        let start = self.bit_count as u32;
        for bit in bits {
            self.bits.push(bit.into(), 1);
            self.bit_count += 1;
        }
        start
    }

    /// Writes a temporary file, which lasts as long as the store.
    pub fn publish(self) -> Result<Store> {
        ensure!(
            self.bit_count.max(self.bytes.len() as u64) <= u32::MAX.into(),
            "the structures outgrow their 32-bit addresses; use fewer points"
        );
        let folder = tempfile::tempdir()?;
        let mut writer = Writer::create(&folder.path().join(FILE))?;
        writer.segment(VALUES).write(self.bytes.as_slice())?;
        BitVector::write(&self.bits.finish(), &mut writer, BITS)?;
        writer.publish()?;
        Store::open(Rc::new(folder), self.bit_count)
    }
}

/// Published structures.
pub struct Store {
    folder: Rc<TempDir>,
    container: Container,
    values: Segment,
    bits: BitVector,
    bit_count: u64,
    reads: Cell<u64>,
}

/// What a query read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// Its work in the RAM model: rows of tables, records of words, and ranks in the bit vector.
    pub reads: u64,
    /// Its work in the external memory model: different pages of 4 KiB.
    pub pages: u64,
}

impl Store {
    fn open(folder: Rc<TempDir>, bit_count: u64) -> Result<Store> {
        let container = Container::open(&folder.path().join(FILE))?;
        let values = container.segment(VALUES)?;
        let bits = BitVector::open(&container, BITS, bit_count)?;
        Ok(Store { folder, container, values, bits, bit_count, reads: Cell::new(0) })
    }

    /// The size of the file.
    pub fn bytes(&self) -> u64 {
        self.container.header().length
    }

    /// Runs `query` on a fresh mapping of the file, and tells what it read.
    pub fn cost<T>(&self, query: impl FnOnce(&Store) -> Result<T>) -> Result<(T, Cost)> {
        let fresh = Store::open(self.folder.clone(), self.bit_count)?;
        let answer = query(&fresh)?;
        Ok((answer, Cost { reads: fresh.reads.get(), pages: pages_read(&fresh.container)? }))
    }

    /// `K` of the words at `address`, from word `first` on.
    pub(crate) fn words<const K: usize>(&self, address: Address, first: u32) -> Result<[u32; K]> {
        self.count_reads(1);
        let start = u64::from(address) + 4 * u64::from(first);
        let (words, _) = self.values.bytes(start, 4 * K as u64)?.as_chunks();
        Ok(std::array::from_fn(|at| u32::from_le_bytes(words[at])))
    }

    pub(crate) fn word(&self, address: Address, index: u32) -> Result<u32> {
        Ok(self.words::<1>(address, index)?[0])
    }

    pub(crate) fn table<const K: usize>(&self, address: Address) -> Result<Table<'_, K>> {
        let len = self.word(address, 0)?;
        let header = 8 * u64::from(address) + 32;
        let mut widths = [0; K];
        let stored = fields(&self.values, header, WIDTH_BITS, K as u64)?;
        for (width, stored) in widths.iter_mut().zip(stored) {
            *width = stored as u32;
        }
        Ok(Table { store: self, start: header + K as u64 * u64::from(WIDTH_BITS), widths, len })
    }

    pub(crate) fn column(&self, address: Address) -> Result<Table<'_, 1>> {
        self.table(address)
    }

    /// The number of ones among `len` bits at `start`.
    pub(crate) fn ones(&self, start: u32, len: u32) -> Result<u32> {
        self.count_reads(1);
        Ok(self.bits.ones(start.into()..u64::from(start) + u64::from(len))? as u32)
    }

    fn count_reads(&self, count: u64) {
        self.reads.set(self.reads.get() + count);
    }
}

/// The pages that have been read since `container` was opened. It remembers them, because it
/// verifies each page's checksum on the first read.
pub fn pages_read(container: &Container) -> Result<u64> {
    let mut pages = 0;
    for entry in &container.header().directory {
        let segment = container.segment(&entry.name)?;
        let starts = (0..segment.len()).step_by(PAGE);
        pages += starts.filter(|&start| segment.was_read(start, 1)).count() as u64;
    }
    Ok(pages)
}

/// An open table of `K` columns.
pub(crate) struct Table<'a, const K: usize> {
    store: &'a Store,
    /// The bit at which the first row starts.
    start: u64,
    widths: [u32; K],
    pub(crate) len: u32,
}

impl<const K: usize> Table<'_, K> {
    #[inline]
    pub(crate) fn row(&self, index: u32) -> Result<[u32; K]> {
        debug_assert!(index < self.len);
        self.store.count_reads(1);
        let mut bit = self.start + u64::from(index) * u64::from(self.widths.iter().sum::<u32>());
        let mut row = [0; K];
        for (value, width) in row.iter_mut().zip(self.widths) {
            *value = field(&self.store.values, bit, width)? as u32;
            bit += u64::from(width);
        }
        Ok(row)
    }

    /// The end of the prefix of `rows` whose first column passes `test`, by binary search.
    pub(crate) fn prefix(&self, rows: Range<u32>, test: impl Fn(u32) -> bool) -> Result<u32> {
        partition_point(rows, |index| Ok(test(self.row(index)?[0])))
    }
}

impl Table<'_, 1> {
    #[inline]
    pub(crate) fn get(&self, index: u32) -> Result<u32> {
        Ok(self.row(index)?[0])
    }

    pub(crate) fn values(&self, rows: Range<u32>) -> Result<impl Iterator<Item = u32>> {
        let count = rows.len() as u64;
        self.store.count_reads(count);
        let bit = self.start + u64::from(rows.start) * u64::from(self.widths[0]);
        Ok(fields(&self.store.values, bit, self.widths[0], count)?.map(|value| value as u32))
    }
}

/// The first of `range` that fails `test`, or its end. Those that pass must come first.
pub(crate) fn partition_point(
    mut range: Range<u32>,
    test: impl Fn(u32) -> Result<bool>,
) -> Result<u32> {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        if test(middle)? { range.start = middle + 1 } else { range.end = middle }
    }
    Ok(range.start)
}
