//! What an addition does to the old rows: which it keeps, replaces and erases.

use colordex::{Addition, Color, Query, Summary};
use colordex_parse::quoted;

use crate::catalog::{Catalog, Subject};
use crate::conditions::{Conditions, Filter, Resolver};
use crate::datum::Datum;
use crate::error::{Error, Result};
use crate::notes::Notes;
use crate::parameter::Takes;

const TOPIC: &str = "changes to the old rows";

/// The changes that were asked for. Their times are read in the zone of the addition.
#[derive(Debug, Default)]
pub struct Changes {
    /// What a row must meet to stay, old or new.
    pub keep: Option<Conditions>,
    /// What an old row must meet to give way to the new ones.
    pub replace: Option<Conditions>,
    /// A color to erase, or a list of them, as for `--color`.
    pub drop_color: Option<Datum>,
    /// A list that may be long, as for `--among`.
    pub drop_colors: Option<Datum>,
}

impl Changes {
    /// Has `addition` make these changes. With neither a change nor an input, it merges its layers.
    pub fn apply(&self, mut addition: Addition, has_input: bool) -> Result<Addition> {
        let drops_colors = self.drop_color.is_some() || self.drop_colors.is_some();
        if self.keep.is_none() && self.replace.is_none() && !drops_colors {
            return Ok(if has_input { addition } else { addition.merge() });
        }
        let catalog = Catalog::new(addition.index())?;
        let notes = Notes::ignored();
        if self.replace.as_ref().is_some_and(|it| names_color(it, &catalog)) {
            let name = quoted(&catalog.schema().color.name);
            return Err(Error::wrong(format_args!(
                "--replace takes axes and categories, and {name} is the color; to drop the old rows \
                 of a color, pass --drop-color"
            )));
        }
        let keep = query("--keep", &self.keep, resolver(&addition, &catalog, &notes))?;
        let replace = query("--replace", &self.replace, resolver(&addition, &catalog, &notes))?;
        let colors = self.colors(&resolver(&addition, &catalog, &notes))?;
        drop(catalog);
        if let Some(query) = keep {
            addition = addition.keep(&query)?;
        }
        if let Some(query) = replace {
            addition = addition.replace(&query)?;
        }
        if drops_colors {
            addition = addition.drop_colors(colors)?;
        }
        Ok(addition)
    }

    /// Adds the notes on the changes. That waits for the last new row, which may bring a value that
    /// the index lacks.
    pub fn note_rows(&self, addition: &Addition, notes: &Notes) -> Result<()> {
        let mut catalog = Catalog::new(addition.index())?;
        query("--replace", &self.replace, resolver(addition, &catalog, notes))?;
        self.colors(&resolver(addition, &catalog, notes))?;
        catalog.explained = addition.explained_values();
        query("--keep", &self.keep, resolver(addition, &catalog, notes))?;
        for note in addition.near_misses() {
            notes.add("values that are nearly kept", note);
        }
        let surprises = addition.surprises();
        if surprises.not_replacing > 0 {
            let note = format!(
                "the conditions of --replace are not met by {} of the new rows, which are added \
                 all the same; a retry would add those again",
                surprises.not_replacing
            );
            notes.add(TOPIC, note);
        }
        if surprises.of_dropped_colors > 0 {
            let note = format!(
                "a dropped color is in {} of the new rows, and so stays in the index; only its old \
                 rows are erased",
                surprises.of_dropped_colors
            );
            notes.add(TOPIC, note);
        }
        Ok(())
    }

    /// Adds the notes on what came of them. `repeats` are those on inputs that were added before,
    /// which is no news if they have replaced rows.
    pub fn note_outcome(&self, summary: &Summary, repeats: Vec<String>, notes: &Notes) {
        if summary.replaced > 0 {
            return;
        }
        if self.replace.is_some() {
            notes.add(TOPIC, "--replace has dropped no old row".into());
        }
        for note in repeats {
            notes.push(note);
        }
    }

    fn colors(&self, resolver: &Resolver<'_>) -> Result<Vec<Color<'static>>> {
        let mut colors = Vec::new();
        if let Some(named) = &self.drop_color {
            colors = resolver.find_colors(named).map_err(|error| error.about("--drop-color"))?;
        }
        if let Some(listed) = &self.drop_colors {
            colors.extend(resolver.find_listed_colors("--drop-colors", listed)?);
        }
        Ok(colors)
    }
}

fn resolver<'a>(addition: &Addition, catalog: &'a Catalog<'a>, notes: &'a Notes) -> Resolver<'a> {
    let mut resolver = Resolver { catalog, notes, filter: Filter::default() };
    resolver.set_zone(addition.zone());
    resolver
}

/// Whether a condition takes the color for a column, as `user=u17` does.
fn names_color(conditions: &Conditions, catalog: &Catalog<'_>) -> bool {
    let is_color = |name: &str| matches!(catalog.subject(name), Ok(Subject::Color));
    let mut on_columns = conditions.0.iter().filter(|(it, _)| it.parameter.takes == Takes::Columns);
    on_columns.any(|(_, value)| match value {
        Datum::Text(text) => matches!(catalog.split_subject(text), Ok((Subject::Color, _))),
        Datum::Fields(fields) => fields.iter().any(|(name, _)| is_color(name)),
        _ => false,
    })
}

/// The query of the `conditions` that were given to `flag`.
fn query(
    flag: &str,
    conditions: &Option<Conditions>,
    Resolver { catalog, notes, filter }: Resolver<'_>,
) -> Result<Option<Query>> {
    let Some(conditions) = conditions else { return Ok(None) };
    let filter = conditions.resolve_after(filter, catalog, notes);
    filter.map_err(|error| error.for_flag("--where", flag))?.into_query().map(Some)
}
