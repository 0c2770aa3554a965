//! One JSON object's text, before it is parsed.

use colordex_parse::quoted;

use crate::error::{Error, Result};

/// The text of the object on `line`.
pub(super) fn on_line(line: &[u8]) -> Result<&str> {
    // Sequences of JSON texts start each with a record separator.
    let line = line.strip_prefix(b"\x1e").unwrap_or(line).trim_ascii();
    match str::from_utf8(line) {
        Ok(text) if text.starts_with('{') => Ok(text),
        Ok(text) => Err(Error::invalid(format!("{} is not a JSON object", quoted(text)))),
        Err(_) => Err(Error::invalid("the text is not UTF-8; name its encoding with --encoding")),
    }
}

/// `json` with quotes around the bare `NaN` and `Infinity` that Python writes, if it has any.
pub(super) fn with_quoted_floats(json: &str) -> Option<String> {
    let mut mended = String::new();
    let mut copied = 0;
    let mut at = 0;
    let mut in_string = false;
    while let Some(&byte) = json.as_bytes().get(at) {
        let is_here = |word: &&str| json.as_bytes()[at..].starts_with(word.as_bytes());
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => at += 1,
            b'N' | b'I' | b'-' if !in_string => {
                if let Some(word) =
                    ["NaN", "-NaN", "Infinity", "-Infinity"].into_iter().find(is_here)
                {
                    mended.extend([&json[copied..at], "\"", word, "\""]);
                    copied = at + word.len();
                    at = copied - 1;
                }
            }
            _ => (),
        }
        at += 1;
    }
    (copied > 0).then(|| mended + &json[copied..])
}
