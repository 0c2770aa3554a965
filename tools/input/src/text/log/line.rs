//! One line of a web server's log.
//!
//! ```text
//! 192.0.2.1 - ann [01/Mar/2024:10:00:00 +0100] "GET /a HTTP/1.1" 200 512 "-" "curl/8"
//! ```
//!
//! The common format ends before the last two fields. Fields that a server adds at the end are
//! passed over, and so is the virtual host that Apache can put first.

use std::borrow::Cow;
use std::net::IpAddr;

pub(super) const COLUMNS: [&str; 9] =
    ["ip", "user", "time", "method", "path", "status", "bytes", "referer", "agent"];

/// How many of the columns the common format has.
pub(super) const COMMON_COLUMNS: usize = 7;

/// The cells of a line as they are logged, in the order of [`COLUMNS`].
pub(super) struct Line<'a> {
    cells: [&'a [u8]; COLUMNS.len()],
    pub is_combined: bool,
}

impl<'a> Line<'a> {
    pub fn parse(line: &'a [u8]) -> Option<Self> {
        let line = line.trim_ascii();
        // A user's name may have spaces and brackets, but its quotes are escaped.
        let (front, rest) = split_once(line, b"] \"")?;
        let bracket = memchr::memrchr(b'[', front)?;
        let (ip, user) = client(front[..bracket].strip_suffix(b" ")?)?;
        let time = &front[bracket + 1..];

        let (request, status, bytes, rest) = closings(rest).find_map(|(request, rest)| {
            let (status, rest) = word(rest);
            let (bytes, rest) = word(rest);
            (is_number(status) && is_number(bytes)).then_some((request, status, bytes, rest))
        })?;
        let (method, path) = method_and_path(request).unwrap_or_default();
        let is_combined = rest.starts_with(b"\"");
        let (referer, rest) = in_quotes(rest)?;
        let (agent, _) = in_quotes(rest)?;
        let cells = [ip, user, time, method, path, status, bytes, referer, agent];
        time.first()?.is_ascii_digit().then_some(Line { cells, is_combined })
    }

    /// The text of a column, unless it is missing.
    pub fn cell(&self, column: usize) -> Option<Cow<'a, [u8]>> {
        match self.cells[column] {
            b"" | b"-" | b"\"\"" => None,
            cell => Some(unescape(cell)),
        }
    }
}

/// The address and the user in `ADDRESS IDENTITY USER`.
fn client(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let is_address = |word| str::from_utf8(word).is_ok_and(|it| it.parse::<IpAddr>().is_ok());
    let is_host = |word: &[u8]| {
        !word.is_empty()
            && word.iter().all(|it| it.is_ascii_alphanumeric() || b".:-_[]%".contains(it))
    };
    let (first, rest) = word(text);
    let (second, after_second) = word(rest);
    let has_virtual_host = second != b"-"
        && after_second.contains(&b' ')
        && (is_address(second) || first.contains(&b':') && !is_address(first));
    let (ip, rest) = if has_virtual_host { (second, after_second) } else { (first, rest) };
    let (identity, user) = word(rest);
    // Were the identity not empty beside a name with spaces, the fields might be any others.
    let is_plain = !user.is_empty() && (identity == b"-" || !user.contains(&b' '));
    (is_host(first) && is_host(ip) && is_plain).then_some((ip, user))
}

/// Nothing for what is no request of HTTP, as when a client speaks TLS to a plain port.
fn method_and_path(request: &[u8]) -> Option<(&[u8], &[u8])> {
    let (method, rest) = split_once(request, b" ")?;
    let path = memchr::memmem::rfind(rest, b" HTTP/").map_or(rest, |at| &rest[..at]);
    let is_method = method.iter().all(|it| it.is_ascii_alphabetic() || b"-_".contains(it));
    is_method.then_some((method, path.trim_ascii()))
}

/// The field in quotes with which `text` starts, and the rest. It is empty if there is none.
fn in_quotes(text: &[u8]) -> Option<(&[u8], &[u8])> {
    text.strip_prefix(b"\"").map_or(Some((b"", b"")), |text| closings(text).next())
}

/// The ways to end a field whose quote has just opened, each with the rest of the line. Not every
/// server escapes a quote, so only one before a space or the line's end can close it.
fn closings(text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    memchr::memchr_iter(b'"', text).filter_map(|at| {
        let (field, rest) = (&text[..at], &text[at + 1..]);
        let is_escaped = field.iter().rev().take_while(|&&it| it == b'\\').count() % 2 == 1;
        let may_close = !is_escaped && rest.first().is_none_or(u8::is_ascii_whitespace);
        may_close.then(|| (field, rest.trim_ascii_start()))
    })
}

/// Apache writes a quote as `\"`, nginx as `\x22`, and both a byte beyond ASCII as `\xC3`.
///
/// Text that would not be UTF-8 stays as it is logged. So does text that would then look like that.
fn unescape(logged: &[u8]) -> Cow<'_, [u8]> {
    if memchr::memchr(b'\\', logged).is_none() {
        return logged.into();
    }
    let digit = |byte: u8| char::from(byte).to_digit(16).unwrap_or(0) as u8;
    let mut text = Vec::new();
    let mut rest = logged;
    loop {
        let (byte, length) = match *rest {
            [] => break,
            [b'\\', b'x', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
                (16 * digit(high) + digit(low), 4)
            }
            [b'\\', byte @ (b'"' | b'\\'), ..] => (byte, 2),
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [byte, ..] => (byte, 1),
        };
        text.push(byte);
        rest = &rest[length..];
    }
    match str::from_utf8(&text).is_ok_and(|text| !text.contains(r"\x")) {
        true => text.into(),
        false => logged.into(),
    }
}

fn is_number(word: &[u8]) -> bool {
    word == b"-" || !word.is_empty() && word.iter().all(u8::is_ascii_digit)
}

/// The text up to the first space, and that after the spaces.
fn word(text: &[u8]) -> (&[u8], &[u8]) {
    let (word, rest) = text.split_at(text.iter().position(|&it| it == b' ').unwrap_or(text.len()));
    (word, rest.trim_ascii_start())
}

fn split_once<'a>(text: &'a [u8], separator: &[u8]) -> Option<(&'a [u8], &'a [u8])> {
    let at = text.windows(separator.len()).position(|window| window == separator)?;
    Some((&text[..at], &text[at + separator.len()..]))
}
