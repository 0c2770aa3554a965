//! The members of one JSON value, as text. No number passes through a double.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::invalid::{Invalid, Result};

/// Calls `visit` with each key of an object, or index of an array, and the JSON of its value.
pub fn members<'a>(json: &'a str, visit: impl FnMut(Cow<'a, str>, &'a str)) -> Result<()> {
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
pub fn unquote(json: &str) -> Result<Cow<'_, str>> {
    match json.strip_prefix('"').and_then(|json| json.strip_suffix('"')) {
        Some(text) if text.contains('\\') => {
            serde_json::from_str(json).map(Cow::Owned).map_err(not_json)
        }
        text => Ok(text.unwrap_or(json).into()),
    }
}

fn not_json(error: serde_json::Error) -> Invalid {
    let cause = error.to_string().replace(" at line 1 column ", " at byte ");
    Invalid::new(format!("not valid JSON ({cause})"))
}
