//! The members of one JSON value, as text. No number passes through a double.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{Error, Result, quoted};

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

/// Calls `visit` with each key of an object, or index of an array, and the JSON of its value.
pub(crate) fn members<'a>(json: &'a str, visit: impl FnMut(Cow<'a, str>, &'a str)) -> Result<()> {
    struct Members<F>(F);

    impl<'a, F: FnMut(Cow<'a, str>, &'a str)> Visitor<'a> for Members<F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }

        fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<(), M::Error> {
            while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
                (self.0)(unquote(key.get()).map_err(serde::de::Error::custom)?, value.get());
            }
            Ok(())
        }

        fn visit_seq<S: SeqAccess<'a>>(mut self, mut array: S) -> Result<(), S::Error> {
            for index in 0.. {
                let Some(value) = array.next_element::<&RawValue>()? else { break };
                let key = "0123456789"
                    .get(index..=index)
                    .map_or_else(|| index.to_string().into(), Cow::from);
                (self.0)(key, value.get());
            }
            Ok(())
        }
    }

    let mut parser = serde_json::Deserializer::from_str(json);
    parser.deserialize_any(Members(visit)).and_then(|()| parser.end()).map_err(not_json)
}

/// A string's text, or any other JSON as it is.
pub(crate) fn unquote(json: &str) -> Result<Cow<'_, str>> {
    match json.strip_prefix('"').and_then(|json| json.strip_suffix('"')) {
        Some(text) if text.contains('\\') => {
            serde_json::from_str(json).map(Cow::Owned).map_err(not_json)
        }
        text => Ok(text.unwrap_or(json).into()),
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

fn not_json(error: serde_json::Error) -> Error {
    let cause = error.to_string().replace(" at line 1 column ", " at byte ");
    Error::invalid(format!("not valid JSON ({cause})"))
}
