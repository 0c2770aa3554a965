//! Text for people to read.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};

use colordex_parse::steers;
use colordex_request::Notes;

fn escaped<'a>(text: impl Into<Cow<'a, str>>, escape: fn(char) -> String) -> Cow<'a, str> {
    let text = text.into();
    if !text.contains(steers) {
        return text;
    }
    text.chars().map(|c| if steers(c) { escape(c) } else { c.into() }).collect()
}

/// `text`, safe for a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    escaped(text, |c| c.escape_default().collect())
}

/// `value` on one line, safe for a terminal.
pub fn json(value: &serde_json::Value) -> Cow<'static, str> {
    safe_json(value.to_string())
}

/// JSON without white space, safe for a terminal: it asks only for ASCII controls to be escaped.
pub fn safe_json<'a>(json: impl Into<Cow<'a, str>>) -> Cow<'a, str> {
    escaped(json, |c| format!("\\u{:04x}", u32::from(c)))
}

/// Writes a line to standard error. If that is closed, the work goes on.
pub fn say(line: impl Display) {
    let line = format!("{}\n", printable(&line.to_string()));
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Writes the notes that have come since the last call.
pub fn say_notes(notes: &Notes) {
    for note in notes.take() {
        say(format_args!("note: {note}"));
    }
}

/// "1 point" or "1,707 points".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}
