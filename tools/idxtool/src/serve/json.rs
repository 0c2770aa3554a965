//! The values of parameters in JSON. A number keeps all its digits.

use std::borrow::Cow;

use colordex::Query;
use colordex_parse::json::{members, unquote};
use colordex_parse::quoted;
use colordex_request::{Catalog, Condition, Datum, Parameter, Takes};

use super::limits::{COLORS, PARAMETERS};
use super::refusal::Refusal;
use super::values::{advise_on_column, of_text, one_range};

/// Reads the JSON of one request, and keeps it within the limits.
pub struct JsonReader<'a> {
    catalog: &'a Catalog<'a>,
    parameters: usize,
    /// The colors in lists, and their parts.
    colors: usize,
    /// The groups around the value that is being read.
    depth: usize,
}

impl<'a> JsonReader<'a> {
    pub fn new(catalog: &'a Catalog<'a>) -> Self {
        JsonReader { catalog, parameters: 0, colors: 0, depth: 0 }
    }

    /// Counts so many more parameters.
    pub fn count(&mut self, parameters: usize) -> Result<(), Refusal> {
        self.parameters += parameters;
        within(self.parameters, PARAMETERS, "parameters")
    }

    /// Each value that `json` gives to a parameter. An array repeats it, and a null is no value.
    pub fn values(&mut self, parameter: &Parameter, json: &str) -> Result<Vec<Datum>, Refusal> {
        let Parameter { name, takes, .. } = *parameter;
        if json == "null" {
            return Ok(Vec::new());
        }
        if matches!(takes, Takes::Colors | Takes::ColorList) {
            self.count(1)?;
            let colors = choices(json, COLORS, "colors")?.into_iter().map(|it| self.color(it));
            return Ok(vec![Datum::List(colors.collect::<Result<_, _>>()?)]);
        }
        let all = choices(json, PARAMETERS, "parameters")?;
        self.count(all.len())?;
        match (all.len(), takes) {
            (_, Takes::Group) | (1, _) => {}
            (0, _) => {
                return Err(Refusal::wrong(format_args!(
                    "the list {name:?} is empty; leave it out"
                )));
            }
            (_, Takes::Range(_)) => return Err(one_range(name)),
            _ => {}
        }
        let value = |json: &str| match takes {
            Takes::Group => self.group(name, json),
            Takes::Columns if json.starts_with('{') => Err(Refusal::wrong(format_args!(
                "{name} takes a string such as \"{}\", or a list of them",
                parameter.value_name
            ))),
            _ => of_text(parameter, &unquote(json).map_err(Refusal::wrong)?),
        };
        all.into_iter().filter(|json| *json != "null").map(value).collect()
    }

    /// An object of conditions, for the parameter `name`.
    pub fn group(&mut self, name: &str, json: &str) -> Result<Datum, Refusal> {
        if !json.starts_with('{') {
            return Err(Refusal::wrong(format_args!(
                "{name} takes an object of conditions, such as {{\"where\": \"event=buy\"}}"
            )));
        }
        self.depth += 1;
        within(self.depth, Query::MOST_GROUPS + 1, "levels of groups")?;
        let mut fields = Vec::new();
        for (key, json) in items(json, PARAMETERS, "parameters")? {
            let Some(condition) = Condition::named(&key) else {
                let advice = advise_on_column(&key, self.catalog);
                return Err(Refusal::wrong(format_args!(
                    "a group has no condition {}; {}",
                    quoted(&key),
                    advice.as_deref().unwrap_or("an option stands outside the groups")
                )));
            };
            let values = self.values(&condition.parameter, json)?;
            fields.extend(values.into_iter().map(|value| (key.to_string(), value)));
        }
        self.depth -= 1;
        Ok(Datum::Fields(fields))
    }

    /// A value, or the parts of a color in an array or an object.
    fn color(&mut self, json: &str) -> Result<Datum, Refusal> {
        if !json.starts_with(['[', '{']) {
            return self.part(json);
        }
        let mut fields = Vec::new();
        for (name, part) in items(json, PARAMETERS, "parts in a color")? {
            fields.push((name.into_owned(), self.part(part)?));
        }
        Ok(match json.starts_with('[') {
            true => Datum::Tuple(fields.into_iter().map(|field| field.1).collect()),
            false => Datum::Fields(fields),
        })
    }

    fn part(&mut self, json: &str) -> Result<Datum, Refusal> {
        self.colors += 1;
        within(self.colors, COLORS, "colors")?;
        match json {
            "null" => Ok(Datum::Null),
            _ if json.starts_with(['[', '{']) => {
                Err(Refusal::wrong("a part of a color is a string or a number"))
            }
            _ => Ok(Datum::Text(unquote(json).map_err(Refusal::wrong)?.into())),
        }
    }
}

/// The members of an object, or the items of an array, each with its JSON. There may be `most`.
pub fn items<'j>(
    json: &'j str,
    most: usize,
    noun: &str,
) -> Result<Vec<(Cow<'j, str>, &'j str)>, Refusal> {
    let items = items_up_to(json, most)?;
    within(items.len(), most, noun)?;
    Ok(items)
}

/// The same, with one more than `most` if there are too many.
pub fn items_up_to(json: &str, most: usize) -> Result<Vec<(Cow<'_, str>, &str)>, Refusal> {
    let mut items = Vec::new();
    let keep = |name, value| {
        if items.len() <= most {
            items.push((name, value));
        }
    };
    members(json, keep).map_err(|error| {
        Refusal::wrong(format_args!("the request is not a JSON object: {error}"))
    })?;
    Ok(items)
}

/// The items of an array, or else the value itself.
fn choices<'j>(json: &'j str, most: usize, noun: &str) -> Result<Vec<&'j str>, Refusal> {
    match json.starts_with('[') {
        true => Ok(items(json, most, noun)?.into_iter().map(|(_, value)| value).collect()),
        false => Ok(vec![json]),
    }
}

fn within(count: usize, most: usize, noun: &str) -> Result<(), Refusal> {
    if count > most {
        return Err(Refusal::wrong(format_args!("a request may have at most {most} {noun}")));
    }
    Ok(())
}
