//! A distinct count for each bucket of one or two columns.

use colordex::{Bucket, By, Selection, Step, Tally, Type};

use super::options::{Options, as_text};
use super::page::{Column, Heading, Page};
use crate::catalog::{Catalog, LETTERS};
use crate::datum::Datum;
use crate::error::{Error, Result};

const DEFAULT_STEP: Step = Step::Equal(20);

/// The columns to cut, in order.
#[derive(Clone, Debug)]
pub struct Bins(pub Vec<Cut>);

/// A column to cut into buckets.
#[derive(Clone, Debug)]
pub struct Cut {
    /// Its number in the index.
    pub column: usize,
    /// The width of its buckets. A category has none.
    pub step: Option<Step>,
    /// What the result calls it.
    label: String,
    by: By,
}

impl Bins {
    pub(super) fn read(options: &Options, catalog: &Catalog<'_>) -> Result<Bins> {
        let parse = |step: Option<String>| step.as_deref().map(str::parse::<Step>).transpose();
        let steps = [parse(options.text("x-bins")?)?, parse(options.text("y-bins")?)?];
        if options.get("by").is_none() {
            // The index refuses an axis that it lacks.
            let cut = |column: usize, step| Cut {
                column,
                step: Some(step),
                label: LETTERS[column].into(),
                by: [By::x, By::y][column](step),
            };
            let x = cut(0, steps[0].unwrap_or(DEFAULT_STEP));
            return Ok(Bins([x].into_iter().chain(steps[1].map(|step| cut(1, step))).collect()));
        }
        if steps != [None; 2] {
            return Err(Error::misuse(
                "--by takes the place of --x-bins and --y-bins; give the steps in it",
            ));
        }
        let mut cuts = Vec::new();
        for by in options.all("by") {
            match by {
                Datum::Text(text) => {
                    let (column, step) = catalog.split(text)?;
                    cuts.push(Cut::named(
                        catalog.name(column),
                        parse(step.map(String::from))?,
                        catalog,
                    )?);
                }
                Datum::Fields(fields) => {
                    for (name, step) in fields {
                        cuts.push(Cut::named(name, parse(as_text("by", step)?)?, catalog)?);
                    }
                }
                _ => return Err(Error::misuse("--by takes the names of columns")),
            }
        }
        Ok(Bins(cuts))
    }

    /// The bins, which are counted as they are taken. Their number is known at once.
    pub fn tallies<'a>(
        &self,
        selection: &Selection<'a>,
    ) -> Result<impl Iterator<Item = Result<Tally, colordex::Error>> + Send + use<'a>> {
        Ok(selection.bins(&Vec::from_iter(self.0.iter().map(|cut| cut.by.clone())))?)
    }

    /// Some of those as rows.
    pub fn page(tallies: &[Tally]) -> Page {
        let mut columns = Vec::new();
        for at in 0..tallies.first().map_or(0, |tally| tally.buckets.len()) {
            let mut firsts = Vec::new();
            let mut lasts = Vec::new();
            let mut labels = Vec::new();
            for tally in tallies {
                match &tally.buckets[at] {
                    Bucket::Range(range) => {
                        firsts.push(*range.start());
                        lasts.push(*range.end());
                    }
                    Bucket::Category(value) => labels.push(value.clone()),
                }
            }
            match labels.is_empty() {
                true => columns.extend([firsts, lasts].map(Column::Values)),
                false => columns.push(Column::Labels(labels)),
            }
        }
        columns.push(Column::Counts(tallies.iter().map(|tally| tally.distinct).collect()));
        Page(columns)
    }

    pub(super) fn headings(&self, catalog: &Catalog<'_>) -> Vec<Heading> {
        let schema = catalog.schema();
        let mut headings = Vec::new();
        for Cut { column, step, label, .. } in &self.0 {
            match (step, schema.axes.get(*column)) {
                (Some(_), axis) => headings.extend(["min", "max"].map(|end| Heading {
                    name: format!("{label}_{end}"),
                    kind: axis.map_or(Type::Empty, |axis| axis.kind),
                    ends: None,
                })),
                (None, _) => {
                    let category = &schema.categories[column - schema.axes.len()];
                    headings.push(Heading { name: label.clone(), ..Heading::of_labels(category) });
                }
            }
        }
        headings.push(Heading::of_counts("distinct"));
        headings
    }

    /// Whether it cuts timestamps by the calendar.
    pub(super) fn needs_zone(&self, catalog: &Catalog<'_>) -> bool {
        self.0.iter().any(|cut| {
            let axis = catalog.schema().axes.get(cut.column);
            axis.is_some_and(|axis| axis.kind == Type::Timestamp)
                && !matches!(cut.step, Some(Step::Equal(_)))
        })
    }
}

impl Cut {
    fn named(name: &str, step: Option<Step>, catalog: &Catalog<'_>) -> Result<Cut> {
        let column = catalog.index().column(name)?;
        let step = step.or(catalog.is_axis(column).then_some(DEFAULT_STEP));
        let by = step.map_or_else(|| By::category(name), |step| By::axis(name, step));
        Ok(Cut { column, step, label: name.into(), by })
    }
}
