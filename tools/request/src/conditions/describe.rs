//! Conditions in few words, for the labels of a picture.

use colordex::Value;

use super::group::Group;
use super::{Condition, Conditions};
use crate::catalog::Catalog;
use crate::datum::Datum;
use crate::parameter::Takes;

impl Conditions {
    /// Such as `event=view, not country=US`. It is empty if every point meets them.
    pub fn describe(&self, catalog: &Catalog<'_>) -> String {
        self.as_group().describe(catalog)
    }
}

impl Group<'_> {
    pub fn describe(&self, catalog: &Catalog<'_>) -> String {
        let mut clauses: Vec<(Option<Alternative>, Vec<String>)> = Vec::new();
        for &(condition, value) in self.0.iter().filter(|(condition, _)| !condition.is_setting) {
            let own = Alternative::of(condition, value, catalog);
            let words = describe(condition, value, catalog);
            match clauses.iter_mut().find(|(other, _)| own.is_some() && *other == own) {
                Some((_, clause)) => clause.push(words),
                None => clauses.push((own, vec![words])),
            }
        }
        join(clauses.iter().map(|(_, clause)| clause.join(" or ")), ", ")
    }
}

/// Conditions that have the same one of these are joined by "or".
#[derive(PartialEq)]
enum Alternative {
    Column(usize),
    Color,
    Text,
}

impl Alternative {
    fn of(condition: &Condition, value: &Datum, catalog: &Catalog<'_>) -> Option<Alternative> {
        match (condition.parameter.name, condition.parameter.takes, value) {
            ("where" | "missing", _, Datum::Text(text)) => {
                catalog.split(text).ok().map(|(column, _)| Alternative::Column(column))
            }
            (_, Takes::Range(axis), _) => Some(Alternative::Column(axis)),
            (_, Takes::Colors | Takes::ColorList, _) => Some(Alternative::Color),
            (_, Takes::Strings, _) => Some(Alternative::Text),
            _ => None,
        }
    }
}

fn describe(condition: &Condition, value: &Datum, catalog: &Catalog<'_>) -> String {
    let name = condition.parameter.name;
    match condition.parameter.takes {
        _ if name == "where" => spell(value),
        Takes::Range(axis) if catalog.is_axis(axis) => {
            format!("{}={}", catalog.name(axis), spell(value))
        }
        Takes::Colors => format!("{}={}", catalog.schema().color.name, spell(value)),
        Takes::Polygon => match value {
            Datum::Boundary(boundary) if let Some(file) = boundary.name() => format!("in {file}"),
            _ => "in a polygon".into(),
        },
        Takes::ColorList => format!("among a list of {}", value.choices().len()),
        Takes::Group => {
            let groups = value.choices().iter().flat_map(Group::new);
            join(groups.map(|group| format!("{name} ({})", group.describe(catalog))), ", ")
        }
        _ => format!("{} {}", name.replace('-', " "), spell(value)),
    }
}

fn spell(value: &Datum) -> String {
    match value {
        Datum::Bool(truth) => truth.to_string(),
        Datum::Value(value) => value.to_string(),
        Datum::Clock(clock) => Value::Timestamp(*clock).to_string().replace('Z', ""),
        Datum::Midnight(days) => Value::Date(*days).to_string(),
        Datum::Text(text) => text.clone(),
        Datum::Bytes(bytes) => String::from_utf8_lossy(bytes).into(),
        Datum::Pair(ends) => join(ends.iter().map(spell), ".."),
        Datum::List(items) => join(items.iter().map(spell), " or "),
        Datum::Tuple(parts) => join(parts.iter().map(spell), ","),
        Datum::Fields(fields) => {
            join(fields.iter().map(|(name, value)| format!("{name}={}", spell(value))), ", ")
        }
        Datum::Null | Datum::Boundary(_) | Datum::Each(_) => String::new(),
    }
}

fn join(words: impl Iterator<Item = String>, gap: &str) -> String {
    Vec::from_iter(words).join(gap)
}
