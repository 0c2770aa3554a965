//! Rows from JSON Lines. Numbers are taken from their text, so that none passes through a double.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::dialect::position_in;
use super::head::Head;
use super::pipeline::{Batch, Syntax};
use crate::cell::number::Marks;
use crate::cell::{Axis, Evidence};
use crate::columns::{Columns, fold};
use crate::error::{Error, Result, quoted};
use crate::options::Options;
use crate::stage::Stage;

pub(super) struct JsonLines<'a> {
    names: Columns,
    /// The keys of the axes, then of the labels.
    keys: Vec<Key>,
    axes: Vec<Axis<'a>>,
}

struct Key {
    name: String,
    /// Other keys of the head that differ only in case or spaces. They are other columns.
    twins: Vec<String>,
}

impl<'a> JsonLines<'a> {
    pub fn detect(head: &Head<'_>, options: &'a Options, stage: &mut Stage<'_>) -> Result<Self> {
        let sample = || {
            let numbered = (head.first_line..).zip(lines(head.text, head.is_all()));
            numbered.filter(|(_, line)| !line.trim_ascii().is_empty())
        };
        let (mut seen, mut all) = (HashSet::new(), Vec::new());
        // A key that the head has in two spellings is two columns only if an object has both.
        let mut twins = HashSet::new();
        for (number, line) in sample() {
            let mut folded = HashSet::new();
            let note_key = |key: Cow<'_, str>, _| {
                twins.extend(folded.replace(fold(&key)));
                if seen.insert(key.to_string()) {
                    all.push(key.to_string());
                }
            };
            members(line, note_key).map_err(|error| error.at_line(number))?;
        }
        if all.is_empty() {
            return Err(Error::invalid("no object with a key is within the first 1 MiB"));
        }
        let names = options
            .columns
            .try_map(|name| position_in(name, &all))?
            .map(|&position| all[position].clone());
        let keys = names.iter().map(|name| {
            let (name, folded) = (name.clone(), fold(name));
            let is_twin = |key: &&String| twins.contains(&folded) && fold(key) == folded;
            Key { name, twins: all.iter().filter(is_twin).cloned().collect() }
        });
        let keys: Vec<Key> = keys.collect();

        let mut evidence = vec![Evidence::default(); names.axes.len()];
        for (_, line) in sample().take(Evidence::ENOUGH) {
            for (evidence, cell) in evidence.iter_mut().zip(cells(&keys, line).unwrap_or_default())
            {
                if cell.starts_with('"') {
                    evidence.add(cell.trim_matches('"').as_bytes());
                }
            }
        }
        stage.note("JSON Lines".into());
        let axes = Axis::all(options, &names.axes, &evidence, Marks::AssumedPoint, |note| {
            stage.note(note)
        });
        Ok(JsonLines { names, keys, axes })
    }

    fn push(&self, line: &[u8], batch: &mut Batch) -> Result<()> {
        let cells = cells(&self.keys, line)?;
        for ((axis, json), column) in self.axes.iter().zip(&cells).zip(&mut batch.axes) {
            match json.as_bytes() {
                [b'"', ..] => axis.push(unquote(json)?.as_bytes(), column),
                number => axis.push_with(number, Marks::Point, column),
            }
        }
        for (label, (name, json)) in self.names.labels().zip(&cells[self.axes.len()..]).enumerate()
        {
            let text = match json.as_bytes() {
                b"" | b"null" => None,
                [b'{' | b'[', ..] => {
                    let message = format!("{} is an object or array, not a color", quoted(json));
                    return Err(Error::invalid(message).in_column(name));
                }
                _ => Some(unquote(json)?),
            };
            batch.push_label(label, text.as_deref().map(str::as_bytes), self);
        }
        batch.end_row();
        Ok(())
    }
}

impl Syntax for JsonLines<'_> {
    fn names(&self) -> &Columns {
        &self.names
    }

    fn parse(&self, text: &[u8], is_last: bool, batch: &mut Batch) -> Result<()> {
        for line in lines(text, is_last) {
            if !line.trim_ascii().is_empty() {
                self.push(line, batch).unwrap_or_else(|error| batch.reject(error));
            }
            batch.bytes += line.len();
            batch.lines += 1;
        }
        Ok(())
    }
}

/// The whole lines of `text`, each with its line end.
fn lines(mut text: &[u8], is_last: bool) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = match memchr::memchr2(b'\n', b'\r', text) {
            Some(at) => at + 1 + usize::from(text[at..].starts_with(b"\r\n")),
            None if is_last && !text.is_empty() => text.len(),
            None => return None,
        };
        text.split_off(..length)
    })
}

/// The JSON of each key's value, or nothing where the object lacks it.
fn cells<'a>(keys: &[Key], line: &'a [u8]) -> Result<Vec<&'a str>> {
    let (mut cells, mut repeated) = (vec![""; keys.len()], None);
    members(line, |found, json| {
        for (key, cell) in keys.iter().zip(&mut cells) {
            let Key { name, twins } = key;
            let is_alike = || found.trim().eq_ignore_ascii_case(name.trim());
            let is_key = *name == found || is_alike() && !twins.iter().any(|twin| *twin == found);
            if is_key && !std::mem::replace(cell, json).is_empty() {
                repeated = Some(name);
            }
        }
    })?;
    match repeated {
        Some(name) => Err(Error::invalid("the object has this key twice").in_column(name)),
        None => Ok(cells),
    }
}

/// Calls `visit` with each key of the object on `line`, and the JSON of its value.
fn members<'a>(line: &'a [u8], visit: impl FnMut(Cow<'a, str>, &'a str)) -> Result<()> {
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
    }

    let line = str::from_utf8(line.trim_ascii())
        .map_err(|_| Error::invalid("the line is not UTF-8; name its encoding with --encoding"))?;
    if !line.starts_with('{') {
        return Err(Error::invalid(format!("{} is not a JSON object", quoted(line))));
    }
    let mut parser = serde_json::Deserializer::from_str(line);
    parser.deserialize_map(Members(visit)).and_then(|()| parser.end()).map_err(not_json)
}

/// A string's text, or any other JSON as it is.
fn unquote(json: &str) -> Result<Cow<'_, str>> {
    match json.strip_prefix('"').and_then(|json| json.strip_suffix('"')) {
        Some(text) if text.contains('\\') => {
            serde_json::from_str(json).map(Cow::Owned).map_err(not_json)
        }
        text => Ok(text.unwrap_or(json).into()),
    }
}

fn not_json(error: serde_json::Error) -> Error {
    let cause = error.to_string().replace(" at line 1 column ", " at byte ");
    Error::invalid(format!(
        "not valid JSON ({cause}); JSON Lines has one whole object a line, and null in place of NaN"
    ))
}
