//! The text around a match, as it was written.

use std::ops::Range;

use super::{Folding, Place, StoreCursor, Text};
use crate::error::Result;

/// The most bytes that a character has, and that one folds to.
const CHARACTER: usize = 4;
const FOLDED: usize = 8;

impl Text {
    /// The longest of `patterns` that starts at `place`, with up to `len` bytes of its row on each
    /// side. No character is cut.
    pub(crate) fn context(
        &self,
        &Place { ref span, position, .. }: &Place,
        patterns: &[Vec<u8>],
        len: usize,
        cursor: &mut StoreCursor,
    ) -> Result<Vec<u8>> {
        let folding = self.folding()?;
        let longest = patterns.iter().map(Vec::len).max().unwrap_or(0);
        // Folding makes a pattern up to three times as long, and a text as little as a third.
        let reach = longest * if folding.0.is_some() { 9 } else { 1 } + 2 * CHARACTER;
        let narrow = |bytes: usize| u32::try_from(bytes.saturating_add(len)).unwrap_or(u32::MAX);
        let from = position.saturating_sub(narrow(CHARACTER)).max(span.start);
        let text =
            self.store.read(from..position.saturating_add(narrow(reach)).min(span.end), cursor)?;

        let start = (position - from) as usize;
        let end = start + match_len(folding, &text[start..text.len().min(start + reach)], patterns);
        let (start, end) = (cut_at(&text, start).start, cut_at(&text, end).end);
        let before = start.saturating_sub(len);
        let after = end.saturating_add(len).min(text.len());
        Ok(text[cut_at(&text, before).end..cut_at(&text, after).start].to_vec())
    }
}

/// How much of `text`, from its first character on, the longest match takes: at least a byte.
fn match_len(folding: Folding<'_>, text: &[u8], patterns: &[Vec<u8>]) -> usize {
    let folded = folding.bytes(text);
    let offsets = folding.offsets(text);
    let starts = offsets.iter().take(FOLDED).take_while(|&&offset| offset == 0).count();
    let last_byte = |pattern: &Vec<u8>| {
        let pattern = folding.bytes(pattern);
        let start = (0..starts).find(|&start| folded[start..].starts_with(&pattern))?;
        offsets.get((start + pattern.len()).checked_sub(1)?).copied()
    };
    patterns.iter().filter_map(last_byte).max().unwrap_or(0) + 1
}

/// The character that a cut before the byte `at` would split, or else the empty range there.
fn cut_at(text: &[u8], at: usize) -> Range<usize> {
    let split = (at.saturating_sub(CHARACTER - 1)..at).find_map(|start| {
        let bytes = &text[start..text.len().min(start + CHARACTER)];
        let end = start + bytes.utf8_chunks().next()?.valid().chars().next()?.len_utf8();
        (end > at).then_some(start..end)
    });
    split.unwrap_or(at..at)
}
