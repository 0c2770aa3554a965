//! Makes a block smaller on its way to the disk.
//!
//! Most blocks are rows of numbers, and each column of those varies in a few bytes. Leaving out the
//! others is several times as quick as lz4, which is kept for the blocks on which it does far
//! better.

/// The start of a block, from which its codec is chosen.
const SAMPLE: usize = 4096;

/// The rows that share the least value and the width of each column.
const CHUNK: usize = 512;

/// Longer records are not taken for rows.
const MOST_ROW_BYTES: usize = 256;

/// The bytes of a word. So many also follow the last value, which is moved as a whole word.
const WORD: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Codec {
    Lz4,
    /// For rows of so many words. Each column of a chunk is its least word, a byte for its width,
    /// and each word less the least in so many bytes. So 0x301, 0x3ff, 0x300 becomes 0x300, the
    /// width 1, and the bytes 1, 0xff, 0.
    Columns(u8),
}

impl Codec {
    /// One that makes a sample of `bytes`, which are records of one size, a quarter smaller.
    pub(super) fn choose(bytes: &[u8], record_bytes: usize) -> Option<Codec> {
        let is_row = record_bytes.is_multiple_of(WORD) && record_bytes <= MOST_ROW_BYTES;
        let len = if is_row { SAMPLE.next_multiple_of(record_bytes) } else { SAMPLE };
        let sample = &bytes[..bytes.len().min(len)];
        let size = |codec: Codec| codec.encode(sample).len();
        let shrinks = |size: usize| 4 * size < 3 * sample.len();
        let in_lz4 = size(Codec::Lz4);
        let columns = is_row.then_some(Codec::Columns((record_bytes / WORD) as u8));
        let is_close = |size| shrinks(size) && 2 * size <= 3 * in_lz4;
        columns.filter(|&it| is_close(size(it))).or(shrinks(in_lz4).then_some(Codec::Lz4))
    }

    pub(super) fn encode(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            Codec::Lz4 => lz4_flex::block::compress(bytes),
            Codec::Columns(columns) => pack(bytes.as_chunks().0, columns.into()),
        }
    }

    /// Fills `into`. `None` if `stored` is not the encoding of so many bytes.
    pub(super) fn decode(self, stored: &[u8], into: &mut [u8]) -> Option<()> {
        match self {
            Codec::Lz4 => {
                let len = lz4_flex::block::decompress_into(stored, into).ok()?;
                (len == into.len()).then_some(())
            }
            Codec::Columns(columns) => unpack(stored, columns.into(), into.as_chunks_mut().0),
        }
    }
}

fn pack(words: &[[u8; WORD]], columns: usize) -> Vec<u8> {
    let mut packed = Vec::with_capacity(size_of_val(words));
    for chunk in words.chunks(CHUNK * columns) {
        let mut values = [0; CHUNK];
        let values = &mut values[..chunk.len() / columns];
        for column in 0..columns {
            for (value, row) in values.iter_mut().zip(chunk.chunks_exact(columns)) {
                *value = u32::from_ne_bytes(row[column]);
            }
            let least = values.iter().fold(u32::MAX, |least, &value| least.min(value));
            let bits = values.iter().fold(0, |bits, value| bits | (value - least));
            let width = (u32::BITS - bits.leading_zeros()).div_ceil(8) as usize;
            packed.extend(least.to_le_bytes());
            packed.push(width as u8);

            // Each word overwrites the bytes that the one before it had to spare.
            let start = packed.len();
            packed.resize(start + values.len() * width + WORD, 0);
            let room = &mut packed[start..];
            for (at, value) in values.iter().enumerate() {
                room[at * width..][..WORD].copy_from_slice(&(value - least).to_le_bytes());
            }
            packed.truncate(start + values.len() * width);
        }
    }
    packed.extend([0; WORD]);
    packed
}

fn unpack(mut packed: &[u8], columns: usize, words: &mut [[u8; WORD]]) -> Option<()> {
    for chunk in words.chunks_mut(CHUNK * columns) {
        let rows = chunk.len() / columns;
        for column in 0..columns {
            let least = u32::from_le_bytes(*packed.split_off(..WORD)?.first_chunk()?);
            let width = Some(usize::from(*packed.split_off_first()?)).filter(|&it| it <= WORD)?;
            let mask = ((1u64 << (8 * width)) - 1) as u32;
            for (at, row) in chunk.chunks_exact_mut(columns).enumerate() {
                let word = u32::from_le_bytes(*packed.get(at * width..)?.first_chunk()?);
                row[column] = least.wrapping_add(word & mask).to_ne_bytes();
            }
            packed = packed.get(rows * width..)?;
        }
    }
    (packed.len() == WORD).then_some(())
}

#[cfg(test)]
mod tests {
    use zerocopy::IntoBytes;

    use super::*;

    #[test]
    fn rows_of_any_widths_come_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for rows in [1, 2, CHUNK - 1, CHUNK, 2 * CHUNK + 1] {
            for columns in 1..10 {
                let bits = Vec::from_iter((0..columns).map(|_| rng.u32(..=32)));
                let base = rng.u32(..);
                let word = |at: usize| base.wrapping_add(rng.u64(..1 << bits[at % columns]) as u32);
                let words = Vec::from_iter((0..rows * columns).map(word));
                let codec = Codec::Columns(columns as u8);
                let stored = codec.encode(words.as_bytes());
                let mut found = vec![0u32; words.len()];
                assert_eq!(codec.decode(&stored, found.as_mut_bytes()), Some(()));
                assert_eq!(found, words);
                assert_eq!(codec.decode(&stored[..stored.len() - 1], found.as_mut_bytes()), None);
            }
        }
    }

    #[test]
    fn narrow_columns_are_packed_repeats_go_to_lz4_and_noise_stays() {
        let mut rng = fastrand::Rng::with_seed(2);
        let narrow = Vec::from_iter((0..999).map(|at| [at, rng.u32(..), rng.u32(..40)]));
        let repeated = [[rng.u32(..), 7, 8], [9, rng.u32(..), rng.u32(..)]].repeat(500);
        let noise = Vec::from_iter((0..999).map(|_| [(); 3].map(|()| rng.u32(..))));
        let chosen = [narrow, repeated, noise].map(|rows| Codec::choose(rows.as_bytes(), 12));
        assert_eq!(chosen, [Some(Codec::Columns(3)), Some(Codec::Lz4), None]);
    }
}
