//! What the parameters in an address and those in JSON have in common.

use colordex_request::{Catalog, Datum, Parameter, Takes};

use super::refusal::Refusal;

/// The value of a parameter that is no group.
pub fn of_text(parameter: &Parameter, text: &str) -> Result<Datum, Refusal> {
    match (parameter.takes, text) {
        (Takes::Switch, "false" | "0") => Ok(Datum::Null),
        (Takes::Switch, "" | "true" | "1") => Ok(Datum::Bool(true)),
        (Takes::Switch, _) => {
            Err(Refusal::wrong(format_args!("{} is true or false", parameter.name)))
        }
        _ => Ok(text.into()),
    }
}

pub fn one_range(name: &str) -> Refusal {
    Refusal::wrong(format_args!("{name} takes one range, as a string such as \"1..5\" or \"..5\""))
}

/// How to ask about a column, if `name` is that of one.
pub fn advise_on_column(name: &str, catalog: &Catalog<'_>) -> Option<String> {
    Some(format!("to ask about that column, write where={}", catalog.condition_like(name)?))
}
