//! The text around a match, as it was written.

use std::ops::Range;

use super::{Folding, Place, StoreCursor, Text};
use crate::error::Result;

/// The most bytes that a character has.
const CHARACTER: usize = 4;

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
        let patterns: Vec<_> = patterns.iter().map(|pattern| folding.bytes(pattern)).collect();
        let longest = patterns.iter().map(Vec::len).max().unwrap_or(0);
        // Folding leaves at least a third of a text's bytes.
        let reach = 3 * longest + 2 * CHARACTER;
        let narrow = |bytes: usize| u32::try_from(bytes).unwrap_or(u32::MAX);
        let row_up_to = |bytes| position.saturating_add(narrow(bytes)).min(span.end);
        let ahead = self.read(position..row_up_to(reach), span.end, cursor)?;
        let matched = match_len(folding, &ahead, &patterns);

        let margin = len.saturating_add(2 * CHARACTER);
        let from = position.saturating_sub(narrow(margin)).max(span.start);
        let text = self.store.read(from..row_up_to(margin.saturating_add(matched)), cursor)?;
        let offset = (position - from) as usize;
        let start = cut_at(&text, offset).start;
        let end = cut_at(&text, offset + matched).end;
        let before = start.saturating_sub(len);
        let after = end.saturating_add(len).min(text.len());
        Ok(text[cut_at(&text, before).end..cut_at(&text, after).start].to_vec())
    }
}

/// How much of `text`, from its first character on, the longest match of the folded `patterns`
/// takes: at least a byte.
fn match_len(folding: Folding<'_>, text: &[u8], patterns: &[Vec<u8>]) -> usize {
    let folded = folding.bytes(text);
    let offsets = folding.offsets(text);
    let starts = offsets.iter().take_while(|&&offset| offset == 0).count();
    let last_byte = |pattern: &Vec<u8>| {
        let start = (0..starts).find(|&start| folded[start..].starts_with(pattern))?;
        offsets.get((start + pattern.len()).checked_sub(1)?).copied()
    };
    // A match that ends within what a character or a cluster folds to takes all of that.
    let last = patterns.iter().filter_map(last_byte).max().unwrap_or(0);
    offsets.into_iter().find(|&offset| offset > last).unwrap_or(text.len())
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
