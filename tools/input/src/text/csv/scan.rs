//! Splits CSV text into records and fields, in place.
//!
//! Each block of 64 bytes becomes a mask of its delimiters, quotes, escapes and line ends, so the
//! work is by the field and not by the byte. A quote opens a field only at its start, after any
//! spaces; elsewhere it is text. Unlike the csv crate, this reports a quote that is misplaced or
//! never closed, and counts lines that end in a bare CR.

use super::dialect::{Dialect, Escape, Field};
use crate::text::head::lines;

/// The most fields of a record that are kept.
pub(super) const MAX_COLUMNS: usize = 100_000;

const BLOCK: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scanned {
    Record,
    /// A record in which text follows a closing quote.
    StrayQuote,
    /// The text ends inside quotes.
    OpenQuote,
    /// No whole record is left.
    End,
}

pub(super) struct Scanner<'a> {
    pub text: &'a [u8],
    pub dialect: Dialect,
    /// The text reaches the end of the file, so its last record needs no line end.
    pub is_last: bool,
    /// The delimiter, the quote and the escape. One that the dialect lacks is the delimiter again.
    marked: [u8; 3],
    block: usize,
    mask: u64,
    /// The fields of the latest record, up to one more than [`MAX_COLUMNS`].
    pub fields: Vec<Field<'a>>,
    /// Where the next record starts.
    pub offset: usize,
    /// The number of lines before the next record.
    pub lines: u32,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], dialect: Dialect, is_last: bool) -> Self {
        let marked =
            [None, dialect.quote, dialect.escape.byte()].map(|it| it.unwrap_or(dialect.delimiter));
        let mask = marks(text, marked);
        let fields = Vec::new();
        Scanner { text, dialect, is_last, marked, block: 0, mask, fields, offset: 0, lines: 0 }
    }

    /// Goes on after the one line that starts at this offset and count of lines, if it is whole.
    pub fn skip_line(&mut self, (offset, before): (usize, u32)) -> Option<()> {
        let length = lines(&self.text[offset..], self.is_last).next()?.len();
        (self.offset, self.lines) = (offset + length, before + 1);
        (self.block, self.mask) = (self.offset, marks(&self.text[self.offset..], self.marked));
        Some(())
    }

    pub fn is_blank(&self) -> bool {
        self.fields.iter().all(Field::is_blank) && self.fields.len() <= MAX_COLUMNS
    }

    /// Scans the next record. After `OpenQuote` or `End`, `offset` and `lines` are unchanged and
    /// the scanner is spent, until it skips a line.
    #[inline(always)]
    pub fn scan(&mut self) -> Scanned {
        let text = self.text;
        let mut start = self.offset;
        let mut lines = self.lines;
        let mut scanned = Scanned::Record;
        if start == text.len() {
            return Scanned::End;
        }
        self.fields.clear();
        loop {
            let mut at = self.next_mark();
            let mut field = Field { raw: &text[start..at], quoted: false };
            if !self.ends_field(at) {
                let is_spaces = |bytes: &[u8]| bytes.iter().all(|&byte| byte == b' ');
                let open = at;
                let mut close = None;
                if Some(text[at]) == self.dialect.quote && is_spaces(field.raw) {
                    close = self.closing_quote(text[at], &mut lines);
                    if close.is_none() {
                        return Scanned::OpenQuote;
                    }
                    at = self.next_mark();
                }
                while !self.ends_field(at) {
                    if self.dialect.escape == Escape::Everywhere(text[at]) {
                        self.pass_escaped(at + 1, &mut lines);
                    }
                    at = self.next_mark();
                }
                field = match close {
                    Some(close) => Field { raw: &text[open + 1..close], quoted: true },
                    None => Field { raw: &text[start..at], quoted: false },
                };
                if close.is_some_and(|close| !is_spaces(&text[close + 1..at])) {
                    scanned = Scanned::StrayQuote;
                }
            }
            if self.fields.len() <= MAX_COLUMNS {
                self.fields.push(field);
            }
            match text.get(at) {
                Some(&byte) if byte == self.dialect.delimiter => {
                    start = at + 1;
                    continue;
                }
                Some(b'\r') if text.get(at + 1) == Some(&b'\n') => at = self.next_mark(),
                None if !self.is_last => return Scanned::End,
                _ => (),
            }
            (self.offset, self.lines) = (text.len().min(at + 1), lines + 1);
            return scanned;
        }
    }

    #[inline(always)]
    fn ends_field(&self, mark: usize) -> bool {
        self.text
            .get(mark)
            .is_none_or(|&it| it == self.dialect.delimiter || it == b'\n' || it == b'\r')
    }

    /// Finds the quote that ends a field, and counts the lines on the way.
    #[inline]
    fn closing_quote(&mut self, quote: u8, lines: &mut u32) -> Option<usize> {
        loop {
            let at = self.next_mark();
            match self.text[at..] {
                [] => return None,
                [first, second, ..] if first == quote && second == quote => _ = self.next_mark(),
                [first, ..] if first == quote => return Some(at),
                [first, ..] if Some(first) == self.dialect.escape.byte() => {
                    self.pass_escaped(at + 1, lines)
                }
                [b'\r', b'\n', ..] => (),
                [b'\r' | b'\n', ..] => *lines += 1,
                _ => (),
            }
        }
    }

    /// Takes its meaning from the byte at `at`, if it has any.
    fn pass_escaped(&mut self, at: usize, lines: &mut u32) {
        match self.text[at..] {
            [b'\r', b'\n', ..] => (),
            [b'\r' | b'\n', ..] => *lines += 1,
            [byte, ..] if self.marked.contains(&byte) => (),
            _ => return,
        }
        self.next_mark();
    }

    /// The position of the next marked byte or line end, or else the text's length.
    #[inline(always)]
    fn next_mark(&mut self) -> usize {
        while self.mask == 0 {
            if self.block + BLOCK >= self.text.len() {
                return self.text.len();
            }
            self.block += BLOCK;
            self.mask = marks(&self.text[self.block..], self.marked);
        }
        let at = self.block + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        at
    }
}

/// A bit for each of these bytes and each line end in the first block of `text`.
fn marks(text: &[u8], [delimiter, quote, escape]: [u8; 3]) -> u64 {
    let block = text.first_chunk::<BLOCK>().copied().unwrap_or_else(|| {
        let mut padded = [0; BLOCK];
        padded[..text.len()].copy_from_slice(text);
        padded
    });
    // This loop compiles to vector compares; the product gathers eight flags into one byte.
    let mut flags = [0; BLOCK];
    for (flag, byte) in flags.iter_mut().zip(block) {
        let ends_line = (byte == b'\n') | (byte == b'\r');
        *flag = u8::from((byte == delimiter) | (byte == quote) | (byte == escape) | ends_line);
    }
    let gather =
        |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |mask, word| mask << 8 | gather(word))
}
