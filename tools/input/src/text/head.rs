//! A stretch of a file's text, from which its dialect and spellings are detected.

/// How much text is looked at.
pub(super) const HEAD_BYTES: usize = 1 << 20;

/// Text that starts with a record.
#[derive(Clone, Copy)]
pub(super) struct Head<'a> {
    pub text: &'a [u8],
    pub first_line: u64,
    /// It reaches the end of the file.
    pub is_all: bool,
}

impl<'a> Head<'a> {
    /// The first `length` bytes of `text`, which is shorter only at the end of the file.
    pub fn new(text: &'a [u8], length: usize, first_line: u64) -> Self {
        Head { text: &text[..text.len().min(length)], first_line, is_all: text.len() < length }
    }

    /// What follows `start`, which is an offset and its line.
    pub fn from(self, (offset, first_line): (usize, u64)) -> Self {
        Head { text: &self.text[offset..], first_line, ..self }
    }

    pub fn lines(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        lines(self.text, self.is_all)
    }
}

/// The whole lines of `text`, each with its line end. If `is_last`, the last needs none.
pub(super) fn lines(mut text: &[u8], is_last: bool) -> impl Iterator<Item = &[u8]> + Clone {
    std::iter::from_fn(move || {
        let length = match memchr::memchr2(b'\n', b'\r', text) {
            Some(at) => at + 1 + usize::from(text[at..].starts_with(b"\r\n")),
            None if is_last && !text.is_empty() => text.len(),
            None => return None,
        };
        text.split_off(..length)
    })
}
