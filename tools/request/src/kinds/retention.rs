//! How many of the colors of each cohort come back.

use colordex::{Retained, Selection};

use super::Reading;
use super::cut::Cut;
use super::page::{Column, Heading, Page};
use crate::catalog::Catalog;
use crate::conditions::Group;
use crate::error::{Error, Result};

/// The cohorts, and what counts as a return.
#[derive(Clone, Debug)]
pub struct Retention {
    /// The axis whose buckets are the cohorts.
    pub cut: Cut,
    /// A cohort has all colors of its bucket, and not only the new ones.
    pub is_recurring: bool,
    /// The conditions of a return in few words, if it has its own.
    pub returning: Option<String>,
    last_period: Option<u32>,
    plan: Box<colordex::Retention>,
}

impl Retention {
    pub(super) fn read(reading: &Reading<'_>) -> Result<Retention> {
        let options = reading.options;
        let Ok([cut]) = <[Cut; 1]>::try_from(reading.cuts()?) else {
            return Err(Error::misuse(format_args!(
                "retention takes --by once, with an axis and its step, such as {}=week",
                reading.likely_axis()
            )));
        };
        let mut plan = colordex::Retention::by(cut.by.clone());
        let mut returning = None;
        for fields in options.groups("return") {
            let about = |error: Error| error.within("--return");
            let group = Group::new(fields).map_err(about)?;
            if returning.replace(group.describe(reading.catalog)).is_some() {
                return Err(Error::misuse("--return cannot be given twice"));
            }
            plan = plan.returning(reading.query(&group).map_err(about)?);
        }
        let is_recurring = options.is_on("recurring");
        if is_recurring {
            plan = plan.recurring();
        }
        let last_period = options.count("periods")?;
        if let Some(periods) = last_period {
            plan = plan.periods(periods);
        }
        reading.note_calendar(std::slice::from_ref(&cut));
        reading.note_default_step(&cut);
        reading.note_short_buckets(&cut);
        Ok(Retention { cut, is_recurring, returning, last_period, plan: Box::new(plan) })
    }

    /// The periods of one cohort after another.
    pub fn rows(&self, selection: &Selection<'_>) -> Result<Vec<Retained>> {
        Ok(selection.retention(&self.plan)?)
    }

    /// How many those will be. A category or a cycle makes no cohorts, which `rows` explains.
    pub(super) fn count_rows(&self, selection: &Selection<'_>) -> Result<Option<usize>> {
        if self.cut.step.is_none_or(|step| step.is_cycle()) {
            return Ok(None);
        }
        let cohorts = selection.bins(std::slice::from_ref(&self.cut.by))?.size_hint().0;
        let most = self.last_period.map_or(cohorts, |last| (last as usize).saturating_add(1));
        Ok(Some((1..=cohorts).map(|periods| periods.min(most)).fold(0, usize::saturating_add)))
    }

    /// Some of those as a page.
    pub fn page(rows: &[Retained]) -> Page {
        let mut columns = Cut::columns(rows.iter().map(|row| &row.bucket));
        columns.push(Column::Counts(rows.iter().map(|row| row.period.into()).collect()));
        columns.push(Column::Counts(rows.iter().map(|row| row.distinct).collect()));
        Page(columns)
    }

    pub(super) fn headings(&self, catalog: &Catalog<'_>) -> Vec<Heading> {
        let mut headings = self.cut.headings(catalog);
        headings.extend(["period", "distinct"].map(Heading::of_counts));
        headings
    }
}
