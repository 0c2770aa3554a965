//! The first bytes of a file's text, from which its dialect and spellings are detected.

pub(super) const HEAD_BYTES: usize = 1 << 20;

pub(super) struct Head<'a> {
    pub text: &'a [u8],
    pub first_line: u64,
}

impl Head<'_> {
    pub fn is_all(&self) -> bool {
        self.text.len() < HEAD_BYTES
    }
}
