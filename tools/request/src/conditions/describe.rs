//! Conditions in few words, for the labels of a picture.

use colordex::Value;

use super::group::Group;
use super::{Condition, Conditions};
use crate::datum::Datum;
use crate::parameter::Takes;

impl Conditions {
    /// Such as `event=view, not country=US`. It is empty if every point meets them.
    pub fn describe(&self) -> String {
        self.as_group().describe()
    }
}

impl Group<'_> {
    pub fn describe(&self) -> String {
        let conditions = self.0.iter().filter(|(condition, _)| !condition.is_setting);
        join(conditions.map(|(condition, value)| describe(condition, value)), ", ")
    }
}

fn describe(condition: &Condition, value: &Datum) -> String {
    let name = condition.parameter.name;
    match condition.parameter.takes {
        _ if name == "where" => spell(value),
        Takes::Range(_) => format!("{name}={}", spell(value)),
        Takes::Polygon => match value {
            Datum::Boundary(boundary) if let Some(file) = boundary.name() => format!("in {file}"),
            _ => "in a polygon".into(),
        },
        Takes::ColorList => format!("among a list of {}", value.choices().len()),
        Takes::Group => {
            let groups = value.choices().iter().flat_map(Group::new);
            join(groups.map(|group| format!("{name} ({})", group.describe())), ", ")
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
