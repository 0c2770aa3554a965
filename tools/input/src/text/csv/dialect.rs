//! The characters that give CSV text its structure, and a field's text without them.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dialect {
    pub delimiter: u8,
    /// Inside quotes, a doubled quote stands for one. Without this, quotes are text.
    pub quote: Option<u8>,
    pub escape: Escape,
}

/// Where a character such as the backslash takes the meaning from the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Escape {
    None,
    /// Before a quote or itself, inside quotes: Spark and R.
    InQuotes(u8),
    /// Also before a delimiter or a line end, in any field: MySQL and PostgreSQL.
    Everywhere(u8),
}

impl Escape {
    pub fn byte(self) -> Option<u8> {
        match self {
            Escape::None => None,
            Escape::InQuotes(byte) | Escape::Everywhere(byte) => Some(byte),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Field<'a> {
    /// Without the enclosing quotes, but with inner ones and escapes as they are written.
    pub raw: &'a [u8],
    pub quoted: bool,
}

impl Field<'_> {
    pub fn is_blank(&self) -> bool {
        self.raw.iter().all(u8::is_ascii_whitespace)
    }
}

impl Dialect {
    /// That of RFC 4180, but for the delimiter.
    pub fn standard(delimiter: u8) -> Self {
        Dialect { delimiter, quote: Some(b'"'), escape: Escape::None }
    }

    #[inline(always)]
    pub fn text<'a>(&self, field: Field<'a>) -> Cow<'a, [u8]> {
        let quote = self.quote.filter(|_| field.quoted);
        let escape = match self.escape {
            Escape::InQuotes(_) if !field.quoted => None,
            escape => escape.byte(),
        };
        let has = |byte: Option<u8>| byte.is_some_and(|byte| field.raw.contains(&byte));
        match has(quote) || has(escape) {
            true => self.unescape(field.raw, quote, escape).into(),
            false => field.raw.into(),
        }
    }

    fn unescape(&self, mut raw: &[u8], quote: Option<u8>, escape: Option<u8>) -> Vec<u8> {
        let mut text = Vec::with_capacity(raw.len());
        while let [byte, rest @ ..] = raw {
            let pair = rest.first().and_then(|&next| match Some(*byte) {
                first if first == escape => self.escaped(next),
                first if first == quote && next == *byte => first,
                _ => None,
            });
            text.push(pair.unwrap_or(*byte));
            raw = &rest[usize::from(pair.is_some())..];
        }
        text
    }

    /// What `byte` stands for after the escape. If nothing, both stay as they are.
    pub fn escaped(&self, byte: u8) -> Option<u8> {
        let is_everywhere = matches!(self.escape, Escape::Everywhere(_));
        // Databases write controls as letters, in files with tabs or without quotes.
        let has_letters = is_everywhere && (self.delimiter == b'\t' || self.quote.is_none());
        match byte {
            _ if [self.quote, self.escape.byte()].contains(&Some(byte)) => Some(byte),
            _ if is_everywhere && [self.delimiter, b'\n', b'\r', b'"'].contains(&byte) => {
                Some(byte)
            }
            _ if has_letters => {
                b"tnr0bfv".iter().position(|&it| it == byte).map(|at| b"\t\n\r\0\x08\x0c\x0b"[at])
            }
            _ => None,
        }
    }
}
