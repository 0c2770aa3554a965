//! Unicode's full case folding, by a table that the file keeps.
//!
//! Text and pattern go through the same table, so answers do not change with the version of
//! Unicode. Folding may change the length: a *piece* is a run of folded bytes whose offsets in the
//! original follow each other.

use std::sync::LazyLock;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// A character beyond ASCII, and what it folds to: UTF-8, padded with zeros.
#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct Fold {
    pub(super) from: U32,
    to: [u8; 8],
}

impl Fold {
    pub(super) fn to(&self) -> &[u8] {
        self.to.split(|&byte| byte == 0).next().unwrap_or_default()
    }
}

/// The way through upper case gives the classes of Unicode's folding, but for the dotless i.
static CURRENT: LazyLock<Vec<Fold>> = LazyLock::new(|| {
    let fold = |from: char| {
        let upper = from.to_lowercase().flat_map(char::to_uppercase);
        let folded = upper.flat_map(char::to_lowercase);
        let mut to = [0; 8];
        folded.clone().ne([from]).then(|| {
            folded.fold(0, |len, next| len + next.encode_utf8(&mut to[len..]).len());
            Fold { from: u32::from(from).into(), to }
        })
    };
    // The later planes have no letters with a case.
    ('\u{80}'..'\u{20000}').filter(|&from| from != 'ı').filter_map(fold).collect()
});

/// A table in order of character. Without one, text stays as it is.
#[derive(Clone, Copy)]
pub(crate) struct Folding<'a>(pub(super) Option<&'a [Fold]>);

impl Folding<'_> {
    /// The one for a new file.
    pub(crate) fn new(folds_case: bool) -> Folding<'static> {
        Folding(folds_case.then(|| &CURRENT[..]))
    }

    /// Gives the folded `text` to `take` bit by bit, with the original offset where a piece starts.
    /// Bytes that are not UTF-8 stay as they are.
    #[inline]
    pub(crate) fn run(self, text: &[u8], mut take: impl FnMut(Option<usize>, &[u8])) {
        let mut next = None;
        let mut emit = |offset: usize, bytes: &[u8]| {
            if !bytes.is_empty() {
                take(Some(offset).filter(|_| next != Some(offset)), bytes);
                next = Some(offset + bytes.len());
            }
        };
        let Some(table) = self.0 else { return emit(0, text) };
        let mut start = 0;
        for chunk in text.utf8_chunks() {
            for (at, own) in chunk.valid().char_indices() {
                let offset = start + at;
                let len = own.len_utf8();
                if own.is_ascii() {
                    emit(offset, &[text[offset].to_ascii_lowercase()]);
                    continue;
                }
                let found = table.binary_search_by_key(&own.into(), |fold| fold.from.get());
                match found.map_or(&text[offset..][..len], |at| table[at].to()) {
                    to if to.len() == len && to[1..].iter().all(|byte| byte >> 6 == 2) => {
                        emit(offset, to)
                    }
                    // All bytes of a longer, shorter or split character lie at its start.
                    to => to.chunks(1).for_each(|byte| emit(offset, byte)),
                }
            }
            start += chunk.valid().len();
            emit(start, chunk.invalid());
            start += chunk.invalid().len();
        }
    }

    pub(super) fn bytes(self, text: &[u8]) -> Vec<u8> {
        let mut folded = Vec::with_capacity(text.len());
        self.run(text, |_, bytes| folded.extend_from_slice(bytes));
        folded
    }

    /// For each of those bytes, its offset in `text`.
    pub(super) fn offsets(self, text: &[u8]) -> Vec<usize> {
        let mut offsets = Vec::with_capacity(text.len());
        self.run(text, |piece, bytes| {
            let start = piece.unwrap_or_else(|| offsets[offsets.len() - 1] + 1);
            offsets.extend(start..start + bytes.len());
        });
        offsets
    }
}
