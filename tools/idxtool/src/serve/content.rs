//! What a response holds, and the form in which a client wants it.

use std::time::Duration;

use bytes::Bytes;
use clap::ValueEnum;
use hyper::header::{self, HeaderMap, HeaderName, HeaderValue};

use crate::table::Format;

pub const JSON: &str = "application/json";
pub const CSV: &str = "text/csv";

/// The header with the notes of an answer that has no key for them.
pub const NOTES: &str = "colordex-notes";
/// A note may quote a long value, and clients refuse long headers.
const NOTE_CHARS: usize = 300;
const MOST_NOTES: usize = 10;

pub struct Content<Body = Bytes> {
    pub media: &'static str,
    pub body: Body,
    /// Those that are not in the body.
    pub notes: Vec<String>,
    /// How long a thread worked on it.
    pub time: Option<Duration>,
}

impl<Body> Content<Body> {
    pub fn new(media: &'static str, body: impl Into<Body>) -> Self {
        Content { media, body: body.into(), notes: Vec::new(), time: None }
    }

    pub fn add_headers(&self, headers: &mut HeaderMap) {
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(self.media));
        let timing = self.time.map(|it| format!("query;dur={:.3}", 1e3 * it.as_secs_f64()));
        let notes = (!self.notes.is_empty()).then(|| in_ascii(&self.notes));
        for (name, text) in [("server-timing", timing), (NOTES, notes)] {
            if let Some(value) = text.and_then(|text| text.parse().ok()) {
                headers.insert(HeaderName::from_static(name), value);
            }
        }
    }
}

/// A JSON array that a header can hold.
fn in_ascii(notes: &[String]) -> String {
    let shortened = |note: &String| match note.char_indices().nth(NOTE_CHARS) {
        Some((end, _)) => format!("{}...", &note[..end]),
        None => note.clone(),
    };
    let json = serde_json::Value::from_iter(notes.iter().take(MOST_NOTES).map(shortened));
    let spell = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ b' '..=b'~') => char::from(byte).into(),
        _ => format!("\\u{unit:04x}"),
    };
    json.to_string().encode_utf16().map(spell).collect()
}

/// How an answer is spelled.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// One JSON object.
    Object,
    /// As the command line prints rows.
    Table(Format),
}

impl Form {
    /// The route without its ending, and the form that the ending or else `Accept` asks for.
    pub fn of<'r>(route: &'r str, headers: &HeaderMap) -> (&'r str, Form) {
        if let Some((name, ending)) = route.split_once('.')
            && let Ok(format) = Format::from_str(ending, false)
        {
            return (name, Form::Table(format));
        }
        let wants_csv = quality(headers, CSV) > quality(headers, JSON);
        (route, if wants_csv { Form::Table(Format::Csv) } else { Form::Object })
    }

    pub fn media(self) -> &'static str {
        match self {
            Form::Object => JSON,
            Form::Table(Format::Jsonl) => "application/jsonl",
            Form::Table(Format::Csv | Format::Excel) => "text/csv; charset=utf-8",
        }
    }
}

/// Whether the body of a request is marked as CSV.
pub fn has_csv(headers: &HeaderMap) -> bool {
    let kind = headers.get(header::CONTENT_TYPE).and_then(|it| it.to_str().ok());
    kind.is_some_and(|kind| names(kind, CSV))
}

/// How much `Accept` wants the type `media` by its name, from 0 to 1.
fn quality(headers: &HeaderMap, media: &str) -> f32 {
    let lists = headers.get_all(header::ACCEPT).into_iter().filter_map(|it| it.to_str().ok());
    let Some(item) = lists.flat_map(|list| list.split(',')).find(|item| names(item, media)) else {
        return 0.0;
    };
    item.split(';').find_map(|it| it.trim().strip_prefix("q=")?.parse().ok()).unwrap_or(1.0)
}

fn names(item: &str, media: &str) -> bool {
    item.split(';').next().is_some_and(|name| name.trim().eq_ignore_ascii_case(media))
}
