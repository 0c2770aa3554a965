//! The parameters in an address and in a JSON body, as a request.

use colordex_parse::json::{members, unquote};
use colordex_parse::quoted;
use colordex_request::{Catalog, Datum, Kind, Request, Takes};
use percent_encoding::percent_decode_str;

use super::limits::PARAMETERS;
use super::refusal::Refusal;

/// Names and values. A name may come several times, and a null in an array has no value.
pub struct Parameters(Vec<(String, Option<String>)>);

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
            .map(|(name, value)| Ok((decode(name)?, Some(decode(value)?))))
            .collect::<Result<_, _>>()
            .map(Parameters)
    }

    /// Adds the members of an object, unless `body` is empty. An array repeats its name, and so
    /// does a repeated key. A number keeps all its digits, and an object stays JSON.
    pub fn with_json(mut self, body: &[u8]) -> Result<Parameters, Refusal> {
        if body.is_empty() {
            return Ok(self);
        }
        let body = str::from_utf8(body).ok().filter(|body| body.trim_start().starts_with('{'));
        for (name, json) in items(body.ok_or_else(|| Refusal::wrong(NO_OBJECT))?)? {
            let values = match json.starts_with('[') {
                true => items(json)?.into_iter().map(|(_, value)| value).collect(),
                false if json == "null" => continue,
                false => vec![json],
            };
            if values.is_empty() {
                return Err(Refusal::wrong(format_args!(
                    "the list {name:?} is empty; leave it out"
                )));
            }
            for json in values {
                let text =
                    (json != "null").then(|| unquote(json)).transpose().map_err(Refusal::wrong)?;
                self.0.push((name.clone(), text.map(String::from)));
            }
            check_number(self.0.len())?;
        }
        Ok(self)
    }

    /// Removes a parameter, and returns its last value.
    pub fn take(&mut self, name: &str) -> Option<String> {
        self.0.extract_if(.., |it| it.0 == name).last().and_then(|it| it.1)
    }

    /// The request of this `kind`. A polygon is always its own text, and never a path.
    pub fn into_request(
        self,
        kind: &'static Kind,
        catalog: &Catalog<'_>,
    ) -> Result<Request, Refusal> {
        check_number(self.0.len())?;
        let mut request = Request::new(kind);
        for (at, (name, value)) in self.0.iter().enumerate() {
            let Some(parameter) = kind.parameter(name) else {
                if value.is_none() {
                    continue;
                }
                return Err(unknown(name, kind, catalog));
            };
            let is_repeated = self.0[..at].iter().any(|earlier| earlier.0 == *name);
            let value = match (parameter.takes, value.as_deref()) {
                (Takes::Range(_), _) if is_repeated => {
                    return Err(Refusal::wrong(format_args!(
                        "{name} takes one range, as a string such as \"1..5\" or \"..5\""
                    )));
                }
                (_, None) | (Takes::Switch, Some("false" | "0")) => continue,
                (Takes::Switch, Some("" | "true" | "1")) => Datum::Bool(true),
                (Takes::Switch, _) => {
                    return Err(Refusal::wrong(format_args!("{name} is true or false")));
                }
                (_, Some(text)) => text.into(),
            };
            request.add(name, value).map_err(Refusal::wrong)?;
        }
        Ok(request)
    }
}

const NO_OBJECT: &str = "the body is not a JSON object";

/// The members of an object, or the items of an array, each with its JSON.
fn items(json: &str) -> Result<Vec<(String, &str)>, Refusal> {
    let mut items = Vec::new();
    let keep = |name: std::borrow::Cow<'_, str>, value| {
        if items.len() <= PARAMETERS {
            items.push((name.into_owned(), value));
        }
    };
    members(json, keep).map_err(|error| Refusal::wrong(format_args!("{NO_OBJECT}: {error}")))?;
    check_number(items.len())?;
    Ok(items)
}

fn check_number(parameters: usize) -> Result<(), Refusal> {
    if parameters > PARAMETERS {
        return Err(Refusal::wrong(format_args!(
            "a request may have at most {PARAMETERS} parameters"
        )));
    }
    Ok(())
}

fn unknown(name: &str, kind: &Kind, catalog: &Catalog<'_>) -> Refusal {
    let advice = match catalog.condition_like(name) {
        Some(condition) => format!("to ask about that column, write where={condition}"),
        None => {
            format!("it has {}", Vec::from_iter(kind.parameters().map(|it| it.name)).join(", "))
        }
    };
    Refusal::wrong(format_args!("/{} has no parameter {}; {advice}", kind.name, quoted(name)))
}
