//! Finds the values to keep that are probably mistyped.
//!
//! Keeping `de` where the rows have `DE` would destroy those rows. A *near miss* is a value that is
//! left out, and differs from one that is kept only by case, spaces or the encoding of accents.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::dictionary::Cursor;
use crate::error::{Error, Result};
use crate::reader::{Index, Query};
use crate::succinct::space::ColorId;
use crate::values::Color;

/// The values that a query keeps, for each category that it names.
#[derive(Default)]
pub(super) struct KeptValues(Vec<Category>);

struct Category {
    name: String,
    /// Its place among the categories.
    number: usize,
    values: Vec<KeptValue>,
    /// The places in `values` of those that have each [`loose_key`].
    by_key: HashMap<String, Vec<usize>, foldhash::fast::RandomState>,
    /// A buffer for such a key.
    key: String,
}

struct KeptValue {
    spelling: String,
    old: Occurrence,
    new: Occurrence,
}

/// What some rows have of a value.
#[derive(Default)]
struct Occurrence {
    is_present: bool,
    near_miss: Option<String>,
}

impl KeptValues {
    /// Looks for the values of `query` in the `old` index.
    pub(super) fn new(old: &Index, query: &Query) -> Result<KeptValues> {
        let mut categories: Vec<_> = (old.schema.categories.iter().enumerate())
            .map(|(number, field)| Category::new(&field.name, number))
            .collect();
        for (name, value) in &query.values {
            let is_present = old.has_value(name, value.clone())?;
            categories[old.schema.find(name)? - old.schema.axes.len()].push(value, is_present);
        }
        categories.retain(|category| !category.values.is_empty());
        for category in &mut categories {
            let number = category.number;
            for dictionary in old.shards.iter().flat_map(|it| it.categories[number].parts()) {
                let mut cursor = Cursor::default();
                for id in 0..dictionary.len() {
                    category.compare(&dictionary.get(ColorId(id), &mut cursor)?, |it| &mut it.old);
                }
            }
        }
        Ok(KeptValues(categories))
    }

    /// Looks for them in a new row.
    pub(super) fn observe(&mut self, row: &[Color<'_>], is_dropped: bool) {
        for category in &mut self.0 {
            let is_sought = |it: &KeptValue| !it.old.is_present && !it.new.is_present;
            if let Some(value) = row.get(category.number)
                && (is_dropped || category.values.iter().any(is_sought))
            {
                category.compare(value, |it| &mut it.new);
            }
        }
    }

    /// Fails if a value has a near miss, and nothing shows that it was meant as it is spelled. New
    /// rows cannot show that for a near miss among the old ones.
    pub(super) fn refuse_typos(&self) -> Result<()> {
        for (name, KeptValue { spelling, old, new }) in self.all() {
            let among_new = new.near_miss.as_ref().filter(|_| !new.is_present);
            let (holder, near_miss) = match (&old.near_miss, among_new) {
                _ if old.is_present => continue,
                (Some(near_miss), _) => ("the index has", near_miss),
                (None, Some(near_miss)) => ("the new rows have", near_miss),
                (None, None) => continue,
            };
            return Err(Error::invalid_query(format_args!(
                "in {name:?} {holder} {near_miss:?} and not {spelling:?}, so those rows would be \
                 lost; keep {near_miss:?}, or name another output if that is meant"
            )));
        }
        Ok(())
    }

    /// A sentence for each value that has a near miss.
    pub(super) fn near_misses(&self) -> Vec<String> {
        let describe = |(name, kept): (&str, &KeptValue)| {
            let near_miss = kept.old.near_miss.as_ref().or(kept.new.near_miss.as_ref())?;
            let spelling = &kept.spelling;
            Some(format!(
                "some rows have {near_miss:?} in {name:?}, which is not spelled exactly as \
                 {spelling:?}, and so is not among the values to keep"
            ))
        };
        self.all().filter_map(describe).collect()
    }

    /// The values that new rows have, or that have a near miss, each with its category's name.
    pub(super) fn explained(&self) -> Vec<(String, String)> {
        let is_explained = |KeptValue { old, new, .. }: &KeptValue| {
            new.is_present || old.near_miss.is_some() || new.near_miss.is_some()
        };
        let explained = self.all().filter(|(_, kept)| is_explained(kept));
        explained.map(|(name, kept)| (name.into(), kept.spelling.clone())).collect()
    }

    fn all(&self) -> impl Iterator<Item = (&str, &KeptValue)> {
        self.0.iter().flat_map(|it| it.values.iter().map(|value| (it.name.as_str(), value)))
    }
}

impl Category {
    fn new(name: &str, number: usize) -> Category {
        let (values, by_key, key) = Default::default();
        Category { name: name.into(), number, values, by_key, key }
    }

    fn push(&mut self, value: &Color<'static>, is_present: bool) {
        let spelling = value.to_string();
        loose_key(&spelling, &mut self.key);
        self.by_key.entry(self.key.clone()).or_default().push(self.values.len());
        let old = Occurrence { is_present, near_miss: None };
        self.values.push(KeptValue { spelling, old, new: Occurrence::default() });
    }

    /// Records that some `rows`, old or new, have the value `found`.
    fn compare(&mut self, found: &Color<'_>, rows: fn(&mut KeptValue) -> &mut Occurrence) {
        let found = match found {
            Color::Text(text) => text.as_ref(),
            Color::Missing => return,
            other => &other.to_string(),
        };
        loose_key(found, &mut self.key);
        let Some(alike) = self.by_key.get(&self.key) else { return };
        let is_kept = alike.iter().any(|&at| self.values[at].spelling == found);
        for &at in alike {
            let kept = &mut self.values[at];
            if kept.spelling == found {
                rows(kept).is_present = true;
            } else if !is_kept {
                rows(kept).near_miss.get_or_insert_with(|| found.into());
            }
        }
    }
}

/// Sets `key` to what `text` has in common with its near misses: `" New York"` gives `NEWYORK`.
fn loose_key(text: &str, key: &mut String) {
    key.clear();
    if text.is_ascii() {
        key.extend(text.split_whitespace());
        key.make_ascii_uppercase();
    } else {
        let letters = text.nfd().filter(|letter| !letter.is_whitespace());
        key.extend(letters.flat_map(char::to_lowercase).flat_map(char::to_uppercase));
    }
}
