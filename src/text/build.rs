//! Sorts the suffixes of one file's rows in memory, and makes a point of each for the layout.

use colordex_format::Writer;
use libsais::SuffixArrayConstruction;

use super::rows::{KEYS, RowTable};
use super::store::StoreWriter;
use super::suffixes::{END, MARKS, POSITIONS, SAMPLE, SEQUENCE, symbol};
use super::{FOLDS, Folding};
use crate::error::{Error, ErrorKind, Result};
use crate::external::{Context, Stream, StreamWriter};
use crate::layouts::contract::{Keyed, Spool};
use crate::succinct::simd::prefetch;
use crate::succinct::{BitVector, BitWriter, Sequence, bits_for};
use crate::values::Zone;

/// The directory of pieces has an entry for so many symbols.
const STRIDE: usize = 256;

/// So many suffixes' symbols are asked of the cache before the first is read.
const AHEAD: usize = 24;

/// The bytes that a row takes while its file is built, given its folded length and its `pieces`,
/// in an index with so many `columns`.
pub(crate) fn memory_for(len: u64, pieces: u64, columns: usize) -> u64 {
    let row = size_of::<i128>() * (KEYS + columns) + size_of::<(u64, u32)>();
    (len + 1) * size_of::<(u16, [u8; 4])>() as u64 + pieces * size_of::<Piece>() as u64 + row as u64
}

/// A run of symbols that lie one after another in a row's own text.
#[derive(Clone, Copy)]
struct Piece {
    start: u32,
    row: u32,
    offset: u32,
}

/// Takes the texts of one file's rows.
pub(crate) struct TextWriter {
    folding: Folding<'static>,
    /// Of 16 bits, since all 256 bytes may occur beside the end of a row.
    symbols: Vec<u16>,
    pieces: Vec<Piece>,
    /// The number of each row, and where it starts in the store.
    rows: Vec<(u64, u32)>,
    store: StoreWriter,
}

/// What is written of each suffix in turn.
struct Transform {
    before: StreamWriter<u16>,
    marks: Packer,
    positions: Packer,
}

/// Packs values of one width into a stream.
struct Packer {
    bits: BitWriter,
    bytes: StreamWriter<u8>,
    width: u32,
}

impl TextWriter {
    pub(crate) fn new(context: &Context, folding: Folding<'static>) -> TextWriter {
        let (symbols, pieces, rows) = Default::default();
        TextWriter { folding, symbols, pieces, rows, store: StoreWriter::new(context) }
    }

    /// Adds a text that is not empty, and returns its number of points.
    pub(crate) fn push(&mut self, number: u64, text: &[u8]) -> Result<u32> {
        let row = self.rows.len() as u32;
        let before = self.symbols.len();
        self.folding.run(text, |piece, bytes| {
            let start = self.symbols.len() as u32;
            self.pieces.extend(piece.map(|offset| Piece { start, row, offset: offset as u32 }));
            self.symbols.extend(bytes.iter().map(|&byte| symbol(byte)));
        });
        self.symbols.push(END);
        self.rows.push((number, self.store.len));
        self.store.push(text)?;
        Ok((self.symbols.len() - 1 - before) as u32)
    }

    /// Writes the text's segments. `rows` has the same rows, and the schema of the points that are
    /// returned.
    pub(crate) fn finish<'a>(
        self,
        context: &'a Context,
        rows: Keyed<'_>,
        writer: &mut Writer,
    ) -> Result<Keyed<'a>> {
        let schema = rows.schema.clone();
        let mut extents = rows.spool.extents.clone();
        let width = KEYS + extents.len();
        let mut cells = Vec::new();
        let mut heads = self.rows.iter();
        cells.reserve_exact(width * self.rows.len());
        rows.drain(|keys| {
            let &(number, start) = heads.next().expect("a text for each row");
            cells.extend([number.into(), start.into()].iter().chain(keys));
            Ok(())
        })?;
        RowTable::write(&cells, width, writer)?;
        let TextWriter { folding, symbols, pieces, rows, store } = self;
        if let Some(table) = folding.table {
            writer.segment(FOLDS).write(table)?;
        }
        let mut transform = Transform::new(context, store.len);
        store.finish(writer)?;

        let axes = schema.axes.len();
        let has_offsets = schema.has_offsets();
        let mut spool = Spool::new(context, extents.len() + 1, Zone::default(), 1);
        let mut point = vec![0; extents.len() + 1];
        let mut key = 0;
        each_suffix(context, symbols, pieces, |before, place| {
            transform.before.push(before)?;
            let Some((Piece { row, offset, .. }, within)) = place else { return Ok(()) };
            transform
                .mark((within % SAMPLE == 0).then(|| rows[row as usize].1 + offset + within))?;
            let own = &cells[row as usize * width..][KEYS..width];
            for (at, slot) in point.iter_mut().enumerate() {
                *slot = if at == axes { key } else { own[at - usize::from(at > axes)] };
            }
            if has_offsets {
                point[0] = (offset + within).into();
            }
            key += 1;
            spool.push(&point)
        })?;
        drop((cells, rows));
        transform.finish(context, writer)?;
        spool.flush()?;
        spool.extents.splice(axes + 1.., extents.split_off(axes));
        Ok(Keyed::new(context, schema.for_layout(), spool))
    }
}

/// Shows `visit` the suffixes in order: the symbol before each and, unless it is the end of a row,
/// its piece and its place in that.
#[inline]
fn each_suffix(
    context: &Context,
    symbols: Vec<u16>,
    pieces: Vec<Piece>,
    mut visit: impl FnMut(u16, Option<(Piece, u32)>) -> Result<()>,
) -> Result<()> {
    if symbols.is_empty() {
        return Ok(());
    }
    context.pass("sorting the suffixes", 1)?;
    let sorting = SuffixArrayConstruction::for_text(&symbols).in_owned_buffer32().single_threaded();
    let sorted = sorting.generalized_suffix_array().run().map_err(|error| {
        Error::new(ErrorKind::Limit, format_args!("cannot sort the suffixes: {error:?}"))
    })?;
    let started_by = |at: usize| pieces.partition_point(|piece| piece.start as usize <= at) as u32;
    let directory: Vec<_> = (0..symbols.len() + STRIDE).step_by(STRIDE).map(started_by).collect();

    let starts = sorted.suffix_array();
    let mut pass = context.pass("listing the suffixes", starts.len() as u64)?;
    for (rank, &start) in starts.iter().enumerate() {
        if let Some(&later) = starts.get(rank + AHEAD) {
            prefetch(&symbols[later as usize], 0);
            prefetch(&directory[later as usize / STRIDE], 0);
        }
        let start = start as usize;
        let place = (symbols[start] != END).then(|| {
            let near = &pieces
                [directory[start / STRIDE] as usize - 1..directory[start / STRIDE + 1] as usize];
            let piece = near[near.partition_point(|piece| piece.start as usize <= start) - 1];
            (piece, start as u32 - piece.start)
        });
        visit(start.checked_sub(1).map_or(END, |before| symbols[before]), place)?;
        pass.advance(1)?;
    }
    Ok(())
}

impl Transform {
    /// For a store of `len` bytes.
    fn new(context: &Context, len: u32) -> Transform {
        let packer =
            |width| Packer { bits: BitWriter::default(), bytes: context.stream(64), width };
        Transform { before: context.stream(64), marks: packer(1), positions: packer(bits_for(len)) }
    }

    /// Takes the next point, with its position if that is stored.
    #[inline]
    fn mark(&mut self, position: Option<u32>) -> Result<()> {
        self.marks.push(position.is_some().into())?;
        position.map_or(Ok(()), |position| self.positions.push(position))
    }

    fn finish(self, context: &Context, writer: &mut Writer) -> Result<()> {
        Sequence::write(context, self.before.finish()?, writer, SEQUENCE)?;
        BitVector::write(self.marks.finish()?, writer, MARKS)?;
        self.positions.finish()?.copy_to(&mut writer.segment(POSITIONS))
    }
}

impl Packer {
    #[inline]
    fn push(&mut self, value: u32) -> Result<()> {
        self.bits.push(value.into(), self.width);
        self.bits.drain(|bytes| self.bytes.push_all(bytes))
    }

    fn finish(mut self) -> Result<Stream<u8>> {
        self.bytes.push_all(&self.bits.finish())?;
        self.bytes.finish()
    }
}
