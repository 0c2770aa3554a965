//! The parameters in an address and in a JSON body, as a request.

use std::borrow::Cow;

use colordex_parse::quoted;
use colordex_request::{Catalog, Kind, Parameter, Request, Takes};
use percent_encoding::percent_decode_str;

use super::batch::{QUERIES, Queries};
use super::json::{JsonReader, items};
use super::limits::PARAMETERS;
use super::refusal::Refusal;
use super::values::{advise_on_column, of_text, one_range};
use crate::groups::Sequence;

/// The names and values in an address, in their order.
pub struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub fn of_url(query: &str) -> Result<Parameters, Refusal> {
        let decode = |text: &str| match percent_decode_str(&text.replace('+', " ")).decode_utf8() {
            Ok(text) => Ok(text.into_owned()),
            Err(_) => Err(Refusal::wrong("a parameter is not UTF-8")),
        };
        let pairs = query
            .split('&')
            .filter(|it| !it.is_empty())
            .map(|it| it.split_once('=').unwrap_or((it, "")));
        pairs
            .map(|(name, value)| Ok((decode(name)?, decode(value)?)))
            .collect::<Result<_, _>>()
            .map(Parameters)
    }

    /// Removes a parameter, and returns its last value.
    pub fn take(&mut self, name: &str) -> Option<String> {
        self.0.extract_if(.., |it| it.0 == name).last().map(|it| it.1)
    }

    /// The request of this `kind`, with the members of the object in `body` unless that is empty.
    /// One of them may be a batch. A polygon or a list of colors is always the thing itself, and
    /// never a path.
    pub fn into_request<'b>(
        self,
        body: &'b [u8],
        kind: &'static Kind,
        catalog: &Catalog<'_>,
    ) -> Result<(Request, Option<Queries<'b>>), Refusal> {
        let mut reader = JsonReader::new(catalog);
        reader.count(self.0.len())?;
        let mut request = Request::new(kind);
        let mut sequence = Sequence::new(&mut request);
        for (name, text) in &self.0 {
            let parameter = kind.parameter(name).ok_or_else(|| unknown(name, kind, catalog))?;
            let values = match (parameter.takes, &**text) {
                (Takes::Group, "") => {
                    sequence.start(parameter).map_err(Refusal::wrong)?;
                    continue;
                }
                (Takes::Group, json) => reader.values(parameter, json.trim())?,
                _ => vec![of_text(parameter, text)?],
            };
            for value in values {
                sequence.add(parameter, value).map_err(|error| refuse(parameter, error))?;
            }
        }
        sequence.end().map_err(Refusal::wrong)?;

        let mut batch = None;
        for (name, json) in members(body)? {
            let parameter = match kind.parameter(&name) {
                Some(parameter) => parameter,
                None if json == "null" => continue,
                None if name == QUERIES => match batch.replace(Queries::Json(json)) {
                    None => continue,
                    Some(_) => return Err(Refusal::wrong("queries cannot be given twice")),
                },
                None => return Err(unknown(&name, kind, catalog)),
            };
            for value in reader.values(parameter, json)? {
                request.add(&name, value).map_err(|error| refuse(parameter, error))?;
            }
        }
        Ok((request, batch))
    }
}

fn members(body: &[u8]) -> Result<Vec<(Cow<'_, str>, &str)>, Refusal> {
    match str::from_utf8(body) {
        Ok("") => Ok(Vec::new()),
        Ok(json) if json.trim_start().starts_with('{') => items(json, PARAMETERS, "parameters"),
        _ => Err(Refusal::wrong(
            "the body is not a JSON object; a batch is a list under \"queries\", or CSV with \
             \"Content-Type: text/csv\"",
        )),
    }
}

/// The refusal of a parameter that came too often.
fn refuse(parameter: &Parameter, error: colordex_request::Error) -> Refusal {
    match parameter.takes {
        Takes::Range(_) => one_range(parameter.name),
        _ => Refusal::wrong(error),
    }
}

fn unknown(name: &str, kind: &Kind, catalog: &Catalog<'_>) -> Refusal {
    let advice = advise_on_column(name, catalog).unwrap_or_else(|| match name {
        "format" => format!("ask for /{0}.csv, /{0}.excel or /{0}.jsonl", kind.name),
        QUERIES => "a batch goes in the body of a POST".into(),
        _ => format!("it has {}", Vec::from_iter(kind.parameters().map(|it| it.name)).join(", ")),
    });
    Refusal::wrong(format_args!("/{} has no parameter {}; {advice}", kind.name, quoted(name)))
}
