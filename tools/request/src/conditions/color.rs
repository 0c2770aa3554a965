//! Conditions that name colors.

use colordex::Color;
use colordex_parse::quoted;

use super::filter::Resolver;
use crate::catalog::LACKS;
use crate::datum::Datum;
use crate::error::Result;

impl Resolver<'_> {
    /// A color, or a list of them.
    pub(super) fn color(&mut self, colors: &Datum) -> Result<()> {
        let found = self.find_colors(colors).map_err(|error| error.about("--color"))?;
        self.update(|query| query.among(found));
        Ok(())
    }

    /// The same for a list that may be long.
    pub(super) fn among(&mut self, colors: &Datum) -> Result<()> {
        let found = self.find_listed_colors("--among", colors)?;
        self.update(|query| query.among(found));
        Ok(())
    }

    /// The colors that equal any in the list of `flag`, with one note on all that the index lacks.
    pub(crate) fn find_listed_colors(
        &self,
        flag: &str,
        colors: &Datum,
    ) -> Result<Vec<Color<'static>>> {
        let mut found = Vec::new();
        let mut listed = 0;
        let mut lacking = 0;
        let mut example = None;
        for color in colors.choices() {
            let equal = self.equal_colors(color).map_err(|error| error.about(flag))?;
            listed += usize::from(!equal.is_empty());
            if self.lacks_colors(&equal)? {
                lacking += 1;
                example.get_or_insert_with(|| quoted(&equal[0].to_string()));
            }
            found.extend(equal);
        }
        if let Some(example) = example {
            let note = format!(
                "the index lacks {lacking} of the {listed} colors of {flag}, such as {example}"
            );
            self.notes.add(LACKS, note);
        } else if listed == 0 {
            self.notes.add(LACKS, format!("{flag} has no colors, and so matches nothing"));
        }
        Ok(found)
    }

    /// The colors that equal any of these, with a note on each that the index lacks.
    pub(crate) fn find_colors(&self, colors: &Datum) -> Result<Vec<Color<'static>>> {
        let mut found = Vec::new();
        for color in colors.choices() {
            let equal = self.equal_colors(color)?;
            if self.lacks_colors(&equal)? {
                let note = || self.catalog.describe_lacking_color(&equal[0]);
                self.notes.add_with(LACKS, &format!("color {}", equal[0]), note)?;
            }
            found.extend(equal);
        }
        Ok(found)
    }

    fn equal_colors(&self, color: &Datum) -> Result<Vec<Color<'static>>> {
        self.catalog.colors_equal_to(color, self.filter.zone.as_ref(), self.notes)
    }

    /// Whether a note is due, because the index has none of the spellings of a color.
    fn lacks_colors(&self, spellings: &[Color<'static>]) -> Result<bool> {
        if spellings.is_empty() || !self.notes.are_wanted() {
            return Ok(false);
        }
        for color in spellings {
            if self.catalog.index().has_color(color.clone())? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
