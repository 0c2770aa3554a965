//! A request's parameters as the flags of a command, so that one parser reads both.

use std::collections::BTreeMap;

use clap::{Arg, Parser};
use percent_encoding::percent_decode_str;
use serde_json::value::RawValue;

use super::limits::PARAMETERS;
use super::refusal::Refusal;

/// Names and values. A name may come several times.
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

    /// Adds the members of an object, unless `body` is empty. An array repeats its name, and a null
    /// is nothing. A number keeps all its digits, and an object stays JSON.
    pub fn with_json(mut self, body: &[u8]) -> Result<Parameters, Refusal> {
        if body.is_empty() {
            return Ok(self);
        }
        let wrong = |error| Refusal::wrong(format_args!("the body is not a JSON object: {error}"));
        let members: BTreeMap<String, &RawValue> = serde_json::from_slice(body).map_err(wrong)?;
        for (name, value) in members {
            let values = serde_json::from_str(value.get()).unwrap_or_else(|_| vec![value]);
            if values.is_empty() {
                return Err(Refusal::wrong(format_args!(
                    "the list {name:?} is empty; leave it out"
                )));
            }
            for json in values
                .into_iter()
                .map(RawValue::get)
                .filter(|&json| json != "null")
                .take(PARAMETERS + 1)
            {
                let text = if json.starts_with('"') {
                    serde_json::from_str(json).map_err(wrong)?
                } else {
                    json.into()
                };
                self.0.push((name.clone(), text));
            }
            self.check_number()?;
        }
        Ok(self)
    }

    /// Removes a parameter, and returns its last value.
    pub fn take(&mut self, name: &str) -> Option<String> {
        self.0.extract_if(.., |it| it.0 == name).last().map(|it| it.1)
    }

    /// The `subcommand` of `P` with these flags.
    pub fn parse<P: Parser>(self, subcommand: &str) -> Result<P, Refusal> {
        self.check_number()?;
        let parser = P::command();
        let known =
            || parser.find_subcommand(subcommand).into_iter().flat_map(|it| it.get_arguments());
        let mut flags = vec![String::new(), subcommand.into()];
        for (name, value) in self.0 {
            let long = name.replace('_', "-");
            let Some(argument) = known().find(|it| it.get_long() == Some(&long)) else {
                let names = Vec::from_iter(known().filter_map(Arg::get_long)).join(", ");
                return Err(Refusal::wrong(format_args!(
                    "/{subcommand} has no parameter {name:?}; it has {names}"
                )));
            };
            flags.extend(match (argument.get_action().takes_values(), &*value) {
                (true, _) => Some(format!("--{long}={value}")),
                (false, "" | "true" | "1") => Some(format!("--{long}")),
                (false, "false" | "0") => None,
                (false, _) => return Err(Refusal::wrong(format_args!("{name} is true or false"))),
            });
        }
        let parsed = parser.try_get_matches_from(flags).and_then(|it| P::from_arg_matches(&it));
        parsed.map_err(|error| {
            // The usage that follows is for a terminal.
            let text = error.to_string();
            let first = text.split("\n\n").next().unwrap_or_default();
            Refusal::wrong(first.trim_start_matches("error: ").trim_end())
        })
    }

    fn check_number(&self) -> Result<(), Refusal> {
        if self.0.len() > PARAMETERS {
            return Err(Refusal::wrong(format_args!(
                "a request may have at most {PARAMETERS} parameters"
            )));
        }
        Ok(())
    }
}
