//! Keeps users' text harmless in a message.

/// Whether `c` would steer a terminal, or reorder the rest of its line.
pub fn steers(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with such characters escaped.
pub fn printable(text: &str) -> String {
    let escape = |c: char| if steers(c) { c.escape_debug().to_string() } else { c.into() };
    text.chars().map(escape).collect()
}

/// The start of `text`, escaped and in quotes.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
