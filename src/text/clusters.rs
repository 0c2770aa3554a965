//! Cuts text into the least runs that Unicode's normalization treats on their own.
//!
//! A *cluster* is a character with all that follows and could be reordered or composed with it:
//! `e`, U+0302 and U+0323 are one, and so are the two or three jamo of a Hangul syllable.

use std::iter::{from_fn, once};

use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

pub(super) fn starts_cluster(character: char) -> bool {
    // The first combining mark is U+0300.
    if character < '\u{300}' {
        return true;
    }
    let first = once(character).nfd().next().unwrap_or(character);
    // The quick check says "maybe" for just those that can be the second part of a composite.
    canonical_combining_class(first) == 0 && is_nfc_quick(once(first)) != IsNormalized::Maybe
}

/// The clusters of `text`, each with its offset.
pub(super) fn clusters(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut start = 0;
    from_fn(move || {
        let rest = Some(&text[start..]).filter(|rest| !rest.is_empty())?;
        let next = rest.char_indices().skip(1).find(|&(_, character)| starts_cluster(character));
        let cluster = &rest[..next.map_or(rest.len(), |(at, _)| at)];
        start += cluster.len();
        Some((start - cluster.len(), cluster))
    })
}
