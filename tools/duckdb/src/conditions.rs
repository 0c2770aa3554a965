//! A struct of SQL as conditions. What is SQL's own is here: a list of two is a range, a column
//! goes by its bare name, and NULL is unknown.
//!
//! DuckDB gives all structs in a list one type, so `[{a: 1}, {b: 2}]` arrives as `[{a: 1, b: NULL},
//! {a: NULL, b: 2}]`. There a NULL is no condition if one of the *siblings*, the values at the same
//! place in the list's other items, has that field.

use std::slice;

use anyhow::{Context, Result, bail};
use colordex_request::{CONDITIONS, Catalog, Condition, Conditions, Datum, Parameter, Takes};

type Field = (String, Datum);
/// Reads a field from its name, its value and its siblings. It gives nothing for an unknown one.
type ReadField<'a> = fn(&mut Reader<'a>, &str, &Datum, &[&Datum]) -> Result<Option<Field>>;

pub struct Reader<'a> {
    catalog: &'a Catalog<'a>,
    /// Some condition was unknown, as `kind = NULL` is in SQL. It has been left out.
    pub is_unknown: bool,
}

impl<'a> Reader<'a> {
    pub fn new(catalog: &'a Catalog<'a>) -> Reader<'a> {
        Reader { catalog, is_unknown: false }
    }

    /// Without any, it is every point.
    pub fn conditions(&mut self, argument: Option<&Datum>) -> Result<Conditions> {
        let mut conditions = Conditions::default();
        for (name, value) in self.group(argument.unwrap_or(&Datum::Bool(true)), &[])? {
            conditions.add(&name, value)?;
        }
        Ok(conditions)
    }

    /// A struct, or a list or a tuple of them, as a list of the request's groups.
    pub fn groups(&mut self, groups: &Datum, siblings: &[&Datum]) -> Result<Datum> {
        let mut read = Vec::new();
        match (groups, unnamed(groups)) {
            (Datum::List(items), _) => {
                let all = siblings.iter().copied().chain([groups]).flat_map(choices);
                let siblings = Vec::from_iter(all);
                for item in items {
                    read.push(self.group(item, &siblings)?);
                }
            }
            (_, Some(items)) => {
                for item in items {
                    read.push(self.group(item, &[])?);
                }
            }
            (one, None) => read.push(self.group(one, siblings)?),
        }
        Ok(Datum::List(read.into_iter().map(Datum::Fields).collect()))
    }

    /// The conditions of a struct, by the request's names for them.
    fn group(&mut self, group: &Datum, siblings: &[&Datum]) -> Result<Vec<Field>> {
        match group {
            Datum::Bool(true) => Ok(Vec::new()),
            Datum::Null => {
                self.is_unknown = true;
                Ok(Vec::new())
            }
            Datum::Fields(fields) if unnamed(group).is_none() => {
                self.each_field(fields, siblings, Reader::condition)
            }
            _ => {
                bail!("the conditions are a struct, such as {{lon: [-125, -114], type: 'tanker'}}")
            }
        }
    }

    /// What `read` makes of each field that was written.
    fn each_field(
        &mut self,
        fields: &[Field],
        siblings: &[&Datum],
        read: ReadField<'a>,
    ) -> Result<Vec<Field>> {
        let mut known = Vec::new();
        for (name, value) in fields {
            let others = Vec::from_iter(siblings.iter().filter_map(|it| known_field(it, name)));
            if !matches!(value, Datum::Null) || others.is_empty() {
                let field = read(self, name, value, &others)?;
                self.is_unknown |= field.is_none();
                known.extend(field);
            }
        }
        // A struct has at least one field that was written, so not all of its NULLs are padding.
        self.is_unknown |= known.is_empty() && !fields.is_empty();
        Ok(known)
    }

    fn condition(
        &mut self,
        name: &str,
        value: &Datum,
        siblings: &[&Datum],
    ) -> Result<Option<Field>> {
        let of_range = || ranges(value).with_context(|| format!("the range of {name:?}"));
        let of_column = |value| Datum::Fields(vec![(name.into(), value)]);
        let catalog = self.catalog;
        let condition = Condition::named(&name.to_ascii_lowercase()).map(|it| &it.parameter);
        let (name, value) = match (catalog.index().column(name), condition) {
            (Ok(column), _) if catalog.is_axis(column) => ("where", Some(of_column(of_range()?))),
            (Ok(_), _) => ("where", known_values(value).map(of_column)),
            (_, Some(&Parameter { name, takes: Takes::Range(axis), .. }))
                if catalog.is_axis(axis) =>
            {
                (name, Some(of_range()?))
            }
            (_, Some(it)) if is_field(it) => (it.name, self.value(it, value, siblings)?),
            _ if catalog.schema().color.name.eq_ignore_ascii_case(name) => ("color", colors(value)),
            (Err(error), _) => {
                let fields = CONDITIONS.iter().map(|it| &it.parameter).filter(|it| is_field(it));
                let names = Vec::from_iter(fields.map(sql_name));
                bail!("{error}; the other fields are {}", names.join(", "))
            }
        };
        Ok(value.map(|value| (name.into(), value)))
    }

    fn value(
        &mut self,
        Parameter { name, takes, .. }: &Parameter,
        value: &Datum,
        siblings: &[&Datum],
    ) -> Result<Option<Datum>> {
        Ok(match (takes, value) {
            (_, Datum::Null) => None,
            (Takes::Place, Datum::List(_)) => Some(pair(value).with_context(|| *name)?),
            (Takes::Colors | Takes::ColorList, _) => colors(value),
            (Takes::Group, _) => Some(self.groups(value, siblings).with_context(|| *name)?),
            (Takes::Columns, Datum::Fields(fields)) => {
                Some(Datum::Fields(self.each_field(fields, siblings, Reader::left_out)?))
            }
            _ => Some(value.clone()),
        })
    }

    /// A field of `not`. The request refuses a name that is neither a column's nor the color's.
    fn left_out(&mut self, name: &str, value: &Datum, _: &[&Datum]) -> Result<Option<Field>> {
        let value = match self.catalog.index().column(name) {
            Ok(column) if self.catalog.is_axis(column) && !matches!(value, Datum::Null) => {
                Some(ranges(value).with_context(|| format!("not: the range of {name:?}"))?)
            }
            Ok(_) => known_values(value),
            Err(_) => colors(value),
        };
        Ok(value.map(|value| (name.into(), value)))
    }
}

/// Whether the condition is a field of the struct on every index. The columns stand for `where`.
pub fn is_field(condition: &Parameter) -> bool {
    condition.name != "where" && !matches!(condition.takes, Takes::Range(_))
}

/// What SQL calls a condition or an option.
pub fn sql_name(parameter: &Parameter) -> String {
    parameter.name.replace('-', "_")
}

/// The items of a list, or else the value itself.
pub fn choices(value: &Datum) -> &[Datum] {
    match value {
        Datum::List(items) => items,
        one => slice::from_ref(one),
    }
}

/// The items of a tuple, such as `(1, 'a')`.
fn unnamed(value: &Datum) -> Option<impl Iterator<Item = &Datum>> {
    let Datum::Fields(fields) = value else { return None };
    fields.first()?.0.is_empty().then(|| fields.iter().map(|field| &field.1))
}

fn known_field<'d>(group: &'d Datum, name: &str) -> Option<&'d Datum> {
    let Datum::Fields(fields) = group else { return None };
    let (_, value) = fields.iter().find(|field| field.0 == name)?;
    Some(value).filter(|value| !matches!(value, Datum::Null))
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

/// The same for colors, of which one with several parts is a tuple or a struct.
fn colors(value: &Datum) -> Option<Datum> {
    let color = |color: &Datum| match unnamed(color) {
        Some(parts) => Datum::Tuple(parts.cloned().collect()),
        None => color.clone(),
    };
    Some(Datum::List(choices(&known_values(value)?).iter().map(color).collect()))
}
