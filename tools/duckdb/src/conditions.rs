//! A struct of SQL as conditions. What is SQL's own is here: a list of two is a range, a column
//! goes by its bare name, and NULL is unknown.

use anyhow::{Context, Result, bail};
use colordex_request::{CONDITIONS, Catalog, Condition, Conditions, Datum, Filter, Notes, Takes};

/// Nothing if a condition is unknown, as `kind = NULL` is in SQL. Without any, it is every point.
pub fn filter(
    conditions: Option<&Datum>,
    catalog: &Catalog<'_>,
    notes: &Notes,
) -> Result<Option<Filter>> {
    let fields = match conditions {
        None | Some(Datum::Bool(true)) => &[][..],
        Some(Datum::Null) => return Ok(None),
        Some(Datum::Fields(fields)) => fields,
        Some(_) => {
            bail!("the conditions are a struct, such as {{lon: [-125, -114], type: 'tanker'}}")
        }
    };
    let mut conditions = Conditions::default();
    let mut is_unknown = false;
    for (name, value) in fields {
        let of_range = || ranges(value).with_context(|| format!("the range of {name:?}"));
        let of_column = |value| Datum::Fields(vec![(name.clone(), value)]);
        let condition = Condition::named(&name.to_ascii_lowercase()).map(|it| &it.parameter);
        let (name, value) =
            match (catalog.index().column(name), condition.map(|it| (it.name, it.takes))) {
                (Ok(column), _) if catalog.is_axis(column) => {
                    ("where", Some(of_column(of_range()?)))
                }
                (Ok(_), _) => ("where", known_values(value).map(of_column)),
                (_, Some((name, Takes::Range(axis)))) if catalog.is_axis(axis) => {
                    (name, Some(of_range()?))
                }
                (Err(error), None | Some((_, Takes::Range(_) | Takes::Columns))) => {
                    bail!("{error}; the other fields are {}", other_fields().join(", "))
                }
                (_, Some((name, takes))) => (
                    name,
                    match (value, takes) {
                        (Datum::Null, _) => None,
                        (Datum::List(_), Takes::Place) => Some(pair(value).with_context(|| name)?),
                        _ => Some(value.clone()),
                    },
                ),
            };
        match value {
            Some(value) => conditions.add(name, value)?,
            None => is_unknown = true,
        }
    }
    if is_unknown {
        return Ok(None);
    }
    Ok(Some(conditions.resolve(catalog, notes)?))
}

/// One range, or a list of them.
fn ranges(value: &Datum) -> Result<Datum> {
    let is_nested = |item: &Datum| matches!(item, Datum::List(_) | Datum::Fields(_));
    match value {
        Datum::List(items) if items.is_empty() || items.iter().any(is_nested) => {
            Ok(Datum::List(items.iter().map(pair).collect::<Result<_>>()?))
        }
        range => pair(range),
    }
}

/// A list or a struct of two as a pair. Any other value stays as it is.
fn pair(value: &Datum) -> Result<Datum> {
    let ends: Vec<_> = match value {
        Datum::List(ends) => ends.iter().collect(),
        Datum::Fields(ends) => ends.iter().map(|end| &end.1).collect(),
        one => return Ok(one.clone()),
    };
    let [first, second] = ends[..] else {
        bail!("write a list of two, and not {} values", ends.len())
    };
    Ok(Datum::pair(first.clone(), second.clone()))
}

/// A category's values without the NULLs, as `IN` takes them. Nothing if only NULLs are given.
fn known_values(value: &Datum) -> Option<Datum> {
    let is_known = |value: &&Datum| !matches!(value, Datum::Null);
    let Datum::List(items) = value else { return Some(value).filter(is_known).cloned() };
    let known: Vec<_> = items.iter().filter(is_known).cloned().collect();
    (items.is_empty() || !known.is_empty()).then_some(Datum::List(known))
}

fn other_fields() -> Vec<&'static str> {
    let parameters = CONDITIONS.iter().map(|condition| &condition.parameter);
    parameters
        .filter(|it| !matches!(it.takes, Takes::Range(_) | Takes::Columns))
        .map(|it| it.name)
        .collect()
}
