//! Finds a category's values by what they mean, and not by how a question spells them.
//!
//! An index keeps a category as integers, bytes or text. Text that came from a typed column, such
//! as Parquet's doubles, has one spelling for each value, which can be worked out. Text from CSV is
//! as its writer spelled it: there a question's text must be exact, and a typed value finds every
//! spelling that equals it.

use std::collections::HashMap;

use colordex::{Color, Index, Rect, Schema, Value, Zone, internals};
use colordex_parse::number::Marks;
use colordex_parse::quoted;
use once_cell::race::OnceBox;

use super::meaning::{Meaning, Notation};
use super::source::{Source, is_plain_integer};
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;

/// The values of one category, of the color, or of one of its parts.
pub(crate) struct Values {
    pub name: String,
    role: Role,
    source: Source,
    pub(super) notation: Notation,
    /// The zone of the build.
    zone: Zone,
    /// Found by reading all values, when a typed value first needs them.
    spellings: OnceBox<Spellings>,
}

#[derive(Clone, Copy)]
enum Role {
    Category,
    Color,
    /// The part with this number, of a color that has several.
    Part(usize),
}

type All<'a> = Box<dyn Iterator<Item = Result<Color<'static>, colordex::Error>> + 'a>;

/// The texts that have each meaning, and whether they might have another instead. Plain integers
/// are left out, so that a column of ids takes no memory.
type Spellings = HashMap<Meaning, Vec<(String, bool)>>;

impl Values {
    /// Those of each category of an index, and then of each part of its color.
    pub(super) fn of(index: &Index, schema: &Schema) -> Result<Vec<Values>> {
        let settings = internals::settings(index)?;
        let setting = |name: &str, prefix: &str| {
            let named = settings.iter().filter(|setting| setting.0 == name);
            named.into_iter().find_map(|setting| setting.1.strip_prefix(prefix))
        };
        let marks = match setting("decimal", "") {
            Some("comma") => Marks::Comma,
            Some(_) => Marks::Point,
            None => Marks::AssumedPoint,
        };
        let order = setting("date-order", "").and_then(|order| order.parse().ok());
        let categories = schema.categories.iter().map(|it| (&it.name, it.kind, Role::Category));
        let role = |at| if schema.color_parts.len() == 1 { Role::Color } else { Role::Part(at) };
        let parts = schema.color_parts.iter().enumerate().map(|(at, it)| (&it.0, it.1, role(at)));
        let all = categories.chain(parts).enumerate().map(|(at, (name, kind, role))| Values {
            name: name.clone(),
            role,
            source: Source::of(kind, setting("labels", &format!("{at}="))),
            notation: Notation { marks, order },
            zone: schema.zone.clone(),
            spellings: OnceBox::new(),
        });
        Ok(all.collect())
    }

    /// What messages call the column.
    pub(super) fn noun(&self) -> &'static str {
        if matches!(self.role, Role::Category) { "category" } else { "color" }
    }

    /// Whether the index is known to have this value. It cannot look up a part of a color.
    pub(super) fn has(&self, text: &str, index: &Index) -> Result<bool> {
        Ok(match self.role {
            Role::Category => index.has_value(&self.name, text)?,
            Role::Color => index.has_color(text)?,
            Role::Part(_) => false,
        })
    }

    /// Every value. That of a part comes once for each color that has it.
    pub(super) fn all<'a>(&self, index: &'a Index) -> Result<All<'a>> {
        Ok(match self.role {
            Role::Category => Box::new(index.category_values(&self.name)?),
            Role::Color => Box::new(index.colors(&Rect::all())?),
            Role::Part(at) => {
                let part = move |it: Color<'static>| it.parts().get(at).cloned().into();
                Box::new(index.colors(&Rect::all())?.map(move |color| color.map(part)))
            }
        })
    }

    /// The values that equal `datum`. There is at least one, though the index may lack it.
    pub fn equal_to(
        &self,
        datum: &Datum,
        index: &Index,
        zone: Option<&Zone>,
        notes: &Notes,
    ) -> Result<Vec<Color<'static>>> {
        let (as_given, meaning) = match datum {
            Datum::Bytes(bytes) => return Ok(vec![Color::Bytes(bytes.clone().into())]),
            Datum::Value(Value::Int(int)) if self.source == Source::Integers => {
                return Ok(vec![Color::Int(*int)]);
            }
            Datum::Text(text) if matches!(self.source, Source::Text | Source::Bytes) => {
                return Ok(vec![text.clone().into()]);
            }
            Datum::Text(text) => match &Meaning::of_text(text, Notation::PLAIN)[..] {
                [meaning] => (text.clone().into(), meaning.clone()),
                _ => return Ok(vec![text.clone().into()]),
            },
            _ => match Meaning::of_typed(datum) {
                Some(meaning) => (spell(datum), meaning),
                None => {
                    return Err(Error::misuse(format_args!(
                        "{} is a {}, and has no ranges; it takes a value or a list of values",
                        quoted(&self.name),
                        self.noun()
                    )));
                }
            },
        };
        let found = match self.source {
            Source::Bytes => Vec::new(),
            Source::Text | Source::Other => {
                self.look_up(meaning, index, zone.unwrap_or(&self.zone), notes)?
            }
            _ => {
                let zone = self.zone_for(&meaning, index, zone, notes)?;
                Vec::from_iter(meaning.with_equal(&zone).find_map(|it| self.source.spell(it)))
            }
        };
        Ok(if found.is_empty() { vec![as_given] } else { found })
    }

    /// The zone in which a question's time is compared with a typed column.
    ///
    /// A build's zone is for its axes: a category keeps a time without a zone as if it were in UTC,
    /// and does not record that it had none. In such an index, the time as it is listed comes
    /// first.
    fn zone_for(
        &self,
        meaning: &Meaning,
        index: &Index,
        zone: Option<&Zone>,
        notes: &Notes,
    ) -> Result<Zone> {
        let utc = Zone::default();
        let zone = zone.unwrap_or(&utc);
        if let (Source::Timestamps, &Meaning::Clock(clock)) = (self.source, meaning)
            && self.zone != utc
            && *zone != utc
        {
            let as_listed = Value::Timestamp(clock).to_string();
            if self.has(&as_listed, index)? {
                let note = format!(
                    "the time for {} is taken as its values are listed, as {as_listed}; for an \
                     instant in {zone}, give its offset",
                    quoted(&self.name)
                );
                notes.add("zones", note);
                return Ok(utc);
            }
        }
        Ok(zone.clone())
    }

    /// The texts that mean the same. Those that are not there yet may come with an addition.
    fn look_up(
        &self,
        meaning: Meaning,
        index: &Index,
        zone: &Zone,
        notes: &Notes,
    ) -> Result<Vec<Color<'static>>> {
        let mut texts = Vec::new();
        let mut is_settled = false;
        for meaning in meaning.with_equal(zone) {
            let mut spellings = Vec::new();
            if let Meaning::Number(digits) = &meaning
                && is_plain_integer(digits)
            {
                // An id is found without reading all values, and beside 7 the code 007 is another.
                is_settled = texts.is_empty() && self.has(digits, index)?;
                spellings.extend(["", ".0", ".00"].map(|zeros| format!("{digits}{zeros}")));
            }
            if !is_settled {
                for (text, is_in_doubt) in
                    self.spellings(index)?.get(&meaning).into_iter().flatten()
                {
                    if *is_in_doubt {
                        return Err(Error::wrong(format_args!(
                            "{} has the text {}, which can be read in two ways; ask for it as text",
                            quoted(&self.name),
                            quoted(text)
                        )));
                    }
                    spellings.push(text.clone());
                }
            }
            texts.extend(spellings);
        }
        texts.sort_unstable();
        texts.dedup();
        if notes.are_wanted() && !is_settled {
            self.note_several(&texts, index, notes)?;
        }
        Ok(texts.into_iter().map(Color::from).collect())
    }

    fn note_several(&self, texts: &[String], index: &Index, notes: &Notes) -> Result<()> {
        let mut present = Vec::new();
        for text in texts {
            if self.has(text, index)? {
                present.push(quoted(text));
            }
        }
        if present.len() > 1 {
            let note = format!(
                "{} has one value in several spellings, and all of them match: {}",
                quoted(&self.name),
                present.join(", ")
            );
            notes.add("spellings", note);
        }
        Ok(())
    }

    fn spellings(&self, index: &Index) -> Result<&Spellings> {
        self.spellings.get_or_try_init(|| {
            let mut spellings = Spellings::new();
            for value in self.all(index)? {
                let Color::Text(text) = value? else { continue };
                if is_plain_integer(&text) {
                    continue;
                }
                let meanings = Meaning::of_text(&text, self.notation);
                let is_in_doubt = meanings.len() > 1;
                for meaning in meanings {
                    let known = spellings.entry(meaning).or_default();
                    if known.iter().all(|(other, _)| *other != text) {
                        known.push((text.to_string(), is_in_doubt));
                    }
                }
            }
            Ok(Box::new(spellings))
        })
    }
}

/// A typed datum as a value that the index lacks.
fn spell(datum: &Datum) -> Color<'static> {
    match *datum {
        Datum::Value(value) => value.into(),
        Datum::Clock(clock) => {
            Value::Timestamp(clock).to_string().trim_end_matches('Z').to_owned().into()
        }
        Datum::Midnight(days) => Value::Date(days).into(),
        Datum::Bool(truth) => truth.into(),
        _ => unreachable!("only these have a meaning"),
    }
}
