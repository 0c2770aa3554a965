//! From a text to the bytes that are searched: Unicode's full case folding, its Normalization Form
//! C, both or neither.
//!
//! The file keeps the table of cases, and Unicode never changes the normal form of a character that
//! it has assigned. So answers do not change with the version of Unicode. Folding may change the
//! length: a *piece* is a run of folded bytes whose offsets in the original follow each other.

use once_cell::race::OnceBox;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::clusters::clusters;
use crate::values::TextField;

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

static CURRENT: OnceBox<Vec<Fold>> = OnceBox::new();

/// The way through upper case gives the classes of Unicode's folding, but for the dotless i.
fn current_folds() -> Vec<Fold> {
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
}

#[derive(Clone, Copy)]
pub(crate) struct Folding<'a> {
    /// The cases, in order of character. Without a table, the case is kept.
    pub(super) table: Option<&'a [Fold]>,
    pub(super) normalizes: bool,
}

impl Folding<'_> {
    /// The one for a new file.
    pub(crate) fn new(field: &TextField) -> Folding<'static> {
        let current = || &CURRENT.get_or_init(|| Box::new(current_folds()))[..];
        Folding { table: field.folds_case.then(current), normalizes: field.normalizes }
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
        if self.table.is_none() && !self.normalizes {
            return emit(0, text);
        }
        let mut start = 0;
        for chunk in text.utf8_chunks() {
            match self.normalizes {
                true => self.normalize(chunk.valid(), start, &mut emit),
                false => self.fold_case(chunk.valid(), start, &mut emit),
            }
            start += chunk.valid().len();
            emit(start, chunk.invalid());
            start += chunk.invalid().len();
        }
    }

    /// Gives `emit` the folded bytes of `text`, which lies at `start`, with their offsets.
    #[inline]
    fn fold_case(self, text: &str, start: usize, emit: &mut impl FnMut(usize, &[u8])) {
        let Some(table) = self.table else { return emit(start, text.as_bytes()) };
        for (at, character) in text.char_indices() {
            let offset = start + at;
            let own = &text.as_bytes()[at..][..character.len_utf8()];
            if character.is_ascii() {
                emit(offset, &[own[0].to_ascii_lowercase()]);
                continue;
            }
            let found = table.binary_search_by_key(&character.into(), |fold| fold.from.get());
            let folded = found.map_or(own, |at| table[at].to());
            // In UTF-8, all bytes of a character but its first have the form 10xxxxxx.
            if folded.len() == own.len() && folded[1..].iter().all(|byte| byte >> 6 == 0b10) {
                emit(offset, folded);
            } else {
                // All bytes of a longer, shorter or split character lie at its start.
                for &byte in folded {
                    emit(offset, &[byte]);
                }
            }
        }
    }

    /// The same in the normal form. A cluster is decomposed, folded and composed again, as Unicode
    /// asks for a canonical caseless match. If that gives no more than folding alone does, its
    /// bytes keep the offsets that they would have had. Otherwise all lie at its start.
    fn normalize(self, text: &str, start: usize, emit: &mut impl FnMut(usize, &[u8])) {
        if text.is_ascii()
            || self.table.is_none() && is_nfc_quick(text.chars()) == IsNormalized::Yes
        {
            return self.fold_case(text, start, emit);
        }
        let fold_into = |text: &str, folded: &mut Vec<u8>| {
            folded.clear();
            self.fold_case(text, 0, &mut |_, bytes| folded.extend_from_slice(bytes));
        };
        let mut normal = String::new();
        let mut folded = Vec::new();
        for (at, cluster) in clusters(text) {
            if cluster.is_ascii() {
                self.fold_case(cluster, start + at, emit);
                continue;
            }
            normal.clear();
            normal.extend(cluster.nfd());
            fold_into(&normal, &mut folded);
            normal.clear();
            // Only a damaged table folds to what is not UTF-8.
            normal.extend(String::from_utf8_lossy(&folded).nfc());

            fold_into(cluster, &mut folded);
            if folded == normal.as_bytes() {
                self.fold_case(cluster, start + at, emit);
            } else {
                for byte in normal.bytes() {
                    emit(start + at, &[byte]);
                }
            }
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
