//! Finds a category's values by what they mean, and not by how a question spells them.
//!
//! An index keeps a category as integers, bytes or text. Text that came from a typed column, such
//! as Parquet's doubles, has one spelling for each value, which can be worked out. Text from CSV is
//! as its writer spelled it: there a question's text must be exact, and a typed value finds every
//! spelling that equals it.

use std::collections::HashMap;

use colordex::{Color, Index, Schema, Type, Value, Zone, internals};
use colordex_parse::number::Marks;
use colordex_parse::quoted;
use colordex_parse::time::NANOS_A_DAY;
use once_cell::race::OnceBox;

use super::meaning::{Meaning, Notation};
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;

/// The values of one category.
pub(crate) struct Values {
    pub name: String,
    source: Source,
    pub(super) notation: Notation,
    /// The zone of the build.
    zone: Zone,
    /// Found by reading all values, when a typed value first needs them.
    spellings: OnceBox<Spellings>,
}

/// What the column held at the build.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Text,
    Bytes,
    Integers,
    Booleans,
    Doubles,
    Singles,
    /// Also times of day and durations, as seconds.
    Decimals,
    Dates,
    Timestamps,
    /// Periods or intervals, whose spellings are looked up as those of text are.
    Other,
}

/// The texts that have each meaning, and whether they might have another instead. Plain integers
/// are left out, so that a column of ids takes no memory.
type Spellings = HashMap<Meaning, Vec<(String, bool)>>;

impl Values {
    /// Those of each category of an index.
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
        let categories = schema.categories.iter().enumerate().map(|(at, category)| Values {
            name: category.name.clone(),
            source: match (category.kind, setting("labels", &format!("{at}="))) {
                (Type::Integer, _) => Source::Integers,
                (Type::Bytes, _) => Source::Bytes,
                (_, None) => Source::Text,
                (_, Some("booleans")) => Source::Booleans,
                (_, Some("doubles")) => Source::Doubles,
                (_, Some("singles")) => Source::Singles,
                (_, Some("decimals" | "times")) => Source::Decimals,
                (_, Some("dates")) => Source::Dates,
                (_, Some("timestamps")) => Source::Timestamps,
                (_, Some(_)) => Source::Other,
            },
            notation: Notation { marks, order },
            zone: schema.zone.clone(),
            spellings: OnceBox::new(),
        });
        Ok(categories.collect())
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
                        "{} is a category, and has no ranges; it takes a value or a list of values",
                        quoted(&self.name)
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
            if index.has_value(&self.name, &*as_listed)? {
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
                is_settled = texts.is_empty() && index.has_value(&self.name, &**digits)?;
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
            if index.has_value(&self.name, &**text)? {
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
            for value in index.category_values(&self.name)? {
                let Color::Text(text) = value? else { continue };
                if is_plain_integer(&text) {
                    continue;
                }
                let meanings = Meaning::of_text(&text, self.notation);
                let is_in_doubt = meanings.len() > 1;
                for meaning in meanings {
                    spellings.entry(meaning).or_default().push((text.to_string(), is_in_doubt));
                }
            }
            Ok(Box::new(spellings))
        })
    }
}

impl Source {
    /// How a build spells the value of this type that has `meaning`, if there is one.
    fn spell(self, meaning: Meaning) -> Option<Color<'static>> {
        use Meaning::{Clock, Instant, Number, Truth};
        let value = match (self, meaning) {
            (Source::Integers, Number(digits)) => return digits.parse().ok().map(Color::Int),
            (Source::Booleans, Truth(truth)) => return Some(truth.to_string().into()),
            (Source::Booleans, Number(digits)) if digits == "0" || digits == "1" => {
                return self.spell(Truth(digits == "1"));
            }
            (Source::Decimals, Number(digits)) => return Some(digits.into()),
            (Source::Doubles, Number(digits)) => {
                float(Value::Float(digits.parse().ok()?), &digits)?
            }
            (Source::Singles, Number(digits)) => {
                float(Value::Float32(digits.parse().ok()?), &digits)?
            }
            (Source::Dates, Clock(clock)) if clock % NANOS_A_DAY == 0 => {
                Value::Date((clock / NANOS_A_DAY).try_into().ok()?)
            }
            (Source::Timestamps, Instant(instant)) => Value::Timestamp(instant),
            // DuckDB writes an infinite date or time as the greatest that its type can hold.
            (Source::Dates, Number(digits)) => Value::Date(infinity(&digits)? * i32::MAX),
            (Source::Timestamps, Number(digits)) => {
                Value::Timestamp(i128::from(infinity(&digits)?) * i128::from(i64::MAX) * 1000)
            }
            _ => return None,
        };
        Some(value.to_string().into())
    }
}

/// A fraction means the float nearest to it, as it would in the data. A whole number is exact.
fn float(nearest: Value, digits: &str) -> Option<Value> {
    let is_exact = Meaning::of_typed(&nearest.into()) == Some(Meaning::Number(digits.into()));
    (is_exact || !is_plain_integer(digits)).then_some(nearest)
}

/// The sign of an infinity.
fn infinity(digits: &str) -> Option<i32> {
    [("inf", 1), ("-inf", -1)].into_iter().find(|it| it.0 == digits).map(|it| it.1)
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

/// Digits with no leading zero, and perhaps a minus.
fn is_plain_integer(text: &str) -> bool {
    match text.strip_prefix('-').unwrap_or(text).as_bytes() {
        [b'0'] => text == "0",
        [b'1'..=b'9', rest @ ..] => rest.iter().all(u8::is_ascii_digit),
        _ => false,
    }
}
