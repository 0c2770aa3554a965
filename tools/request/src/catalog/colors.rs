//! Finds colors by what they mean. Each part of a color is found as the value of a category is.

use colordex::{Color, Value, Zone};
use colordex_parse::{parse_record, quoted};

use super::{Catalog, describe_lack};
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;

impl Catalog<'_> {
    /// Whether `text` spells a color that the index has.
    pub fn is_color(&self, text: &str) -> bool {
        let colors = self.colors_equal_to(&text.into(), None, &Notes::ignored());
        colors.into_iter().flatten().any(|color| self.index().has_color(color).unwrap_or(false))
    }

    /// The colors that equal `datum`, though the index may lack them. A null, also in one part,
    /// equals none.
    pub(crate) fn colors_equal_to(
        &self,
        datum: &Datum,
        zone: Option<&Zone>,
        notes: &Notes,
    ) -> Result<Vec<Color<'static>>> {
        let first = self.columns();
        let equal = |at: usize, part: &Datum| match part {
            Datum::Null => Ok(Vec::new()),
            _ => self.values(first + at)?.equal_to(part, self.index(), zone, notes),
        };
        let is_whole = !matches!(datum, Datum::Tuple(_) | Datum::Fields(_));
        if matches!(datum, Datum::Null) || is_whole && self.schema.color_parts.len() == 1 {
            return equal(0, datum);
        }
        let parts = self.parts_of(datum)?;
        if let [only] = &parts[..] {
            return equal(0, only);
        }
        // Ids are found without reading all colors.
        if let Some(plain) = parts.iter().map(as_it_is).collect::<Option<_>>().map(Color::Tuple)
            && parts.iter().any(|part| matches!(part, Datum::Value(_)))
            && self.index().has_color(plain.clone())?
        {
            return Ok(vec![plain]);
        }
        let mut tuples = vec![Vec::new()];
        for (at, part) in parts.iter().enumerate() {
            let spellings = equal(at, part)?;
            let extend = |start: Vec<_>| {
                spellings.iter().map(move |it| [&start[..], std::slice::from_ref(it)].concat())
            };
            tuples = tuples.into_iter().flat_map(extend).collect();
        }
        Ok(tuples.into_iter().map(Color::Tuple).collect())
    }

    /// The note on a color that the index lacks.
    pub(crate) fn describe_lacking_color(&self, color: &Color<'_>) -> Result<String> {
        match color {
            Color::Tuple(_) => Ok(format!("the index has no color {}", quoted(&color.to_string()))),
            _ => describe_lack(self.values(self.columns())?, color, self.index()),
        }
    }

    /// A value for each part of the color, in their order.
    fn parts_of(&self, datum: &Datum) -> Result<Vec<Datum>> {
        let names = Vec::from_iter(self.schema.color_parts.iter().map(|part| &*part.0));
        let parts: Option<Vec<_>> = match datum {
            Datum::Text(text) => Some(parse_record(text)?.into_iter().map(Datum::Text).collect()),
            Datum::Tuple(parts) | Datum::List(parts) => Some(parts.clone()),
            Datum::Pair(parts) => Some(parts.to_vec()),
            Datum::Fields(fields) if fields.len() == names.len() => {
                names.iter().map(|name| field(fields, name).cloned()).collect()
            }
            _ => None,
        };
        parts.filter(|parts| parts.len() == names.len()).ok_or_else(|| {
            let given = match datum {
                Datum::Text(text) => format!(", and not {}", quoted(text)),
                _ => String::new(),
            };
            Error::wrong(format_args!(
                "a color takes one value for each of its parts, which are {}{given}",
                quoted(&names.join(","))
            ))
        })
    }
}

/// The field of this name, or failing that in another case.
fn field<'d>(fields: &'d [(String, Datum)], name: &str) -> Option<&'d Datum> {
    let alike = || fields.iter().find(|it| it.0.to_lowercase() == name.to_lowercase());
    fields.iter().find(|it| it.0 == name).or_else(alike).map(|it| &it.1)
}

fn as_it_is(part: &Datum) -> Option<Color<'static>> {
    match part {
        Datum::Value(Value::Int(int)) => Some(Color::Int(*int)),
        Datum::Text(text) => Some(text.clone().into()),
        _ => None,
    }
}
